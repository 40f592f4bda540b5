#include "problem.h"

#include "address.h"
#include "base/base.h"
#include "target.h"

#include <math.h>

double gs_schedule_at(const gs_problem *problem, const gs_config *config,
                      const gs_schedule *schedule, int64_t t) {
    gs_scope scope = {&problem->constants, config, (double)t};
    return gs_schedule_value(&scope, schedule);
}

double gs_noise_at(const gs_problem *problem, int64_t t) {
    const gs_channel *c = &problem->channel;
    if (!c->noise_formula && c->noise_growth == 0)
        return c->noise_std;
    return gs_schedule_at(problem, &(gs_config){.parameters = c->noise_parameters},
                          &(gs_schedule){c->noise_std, 1, -c->noise_growth, c->noise_formula}, t);
}

bool gs_can_share_batch(const gs_problem *one, const gs_problem *other) {
    return !one->tracks && !one->has_own_coefficients &&
           one->graph->agents == other->graph->agents &&
           !one->weights->of_arc == !other->weights->of_arc && one->dimension == other->dimension;
}

double gs_burst_chance(const gs_channel *channel, bool was_down) {
    return was_down ? 1 - 1 / channel->burst
                    : channel->failure / (channel->burst * (1 - channel->failure));
}

gs_anchors gs_anchors_at(const gs_problem *problem, int64_t t) {
    const gs_signal *signal = &problem->signal;
    const int32_t agents = problem->graph->agents;
    gs_anchors now = {.base = problem->initial, .dimension = problem->dimension};
    if (problem->tracks && signal->readings) {
        now.base = signal->readings + GS_MIN(t / signal->hold, signal->rows - 1) * agents;
    } else if (problem->tracks) {
        now.rise = signal->slope * (double)t;
        now.swing = signal->amplitude != 0
                        ? signal->amplitude * sin(2 * M_PI * (double)t / signal->period) / agents
                        : 0;
    }
    return now;
}

gs_snapshot gs_snapshot_at(const gs_problem *problem, int64_t t, uint32_t realization) {
    const gs_sequence *sequence = &problem->sequence;
    if (!sequence->count)
        return (gs_snapshot){problem->graph, problem->weights};
    const int64_t turn = t / sequence->hold;
    if (!sequence->random)
        return sequence->snapshots[turn % sequence->count];
    uint32_t words[4];
    gs_random_block(problem->seed, problem->instance, GS_DRAW_SNAPSHOT, realization, (uint32_t)turn,
                    0, words);
    return sequence->snapshots[(uint64_t)words[0] * (uint64_t)sequence->count >> 32];
}

double gs_update_work(const gs_problem *problem) {
    enum { PRODUCTS_IN_AN_UPDATE = 16 };
    const gs_cost *cost = problem->cost;
    const int32_t agents = problem->graph->agents;
    double products = 0; /* for a coordinate */
    if (cost && problem->batch && !(problem->rule->uses & GS_BIT(GS_FULL_GRADIENT)))
        products = 2.0 * problem->batch;
    else if (cost)
        products = 2.0 * problem->batch +
                   (cost->hessians ? problem->dimension : 2.0 * cost->first[agents] / agents);
    return problem->dimension * (1 + products / PRODUCTS_IN_AN_UPDATE);
}

static double largest_of(const double *values, size_t count) {
    double size = 0;
    for (size_t k = 0; k < count; k++)
        size = fmax(size, fabs(values[k]));
    return size;
}

/* A rule that ignores x0 and r has its values in its data. */
static double size_of_values(const gs_problem *problem) {
    const gs_rule *rule = problem->rule;
    const bool by_data = rule && !(rule->uses & (GS_BIT(GS_X0) | GS_BIT(GS_R) | GS_BIT(GS_R_NEXT)));
    double size = by_data && problem->target.formula
                      ? 0
                      : largest_of(problem->initial, gs_element_count(problem));
    if (by_data)
        size = fmax(size, largest_of(problem->data,
                                     (size_t)problem->graph->agents * (size_t)rule->data.count));
    for (int32_t c = 0; problem->target.formula && !problem->target.formula->is_agreement &&
                        c < problem->dimension;
         c++)
        size = fmax(size, fabs(gs_target_of(problem, 0, c)));
    return size;
}

double gs_problem_scale(const gs_problem *problem) {
    const gs_channel *channel = &problem->channel;
    const gs_signal *signal = &problem->signal;
    const int32_t agents = problem->graph->agents;
    double scale =
        fmax(fmax(channel->noise_std, fabs(channel->noise_mean)), channel->air_amplitude);
    scale = fmax(scale, fmax(channel->high - channel->low, fabs(signal->amplitude)));
    scale = fmax(scale, fmax(channel->compressor.spacing, problem->cost ? problem->cost->size : 0));
    scale = fmax(scale, size_of_values(problem));
    for (int64_t i = 0; i < signal->rows * agents; i++)
        scale = fmax(scale, fabs(signal->readings[i]));
    return scale > 0 ? scale : 1;
}

bool gs_starts_within(const gs_problem *problem, double low, double high) {
    for (size_t i = 0; i < gs_element_count(problem); i++)
        if (problem->initial[i] < low || problem->initial[i] > high)
            return false;
    return true;
}

double gs_weight_grid(const gs_problem *problem) {
    const gs_channel *c = &problem->channel;
    const gs_weights *weights = problem->weights;
    if (!c->bits || c->nearest || !weights->of_arc || !weights->symmetric || gs_loses_links(c) ||
        c->fading > 0 || gs_goes_by_link(problem) || gs_has_vectors(problem) ||
        problem->sequence.count || (gs_has_noise(c) && c->noise_per == GS_PER_SENDER))
        return 0;
    const double least = weights->least;
    const double largest_sum = 1.001 * weights->max_load * ((1 << c->bits) - 1),
                 grid = least > 0 ? ldexp(1, ilogb(largest_sum) + 1 - 24) : 0;
    return grid <= 0x1p-15 * least ? grid : 0;
}

int32_t gs_find_arc(const gs_graph *graph, int32_t receiver, int32_t sender) {
    int32_t low = graph->first[receiver], high = graph->first[receiver + 1];
    while (low < high) {
        const int32_t middle = low + (high - low) / 2;
        if (graph->sender[middle] == sender)
            return middle;
        if (graph->sender[middle] < sender)
            low = middle + 1;
        else
            high = middle;
    }
    return -1;
}

uint32_t gs_link_address(const gs_graph *graph, int32_t receiver, int32_t arc) {
    const int32_t other = graph->sender[arc];
    const int32_t opposite = receiver < other ? -1 : gs_find_arc(graph, other, receiver);
    return opposite < 0 ? 2U * (uint32_t)arc : 2U * (uint32_t)opposite + 1;
}

void gs_number_links(const gs_graph *graph, int32_t *link) {
    int32_t links = 0;
    for (int32_t i = 0; i < graph->agents; i++)
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1]; arc++) {
            const uint32_t address = gs_link_address(graph, i, arc);
            link[arc] = address % 2 ? link[address / 2] : links++;
        }
}
