/* Gives every instance of every family its graph, weights, values, data and cost. */
#include "address.h"
#include "sweep/builder.h"
#include "sweep/methods.h"
#include "sweep/stages.h"

#include <math.h>

static gs_built *get_signal(gs_builder *build, const gs_settings *settings,
                            const gs_built *network) {
    gs_built *it = gs_find_built(
        build, gs_with_file(gs_with_text(network->recipe, "signal"), &settings->reference.file));
    if (!it || it->built || !settings->reference.file.path)
        return it;
    if (!gs_read_readings(&it->table, &settings->reference.file, &network->network,
                          &build->plan->arena, build->context))
        return gs_blame(build->layer, "reference.file", build->context), NULL;
    gs_digest_reals(&it->content, it->table.values,
                    (size_t)(it->table.rows * network->network.graph.agents));
    it->built = true;
    return it;
}

double *gs_draw_initial(const gs_settings *settings, size_t count, uint32_t instance,
                        gs_arena *arena) {
    static const double papers[] = {-100, 100};
    const double *range = settings->initial.range.count ? settings->initial.range.reals : papers;
    double *initial = gs_new(arena, double, count);
    for (size_t i = 0; initial && i < count; i++)
        initial[i] =
            range[0] + (range[1] - range[0]) *
                           gs_random_real((uint64_t)settings->seed, instance, GS_DRAW_INITIAL, i);
    return initial;
}

static bool starts_from_readings(const gs_settings *settings) {
    return settings->reference.file.path && !gs_gives_initial(settings);
}

/* Initial values that no list and no file gives: drawn, the first readings, or else 0. */
static bool make_initial(gs_builder *build, const gs_settings *settings, uint32_t instance,
                         int32_t agents, const gs_built *signal, gs_agent_table *table) {
    const size_t count = (size_t)agents * (size_t)table->dimension;
    gs_arena *arena = &build->plan->arena;
    if (table->dimension > 1 &&
        !gs_count_vector_bytes(build, (double)(count * sizeof(double)), "dimension"))
        return false;
    if (gs_draws_initial(settings))
        table->values = gs_draw_initial(settings, count, instance, arena);
    else if (starts_from_readings(settings))
        table->values = signal->table.values;
    else
        table->values = gs_new(arena, double, count);
    return table->values || gs_no_memory(build->context);
}

/* `dimension` is 0 where the initial values decide it. */
static gs_built *get_initial(gs_builder *build, const gs_settings *settings, uint32_t instance,
                             const gs_built *network, const gs_built *signal, int32_t dimension) {
    const bool drawn = gs_draws_initial(settings);
    gs_digest recipe = gs_with_file(
        gs_with_text(starts_from_readings(settings) ? signal->recipe : network->recipe, "initial"),
        &settings->initial.file);
    const gs_list *listed = drawn ? &settings->initial.range : &settings->initial.values;
    if (listed->count)
        gs_digest_reals(&recipe, listed->reals, (size_t)listed->count);
    GS_DIGEST_REALS(&recipe, dimension, listed->width);
    recipe =
        gs_with_generated(recipe, settings, instance); /* they are numbered with these values */
    GS_DIGEST_REALS(&recipe, settings->agents.faulty); /* the drawn faulty agents go with them */
    gs_built *it = gs_find_built(build, drawn || settings->agents.faulty
                                            ? gs_with_draws(recipe, settings, instance)
                                            : recipe);
    if (!it || it->built)
        return it;
    gs_arena *arena = &build->plan->arena;
    const gs_network *net = &network->network;
    it->table.dimension = GS_MAX(dimension, 1);
    if (!settings->initial.file.path && !settings->initial.values.count) {
        if (!make_initial(build, settings, instance, net->graph.agents, signal, &it->table))
            return NULL;
    } else if (settings->initial.file.path
                   ? !gs_read_initial(&it->table, &settings->initial.file, net, dimension, arena,
                                      build->context)
                   : !gs_list_initial(&it->table, listed, net, dimension, arena, build->context)) {
        return gs_blame(build->layer, gs_initial_key(settings), build->context), NULL;
    }
    gs_digest_reals(&it->content, it->table.values,
                    (size_t)net->graph.agents * (size_t)it->table.dimension);
    it->number = build->inputs++;
    it->built = true;
    return it;
}

static gs_channel channel_of(const gs_settings *s) {
    return (gs_channel){.compressor = {.kind = (gs_compressor_kind)s->compressor.kind,
                                       .keep = (int32_t)s->compressor.keep,
                                       .levels = (int32_t)s->compressor.levels,
                                       .spacing = s->compressor.spacing},
                        .bits = (int)s->quantizer.bits,
                        .nearest = s->quantizer.rounding != 0,
                        .low = s->quantizer.bits ? s->quantizer.range.reals[0] : 0,
                        .high = s->quantizer.bits ? s->quantizer.range.reals[1] : 0,
                        .noise_kind = (gs_distribution)s->noise.kind,
                        .noise_per = (gs_noise_source)s->noise.per,
                        .noise_std = s->noise.std,
                        .noise_growth = s->noise.growth,
                        .noise_mean = s->noise.mean,
                        .noise_formula = s->noise.formula,
                        .noise_parameters = s->parameters,
                        .failure = s->links.failure,
                        .fading = s->links.fading,
                        .asleep = s->agents.asleep,
                        .burst = s->links.burst,
                        .delay = (int32_t)s->links.delay,
                        .one_way = s->links.one_way,
                        .hold = s->links.on_loss != 0,
                        .gossip = s->links.gossip,
                        .air_amplitude = s->over_the_air.amplitude,
                        .air_noise_std = s->over_the_air.noise_std};
}

