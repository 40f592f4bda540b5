/* Problems into models. */
#include "step/lower.h"

#include "address.h"

/* Four levels must add up within a byte. */
enum { MAX_BYTE_BITS = 6 };

static bool is_lossy(const gs_channel *channel) {
    return channel->failure > 0 || channel->fading > 0;
}

bool gs_sums_bytes(const gs_problem *problem) {
    const gs_channel *channel = &problem->channel;
    return channel->bits > 0 && channel->bits <= MAX_BYTE_BITS && !problem->weights->of_arc &&
           !is_lossy(channel) && !(channel->noise_std > 0 && channel->per_sender);
}

bool gs_fits_bytes(const gs_model *model) {
    for (int32_t i = 0; i < model->nodes; i++)
        if (model->load[i] * (model->frame.highest - model->frame.lowest) > 255)
            return false;
    return true;
}

static uint32_t features_of(const gs_problem *problem) {
    static const uint32_t of_recursion[] = {
        [GS_TRACKING] = GS_MOVING, [GS_RESTARTED] = GS_PASSES, [GS_RATIO] = GS_PAIRED};
    const gs_channel *channel = &problem->channel;
    uint32_t features = of_recursion[problem->recursion];
    features |= channel->bits ? GS_QUANTIZED : 0;
    features |= is_lossy(channel) ? GS_LOSSY : 0;
    features |= channel->air_amplitude > 0 ? GS_AIR : 0;
    if (channel->noise_std > 0 && channel->per_sender) /* fading must not scale the noise */
        features |= channel->fading > 0 ? GS_ARC_NOISE : GS_SENDER_NOISE;
    else if (channel->noise_std > 0)
        features |= channel->noise_kind == GS_GAUSSIAN ? GS_POOLED_NOISE : GS_ARC_NOISE;
    return features;
}

/* Where eta + alpha * load <= 1, a step with the quantizer alone is a convex combination of values
 * within its range. Stepsizes never grow, so the first step decides. */
static bool may_clamp(const gs_batch *batch) {
    for (int part = 0; part < batch->parts; part++) {
        const gs_problem *problem = &batch->problems[part];
        if (features_of(problem) != GS_QUANTIZED || problem->weights->of_arc ||
            !gs_starts_within(problem, problem->channel.low, problem->channel.high))
            return true;
        for (const gs_stepsizes *s = batch->stepsizes; s < batch->stepsizes + batch->configs; s++)
            if (s->eta.scale + s->alpha.scale * problem->weights->max_load > 1)
                return true;
    }
    return false;
}

gs_frame gs_frame_around(const gs_problem *problem, double unit, double target, double *residual) {
    const gs_channel *channel = &problem->channel;
    *residual = 0;
    if (!channel->bits)
        return (gs_frame){.lowest = (float)((-channel->air_amplitude - target) / unit),
                          .highest = (float)((channel->air_amplitude - target) / unit),
                          .origin = (float)(target / unit)};
    const double top = (1 << channel->bits) - 1, position = (target - channel->low) / unit;
    const double inside = fmin(fmax(position, 0), top), level = round(inside);
    /* Eight bits, so that gs_byte_centre is exact and puts no bias on the sum. */
    const double fraction = round((inside - level) * 256) / 256;
    const double slack = GS_SATURATION_SLACK * top;
    *residual = level + fraction - position;
    return (gs_frame){.fraction = (float)fraction,
                      .lowest = (float)-level,
                      .highest = (float)(top - level),
                      .below = (float)(-level - fraction - slack),
                      .above = (float)(top - level - fraction + slack),
                      .origin = (float)(channel->low / unit + level)};
}

double gs_residual_at(const gs_problem *problem, const gs_model *model, int64_t t) {
    double residual = 0;
    gs_frame_around(problem, model->unit, gs_target_at(problem, t), &residual);
    return residual;
}

static void place_fields(gs_model *model) {
    const uint32_t features = model->features;
    int32_t fields = features & GS_AIR ? 2 : 0;
    fields += features & GS_QUANTIZED ? 1 : 0;
    model->sender_noise_at = features & GS_SENDER_NOISE ? fields++ : 0;
    model->noise_at = features & GS_RECEIVER_NOISE ? fields++ : 0;
    model->load_at = features & GS_LOSSY ? fields++ : 0;
    model->fields = fields;
}

/* push_sum's two copies of the graph, interleaved. */
static void pair_graph(const gs_graph *graph, gs_model *model, gs_arena *arena) {
    int32_t *first = gs_new(arena, int32_t, (size_t)model->nodes + 1);
    int32_t *sender = gs_new(arena, int32_t, (size_t)model->arcs);
    for (int32_t node = 0; node < model->nodes && !arena->failed; node++) {
        first[node + 1] = first[node];
        for (int32_t arc = graph->first[node / 2]; arc < graph->first[node / 2 + 1]; arc++)
            sender[first[node + 1]++] = 2 * graph->sender[arc] + node % 2;
    }
    model->first = first;
    model->sender = sender;
}

