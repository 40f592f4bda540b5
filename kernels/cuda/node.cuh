// What both routes do for a node.
#ifndef GS_CUDA_NODE_CUH
#define GS_CUDA_NODE_CUH

#include "cuda/lanes.cuh"
#include "cuda/launch.h"
#include "step/draws.h"
#include "step/step.h"

GS_INLINE size_t lanes_of(const gs_launch &launch) {
    return static_cast<size_t>(launch.configs) * launch.realizations;
}

// Row 0 is the saturation flags; node i is row 1 + i.
GS_INLINE float *state_row(const gs_launch &launch, int part, int row) {
    return launch.state + (static_cast<size_t>(part) * (1 + launch.rows) + row) * lanes_of(launch);
}

GS_INLINE const gs_frame *frame_at(const gs_launch &launch, const gs_model *model,
                                   uint32_t features, int step) {
    return features & GS_MOVING ? &launch.frames[step] : &model->frame;
}

GS_INLINE gs_pace pace_at(const gs_launch &launch, const gs_model *model, int step, int alpha,
                          int eta) {
    const float *row = launch.stepsizes + step * launch.schedules;
    const gs_pace pace = gs_pace_of(row[alpha], row[eta]);
    return {pace.alpha * model->weight, pace.ratio * model->per_weight};
}

GS_INLINE int groups_of(const gs_model *model) {
    return (model->nodes + 3) / 4;
}

// The slot of arc 0's gain.
GS_INLINE int64_t gains_slot(const gs_model *model) {
    return 4LL * groups_of(model) * model->fields;
}

// Draws for four nodes of one realization, whose slots are `stride` floats apart from `at` on.
GS_INLINE void draw_group(const gs_launch &launch, const gs_model *model, uint32_t features,
                          int step, int realization, int group, float *at, size_t stride) {
    const gs_slots out = {at, stride, 0, gains_slot(model)};
    const gs_tick tick = launch.ticks[step];
    gs_draw_sending(model, features, tick, frame_at(launch, model, features, step + 1)->fraction,
                    launch.first + realization, group, out);
    if (step > 0)
        gs_draw_receiving(model, features, tick, frame_at(launch, model, features, step)->origin,
                          launch.first + realization, group, out);
}

// One node of one realization at one step: all but the stepsizes.
struct node_inputs {
    gs_inputs in;
    float dither, sender_noise;
};

template <typename Index>
GS_INLINE node_inputs read_inputs(const gs_launch &launch, const gs_model *model, uint32_t features,
                                  int step, int node, const float *draws, Index stride) {
    const float *own = draws + node * model->fields * stride;
    const size_t moving = static_cast<size_t>(step) * model->nodes + node;
    node_inputs read = {};
    if (features & GS_QUANTIZED)
        read.dither = own[0];
    if (features & GS_SENDER_NOISE)
        read.sender_noise = own[model->sender_noise_at * stride];
    if (step == 0) // nothing is received yet
        return read;
    read.in.load = features & GS_LOSSY ? own[model->load_at * stride] : __ldg(&model->load[node]);
    read.in.anchor = features & GS_MOVING ? launch.anchors[moving] : __ldg(&model->start[node]);
    if (features & GS_MOVING)
        read.in.drift = launch.drifts[moving];
    if (features & GS_RECEIVER_NOISE)
        read.in.noise = own[model->noise_at * stride];
    if (features & GS_AIR) {
        read.in.fade_up = own[0];
        read.in.fade_down = own[stride];
    }
    return read;
}

// The step of one trajectory's node, from the sum of its messages. `lane` is negative for padding.
GS_INLINE float step_node(const gs_launch &launch, const gs_model *model, uint32_t features,
                          int part, int step, int node, int lane, const gs_inputs &in, float sum,
                          float state) {
    const gs_frame *frame = frame_at(launch, model, features, step);
    if (features & GS_MAY_CLAMP && gs_note_saturation(frame, state, state, 0) != 0 && lane >= 0)
        atomicOr(reinterpret_cast<unsigned *>(state_row(launch, part, 0) + lane), gs_bits(1.0F));
    state = gs_update(model, features, frame, frame_at(launch, model, features, step + 1), &in,
                      gs_centre(features, frame, in.load, sum), state);
    if (!(features & GS_PASSES) || launch.ticks[step].pass_share == 0)
        return state;
    if (lane >= 0) {
        float *mean = state_row(launch, part, 1 + model->nodes + node) + lane;
        *mean = gs_add_pass(*mean, state, launch.ticks[step].pass_share);
    }
    return in.anchor;
}

#endif
