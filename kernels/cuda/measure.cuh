// From scalar states to samples, each in the CPU's order: no floating-point atomics, and the same
// bits.
#ifndef GS_CUDA_MEASURE_CUH
#define GS_CUDA_MEASURE_CUH

#include "cuda/global.cuh"
#include "cuda/scalars.cuh"

GS_INLINE size_t spans_of(const gs_launch &launch) {
    return (launch.models->agents + GS_MEASURED_SPAN - 1) / GS_MEASURED_SPAN;
}

// Adds up the estimates of agents [first, end) of a trajectory, and returns the pivot.
GS_INLINE double tally_agents(const gs_launch &launch, int part, size_t own, int first, int end,
                              gs_tally *tally) {
    const gs_model *model = &launch.models[part];
    gs_model room;
    const gs_step_data step =
        step_of(launch, model, &room, features_of(model), launch.end_row - 1, own / launch.configs);
    gs_real coefficient[GS_COEFFICIENTS];
    load_coefficients(launch, model, launch.end_row - 1, static_cast<int>(own % launch.configs),
                      coefficient);
    const gs_lane lane = {&step, coefficient};
    const auto estimate = [&](int agent) {
        const gs_inputs in = inputs_of(lane, agent);
        gs_real state[GS_STATES], value = 0;
        GS_UNROLL
        for (int k = 0; k < GS_STATES; k++)
            state[k] = state_row(launch, part, static_cast<size_t>(agent) * GS_STATES + k)[own];
        gs_estimate(&in, state, &value);
        return static_cast<double>(value);
    };
    const double pivot = estimate(model->first_honest);
    for (int agent = first; agent < end; agent++) {
        if (!gs_is_measured(model, agent))
            continue;
        const double apart = estimate(agent) - pivot;
        tally->sum += apart;
        tally->squares += apart * apart;
    }
    return pivot;
}

// A thread takes one span of one trajectory, so a large graph keeps the whole device loading.
GS_INLINE void tally_spans(const gs_launch &launch) {
    const size_t lanes = lanes_of(launch), spans = spans_of(launch);
    EACH_ITEM (item, launch.parts * spans * lanes) {
        const int first = static_cast<int>(item / lanes % spans) * GS_MEASURED_SPAN;
        gs_tally tally = {0, 0};
        tally_agents(launch, static_cast<int>(item / lanes / spans), item % lanes, first,
                     min(first + GS_MEASURED_SPAN, launch.models->agents), &tally);
        launch.tallies[item] = tally;
    }
}

GS_INLINE void measure(const gs_launch &launch) {
    const size_t lanes = lanes_of(launch), spans = spans_of(launch);
    EACH_ITEM (item, launch.parts * lanes) {
        const size_t part = item / lanes, own = item % lanes;
        gs_tally all = {0, 0};
        const double pivot = tally_agents(launch, static_cast<int>(part), own, 0, 0, &all);
        for (size_t span = 0; span < spans; span++) {
            const gs_tally tally = launch.tallies[(part * spans + span) * lanes + own];
            all.sum += tally.sum;
            all.squares += tally.squares;
        }
        keep_sample(launch, part, own, measured(launch, part, own, 0, pivot, all));
    }
}

#endif
