/* Gives every instance of every family its graph, weights and values. Each is built once. */
#include "address.h"
#include "sweep/plan.h"

#include <math.h>
#include <search.h>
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
        const double *initial;
        gs_signal signal;
    };
} entry;

typedef struct {
    gs_plan *plan;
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
    gs_digest_add(&digest, text ? text : "", text ? strlen(text) : 0);
    return digest;
}

static gs_digest with_draws(gs_digest digest, const gs_settings *settings, uint32_t instance) {
    const int64_t address[] = {settings->seed, instance};
    gs_digest_add(&digest, address, sizeof address);
    return digest;
}

/* The key that a user would change to mend a graph. */
static const char *graph_key(const gs_recipe *recipe) {
    return recipe->file                   ? "graph.file"
           : recipe->link_probability > 0 ? "graph.link_probability"
           : recipe->radius > 0           ? "graph.radius"
           : recipe->degree > 0           ? "graph.degree"
           : recipe->rows                 ? "graph.rows"
                                          : "graph.agents";
}

static entry *get_network(builder *build, const gs_settings *settings, uint32_t instance) {
    const gs_recipe *r = &settings->graph;
    gs_digest recipe = with_text((gs_digest){0}, r->file);
    GS_DIGEST_REALS(&recipe, r->kind, r->format, r->agents, r->rows, r->attachments, r->skip_rows,
                    r->link_probability, r->radius, r->degree, r->rewiring, r->directed,
                    r->largest_component);
    entry *it = look_up(build, gs_is_random(r) ? with_draws(recipe, settings, instance) : recipe);
    if (!it || it->built)
        return it;
    if (!gs_make_network(&it->network, r, (uint64_t)settings->seed, instance, &build->plan->arena,
                         build->context))
        return gs_blame(build->plan->sweep, graph_key(r), build->context), NULL;
    const gs_graph *graph = &it->network.graph;
    gs_digest_add(&it->content, graph->first, ((size_t)graph->agents + 1) * sizeof(int32_t));
    gs_digest_add(&it->content, graph->sender, (size_t)graph->arcs * sizeof(int32_t));
    it->built = true;
    return it;
}

static entry *get_mixing(builder *build, const gs_settings *settings, const entry *network) {
    const gs_weight_rule rule =
        settings->method == GS_PUSH_SUM ? GS_PUSH_WEIGHTS : (gs_weight_rule)settings->graph.weights;
    gs_digest recipe = with_text(network->recipe, "weights");
    GS_DIGEST_REALS(&recipe, rule);
    entry *it = look_up(build, recipe);
    if (!it || it->built)
        return it;
    if (!gs_make_mixing(&it->mixing, &network->network, rule, &build->plan->arena, build->context))
        return gs_blame(build->plan->sweep, "graph.weights", build->context), NULL;
    const gs_weights *weights = &it->mixing.weights;
    it->content = network->content;
    gs_digest_reals(&it->content, weights->of_arc ? weights->of_arc : &weights->common,
                    weights->of_arc ? (size_t)network->network.graph.arcs : 1);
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
        look_up(build, with_text(with_text(network->recipe, "signal"), settings->reference.file));
    if (!it || it->built || !settings->reference.file)
        return it;
    if (!gs_read_signal(&it->signal, settings->reference.file, &network->network,
                        &build->plan->arena, build->context))
        return gs_blame(build->plan->sweep, "reference.file", build->context), NULL;
    gs_digest_reals(&it->content, it->signal.readings,
                    (size_t)(it->signal.rows * network->network.graph.agents));
    it->built = true;
    return it;
}

