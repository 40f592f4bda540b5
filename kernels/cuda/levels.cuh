// Four trajectories' levels in a word, summed as bytes. This is for single precision alone.
#ifndef GS_CUDA_LEVELS_CUH
#define GS_CUDA_LEVELS_CUH

#include "cuda/tile.cuh"

// Byte k of a word as a float, plus GS_BYTE_BASE and less `base`. `base` is GS_BYTE_BASE or a
// gs_byte_centre, and both have the same upper 16 bits. The float takes those bits from `base`,
// which is in a register already, and that saves an instruction.
GS_INLINE float level_above(uint32_t word, float base, int k) {
    return __uint_as_float(__byte_perm(word, __float_as_uint(base), 0x7606 + 16 * k)) - base;
}

// Rounds four positions to levels, and packs them into the bytes of a word.
//
// Adding ROUNDER to a position leaves its level in the low bits of the float. The four floats' bits
// are shifted and added, and the word starts from a value that cancels ROUNDER's own bits.
//
// `within` promises positions inside the range, which rounding can still take one level past either
// end. With 128 added, exactly those two levels have the bit above the top level set. Flipping
// their lower bits clamps them, in four instructions for all four levels.
GS_INLINE uint32_t pack_levels(const gs_real *position, const gs_frame *frame, bool within) {
    constexpr uint32_t ONES = 0x01010101U;
    constexpr float ROUNDER = 0x1.8p23F;
    const float lowest = frame->lowest.as_float;
    uint32_t word =
        (__float_as_uint(ROUNDER - lowest) - 2 * __float_as_uint(ROUNDER) + (within ? 128 : 0)) *
        ONES;
    GS_UNROLL
    for (int k = 0; k < 4; k++)
        word +=
            __float_as_uint(
                static_cast<float>(within ? position[k] : gs_clamp(position[k], frame)) + ROUNDER)
            << 8 * k;
    const auto top = static_cast<uint32_t>(frame->highest.as_float - lowest);
    return within ? (word ^ (word >> __popc(top) & ONES) * top) & top * ONES : word;
}

struct alignas(8) eight_levels {
    uint32_t word[2];
};

// `pitch` is the bytes from one agent's levels to the next's.
GS_INLINE eight_levels add_quads(const unsigned char *heard, uint32_t pitch, const gs_quad *quads,
                                 int quad, int end) {
    const auto of = [=](uint32_t agent) {
        return *reinterpret_cast<const eight_levels *>(heard + agent * pitch);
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

// The padding of the quads points past the last agent, at zeros.
GS_INLINE void clear_padding(const tile_block<8> &block) {
    for (int buffer = 0; buffer < 2 && block.y == 0; buffer++)
        shared<eight_levels>(block.messages(
            buffer, sizeof(eight_levels)))[block.agents * block.width] = eight_levels{{0, 0}};
}

#endif
