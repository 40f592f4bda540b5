/* Gives every instance of every family its graph, weights and values. Each is built once. */
#include "address.h"
#include "input/input.h"
#include "sweep/stages.h"

#include <math.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

/* Something built, found by the digest of what it was built from. */
typedef struct {
    gs_digest recipe;
    gs_digest content;
    bool built;
    int32_t number;
    union {
        gs_network network;
        gs_mixing mixing;
        gs_agent_table table; /* initial values, or readings */
    };
} entry;

typedef struct {
    gs_plan *plan;
    const gs_layer *layer; /* of the family at hand */
    void *cache;
    int32_t inputs;
    bool noted_bound;
    gs_context *context;
} builder;

static entry *look_up(builder *build, gs_digest recipe) {
    entry **found = tfind(&recipe, &build->cache, gs_digest_compare);
    entry *fresh = found ? NULL : gs_new(&build->plan->arena, entry, 1);
    if (fresh) {
        fresh->recipe = recipe;
        found = tsearch(fresh, &build->cache, gs_digest_compare);
    }
    return found || gs_no_memory(build->context) ? *found : NULL;
}

static gs_digest with_text(gs_digest digest, const char *text) {
    gs_digest_text(&digest, text ? text : "");
    return digest;
}

static gs_digest with_draws(gs_digest digest, const gs_settings *settings, uint32_t instance) {
    const int64_t address[] = {settings->seed, instance};
    gs_digest_add(&digest, address, sizeof address);
    return digest;
}

static gs_digest with_file(gs_digest digest, const gs_data_file *file) {
    digest = with_text(with_text(digest, file->path), file->variable);
    GS_DIGEST_REALS(&digest, file->skip_rows);
    for (int64_t k = 0; k < file->columns.count; k++) {
        digest = with_text(digest, file->columns.texts[k]);
        GS_DIGEST_REALS(&digest, isnan(file->columns.reals[k]));
    }
    return digest;
}

static gs_digest network_recipe(const gs_settings *settings, uint32_t instance) {
    const gs_recipe *r = &settings->graph;
    gs_digest recipe = with_file((gs_digest){0}, &r->file);
    GS_DIGEST_REALS(&recipe, r->kind, r->format, r->agents, r->rows, r->attachments,
                    r->link_probability, r->radius, r->radius_km, r->degree, r->rewiring,
                    r->directed, r->direction_given, r->largest_component,
                    r->weights == GS_FILE_WEIGHTS);
    return gs_is_random(r) ? with_draws(recipe, settings, instance) : recipe;
}

static gs_weight_rule weight_rule_of(const gs_settings *settings) {
    return settings->method->traits->takes_ratio ? GS_COLUMN_STOCHASTIC
                                                 : (gs_weight_rule)settings->graph.weights;
}

/* The key that a user would change to mend a graph. */
static const char *graph_key(const gs_recipe *recipe) {
    return recipe->file.path              ? "graph.file"
           : recipe->link_probability > 0 ? "graph.link_probability"
           : recipe->radius > 0           ? "graph.radius"
           : recipe->degree > 0           ? "graph.degree"
           : recipe->rows                 ? "graph.rows"
                                          : "graph.agents";
}

static entry *get_network(builder *build, const gs_settings *settings, uint32_t instance) {
    const gs_recipe *r = &settings->graph;
    entry *it = look_up(build, network_recipe(settings, instance));
    if (!it || it->built)
        return it;
    if (r->file.path ? !gs_read_network(&it->network, r, &build->plan->arena, build->context)
                     : !gs_make_network(&it->network, r, (uint64_t)settings->seed, instance,
                                        &build->plan->arena, build->context))
        return gs_blame(build->layer, graph_key(r), build->context), NULL;
    const gs_graph *graph = &it->network.graph;
    gs_digest_add(&it->content, graph->first, ((size_t)graph->agents + 1) * sizeof(int32_t));
    gs_digest_add(&it->content, graph->sender, (size_t)graph->arcs * sizeof(int32_t));
    it->built = true;
    return it;
}

/* Optimal weights count by their name, so that no key depends on the solver's last bit. */
static bool digest_weights(gs_digest *digest, const gs_weights *weights, gs_weight_rule rule,
                           size_t arcs) {
    if (rule == GS_OPTIMAL) {
        *digest = with_text(*digest, gs_weight_names[rule]);
    } else if (weights->of_arc || rule != GS_COLUMN_STOCHASTIC) {
        gs_digest_reals(digest, weights->of_arc ? weights->of_arc : &weights->common,
                        weights->of_arc ? arcs : 1);
    } else { /* stored keys have push_sum's weights arc by arc */
        double *each = malloc(arcs * sizeof *each);
        if (!each)
            return false;
        for (size_t arc = 0; arc < arcs; arc++)
            each[arc] = weights->common;
        gs_digest_reals(digest, each, arcs);
        free(each);
    }
    return true;
}

