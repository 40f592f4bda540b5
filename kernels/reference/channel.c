/* y_ij = h_ij Q(x_j) + n_ij, and aggregation over the air. */
#include "address.h"
#include "reference/reference.h"

#include <math.h>

/* One purpose's draws at one step. It keeps its last block, since a block serves four agents. */
typedef struct {
    const gs_trajectory *trajectory;
    int64_t t;
    gs_purpose purpose;
    uint32_t realization, factor;
    int64_t block;
    uint32_t words[4];
} stream;

static stream open_stream(const gs_trajectory *trajectory, int64_t t, gs_purpose purpose) {
    stream opened = {trajectory, t, purpose, trajectory->realization, .factor = 1, .block = -1};
    if (purpose == GS_DRAW_ROUNDING) {
        opened.realization /= GS_SIBLINGS;
        for (uint32_t k = trajectory->realization % GS_SIBLINGS, power = GS_SIBLING_FACTOR; k;
             k /= 2, power *= power)
            opened.factor *= k % 2 ? power : 1;
    }
    return opened;
}

static uint32_t word(stream *from, uint64_t index) {
    const gs_problem *problem = from->trajectory->problem;
    if (from->block != (int64_t)(index / 4)) {
        from->block = (int64_t)(index / 4);
        gs_random_block(problem->seed, problem->instance, from->purpose, from->realization,
                        (uint32_t)from->t, (uint32_t)from->block, from->words);
    }
    return from->words[index % 4] * from->factor;
}

static double uniform(stream *from, uint64_t index) {
    return ((word(from, index) >> 9) + 0.5) * 0x1p-23;
}

static double exponential(stream *from, uint64_t index) {
    return -log(((word(from, index) >> 1) + 0.5) * 0x1p-31);
}

/* Box and Muller: words 2k and 2k + 1 make normals 2k and 2k + 1. */
static double normal(stream *from, uint64_t index) {
    const uint64_t pair = index - index % 2;
    const double angle = 2 * M_PI * word(from, pair + 1) * 0x1p-32;
    return sqrt(2 * exponential(from, pair)) * (index % 2 ? sin(angle) : cos(angle));
}

static double unit_noise(stream *from, uint64_t index) {
    switch (from->trajectory->problem->channel.noise_kind) {
    case GS_UNIFORM:
        return sqrt(12) * (uniform(from, index) - 0.5);
    case GS_LAPLACE:
        return (word(from, index) % 2 ? -1 : 1) * exponential(from, index) / sqrt(2);
    default:
        return normal(from, index);
    }
}

static double quantize(const gs_trajectory *trajectory, double x, double draw) {
    const gs_channel *channel = &trajectory->problem->channel;
    const double slack = GS_SATURATION_SLACK * (channel->high - channel->low);
    if (x < channel->low - slack || x > channel->high + slack)
        *trajectory->saturated = 1;
    const double spacing = gs_level_spacing(channel);
    const double clamped = x < channel->low ? channel->low : x > channel->high ? channel->high : x;
    return channel->low + spacing * floor((clamped - channel->low) / spacing + draw);
}

static void deliver_over_the_air(const gs_trajectory *trajectory, const double *x, int64_t t,
                                 double *g) {
    const gs_problem *problem = trajectory->problem;
    const gs_graph *graph = problem->graph;
    const double floor_power = problem->channel.air_noise_std * problem->channel.air_noise_std;
    stream fades[] = {open_stream(trajectory, t, GS_DRAW_FADE_UP),
                      open_stream(trajectory, t, GS_DRAW_FADE_DOWN)};
    for (int32_t i = 0; i < graph->agents; i++) {
        g[i] = 0;
        for (int side = 0; side < 2; side++) {
            const double z = (side ? -1 : 1) * problem->channel.air_amplitude;
            double power = floor_power;
            for (int32_t arc = graph->first[i]; arc < graph->first[i + 1]; arc++)
                power += gs_weight(problem->weights, arc) * (1 + x[graph->sender[arc]] / z) / 2;
            g[i] += (power * exponential(&fades[side], (uint64_t)i) - floor_power) * (z - x[i]);
        }
    }
}

static bool has_failed(stream *links, uint64_t address) {
    const double chance = links->trajectory->problem->channel.failure;
    return chance > 0 && uniform(links, address / 2 * 4) < chance;
}

static double gain(stream *links, uint64_t address) {
    const double fading = links->trajectory->problem->channel.fading;
    return fading > 0 ? 1 + fading * normal(links, address / 2 * 4 + 2 + address % 2) : 1;
}

void gs_reference_deliver(const gs_trajectory *trajectory, const double *x, int plane, int64_t t,
                          double *g) {
    const gs_problem *problem = trajectory->problem;
    const gs_channel *channel = &problem->channel;
    const gs_graph *graph = problem->graph;
    if (channel->air_amplitude > 0) {
        deliver_over_the_air(trajectory, x, t, g);
        return;
    }
    stream rounding = open_stream(trajectory, t, GS_DRAW_ROUNDING);
    stream noise = open_stream(trajectory, t, GS_DRAW_NOISE);
    stream links = open_stream(trajectory, t, GS_DRAW_LINK);
    const bool ratio = problem->recursion == GS_RATIO;
    const uint64_t planes = ratio ? 2 : 1;
    const double std = channel->noise_std * pow(1 + (double)t, channel->noise_growth);
    /* Independent normals add up to a normal, so one draw stands for all of a receiver's links. */
    const bool by_link = std > 0 && !channel->per_sender;
    const bool pooled = by_link && channel->noise_kind == GS_GAUSSIAN;
    const bool lossy = channel->failure > 0 || channel->fading > 0;

    double *sent = trajectory->scratch, *sender_noise = sent + graph->agents;
    for (int32_t j = 0; j < graph->agents; j++) {
        sent[j] = channel->bits ? quantize(trajectory, x[j], uniform(&rounding, j)) : x[j];
        sender_noise[j] =
            std > 0 && channel->per_sender ? std * unit_noise(&noise, planes * j + plane) : 0;
    }
    for (int32_t i = 0; i < graph->agents; i++) {
        const double own = ratio ? 0 : x[i];
        double sum = 0, squares = 0;
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1]; arc++) {
            const int32_t j = graph->sender[arc];
            const double w = gs_weight(problem->weights, arc);
            double h = 1, n = sender_noise[j];
            if (lossy || (by_link && !pooled)) {
                const uint64_t address = ratio ? 2U * arc + plane : gs_link_address(graph, i, arc);
                if (has_failed(&links, address))
                    continue;
                h = gain(&links, address);
                if (by_link && !pooled)
                    n = std * unit_noise(&noise, address);
            }
            sum += w * (h * sent[j] + n - own);
            squares += w * w;
        }
        g[i] = pooled ? sum + std * sqrt(squares) * normal(&noise, planes * i + plane) : sum;
    }
}
