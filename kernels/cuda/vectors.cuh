// The sparse route for vectors. A thread takes one agent of one trajectory through all of its
// coordinates, so the threads of a warp read the same samples and neighbouring states.
#ifndef GS_CUDA_VECTORS_CUH
#define GS_CUDA_VECTORS_CUH

#include "cuda/global.cuh"
#include "step/cost_gap.h"

// Lane 0 of an agent's scratch rows.
GS_INLINE gs_real *scratch_of(const gs_launch &launch, int part, size_t agent) {
    constexpr size_t ENTRIES = (GS_SCRATCH_ROWS + GS_SPARE_ROWS) * GS_COORDINATES;
    return state_row(launch, part, launch.scratch_row + agent * ENTRIES);
}

GS_INLINE gs_real &scratch_entry(const gs_launch &launch, size_t part, size_t own, size_t agent,
                                 int row, size_t c) {
    return scratch_of(
        launch, static_cast<int>(part),
        agent)[((row - GS_LASTING_ROWS) * GS_COORDINATES + c) * lanes_of(launch) + own];
}

GS_INLINE gs_vector_agent agent_of(const gs_launch &launch, const gs_lane &lane, int part,
                                   size_t own, size_t agent) {
    return {lane,
            static_cast<gs_word>(launch.first + own / launch.configs),
            static_cast<int32_t>(agent),
            false,
            state_row(launch, part, agent * GS_LASTING_ROWS * GS_COORDINATES) + own,
            scratch_of(launch, part, agent) + own};
}

// Updates the states, and sends them for the next step. Row 0 only sends.
GS_INLINE void update_sparse(const gs_launch &launch) {
    const gs_model *model = &launch.models[launch.part];
    const size_t lanes = lanes_of(launch);
    auto *messages = static_cast<gs_real *>(launch.messages);
    EACH_ITEM (item, model->agents * lanes) {
        const size_t own = item % lanes;
        gs_model room;
        const gs_step_data step =
            step_of(launch, model, &room, features_of(model), launch.row, own / launch.configs);
        gs_real coefficient[GS_COEFFICIENTS];
        load_coefficients(launch, model, launch.row, static_cast<int>(own % launch.configs),
                          coefficient);
        gs_vector_agent agent =
            agent_of(launch, sparse_lane(launch, step, own, coefficient, launch.row > 0),
                     launch.part, own, item / lanes);
        agent.sent = messages + message_index(launch, model, step.tick.sent, 0) + own;
        if (launch.row > 0) {
            agent.own_messages = messages + message_index(launch, model, step.tick.own, 0) + own;
            agent.in_step = true;
            gs_advance_memory(&agent);
            gs_step(&agent);
            agent.in_step = false;
        } else if (step.tick.t == GS_BEFORE_START) {
            gs_start(&agent);
        }
        gs_send(&agent);
        note_offset(launch, launch.part, static_cast<int>(own), &step, agent.reach[0]);
    }
}

// The four kernels of a measurement follow, in their order. They add in the order of cpu/vectors.h.
GS_INLINE void estimate_vectors(const gs_launch &launch) {
    const size_t lanes = lanes_of(launch), agents = launch.models->agents;
    EACH_ITEM (item, launch.parts * agents * lanes) {
        const int part = static_cast<int>(item / lanes / agents);
        const gs_model *model = &launch.models[part];
        gs_model room;
        const gs_step_data step = step_of(launch, model, &room, features_of(model),
                                          launch.end_row - 1, item % lanes / launch.configs);
        gs_real coefficient[GS_COEFFICIENTS];
        load_coefficients(launch, model, launch.end_row - 1,
                          static_cast<int>(item % lanes % launch.configs), coefficient);
        gs_lane lane = {&step, coefficient};
        lane.draws_shared = true;
        lane.message_stride = lanes;
        gs_vector_agent agent = agent_of(launch, lane, part, item % lanes, item / lanes % agents);
        gs_estimate(&agent);
    }
}

GS_INLINE gs_tally &tally_of(const gs_launch &launch, size_t part, size_t own, size_t index) {
    return launch
        .tallies[(part * (GS_COORDINATES + launch.models->agents) + index) * lanes_of(launch) +
                 own];
}

GS_INLINE double pivot_of(const gs_launch &launch, size_t part, size_t own, size_t c) {
    return scratch_entry(launch, part, own, launch.models[part].first_honest, GS_ESTIMATE_ROW, c);
}

// With a cost, it leaves the mean estimate less the minimiser in the spare row of agent 0.
GS_INLINE void tally_spans(const gs_launch &launch) {
    const size_t lanes = lanes_of(launch);
    EACH_ITEM (item, launch.parts * lanes * GS_COORDINATES) {
        const size_t part = item / lanes / GS_COORDINATES, c = item / lanes % GS_COORDINATES,
                     own = item % lanes;
        const gs_model *model = &launch.models[part];
        const double pivot = pivot_of(launch, part, own, c);
        gs_tally tally = {0, 0};
        for (int agent = 0; agent < model->agents; agent++) {
            if (!gs_is_measured(model, agent))
                continue;
            const double apart =
                scratch_entry(launch, part, own, agent, GS_ESTIMATE_ROW, c) - pivot;
            tally.sum += apart;
            tally.squares += apart * apart;
        }
        tally_of(launch, part, own, c) = tally;
        if (GS_HAS_COST)
            scratch_entry(launch, part, own, 0, GS_SPARE_ROW, c) = static_cast<gs_real>(
                gs_mean_estimate(model, pivot, tally) - model->vectors->minimiser[c]);
    }
}

GS_INLINE void find_cost_gaps(const gs_launch &launch) {
    const size_t lanes = lanes_of(launch), agents = launch.models->agents;
    EACH_ITEM (item, launch.parts * agents * lanes) {
        const size_t part = item / lanes / agents, agent = item / lanes % agents,
                     own = item % lanes;
        gs_real gap = 0;
        gs_find_cost_gap(launch.models[part].vectors, static_cast<int32_t>(agent),
                         &scratch_entry(launch, part, own, 0, GS_SPARE_ROW, 0), lanes, &gap);
        tally_of(launch, part, own, GS_COORDINATES + agent).sum = gap;
    }
}

GS_INLINE void measure(const gs_launch &launch) {
    const size_t lanes = lanes_of(launch);
    const int agents = launch.models->agents;
    EACH_ITEM (item, launch.parts * lanes) {
        const size_t part = item / lanes, own = item % lanes;
        gs_sample sample = {};
        GS_EACH_COORDINATE (c)
            sample =
                gs_join_coordinate(sample,
                                   measured(launch, part, own, c, pivot_of(launch, part, own, c),
                                            tally_of(launch, part, own, c)),
                                   c);
        for (int agent = 0; GS_HAS_COST && agent < agents; agent++)
            if (gs_is_measured(&launch.models[part], agent))
                sample.cost_gap += tally_of(launch, part, own, GS_COORDINATES + agent).sum;
        sample.cost_gap /= launch.models[part].honest;
        keep_sample(launch, part, own, sample);
    }
}

#endif