static entry *get_mixing(builder *build, const gs_settings *settings, const entry *network) {
    const gs_weight_rule rule = weight_rule_of(settings);
    gs_digest recipe = with_text(network->recipe, "weights");
    GS_DIGEST_REALS(&recipe, rule);
    entry *it = look_up(build, recipe);
    if (!it || it->built)
        return it;
    if (!gs_make_mixing(&it->mixing, &network->network, rule, &build->plan->arena, build->context))
        return gs_blame(build->layer, "graph.weights", build->context), NULL;
    it->content = network->content;
    if (!digest_weights(&it->content, &it->mixing.weights, rule,
                        (size_t)network->network.graph.arcs))
        return (void)gs_no_memory(build->context), NULL;
    if (isnan(it->mixing.spectrum.rho) && !build->noted_bound) {
        gs_note(build->context, "rho is left empty: for weights that are not symmetric, this "
                                "graph's would take too long to find");
        build->noted_bound = true;
    }
    if (!it->mixing.spectrum.exact && !build->noted_bound) {
        gs_note(build->context,
                "the graph is too large for its exact spectrum, so rho is only bounded: "
                "it is at least %.9g",
                it->mixing.spectrum.rho);
        build->noted_bound = true;
    }
    it->built = true;
    return it;
}

static entry *get_signal(builder *build, const gs_settings *settings, const entry *network) {
    entry *it =
        look_up(build, with_file(with_text(network->recipe, "signal"), &settings->reference.file));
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

double *gs_draw_initial(const gs_settings *settings, int32_t agents, uint32_t instance,
                        gs_arena *arena) {
    static const double papers[] = {-100, 100};
    const double *range = settings->initial.range.count ? settings->initial.range.reals : papers;
    double *initial = gs_new(arena, double, (size_t)agents);
    for (int32_t i = 0; initial && i < agents; i++)
        initial[i] =
            range[0] + (range[1] - range[0]) * gs_random_real((uint64_t)settings->seed, instance,
                                                              GS_DRAW_INITIAL, (uint64_t)i);
    return initial;
}

static entry *get_initial(builder *build, const gs_settings *settings, uint32_t instance,
                          const entry *network, const entry *signal) {
    const bool drawn = gs_draws_initial(settings);
    const bool first_reading =
        !drawn && !settings->initial.file.path && !settings->initial.values.count;
    gs_digest recipe =
        with_file(with_text(first_reading ? signal->recipe : network->recipe, "initial"),
                  &settings->initial.file);
    const gs_list *listed = drawn ? &settings->initial.range : &settings->initial.values;
    if (listed->count)
        gs_digest_reals(&recipe, listed->reals, (size_t)listed->count);
    entry *it = look_up(build, drawn ? with_draws(recipe, settings, instance) : recipe);
    if (!it || it->built)
        return it;
    gs_arena *arena = &build->plan->arena;
    const gs_network *net = &network->network;
    if (drawn || first_reading)
        it->table.values = drawn ? gs_draw_initial(settings, net->graph.agents, instance, arena)
                                 : signal->table.values;
    const bool ok =
        drawn || first_reading ||
        (settings->initial.file.path
             ? gs_read_initial(&it->table, &settings->initial.file, net, arena, build->context)
             : gs_list_initial(&it->table, listed, net, arena, build->context));
    if (arena->failed)
        return (void)gs_no_memory(build->context), NULL;
    if (!ok)
        return gs_blame(build->layer, gs_initial_key(settings), build->context), NULL;
    gs_digest_reals(&it->content, it->table.values, (size_t)net->graph.agents);
    it->number = build->inputs++;
    it->built = true;
    return it;
}

static gs_channel channel_of(const gs_settings *s) {
    return (gs_channel){.bits = (int)s->quantizer.bits,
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
    changed.restart_period = s->monte_carlo.period;
    return changed;
}

/* A bound is no value for a formula to build on. */
static gs_constants constants_of(const gs_settings *s, const gs_graph *graph,
                                 const gs_spectrum *spectrum) {
    return (gs_constants){(double)s->iterations,
                          graph->agents,
                          spectrum->exact ? spectrum->rho : NAN,
                          spectrum->exact ? spectrum->slowest : NAN,
                          spectrum->fastest_is_bound ? NAN : spectrum->fastest,
                          s->over_the_air.amplitude > 0 ? s->over_the_air.amplitude : INFINITY};
}

static bool build_setup(builder *build, gs_family *family, uint32_t instance) {
    const gs_settings *s = &family->settings;
    const entry *network = get_network(build, s, instance);
    const entry *signal = network ? get_signal(build, s, network) : NULL;
    const entry *initial = signal ? get_initial(build, s, instance, network, signal) : NULL;
    const entry *mixing = initial ? get_mixing(build, s, network) : NULL;
    if (!mixing)
        return false;
    gs_problem *p = &family->problems[instance];
    *p = (gs_problem){.rule = s->method->file ? &s->method->file->rule : NULL,
                      .constants =
                          constants_of(s, &network->network.graph, &mixing->mixing.spectrum),
                      .tracks = gs_tracks(s),
                      .graph = &network->network.graph,
                      .weights = &mixing->mixing.weights,
                      .initial = initial->table.values,
                      .signal = {.readings = signal->table.values, .rows = signal->table.rows},
                      .model_keys = family->model.name,
                      .anchored_form = s->method->traits->anchored_form,
                      .seed = (uint64_t)s->seed,
                      .instance = instance,
                      .tolerance = s->tolerance};
    *p = gs_problem_with(p, s);
    p->scale = gs_problem_scale(p);
    gs_digest content = with_draws(mixing->content, s, instance);
    gs_digest_add(&content, &initial->content, sizeof content);
    gs_digest_add(&content, &signal->content, sizeof content);
    family->setups[instance] =
        (gs_setup){&network->network,
                   &mixing->mixing.spectrum,
                   content,
                   initial->number,
                   !p->channel.bits || gs_starts_within(p, p->channel.low, p->channel.high),
                   initial->table.layout,
                   signal->table.layout};
    return gs_check_problem(build->layer, s, p, build->context);
}

/* Counts something that is built once for each recipe. */
static double bytes_if_new(builder *build, gs_digest recipe, const char *what, double bytes) {
    entry *it = look_up(build, with_text(recipe, what));
    const bool counted = !it || it->built;
    if (it)
        it->built = true;
    return counted ? 0 : bytes;
}

/* All graphs are held at once, so that bad input is found before anything is written. */
static bool check_memory(builder *build) {
    const gs_plan *plan = build->plan;
    double bytes = 0, largest = 0;
    for (const gs_family *family = plan->families; family < plan->families + plan->family_count;
         family++) {
        const gs_settings *s = &family->settings;
        const gs_weight_rule rule = weight_rule_of(s);
        const gs_digest recipe = network_recipe(s, 0);
        const double agents = (double)s->graph.agents, links = gs_expected_links(&s->graph),
                     graphs = gs_is_random(&s->graph) ? plan->instances : 1;
        const bool by_arc = rule != GS_EQUAL && rule != GS_MAX_DEGREE && rule != GS_BEST_CONSTANT;
        const double graph = 4 * agents + 8 * links,
                     weights = 8 * agents + (by_arc ? 16 * links : 0);
        bytes +=
            sizeof *family + 1000.0 * plan->instances +
            bytes_if_new(build, recipe, "graph", graphs * graph) +
            bytes_if_new(build, recipe, gs_weight_names[rule], graphs * weights) +
            bytes_if_new(build, with_draws(recipe, s, 0), "values", 8 * agents * plan->instances);
        largest = fmax(largest, graph + weights); /* which has a check and a message of its own */
    }
    return gs_check_plan_memory(plan, bytes - largest, build->context);
}

static void keep(void *node) {
    (void)node; /* entries belong to the plan's arena */
}

bool gs_build_setups(gs_plan *plan, gs_context *context) {
    builder build = {.plan = plan, .context = context};
    bool ok = check_memory(&build);
    for (gs_family *family = plan->families; ok && family < plan->families + plan->family_count;
         family++) {
        build.layer = &family->variant->layer;
        family->problems = gs_new(&plan->arena, gs_problem, (size_t)plan->instances);
        family->setups = gs_new(&plan->arena, gs_setup, (size_t)plan->instances);
        ok = !plan->arena.failed || gs_no_memory(context);
        for (int32_t instance = 0; ok && instance < plan->instances; instance++)
            ok = build_setup(&build, family, (uint32_t)instance);
    }
    tdestroy(build.cache, keep);
    return ok;
}