bool gs_draws_initial(const gs_settings *settings) {
    return settings->initial.range.count ||
           !(settings->initial.file || settings->initial.values.count || settings->reference.file);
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

static const char *initial_key(const gs_settings *settings) {
    return settings->initial.file           ? "initial.file"
           : settings->initial.values.count ? "initial.values"
           : gs_draws_initial(settings)     ? "initial.range"
                                            : "reference.file";
}

static entry *get_initial(builder *build, const gs_settings *settings, uint32_t instance,
                          const entry *network, const entry *signal) {
    const bool drawn = gs_draws_initial(settings);
    const bool first_reading = !drawn && !settings->initial.file && !settings->initial.values.count;
    const gs_digest recipe =
        with_text(with_text(first_reading ? signal->recipe : network->recipe, "initial"),
                  settings->initial.file);
    entry *it = look_up(build, drawn ? with_draws(recipe, settings, instance) : recipe);
    if (!it || it->built)
        return it;
    gs_arena *arena = &build->plan->arena;
    const gs_network *net = &network->network;
    it->initial = drawn           ? gs_draw_initial(settings, net->graph.agents, instance, arena)
                  : first_reading ? signal->signal.readings
                  : settings->initial.file
                      ? gs_read_initial(settings->initial.file, net, arena, build->context)
                      : gs_listed_initial(&settings->initial.values, net, arena, build->context);
    if (arena->failed)
        return (void)gs_no_memory(build->context), NULL;
    if (!it->initial)
        return gs_blame(build->plan->sweep, initial_key(settings), build->context), NULL;
    gs_digest_reals(&it->content, it->initial, (size_t)net->graph.agents);
    it->number = build->inputs++;
    it->built = true;
    return it;
}

static gs_channel channel_of(const gs_settings *s) {
    return (gs_channel){.bits = (int)s->quantizer.bits,
                        .low = s->quantizer.bits ? s->quantizer.range.reals[0] : 0,
                        .high = s->quantizer.bits ? s->quantizer.range.reals[1] : 0,
                        .noise_kind = (gs_noise_kind)s->noise.kind,
                        .per_sender = s->noise.per != 0,
                        .noise_std = s->noise.std,
                        .noise_growth = s->noise.growth,
                        .failure = s->links.failure,
                        .fading = s->links.fading,
                        .air_amplitude = s->over_the_air.amplitude,
                        .air_noise_std = s->over_the_air.noise_std};
}

/* Over the air, a value beyond the amplitude or a negative weight would be a negative power. */
static bool check_powers(const builder *build, const gs_settings *settings,
                         const gs_problem *problem) {
    const double amplitude = problem->channel.air_amplitude;
    bool negative = false;
    for (int32_t arc = 0; arc < problem->graph->arcs && amplitude > 0; arc++)
        negative |= gs_weight(problem->weights, arc) < 0;
    if (negative)
        gs_set_error(build->context, GS_BAD_INPUT,
                     "graph.weights has a negative weight, which is no power gain; choose a rule");
    else if (amplitude > 0 && !gs_starts_within(problem, -amplitude, amplitude))
        gs_set_error(build->context, GS_BAD_INPUT,
                     "%s has values beyond %g, which cannot be sent; raise the amplitude",
                     initial_key(settings), amplitude);
    else
        return true;
    return gs_blame(build->plan->sweep, "over_the_air.amplitude", build->context);
}

static bool build_scene(builder *build, gs_family *family, uint32_t instance) {
    static const gs_recursion recursions[GS_METHODS] = {
        [GS_DYNAMIC] = GS_TRACKING, [GS_MONTE_CARLO] = GS_RESTARTED, [GS_PUSH_SUM] = GS_RATIO};
    const gs_settings *s = &family->settings;
    const entry *network = get_network(build, s, instance);
    const entry *signal = network ? get_signal(build, s, network) : NULL;
    const entry *initial = signal ? get_initial(build, s, instance, network, signal) : NULL;
    const entry *mixing = initial ? get_mixing(build, s, network) : NULL;
    if (!mixing)
        return false;
    gs_problem *p = &family->problems[instance];
    *p = (gs_problem){.recursion = recursions[s->method],
                      .graph = &network->network.graph,
                      .weights = &mixing->mixing.weights,
                      .initial = initial->initial,
                      .channel = channel_of(s),
                      .signal = {s->reference.slope, s->reference.amplitude, s->reference.period,
                                 signal->signal.readings, signal->signal.rows, s->reference.hold},
                      .period = s->monte_carlo.period,
                      .seed = (uint64_t)s->seed,
                      .instance = instance,
                      .tolerance = s->tolerance};
    const gs_channel *c = &p->channel;
    gs_digest digest = with_draws(mixing->content, s, instance);
    gs_digest_add(&digest, &initial->content, sizeof digest);
    gs_digest_add(&digest, &signal->content, sizeof digest);
    GS_DIGEST_REALS(&digest, p->recursion, c->bits, c->low, c->high, c->noise_kind, c->per_sender,
                    c->noise_std, c->noise_growth, c->failure, c->fading, c->air_amplitude,
                    c->air_noise_std, p->signal.slope, p->signal.amplitude, p->signal.period,
                    p->signal.hold, p->period, p->tolerance);
    family->scenes[instance] =
        (gs_scene){&network->network, &mixing->mixing.spectrum, digest, initial->number,
                   !c->bits || gs_starts_within(p, c->low, c->high)};
    return check_powers(build, s, p);
}

bool gs_check_plan_memory(const gs_plan *plan, double bytes, gs_context *context) {
    if (bytes < gs_memory_limit() / 2 || plan->configs == 1)
        return true;
    gs_set_error(
        context, GS_BAD_INPUT,
        "the networks and channels of this sweep need about %.3g GB, beyond the limit of half the "
        "memory (%.3g GB); use fewer of them, or smaller graphs",
        bytes / 1e9, gs_memory_limit() / 2e9);
    return gs_blame(plan->sweep,
                    plan->instances > 1 || !plan->axis_count
                        ? "graph.instances"
                        : gs_keys[plan->axes[plan->axis_count - 1]].name,
                    context);
}

/* All graphs are held at once, so that bad input is found before anything is written. */
static bool check_memory(const gs_plan *plan, gs_context *context) {
    double bytes = 0;
    for (int32_t k = 0; k < plan->family_count; k++) {
        const gs_settings *s = &plan->families[k].settings,
                          *before = &plan->families[k - (k > 0)].settings;
        const bool repeat = k && s->seed == before->seed &&
                            s->graph.agents == before->graph.agents &&
                            gs_expected_links(&s->graph) == gs_expected_links(&before->graph);
        const double graphs = gs_is_random(&s->graph) ? plan->instances : 1;
        bytes += plan->instances * (1000 + (repeat ? 0 : 8.0 * (double)s->graph.agents)) +
                 (repeat ? 0
                         : (graphs - 1) *
                               (16.0 * (double)s->graph.agents + 8 * gs_expected_links(&s->graph)));
    }
    return gs_check_plan_memory(plan, bytes, context);
}

static void keep(void *node) {
    (void)node; /* entries belong to the plan's arena */
}

bool gs_build_scenes(gs_plan *plan, gs_context *context) {
    builder build = {.plan = plan, .context = context};
    bool ok = check_memory(plan, context);
    for (gs_family *family = plan->families; ok && family < plan->families + plan->family_count;
         family++) {
        family->problems = gs_new(&plan->arena, gs_problem, (size_t)plan->instances);
        family->scenes = gs_new(&plan->arena, gs_scene, (size_t)plan->instances);
        ok = !plan->arena.failed || gs_no_memory(context);
        for (int32_t instance = 0; ok && instance < plan->instances; instance++)
            ok = build_scene(&build, family, (uint32_t)instance);
    }
    tdestroy(build.cache, keep);
    return ok;
}