gs_problem gs_problem_with(const gs_problem *problem, const gs_settings *s) {
    gs_problem changed = *problem;
    changed.channel = channel_of(s);
    if (s->noise.formula)
        changed.channel.noise_std = problem->channel.noise_std;
    changed.signal.slope = s->reference.slope;
    changed.signal.amplitude = s->reference.amplitude;
    changed.signal.period = s->reference.period;
    changed.signal.hold = s->reference.hold;
    changed.batch = (int32_t)s->cost.batch;
    changed.restart_period = s->monte_carlo.period;
    return changed;
}

/* A bound is no value for a formula to build on. */
static gs_constants constants_of(const gs_settings *s, const gs_problem *problem,
                                 const gs_spectrum *spectrum) {
    return (gs_constants){.iterations = (double)s->iterations,
                          .agents = problem->graph->agents,
                          .rho = spectrum->exact ? spectrum->rho : NAN,
                          .mu_2 = spectrum->exact ? spectrum->slowest : NAN,
                          .mu_n = spectrum->fastest_is_bound ? NAN : spectrum->fastest,
                          .air_limit =
                              s->over_the_air.amplitude > 0 ? s->over_the_air.amplitude : INFINITY,
                          .dimension = problem->dimension,
                          .smoothness = problem->cost ? problem->cost->smoothness : 1,
                          .convexity = problem->cost ? problem->cost->convexity : 1};
}

static const gs_rule *faulty_rule(gs_builder *build, const gs_rule_file *file,
                                  const gs_formula *fault, bool has_cost) {
    static const gs_source truthful = {"message", "", "agents.fault"};
    const void *const parts[] = {file, fault};
    gs_digest recipe =
        gs_with_text((gs_digest){0}, has_cost ? "faulty rule with a cost" : "faulty rule");
    gs_digest_add(&recipe, (const void *)parts, sizeof parts);
    gs_built *it = gs_find_built(build, recipe);
    if (!it || it->built)
        return it ? it->rule : NULL;
    gs_plan *plan = build->plan;
    gs_rule *rule = gs_new(&plan->arena, gs_rule, 1);
    it->rule = rule;
    it->built = (rule || gs_no_memory(build->context)) &&
                gs_make_faulty_rule(rule, file, fault ? fault->source : &truthful, has_cost,
                                    &plan->keys.parameters, &plan->arena, build->context);
    return it->built ? rule : NULL;
}

/* Where the hand-tuned anchored step cannot take a problem, a rule stands in for it. */
static bool choose_rule(gs_builder *build, const gs_settings *s, gs_problem *problem) {
    const gs_rule_file *file = s->method->file;
    if (!file && !gs_needs_own_kernel(problem))
        return true;
    if (!file) {
        const bool in_full = problem->tracks || s->over_the_air.amplitude > 0;
        gs_rule_file **opened = &build->anchored_rule[in_full];
        if (!*opened)
            *opened = gs_open_anchored_rule(in_full, &build->plan->arena, build->context);
        file = *opened;
        if (!file)
            return false;
    }
    if (problem->faulty)
        problem->rule = faulty_rule(build, file, s->agents.fault, problem->cost != NULL);
    else
        problem->rule = problem->cost ? &file->rule_with_cost : &file->rule;
    return problem->rule != NULL;
}

/* All that one problem is made of. Only `cost` may be NULL. */
typedef struct {
    const gs_built *network, *signal, *samples, *initial, *mixing, *cost;
    gs_agent_sources agents;
} problem_parts;

static bool get_faults(gs_builder *build, const gs_settings *s, uint32_t instance,
                       problem_parts *parts) {
    gs_agent_sources *agents = &parts->agents;
    *agents = (gs_agent_sources){.settings = s,
                                 .network = parts->network,
                                 .file = gs_get_agents_file(build, s, parts->network)};
    agents->faults = agents->file ? gs_get_faults(build, agents, instance) : NULL;
    if (!agents->faults || !agents->faults->faults.count || !parts->cost)
        return agents->faults != NULL;
    parts->cost =
        gs_get_honest_cost(build, parts->cost, agents->faults, parts->network->network.graph.agents,
                           parts->initial->table.dimension);
    return parts->cost != NULL;
}

