// What both routes do for an agent whose states are scalars.
#ifndef GS_CUDA_SCALARS_CUH
#define GS_CUDA_SCALARS_CUH

#include "cuda/agent.cuh"
#include "step/agent.h"

GS_INLINE gs_inputs inputs_of(const gs_lane &lane, int agent) {
    gs_inputs in = {};
    in.lane = &lane;
    in.agent = agent;
    return in;
}

GS_INLINE void compose(const gs_launch &launch, int part, int lane, const gs_inputs &in,
                       const gs_real *state, gs_outgoing *out) {
    gs_compose(&in, state, out);
    GS_UNROLL
    for (int m = 0; m < GS_MESSAGES; m++)
        note_offset(launch, part, lane, in.lane->step, out[m].offset);
}

#endif
