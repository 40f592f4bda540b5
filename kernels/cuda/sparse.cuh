// The sparse route: one step of one part a launch, with everything in global memory.
#ifndef GS_CUDA_SPARSE_CUH
#define GS_CUDA_SPARSE_CUH

#include "cuda/global.cuh"
#include "cuda/scalars.cuh"

GS_INLINE gs_real message_at(const gs_launch &launch, const gs_step_data &step, size_t index) {
    return launch.summing == GS_GATHER_BYTES
               ? static_cast<const uint8_t *>(launch.messages)[index] + GS_GET(step.frame.lowest)
               : gs_entry(launch.messages, index);
}

// Levels move as bytes: a quarter of the traffic of floats, and no block of sums to write and read.
GS_INLINE gs_real gather(const gs_launch &launch, const gs_lane &lane, uint32_t own, int agent,
                         int m) {
    const gs_step_data &step = *lane.step;
    const gs_model *model = step.model;
    const size_t zero = message_index(launch, model, step.tick.heard, m) + own,
                 pitch = GS_MESSAGES * lanes_of(launch);
    const int first = model->first[agent], end = model->first[agent + 1];
    if (launch.summing == GS_BY_CUSPARSE)
        return gs_entry(
            launch.heard,
            message_index(launch, model, 0, static_cast<size_t>(agent) * GS_MESSAGES + m) + own);
    if (launch.summing == GS_GATHER_BYTES) {
        int32_t levels = (end - first) * static_cast<int32_t>(GS_GET(step.frame.lowest));
        for (int arc = first; arc < end; arc++)
            levels +=
                static_cast<const uint8_t *>(launch.messages)[zero + model->sender[arc] * pitch];
        return static_cast<gs_real>(levels);
    }
    gs_real sum = GS_EMPTY_SUM;
    for (int arc = first; arc < end && !(step.features & GS_BY_LINK); arc++)
        sum = gs_add_message(
            step.features,
            step.features & (GS_LOSSY | GS_WEIGHTED) ? gs_gain(&lane, step.features, arc, m) : 1,
            gs_entry(launch.messages, zero + model->sender[arc] * pitch), sum);
    return sum;
}

// Updates the states, and sends them for the next step. Row 0 only sends.
GS_INLINE void update_sparse(const gs_launch &launch) {
    const gs_model *model = &launch.models[launch.part];
    const auto lanes = static_cast<uint32_t>(lanes_of(launch));
    EACH_ITEM (item, static_cast<size_t>(model->agents) * lanes) {
        const uint32_t own = static_cast<uint32_t>(item) % lanes;
        const int agent = static_cast<int>(static_cast<uint32_t>(item) / lanes);
        const size_t node = static_cast<size_t>(agent) * GS_MESSAGES;
        gs_model room;
        const gs_step_data step =
            step_of(launch, model, &room, features_of(model), launch.row, own / launch.configs);
        gs_real coefficient[GS_COEFFICIENTS], state[GS_STATES],
            *kept = state_row(launch, launch.part, static_cast<size_t>(agent) * GS_STATES) + own;
        load_coefficients(launch, model, launch.row, static_cast<int>(own % launch.configs),
                          coefficient);
        const gs_lane lane =
            sparse_lane(launch, step, own, coefficient, step.features & GS_BY_LINK);
        gs_inputs in = inputs_of(lane, agent);
        GS_UNROLL
        for (int k = 0; k < GS_STATES; k++)
            state[k] = kept[static_cast<size_t>(k) * lanes];
        if (launch.row > 0) {
            GS_UNROLL
            for (int m = 0; m < GS_MESSAGES; m++) {
                in.heard[m] = gather(launch, lane, own, agent, m);
                in.sent[m] =
                    GS_USES_SENT
                        ? message_at(launch, step,
                                     message_index(launch, model, step.tick.own, node + m) + own)
                        : 0;
            }
            gs_update(&in, false, state);
        } else if (step.tick.t == GS_BEFORE_START) {
            gs_start(&in, nullptr, state);
        }
        GS_UNROLL
        for (int k = 0; k < GS_STATES; k++)
            kept[static_cast<size_t>(k) * lanes] = state[k];
        gs_outgoing out[GS_MESSAGES];
        compose(launch, launch.part, static_cast<int>(own), in, state, out);
        GS_UNROLL
        for (int m = 0; m < GS_MESSAGES; m++) {
            const size_t index = message_index(launch, model, step.tick.sent, node + m) + own;
            const gs_real message = gs_message(&in, m, out[m].position);
            if (launch.summing == GS_GATHER_BYTES)
                static_cast<uint8_t *>(launch.messages)[index] =
                    static_cast<uint8_t>(message - GS_GET(step.next.lowest));
            else
                static_cast<gs_real *>(launch.messages)[index] = message;
        }
        if (GS_SPECIAL(GS_SILENCE))
            static_cast<gs_real *>(launch.messages)[message_index(launch, model, step.tick.sent,
                                                                  gs_spoken_entry(model, agent)) +
                                                    own] = gs_spoken_mark(&in);
    }
}

#endif
