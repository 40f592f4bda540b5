// What all kernels need for an agent.
#ifndef GS_CUDA_AGENT_CUH
#define GS_CUDA_AGENT_CUH

#include "cuda/lanes.cuh"
#include "cuda/launch.h"

// The order of these includes matters: the method needs the lanes.
#include GS_METHOD

// The channel needs the method.
#include "step/channel.h"
#include "step/draws.h"
#include "step/sequence.h"

GS_INLINE uint32_t features_of(const gs_model *model) {
#ifdef GS_FEATURES
    (void)model;
    return GS_FEATURES;
#else
    return model->features;
#endif
}

GS_INLINE size_t lanes_of(const gs_launch &launch) {
    return static_cast<size_t>(launch.configs) * launch.realizations;
}

GS_INLINE gs_real *state_row(const gs_launch &launch, int part, size_t row) {
    return static_cast<gs_real *>(launch.state) + (part * launch.rows + row) * lanes_of(launch);
}

GS_INLINE void load_coefficients(const gs_launch &launch, const gs_model *model, int row,
                                 int config, gs_real *coefficient) {
    GS_UNROLL
    for (int c = 0; c < GS_COEFFICIENTS; c++)
        coefficient[c] =
            gs_entry(launch.window.coefficients, static_cast<size_t>(row) * launch.window.distinct +
                                                     launch.index_of[config * GS_COEFFICIENTS + c]);
    gs_prepare_coefficients(coefficient, 1);
    GS_UNROLL
    for (int c = 0; c < GS_COEFFICIENTS; c++)
        coefficient[c] = gs_weigh_coefficient(model, c, coefficient[c]);
}

// A row of the window as the batch's realization number `r` sees it; see gs_step_of.
GS_INLINE gs_step_data step_of(const gs_launch &launch, const gs_model *model, gs_model *room,
                               uint32_t features, int row, size_t r) {
    return gs_step_of(model, room, features, &launch.window, row,
                      static_cast<uint32_t>(launch.first + r));
}

GS_INLINE int groups_of(const gs_model *model) {
    return (model->agents + 3) / 4;
}

// A realization's draws cover the whole graph.
GS_INLINE gs_slots slots_of(const gs_launch &launch, const gs_step_data &step) {
    return {0, 4LL * groups_of(step.model) * GS_NODES * gs_step_fields(&step).per_node,
            launch.most_arcs};
}

// How many items the first two passes of step/draws.h have together: groups of agents, then arcs.
// A snapshot may have fewer.
GS_INLINE int draw_items(const gs_model *model, uint32_t features) {
    return groups_of(model) + (features & GS_ARC_DRAWS ? model->arcs : 0);
}

GS_INLINE void draw_item(const gs_step_data &step, const gs_drawing &out, int row, int item) {
    const int groups = groups_of(step.model);
    if (item < groups)
        gs_draw_group(&step, &out, item, row == 0, true);
    else if (step.features & GS_ARC_DRAWS && row > 0 &&
             (!GS_SPECIAL(GS_SEQUENCE) || item - groups < step.model->arcs))
        gs_draw_arc(&step, &out, gs_gossip_link(&step, out.realization), item - groups,
                    step.model->address[item - groups]);
}

// Marks a trajectory whose message, at this offset, is clamped or NaN. A negative `lane` only pads
// a tile, and gets no marks.
GS_INLINE void note_offset(const gs_launch &launch, int part, int lane, const gs_step_data *step,
                           gs_real offset) {
    if (step->features & GS_MAY_CLAMP && !(gs_abs(offset) <= GS_GET(step->next.reach)) &&
        lane >= 0) {
        uint32_t *marks = launch.marks + part * GS_MARKS * lanes_of(launch) + lane;
        atomicMax(marks + GS_SATURATED_MARK * lanes_of(launch), ~(step->tick.t + 1));
        if (gs_is_nan(offset))
            atomicMax(marks + GS_NAN_MARK * lanes_of(launch), ~(step->tick.t + 1));
    }
}

// The kernels that keep no tile stride over their items, whatever the size of the grid.
#define EACH_ITEM(item, count)                                                                     \
    for (size_t item = static_cast<size_t>(blockIdx.x) * blockDim.x + threadIdx.x;                 \
         (item) < (count); (item) += static_cast<size_t>(gridDim.x) * blockDim.x)

#endif
