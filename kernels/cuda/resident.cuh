// The paper's case: a small graph with one weight, and the quantizer alone. A thread owns one node
// for the whole window, so its states and constants stay in registers.
#ifndef GS_CUDA_RESIDENT_CUH
#define GS_CUDA_RESIDENT_CUH

#include "cuda/levels.cuh"

GS_INLINE void run_resident(const gs_launch &launch) {
    share_model(launch);
    const tile_block<8> block(launch);
    const gs_model *model = block.model;
    const gs_frame frame = model->frame;
    const gs_quad *quads = model->quads;
    const int node = block.y, first = model->first_quad[node], end = model->first_quad[node + 1];
    const uint32_t pitch = block.width * sizeof(eight_levels), own = node * pitch;
    gs_inputs in = {};
    in.load = model->load[node];
    in.anchor = model->start[node];
    const int draws_per_step = launch.tile.slots * launch.tile.realizations;
    const float centre = gs_byte_centre(&frame, in.load);
    floats<4> state[2];
    block.move(state[0], node, 0, true);
    block.move(state[1], node, 1, true);
    clear_padding(block);

    // A pointer, not an offset: from sm_90 on, every offset needs the block's base added.
    unsigned char *heard = gs_shared + block.messages(1, sizeof(eight_levels));
    auto to_other = static_cast<int>(block.messages(0, sizeof(eight_levels)) -
                                     block.messages(1, sizeof(eight_levels)));
    block.prepare(GS_QUANTIZED, 0, 1);
    *reinterpret_cast<eight_levels *>(heard + own) =
        quantize<true>(state, block.draws(0)[node * launch.tile.realizations], &frame);
    __syncthreads();
    for (int step = 1; step < launch.end_step; step += launch.tile.depth) {
        const int count = min(launch.tile.depth, launch.end_step - step);
        block.prepare(GS_QUANTIZED, step, count);
        const float *dither = block.draws(0) + node * launch.tile.realizations;
        const floats<4> *stepsizes = block.alphas(0);
        GS_KEEP_LOOP
        for (int s = 0; s < count; s++) {
            const eight_levels levels = add_quads(heard, pitch, quads, first, end);
            GS_UNROLL
            for (int p = 0; p < 2; p++) {
                const floats<4> alpha = stepsizes[p * tile_block<8>::ROW],
                                ratio = stepsizes[(2 + p) * tile_block<8>::ROW];
                GS_UNROLL
                for (int v = 0; v < 4; v++) {
                    in.alpha = alpha.of[v];
                    in.ratio = ratio.of[v];
                    state[p].of[v] = gs_update(model, GS_QUANTIZED, &frame, &frame, &in,
                                               levels.above(centre, 4 * p + v), state[p].of[v]);
                }
            }
            heard += to_other;
            to_other = -to_other;
            *reinterpret_cast<eight_levels *>(heard + own) = quantize<true>(state, *dither, &frame);
            dither += draws_per_step;
            stepsizes += 4 * tile_block<8>::ROW;
            __syncthreads();
        }
    }
    block.move(state[0], node, 0, false);
    block.move(state[1], node, 1, false);
}

#endif
