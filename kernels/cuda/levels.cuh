// Eight trajectories' levels in two words, summed as bytes.
#ifndef GS_CUDA_LEVELS_CUH
#define GS_CUDA_LEVELS_CUH

#include "cuda/tile.cuh"

struct alignas(8) eight_levels {
    uint32_t word[2];

    // GS_BYTE_BASE plus byte k, less `base`, which is GS_BYTE_BASE or a gs_byte_centre. Either way
    // its upper half is the constant's, and taking that from a register saves an instruction.
    __device__ float above(float base, int k) const {
        return gs_from_bits(__byte_perm(word[k / 4], gs_bits(base), 0x7606 + 16 * (k % 4))) - base;
    }
};

// `pitch` is the bytes from one node's levels to the next's.
GS_INLINE eight_levels add_quads(const unsigned char *heard, uint32_t pitch, const gs_quad *quads,
                                 int quad, int end) {
    const auto of = [=](uint32_t node) {
        return *reinterpret_cast<const eight_levels *>(heard + node * pitch);
    };
    eight_levels sum = {{0, 0}};
    GS_KEEP_LOOP
    do {
        const uint4 from = __ldg(reinterpret_cast<const uint4 *>(quads) + quad);
        const eight_levels a = of(from.x), b = of(from.y), c = of(from.z), d = of(from.w);
        sum.word[0] += a.word[0] + b.word[0] + c.word[0] + d.word[0];
        sum.word[1] += a.word[1] + b.word[1] + c.word[1] + d.word[1];
    } while (++quad < end);
    return sum;
}

// The bits of a rounded value are the rounder's plus the level, so four of them shifted and added
// are four levels, give or take a constant.
//
// A state that is WITHIN the range can pass it by one level at most, through float rounding. With
// 128 added, both such levels have the bit above the top set, and flipping the rest clamps them:
// four instructions for four levels, not eight.
template <bool WITHIN>
GS_INLINE eight_levels quantize(const floats<4> (&state)[2], float dither, const gs_frame *frame) {
    constexpr uint32_t ONES = 0x01010101U;
    const uint32_t offset =
        (gs_bits(GS_ROUNDER - frame->lowest) - 2 * gs_bits(GS_ROUNDER) + (WITHIN ? 128 : 0)) * ONES;
    eight_levels levels = {{offset, offset}};
    GS_UNROLL
    for (int k = 0; k < 8; k++) {
        const float value = state[k / 4].of[k % 4] + dither;
        levels.word[k / 4] += gs_bits((WITHIN ? value : gs_clamp(value, frame)) + GS_ROUNDER)
                              << 8 * (k % 4);
    }
    if constexpr (WITHIN) {
        const auto top = static_cast<uint32_t>(frame->highest - frame->lowest);
        for (uint32_t &word : levels.word)
            word = (word ^ (word >> __popc(top) & ONES) * top) & top * ONES;
    }
    return levels;
}

// The padding of the quads points past the last node, at zeros.
GS_INLINE void clear_padding(const tile_block<8> &block) {
    for (int parity = 0; parity < 2 && block.y == 0; parity++)
        shared<eight_levels>(block.messages(
            parity, sizeof(eight_levels)))[block.nodes * block.width] = eight_levels{{0, 0}};
}

#endif
