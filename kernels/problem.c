#include "problem.h"

#include "base/base.h"

#include <math.h>

double gs_schedule_at(const gs_schedule *schedule, int64_t t) {
    return schedule->scale * pow(1 + schedule->rate * (double)t, -schedule->exponent);
}

gs_anchors gs_anchors_at(const gs_problem *problem, int64_t t) {
    const gs_signal *signal = &problem->signal;
    const int32_t agents = problem->graph->agents;
    gs_anchors now = {problem->initial, 0, 0};
    if (problem->recursion == GS_TRACKING && signal->readings) {
        now.base = signal->readings + GS_MIN(t / signal->hold, signal->rows - 1) * agents;
    } else if (problem->recursion == GS_TRACKING) {
        now.rise = signal->slope * (double)t;
        now.swing = signal->amplitude != 0
                        ? signal->amplitude * sin(2 * M_PI * (double)t / signal->period) / agents
                        : 0;
    }
    return now;
}

double gs_target_at(const gs_problem *problem, int64_t t) {
    const gs_anchors now = gs_anchors_at(problem, t);
    double sum = 0;
    for (int32_t i = 0; i < problem->graph->agents; i++)
        sum += gs_anchor(&now, i);
    return sum / problem->graph->agents;
}

double gs_problem_scale(const gs_problem *problem) {
    const gs_channel *channel = &problem->channel;
    const gs_signal *signal = &problem->signal;
    const int32_t agents = problem->graph->agents;
    double scale = fmax(channel->noise_std, channel->air_amplitude);
    scale = fmax(scale, fmax(channel->high - channel->low, fabs(signal->amplitude)));
    for (int32_t i = 0; i < agents; i++)
        scale = fmax(scale, fabs(problem->initial[i]));
    for (int64_t i = 0; i < signal->rows * agents; i++)
        scale = fmax(scale, fabs(signal->readings[i]));
    return scale > 0 ? scale : 1;
}

bool gs_starts_within(const gs_problem *problem, double low, double high) {
    for (int32_t i = 0; i < problem->graph->agents; i++)
        if (problem->initial[i] < low || problem->initial[i] > high)
            return false;
    return true;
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
    return receiver < other ? 2U * (uint32_t)arc
                            : 2U * (uint32_t)gs_find_arc(graph, other, receiver) + 1;
}
