// What scalars and vectors do alike in global memory: the draws of the sparse route, where its
// messages lie, and the sums over realizations.
#ifndef GS_CUDA_GLOBAL_CUH
#define GS_CUDA_GLOBAL_CUH

#include "cuda/agent.cuh"

GS_INLINE void draw_sparse(const gs_launch &launch, bool pool) {
    const gs_model *model = &launch.models[launch.part];
    const size_t realizations = launch.realizations;
    EACH_ITEM (item,
               (pool ? model->agents : draw_items(model, features_of(model))) * realizations) {
        const size_t r = item % realizations;
        gs_model room;
        const gs_step_data step = step_of(launch, model, &room, features_of(model), launch.row, r);
        const gs_drawing out = {static_cast<gs_word>(launch.first + r),
                                static_cast<gs_real *>(launch.draws) + r, realizations,
                                slots_of(launch, step)};
        if (pool)
            gs_pool_arcs(&step, &out, static_cast<int>(item / realizations));
        else
            draw_item(step, out, launch.row, static_cast<int>(item / realizations));
    }
}

// Lane 0 of a node's message.
GS_INLINE size_t message_index(const gs_launch &launch, const gs_model *model, int buffer,
                               size_t node) {
    return (buffer * gs_buffer_entries(model) + node) * lanes_of(launch);
}

// A trajectory of the part and the row at hand. `own` is its number among the part's lanes.
GS_INLINE gs_lane sparse_lane(const gs_launch &launch, const gs_step_data &step, size_t own,
                              const gs_real *coefficient, bool reads_messages) {
    const size_t heard =
        reads_messages ? message_index(launch, step.model, step.tick.heard, 0) + own : 0;
    return {&step,
            coefficient,
            static_cast<const gs_real *>(launch.draws) + own / launch.configs,
            static_cast<size_t>(launch.realizations),
            true,
            slots_of(launch, step),
            static_cast<const gs_real *>(launch.messages) + heard,
            lanes_of(launch),
            state_row(launch, launch.part, launch.memory_row) + own,
            lanes_of(launch)};
}

// gs_sample_of, after the last row of the window.
GS_INLINE gs_sample measured(const gs_launch &launch, size_t part, size_t own, size_t coordinate,
                             double pivot, gs_tally tally) {
    return gs_sample_of(&launch.models[part], static_cast<int32_t>(coordinate), pivot, tally,
                        launch.marks + part * GS_MARKS * lanes_of(launch) + own, lanes_of(launch),
                        launch.window.ticks[launch.end_row - 1].t + 1);
}

// Completes a trajectory's sample, and stores it.
GS_INLINE void keep_sample(const gs_launch &launch, size_t part, size_t own, gs_sample sample) {
    const gs_model *model = &launch.models[part];
    for (size_t agent = 0; GS_SPECIAL(GS_SILENCE) && agent < static_cast<size_t>(model->agents);
         agent++)
        sample.broadcasts += static_cast<double>(gs_bits(
            state_row(launch, static_cast<int>(part),
                      launch.memory_row + agent * gs_speaker_memory(features_of(model), GS_NODES) +
                          GS_BROADCASTS_MADE)[own]));
    sample.broadcasts /= model->agents;
    launch.samples[(part * launch.configs + own % launch.configs) * launch.realizations +
                   own / launch.configs] = sample;
}

// A thread adds up one block of realizations.
GS_INLINE void reduce(const gs_launch &launch) {
    const size_t blocks = gs_blocks(launch.first, launch.realizations);
    EACH_ITEM (item, launch.parts * blocks * launch.configs) {
        const size_t row = item / blocks;
        const gs_model *model = &launch.models[row / launch.configs];
        const int from = static_cast<int>(item % blocks) * GS_BLOCK - launch.first % GS_BLOCK;
        gs_sums *kept = &launch.sums[item * launch.records + launch.record], sums = *kept;
        for (int r = from < 0 ? 0 : from; r < min(from + GS_BLOCK, launch.realizations); r++)
            gs_sums_add(&sums, launch.samples[row * launch.realizations + r], model->diverged_at,
                        model->tolerance);
        *kept = sums;
    }
}

#endif
