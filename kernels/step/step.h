/* One node's step, for every fast backend. A lane is a trajectory; see draws.h for the lanes. */
#ifndef GS_STEP_H
#define GS_STEP_H

#include "step/model.h"

/* What a node's step needs besides its state and the sum of its neighbours' messages. */
typedef struct {
    gs_real alpha, ratio; /* a gs_pace, with the common weight folded in */
    gs_real load;
    gs_real noise;              /* GS_RECEIVER_NOISE */
    gs_real fade_up, fade_down; /* GS_AIR */
    float anchor, drift;
} gs_inputs;

GS_INLINE gs_real gs_clamp(gs_real value, const gs_frame *frame) {
    return gs_min(gs_max(value, gs_splat(frame->lowest)), gs_splat(frame->highest));
}

/* Adding this leaves a value's nearest integer in the low bits of the sum. */
#define GS_ROUNDER 12582912.0F

/* What a node sends. The dither is the frame's fraction plus a uniform on (-1/2, 1/2), which
 * makes rounding to the nearest level stochastic rounding. */
GS_INLINE gs_real gs_message(uint32_t features, const gs_frame *frame, gs_real state,
                             gs_real dither, gs_real noise) {
    if (features & GS_QUANTIZED)
        state = (gs_clamp(state + dither, frame) + GS_ROUNDER) - GS_ROUNDER;
    return features & GS_SENDER_NOISE ? state + noise : state;
}

/* Raises `flag` to 1 where the quantizer clamps some of the states from `least` to `most`. */
GS_INLINE gs_real gs_note_saturation(const gs_frame *frame, gs_real least, gs_real most,
                                     gs_real flag) {
    flag = gs_if_less(least, gs_splat(frame->below), gs_splat(1), flag);
    return gs_if_less(gs_splat(frame->above), most, gs_splat(1), flag);
}

/* (E_z - s^2)(z - x) for z = r and z = -r, added. */
GS_INLINE gs_real gs_over_the_air(const gs_model *model, const gs_frame *frame, const gs_inputs *in,
                                  gs_real sum, gs_real state) {
    const gs_real noise = gs_splat(model->air_noise), slope = gs_splat(model->air_slope);
    const gs_real up = gs_fma(gs_fma(in->load, gs_splat(-frame->lowest), sum), slope, noise);
    const gs_real down = gs_fma(gs_fma(in->load, gs_splat(frame->highest), -sum), slope, noise);
    return gs_fma(gs_fma(up, in->fade_up, -noise), frame->highest - state,
                  gs_fma(down, in->fade_down, -noise) * (frame->lowest - state));
}

/* Takes the centre out of a weighted sum of messages. That sum is defined as two chains of FMAs,
 * over a node's even arcs and over its odd arcs, added at the end. */
GS_INLINE gs_real gs_centre(uint32_t features, const gs_frame *frame, gs_real load, gs_real sum) {
    return features & GS_QUANTIZED ? sum - load * frame->fraction : sum;
}

/* x + alpha g - eta (x - r) + (r' - r), from a centred sum. The increments meet before they meet
 * the state: late in a run the anchor's alone would be lost to rounding. */
GS_INLINE gs_real gs_update(const gs_model *model, uint32_t features, const gs_frame *frame,
                            const gs_frame *next, const gs_inputs *in, gs_real sum, gs_real state) {
    gs_real g = features & GS_AIR ? gs_over_the_air(model, frame, in, sum, state)
                                  : gs_fnma(in->load, state, sum);
    if (features & GS_RECEIVER_NOISE)
        g += in->noise;
    const gs_real pull = features & GS_PAIRED ? gs_splat(in->anchor) : in->anchor - state;
    g = gs_fma(in->ratio, pull, g);
    state = features & GS_MOVING ? state + gs_fma(in->alpha, g, gs_splat(in->drift))
                                 : gs_fma(in->alpha, g, state);
    return features & GS_AIR ? gs_clamp(state, next) : state;
}

/* The mean over passes, once another has ended in `state`. */
GS_INLINE gs_real gs_add_pass(gs_real mean, gs_real state, float share) {
    return gs_fma(state - mean, gs_splat(share), mean);
}

#endif