static bool get_parts(gs_builder *build, const gs_settings *s, uint32_t instance,
                      problem_parts *parts) {
    parts->network = gs_get_network(build, s, instance);
    parts->signal = parts->network ? get_signal(build, s, parts->network) : NULL;
    parts->samples = parts->signal ? gs_get_samples(build, s) : NULL;
    if (!parts->samples)
        return false;
    int32_t dimension =
        s->cost.file.path ? parts->samples->samples.dimension : (int32_t)s->dimension;
    if (s->reference.file.path)
        dimension = 1;
    if (!gs_check_elements(build->layer, s, parts->network->network.graph.agents, dimension,
                           build->context))
        return false;
    parts->initial = get_initial(build, s, instance, parts->network, parts->signal, dimension);
    parts->mixing = parts->initial ? gs_get_mixing(build, s, parts->network) : NULL;
    if (parts->mixing && s->has_cost)
        parts->cost = gs_get_cost(build, s, instance, parts->network, parts->samples,
                                  parts->initial->table.dimension);
    return parts->mixing && (parts->cost || !s->has_cost) && get_faults(build, s, instance, parts);
}

/* What a problem lacks adds nothing to its digest, so that older stored results are still found. */
static bool give_data(gs_builder *build, const gs_agent_sources *from, gs_problem *problem,
                      gs_digest *content) {
    const gs_formula *target = problem->target.formula;
    const gs_built *of_rule = gs_get_data(build, from, problem->rule ? &problem->rule->data : NULL),
                   *of_target =
                       of_rule ? gs_get_data(build, from, target ? target->data : NULL) : NULL;
    if (!of_target)
        return false;
    problem->data = of_rule->data;
    problem->target.data = of_target->data;
    const gs_digest all[] = {of_rule->content, of_target->content,
                             problem->faulty ? from->faults->content : (gs_digest){0}};
    if (problem->data || problem->target.data || problem->faulty)
        gs_digest_add(content, all, sizeof all);
    return true;
}

static bool build_setup(gs_builder *build, gs_family *family, uint32_t instance) {
    const gs_settings *s = &family->settings;
    problem_parts parts = {0};
    if (!get_parts(build, s, instance, &parts))
        return false;
    const gs_agent_table *initial = &parts.initial->table, *readings = &parts.signal->table;
    gs_problem *p = &family->problems[instance];
    *p = (gs_problem){.dimension = initial->dimension,
                      .cost = parts.cost ? &parts.cost->cost : NULL,
                      .tracks = gs_tracks(s),
                      .graph = &parts.network->network.graph,
                      .weights = &parts.mixing->mixing.weights,
                      .sequence = parts.mixing->mixing.sequence,
                      .initial = initial->values,
                      .faulty = parts.agents.faults->faults.faulty,
                      .faulty_count = parts.agents.faults->faults.count,
                      .signal = {.readings = readings->values, .rows = readings->rows},
                      .model_keys = family->model.name,
                      .anchored_form = s->method->traits->anchored_form,
                      .seed = (uint64_t)s->seed,
                      .instance = instance,
                      .tolerance = s->tolerance};
    *p = gs_problem_with(p, s);
    p->constants = constants_of(s, p, &parts.mixing->mixing.spectrum);
    p->scale = gs_problem_scale(p); /* sweep/formulas.c adds the target's size later */
    p->target = (gs_target){.formula = gs_target_formula_of(s), .parameters = s->parameters};
    gs_digest content = gs_with_draws(parts.mixing->content, s, instance);
    gs_digest_add(&content, &parts.initial->content, sizeof content);
    gs_digest_add(&content, &parts.signal->content, sizeof content);
    if (parts.cost)
        gs_digest_add(&content, &parts.cost->content, sizeof content);
    if (!choose_rule(build, s, p) || !give_data(build, &parts.agents, p, &content))
        return false;
    family->setups[instance] = (gs_setup){
        .network = &parts.network->network,
        .spectrum = &parts.mixing->mixing.spectrum,
        .content = content,
        .inputs = parts.initial->number,
        .starts_in_range = !p->channel.bits || gs_starts_within(p, p->channel.low, p->channel.high),
        .initial_layout = initial->layout,
        .readings_layout = readings->layout,
        .samples_layout = parts.samples->samples.layout,
        .agents_file = s->agents.file.path ? &parts.agents.file->agents_file : NULL};
    return gs_check_problem(build->layer, s, p, build->context);
}

bool gs_build_setups(gs_plan *plan, gs_context *context) {
    gs_builder build = {.plan = plan, .context = context};
    bool ok = gs_check_graph_memory(&build);
    for (gs_family *family = plan->families; ok && family < plan->families + plan->family_count;
         family++) {
        build.layer = &family->variant->layer;
        family->problems = gs_new(&plan->arena, gs_problem, (size_t)plan->instances);
        family->setups = gs_new(&plan->arena, gs_setup, (size_t)plan->instances);
        ok = !plan->arena.failed || gs_no_memory(context);
        for (int32_t instance = 0; ok && instance < plan->instances; instance++)
            ok = build_setup(&build, family, (uint32_t)instance);
    }
    gs_end_builder(&build);
    return ok;
}
