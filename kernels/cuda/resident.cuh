// The paper's case without a compiler: a small graph with one weight, and the quantizer alone. A
// thread owns one agent for the whole window, so its states and constants stay in registers.
#ifndef GS_CUDA_RESIDENT_CUH
#define GS_CUDA_RESIDENT_CUH

#include "cuda/levels.cuh"

GS_INLINE void run_resident(const gs_launch &launch) {
    constexpr uint32_t FEATURES = GS_QUANTIZED | GS_BYTES;
    share_model(launch);
    const tile_block<8> block(launch);
    const int agent = block.y, first = block.model->first_quad[agent],
              end = block.model->first_quad[agent + 1];
    const uint32_t pitch = block.width * sizeof(eight_levels), own = agent * pitch;
    const gs_real centre = gs_entry(block.model->byte_centre, agent);
    // The step sees a model whose only agent is this one.
    const gs_real anchor = gs_entry(block.model->start, agent),
                  load = gs_entry(block.model->load, agent);
    gs_model model = *block.model;
    model.start = &anchor;
    model.load = &load;
    const gs_step_data step = {&model, FEATURES, {}, model.frame, model.frame, &anchor, &anchor};
    reals<4> state[2];
    GS_UNROLL
    for (int p = 0; p < 2; p++) {
        block.move(state[p], agent, p, true);
        if (launch.window.ticks->t == GS_BEFORE_START)
            state[p] = {{anchor, anchor, anchor, anchor}};
    }
    clear_padding(block);
    const auto send = [&](unsigned char *to, gs_real dither) {
        eight_levels levels;
        GS_UNROLL
        for (int p = 0; p < 2; p++) {
            const gs_real *x = state[p].of,
                          position[] = {x[0] + dither, x[1] + dither, x[2] + dither, x[3] + dither};
            levels.word[p] = pack_levels(position, &model.frame, true);
        }
        *reinterpret_cast<eight_levels *>(to + own) = levels;
    };

    // A pointer, not an offset: from sm_90 on, every offset needs the block's base added.
    unsigned char *heard = gs_shared + block.messages(1, sizeof(eight_levels));
    auto to_other = static_cast<int>(block.messages(0, sizeof(eight_levels)) -
                                     block.messages(1, sizeof(eight_levels)));
    block.prepare(FEATURES, 0, 1);
    send(heard, block.draws(0)[agent * launch.tile.realizations]);
    __syncthreads();
    for (int row = 1; row < launch.end_row; row += launch.tile.depth) {
        const int count = min(launch.tile.depth, launch.end_row - row);
        block.prepare(FEATURES, row, count);
        const gs_real *dither = block.draws(0) + agent * launch.tile.realizations;
        GS_KEEP_LOOP
        for (int s = 0; s < count; s++) {
            const eight_levels levels = add_quads(heard, pitch, model.quads, first, end);
            GS_UNROLL
            for (int p = 0; p < 2; p++) {
                gs_real coefficient[4][GS_COEFFICIENTS];
                block.coefficients(s, p, coefficient);
                GS_UNROLL
                for (int v = 0; v < 4; v++) {
                    const gs_lane lane = {&step, coefficient[v]};
                    gs_inputs in = inputs_of(lane, 0);
                    in.heard[0] = level_above(levels.word[p], centre, v);
                    gs_update(&in, true, &state[p].of[v]);
                }
            }
            heard += to_other;
            to_other = -to_other;
            send(heard, *dither);
            dither += launch.tile.slots * launch.tile.realizations;
            __syncthreads();
        }
    }
    block.move(state[0], agent, 0, false);
    block.move(state[1], agent, 1, false);
}

#endif
