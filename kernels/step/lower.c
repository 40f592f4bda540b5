#include "step/lower.h"

#include "address.h"
#include "step/lower_graph.h"
#include "step/lower_vectors.h"

/* Four levels must add up within a byte. */
enum { MAX_BYTE_BITS = 6 };

bool gs_fits_bytes(const gs_problem *problem) {
    for (int32_t i = 0; i < problem->graph->agents; i++)
        if ((int64_t)gs_degree(problem->graph, i) * ((1 << problem->channel.bits) - 1) > 255)
            return false;
    return true;
}

bool gs_sums_integers(const gs_problem *problem) {
    const gs_channel *c = &problem->channel;
    return c->bits && !problem->weights->of_arc && !gs_has_vectors(problem) &&
           !problem->sequence.count && !(gs_has_noise(c) && c->noise_per == GS_PER_SENDER) &&
           ldexp(problem->weights->max_load / problem->weights->common, c->bits) < 0x1p24;
}

static double weight_grid(const gs_problem *problem, gs_precision precision) {
    return precision == GS_SINGLE ? gs_weight_grid(problem) : 0;
}

bool gs_sums_exactly(const gs_problem *problem, gs_precision precision) {
    return gs_sums_integers(problem) || weight_grid(problem, precision) > 0;
}

bool gs_all_sums_exact(const gs_batch *batch) {
    bool exact = true;
    for (int part = 0; part < batch->parts; part++)
        exact &= gs_sums_exactly(&batch->problems[part], batch->precision);
    return exact;
}

static uint32_t noise_features(const gs_problem *problem) {
    const gs_channel *c = &problem->channel;
    const uint32_t kind = c->noise_kind == GS_UNIFORM   ? GS_UNIFORM_NOISE
                          : c->noise_kind == GS_LAPLACE ? GS_LAPLACE_NOISE
                                                        : 0;
    /* A sender's noise can be added to its message once, before it is sent. That fails where the
     * message is then compressed, faded or delayed, or where its sender reads it back as `sent`. */
    const bool rides = !gs_goes_by_link(problem) && c->fading == 0 && !c->delay &&
                       c->compressor.kind == GS_UNCOMPRESSED &&
                       !(problem->rule && problem->rule->uses & GS_BIT(GS_SENT));
    if (!gs_has_noise(c))
        return 0;
    if (c->noise_per == GS_PER_AGENT)
        return kind | GS_AGENT_NOISE;
    if (c->noise_per == GS_PER_SENDER)
        return kind | (rides ? GS_SENDER_NOISE : GS_ARC_NOISE | GS_NOISE_BY_SENDER);
    return kind || gs_goes_by_link(problem) ? kind | GS_ARC_NOISE : GS_POOLED_NOISE;
}

/* Where eta + alpha * load <= 1, an anchored step with the quantizer alone is a convex combination
 * of values within its range. Power laws never grow, so the first step decides. */
static bool stays_in_range(const gs_batch *batch) {
    for (const gs_problem *problem = batch->problems; problem < batch->problems + batch->parts;
         problem++) {
        if (problem->rule ||
            !gs_starts_within(problem, problem->channel.low, problem->channel.high))
            return false;
        for (const gs_config *c = batch->config; c < batch->config + batch->configs; c++)
            if (c->alpha.formula || c->eta.formula ||
                c->eta.scale + c->alpha.scale * problem->weights->max_load > 1)
                return false;
    }
    return true;
}

static bool sender_can_hold(const gs_problem *problem, uint32_t features) {
    const uint32_t needed = GS_HOLDING | GS_SILENCE,
                   barring = GS_ARC_DRAWS | GS_DELAYED | GS_SEQUENCE;
    return (features & (needed | barring)) == needed && !gs_has_vectors(problem) &&
           !(problem->rule->uses & GS_BIT(GS_SENT));
}

uint32_t gs_features_of(const gs_batch *batch) {
    const gs_problem *problem = batch->problems;
    const gs_channel *c = &problem->channel;
    const struct {
        bool present;
        uint32_t feature;
    } parts[] = {{c->bits > 0, GS_QUANTIZED},
                 {c->nearest, GS_NEAREST},
                 {problem->weights->of_arc != NULL, GS_WEIGHTED},
                 {c->failure > 0, GS_FAILING},
                 {c->one_way, GS_ONE_WAY},
                 {c->burst > 0, GS_BURSTS},
                 {c->fading > 0, GS_FADING},
                 {c->gossip, GS_GOSSIP},
                 {c->asleep > 0, GS_SLEEPING},
                 {c->hold, GS_HOLDING},
                 {c->delay > 0, GS_DELAYED},
                 {gs_goes_by_link(problem), GS_BY_LINK},
                 {c->air_amplitude > 0, GS_AIR},
                 {problem->tracks, GS_MOVING},
                 {c->compressor.kind != GS_UNCOMPRESSED, GS_COMPRESSED},
                 {gs_compresses_at_random(c), GS_RANDOM_COMPRESSOR},
                 {gs_may_stay_silent(problem), GS_SILENCE},
                 {problem->sequence.count > 0, GS_SEQUENCE},
                 {problem->sequence.random, GS_RANDOM_ORDER}};
    uint32_t features = noise_features(problem);
    for (size_t k = 0; k < GS_COUNT(parts); k++)
        features |= parts[k].present ? parts[k].feature : 0;
    if (sender_can_hold(problem, features))
        features ^= GS_HOLDING | GS_HELD_BY_SENDER;
    if (c->bits && (features & ~(GS_QUANTIZED | GS_NEAREST) || !stays_in_range(batch)))
        features |= GS_MAY_CLAMP;
    if (c->bits && c->bits <= MAX_BYTE_BITS && !gs_has_vectors(problem) &&
        !(features & (GS_WEIGHTED | GS_LOSSY | GS_SENDER_NOISE | GS_BY_LINK | GS_SEQUENCE)))
        features |= GS_BYTES;
    return features;
}