static void lower_nodes(const gs_problem *problem, double target, gs_model *model,
                        gs_arena *arena) {
    const gs_graph *graph = problem->graph;
    const bool paired = model->features & GS_PAIRED;
    const bool weighted = problem->weights->of_arc || model->features & GS_AIR;
    const bool addressed = model->features & (GS_LOSSY | GS_ARC_NOISE);
    const size_t padded = (size_t)gs_round_up(model->nodes, 4);
    float *start = gs_new(arena, float, padded), *load = gs_new(arena, float, padded);
    float *pooled = gs_new(arena, float, padded);
    float *gain = weighted ? gs_new(arena, float, (size_t)model->arcs) : NULL;
    uint32_t *address = addressed ? gs_new(arena, uint32_t, (size_t)model->arcs) : NULL;
    model->weight = weighted ? 1.0F : (float)problem->weights->common;
    model->per_weight = weighted ? 1.0F : (float)(1 / problem->weights->common);
    for (int32_t node = 0, at = 0; node < model->nodes && !arena->failed; node++) {
        const int32_t i = paired ? node / 2 : node;
        double squares = 0;
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1]; arc++, at++) {
            const double weight = weighted ? gs_weight(problem->weights, arc) : 1;
            squares += weight * weight;
            if (gain)
                gain[at] = (float)weight;
            if (address)
                address[at] = paired ? 2U * arc + node % 2 : gs_link_address(graph, i, arc);
        }
        const double value = paired && node % 2 ? 1 : (problem->initial[i] - target) / model->unit;
        start[node] = (float)(value - model->residual);
        load[node] = weighted ? (float)problem->weights->load[i] : (float)gs_degree(graph, i);
        pooled[node] = (float)sqrt(squares);
    }
    model->start = start;
    model->load = load;
    model->pooled = pooled;
    model->gain = gain;
    model->address = address;
}

static void lower_quads(const gs_problem *problem, gs_model *model, gs_arena *arena) {
    const gs_graph *graph = problem->graph;
    int32_t *first = gs_new(arena, int32_t, (size_t)graph->agents + 1);
    if (!first)
        return;
    for (int32_t i = 0; i < graph->agents; i++)
        first[i + 1] = first[i] + (int32_t)gs_ceil_div(gs_degree(graph, i), 4);
    gs_quad *quads = gs_new(arena, gs_quad, (size_t)first[graph->agents]);
    for (int32_t i = 0; i < graph->agents && quads; i++) {
        const int32_t degree = gs_degree(graph, i), *row = graph->sender + graph->first[i];
        for (int32_t k = 0; k < 4 * (first[i + 1] - first[i]); k++)
            quads[first[i] + k / 4].sender[k % 4] =
                (uint32_t)(k < degree ? row[k ? k - 1 : degree - 1] : graph->agents);
    }
    model->first_quad = first;
    model->quads = quads;
    model->quads_per_run = 255 / (4 * ((1 << problem->channel.bits) - 1));
}

static void lower_problem(const gs_problem *problem, bool clamps, gs_model *model,
                          gs_arena *arena) {
    const gs_channel *channel = &problem->channel;
    const int32_t planes = problem->recursion == GS_RATIO ? 2 : 1;
    const double scale = gs_problem_scale(problem), target = gs_target_at(problem, 0);
    /* y is a pure number, and shares its noise with x. */
    const double unit = channel->bits ? gs_level_spacing(channel)
                        : planes == 2 ? 1
                                      : ldexp(1, ilogb(scale));
    *model = (gs_model){
        .first = problem->graph->first,
        .sender = problem->graph->sender,
        .unit = unit,
        .diverged_at = GS_DIVERGENCE * scale,
        .tolerance = problem->tolerance,
        .features = features_of(problem) | (channel->bits && clamps ? GS_MAY_CLAMP : 0),
        .key = {(uint32_t)problem->seed, (uint32_t)(problem->seed >> 32)},
        .stream = GS_PURPOSES * problem->instance,
        .nodes = planes * problem->graph->agents,
        .arcs = planes * problem->graph->arcs,
        .noise_kind = (int32_t)channel->noise_kind,
        .per_sender = channel->per_sender,
        .noise_std = (float)(channel->noise_std / unit),
        .failure = (float)channel->failure,
        .fading = (float)channel->fading,
        .target = (float)(target / unit),
        .air_noise = (float)(channel->air_noise_std * channel->air_noise_std),
        .air_slope = channel->air_amplitude > 0 ? (float)(unit / (2 * channel->air_amplitude)) : 0};
    model->frame = gs_frame_around(problem, unit, target, &model->residual);
    place_fields(model);
    if (planes == 2)
        pair_graph(problem->graph, model, arena);
    lower_nodes(problem, target, model, arena);
    if (gs_sums_bytes(problem))
        lower_quads(problem, model, arena);
}

gs_model *gs_lower(const gs_batch *batch, gs_arena *arena) {
    gs_model *models = gs_new(arena, gs_model, (size_t)batch->parts);
    const bool clamps = may_clamp(batch);
    for (int part = 0; part < batch->parts && !arena->failed; part++)
        lower_problem(&batch->problems[part], clamps, &models[part], arena);
    return arena->failed ? NULL : models;
}
