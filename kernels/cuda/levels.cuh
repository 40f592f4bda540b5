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

// `heard` is an offset into shared memory, and `pitch` the bytes from one node to the next.
GS_INLINE eight_levels add_quads(uint32_t heard, uint32_t pitch, const gs_quad *quads, int quad,
                                 int end) {
    eight_levels sum = {{0, 0}};
    GS_KEEP_LOOP
    do {
        const uint4 from = __ldg(reinterpret_cast<const uint4 *>(quads) + quad);
        const eight_levels a = *shared<eight_levels>(from.x * pitch + heard),
                           b = *shared<eight_levels>(from.y * pitch + heard);
        const eight_levels c = *shared<eight_levels>(from.z * pitch + heard),
                           d = *shared<eight_levels>(from.w * pitch + heard);
        sum.word[0] += a.word[0] + b.word[0] + c.word[0] + d.word[0];
        sum.word[1] += a.word[1] + b.word[1] + c.word[1] + d.word[1];
    } while (++quad < end);
    return sum;
}

// The bits of a rounded value are the rounder's plus the level, so four of them shifted and added
// are four levels, give or take a constant.
GS_INLINE eight_levels quantize(const floats<4> (&state)[2], float dither, const gs_frame *frame) {
    const uint32_t offset =
        (gs_bits(GS_ROUNDER - frame->lowest) - 2 * gs_bits(GS_ROUNDER)) * 0x01010101U;
    eight_levels levels = {{offset, offset}};
    GS_UNROLL
    for (int k = 0; k < 8; k++)
        levels.word[k / 4] += gs_bits(gs_clamp(state[k / 4].of[k % 4] + dither, frame) + GS_ROUNDER)
                              << 8 * (k % 4);
    return levels;
}

// The padding of the quads points past the last node, at zeros.
GS_INLINE void clear_padding(const tile_block<8> &block) {
    for (int parity = 0; parity < 2 && block.y == 0; parity++)
        shared<eight_levels>(block.messages(
            parity, sizeof(eight_levels)))[block.nodes * block.width] = eight_levels{{0, 0}};
}

#endif