int32_t gs_most_arcs(const gs_batch *batch) {
    int32_t arcs = 0;
    for (int part = 0; part < batch->parts; part++)
        arcs = GS_MAX(arcs, gs_arcs_in_step(&batch->problems[part]));
    return arcs;
}

int32_t gs_most_union_arcs(const gs_batch *batch) {
    int32_t arcs = 0;
    for (int part = 0; part < batch->parts; part++)
        arcs = GS_MAX(arcs, batch->problems[part].graph->arcs);
    return arcs;
}

gs_trajectory_size gs_size_of(const gs_batch *batch) {
    const gs_problem *problem = batch->problems;
    const int nodes = gs_node_count(problem);
    const gs_rule *for_vectors = gs_has_vectors(problem) ? problem->rule : NULL;
    const int lasting_rows =
                  gs_state_count(problem) + (for_vectors ? for_vectors->carried_rows : 0),
              scratch_rows = for_vectors ? for_vectors->scratch_rows + GS_SPARE_ROWS : 0;
    const uint32_t features = gs_features_of(batch);
    const size_t agents = (size_t)problem->graph->agents;
    return (gs_trajectory_size){.states = gs_element_count(problem) * (size_t)lasting_rows,
                                .memory = agents * (size_t)gs_speaker_memory(features, nodes) +
                                          (size_t)gs_most_union_arcs(batch) *
                                              (size_t)gs_link_memory(features, nodes),
                                .scratch = (size_t)problem->dimension * (size_t)scratch_rows,
                                .messages = agents * (size_t)(nodes + gs_may_stay_silent(problem)),
                                .buffers = (size_t)problem->channel.delay + 2};
}

gs_digest gs_kind_of(const gs_batch *batch) {
    int32_t most_heard = 0; /* a hub's neighbours are added up by one thread */
    for (int part = 0; part < batch->parts; part++) {
        const gs_graph *graph = batch->problems[part].graph;
        for (int32_t i = 0; i < graph->agents; i++)
            most_heard = GS_MAX(most_heard, graph->first[i + 1] - graph->first[i]);
    }
    gs_digest kind = {0};
    gs_digest_add(&kind, (const void *)&batch->problems->rule, sizeof(void *));
    GS_DIGEST_REALS(&kind, batch->precision, gs_features_of(batch), batch->parts, batch->configs,
                    batch->realizations, batch->problems->graph->agents,
                    round(4 * log2(gs_most_arcs(batch) + 1)), round(log2(most_heard + 1)),
                    gs_update_work(batch->problems));
    return kind;
}

/* The anchored step's centre follows the target. It stays where it began if messages can be old or
 * agents can sleep, since those would still be relative to an earlier centre. */
static double centre_value(const gs_problem *problem, int64_t t) {
    const gs_channel *c = &problem->channel;
    if (problem->rule)
        return (c->low + c->high) / 2;
    return gs_target_at(problem, c->delay || c->hold || c->asleep > 0 ? 0 : t);
}

static gs_frame frame_of(gs_precision p, double fraction, double lowest, double highest,
                         double middle, double reach, double origin) {
    return (gs_frame){gs_number_of(p, fraction), gs_number_of(p, lowest), gs_number_of(p, highest),
                      gs_number_of(p, middle),   gs_number_of(p, reach),  gs_number_of(p, origin)};
}

gs_centre gs_centre_at(const gs_problem *problem, gs_precision precision, int64_t t) {
    const gs_channel *c = &problem->channel;
    const double value = centre_value(problem, t), unit = gs_channel_unit(problem);
    gs_centre centre = {frame_of(precision, 0, (-c->air_amplitude - value) / unit,
                                 (c->air_amplitude - value) / unit, 0, 0, value / unit),
                        value, unit};
    if (c->bits) {
        const double top = (1 << c->bits) - 1,
                     position = problem->rule ? top / 2 : (value - c->low) / unit;
        const double inside = fmin(fmax(position, 0), top), level = round(inside);
        /* The centre is moved to a 256th of a level. gs_byte_centre is then exact in a float, and
         * puts no bias on the sum. */
        const double fraction = round((inside - level) * 256) / 256,
                     reach = top * (0.5 + GS_SATURATION_SLACK);
        centre.shift = level + fraction - position;
        centre.frame = frame_of(precision, fraction, -level, top - level,
                                problem->rule ? value : top / 2 - level - fraction,
                                problem->rule ? reach * unit : reach, c->low / unit + level);
    }
    return centre;
}

void gs_find_residuals(const gs_problem *problem, gs_precision precision, int64_t t,
                       double *residuals) {
    const gs_centre centre = gs_centre_at(problem, precision, t);
    for (int32_t c = 0; c < problem->dimension; c++) {
        const double target = gs_target_of(problem, t, c);
        residuals[c] =
            problem->rule ? -target : (centre.value - target) / centre.unit + centre.shift;
    }
}

double gs_as_state(const gs_problem *problem, const gs_centre *centre, double value) {
    return problem->rule ? value : (value - centre->value) / centre->unit - centre->shift;
}

static void lower_agents(const gs_problem *problem, gs_precision precision, const gs_centre *centre,
                         gs_model *model, gs_arena *arena) {
    const size_t agents = (size_t)problem->graph->agents, bytes = gs_scalar_bytes(precision),
                 data_count = problem->rule ? (size_t)problem->rule->data.count : 0;
    void *start = gs_allocate(
             arena, (size_t)gs_round_up((int64_t)agents, 4) * (size_t)problem->dimension, bytes),
         *data = data_count ? gs_allocate(arena, agents * data_count, bytes) : NULL;
    model->residuals = gs_new(arena, double, (size_t)problem->dimension);
    if (arena->failed)
        return;
    for (size_t k = 0; k < gs_element_count(problem); k++)
        gs_set_entry(precision, start, k, gs_as_state(problem, centre, problem->initial[k]));
    for (size_t k = 0; k < agents * data_count; k++)
        gs_set_entry(precision, data, k % data_count * agents + k / data_count, problem->data[k]);
    while (gs_is_faulty(problem, model->first_honest))
        model->first_honest++;
    gs_find_residuals(problem, precision, 0, model->residuals);
    model->start = start;
    model->data = data;
}

static void lower_problem(const gs_problem *problem, gs_precision p, uint32_t features,
                          gs_model *model, gs_arena *arena) {
    const gs_channel *c = &problem->channel;
    const gs_centre centre = gs_centre_at(problem, p, 0);
    const double common = features & GS_WEIGHTED ? 1 : problem->weights->common;
    /* over the air, air_slope holds the weight */
    const double weight = features & GS_AIR ? 1 : common;
    *model = (gs_model){
        .faulty = problem->faulty,
        .honest = gs_honest_count(problem),
        .seeks_agreement = gs_seeks_agreement(problem),
        .unit = problem->rule ? 1 : centre.unit,
        .diverged_at = GS_DIVERGENCE * problem->scale,
        .tolerance = problem->tolerance,
        .frame = centre.frame,
        .weight = gs_number_of(p, weight),
        .per_weight = gs_number_of(p, 1 / weight),
        .spacing = gs_number_of(p, centre.unit),
        .per_spacing = gs_number_of(p, 1 / centre.unit),
        .noise_mean = gs_number_of(p, c->noise_mean / centre.unit),
        .fading = gs_number_of(p, c->fading),
        .asleep = gs_number_of(p, c->asleep),
        .tie = gs_number_of(p, ldexp(p == GS_DOUBLE ? GS_TIE : 0x1p-23, c->bits)),
        .failure = gs_number_of(p, c->failure),
        .stays_down = gs_number_of(p, features & GS_BURSTS ? gs_burst_chance(c, true) : 0),
        .goes_down = gs_number_of(p, features & GS_BURSTS ? gs_burst_chance(c, false) : 0),
        .air_noise = gs_number_of(p, c->air_noise_std * c->air_noise_std),
        .air_slope =
            gs_number_of(p, features & GS_AIR ? common * centre.unit / (2 * c->air_amplitude) : 0),
        .features = features,
        .key = {(uint32_t)problem->seed, (uint32_t)(problem->seed >> 32)},
        .stream = GS_PURPOSES * problem->instance,
        .agents = problem->graph->agents,
        .arcs = gs_arcs_in_step(problem),
        .links = problem->graph->directed ? 0 : problem->graph->arcs / 2};
    lower_agents(problem, p, &centre, model, arena);
    gs_lower_graph(problem, p, weight_grid(problem, p), model, arena);
    if (gs_has_vectors(problem))
        model->vectors = gs_lower_vectors(problem, p, arena);
}

gs_model *gs_lower(const gs_batch *batch, gs_arena *arena) {
    gs_model *models = gs_new(arena, gs_model, (size_t)batch->parts);
    const uint32_t features = gs_features_of(batch);
    for (int part = 0; part < batch->parts && !arena->failed; part++) {
        const gs_problem *problem = &batch->problems[part];
        lower_problem(problem, batch->precision, features, &models[part], arena);
        models[part].noise_scale = gs_number_of(batch->precision, gs_channel_unit(batch->problems) /
                                                                      gs_channel_unit(problem));
    }
    return arena->failed ? NULL : models;
}
