/* The CPU's lanes: GS_WIDTH scalars in a vector, and the few operations that C has no operator for.
 * A kernel is compiled for one of GS_ISA_AVX512, GS_ISA_AVX2 and GS_ISA_PORTABLE. A lane's word has
 * 32 bits in either precision, so doubles go with integer vectors of half their size. */
#ifndef GS_CPU_LANES_H
#define GS_CPU_LANES_H

#include "step/portable.h"

#if defined(GS_ISA_AVX512)
#define GS_VECTOR_BYTES 64
#define GS_WHOLE(name) _mm512_##name
#define GS_HALF(name) _mm256_##name
#elif defined(GS_ISA_AVX2)
#define GS_VECTOR_BYTES 32
#define GS_WHOLE(name) _mm256_##name
#define GS_HALF(name) _mm_##name
#else
#define GS_VECTOR_BYTES 16
#endif

#if defined(GS_INTRINSICS_HEADER) /* the tests emulate instructions that their machine lacks */
#include GS_INTRINSICS_HEADER
#elif defined(GS_WHOLE)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

/* A tile is so many vectors. AVX-512 has 32 registers, and the others at least 16. */
#define GS_TOGETHER 4
#define GS_SUMS_IN_REGISTERS (GS_VECTOR_BYTES == 64 ? 24 : 8)

#if GS_DOUBLE_LANES
#define GS_WIDTH (GS_VECTOR_BYTES / 8)
#define GS_ON_REALS(name) GS_WHOLE(name##_pd)
#define GS_ON_WORDS GS_HALF
typedef int64_t gs_mask __attribute__((vector_size(GS_VECTOR_BYTES)));
typedef uint64_t gs_pattern __attribute__((vector_size(GS_VECTOR_BYTES)));
#else
#define GS_WIDTH (GS_VECTOR_BYTES / 4)
#define GS_ON_REALS(name) GS_WHOLE(name##_ps)
#define GS_ON_WORDS GS_WHOLE
typedef int32_t gs_mask __attribute__((vector_size(GS_VECTOR_BYTES)));
typedef uint32_t gs_pattern __attribute__((vector_size(GS_VECTOR_BYTES)));
#endif

typedef gs_scalar gs_real __attribute__((vector_size(GS_VECTOR_BYTES)));
typedef float gs_floats __attribute__((vector_size(4 * GS_WIDTH)));
typedef uint32_t gs_word __attribute__((vector_size(4 * GS_WIDTH)));
typedef int32_t gs_int __attribute__((vector_size(4 * GS_WIDTH)));
typedef long long gs_integers
    __attribute__((vector_size(4 * GS_WIDTH))); /* the type that the intrinsics take */
/* The levels of four vectors' lanes, in an order that only gs_pack and gs_unpack know. */
typedef uint8_t gs_bytes __attribute__((vector_size(4 * GS_WIDTH)));

typedef struct {
    gs_word word[4];
} gs_block;

GS_INLINE gs_real gs_splat(gs_scalar value) {
    return value - (gs_real){0};
}

GS_INLINE gs_word gs_splat_word(uint32_t value) {
    return value + (gs_word){0};
}

GS_INLINE uint32_t gs_first_lane(gs_word word) {
    return word[0];
}

GS_INLINE gs_pattern gs_bits(gs_real value) {
    return (gs_pattern)value;
}

GS_INLINE gs_real gs_from_bits(gs_pattern bits) {
    return (gs_real)bits;
}

GS_INLINE gs_real gs_abs(gs_real value) {
    return (gs_real)((gs_pattern)value & ~(gs_pattern){0} >> 1);
}

GS_INLINE gs_mask gs_is_nan(gs_real value) {
    return (gs_mask)(value != value); /* NOLINT(misc-redundant-expression) */
}

GS_INLINE gs_real gs_select(gs_mask holds, gs_real then, gs_real otherwise) {
#if GS_DOUBLE_LANES && defined(__x86_64__) && !defined(__SSE4_2__) && GS_VECTOR_BYTES == 16
    /* GCC 12 crashes on some choices by 64-bit masks, which SSE2 cannot compare. This hides where
     * the mask came from. */
    __asm__("" : "+x"(holds));
#endif
    return (gs_real)((holds & (gs_mask)then) | (~holds & (gs_mask)otherwise));
}

/* What turns values near their levels into bytes from 0; see gs_pack. */
typedef struct {
    gs_real lowest, highest;
    gs_bytes rise, fall;
} gs_packing;

GS_INLINE gs_packing gs_packing_for(gs_scalar lowest, gs_scalar highest) {
    return (gs_packing){gs_splat(lowest), gs_splat(highest),
                        (gs_bytes){0} + (uint8_t)(127 - highest),
                        (gs_bytes){0} + (uint8_t)(127 - highest + lowest)};
}

#ifdef GS_WHOLE
#include "cpu/lanes_x86.h"
#else
#include "cpu/lanes_portable.h"
#endif

/* The largest magnitude so far, or NaN once any value was. */
GS_INLINE gs_real gs_widen_reach(gs_real reach, gs_real value) {
#if defined(GS_WHOLE) && !GS_DOUBLE_LANES
    return (gs_real)GS_WHOLE(max_epi32)((gs_integers)reach, (gs_integers)gs_abs(value));
#else
    return (gs_real)((gs_mask)gs_max(gs_abs(value), reach) | gs_is_nan(value));
#endif
}

/* Philox4x32-10 (Salmon et al.) on every lane; Random123 has no vector form. */
GS_BULKY gs_block gs_philox(gs_word block, uint32_t t, gs_word realization, uint32_t stream,
                            const uint32_t key[2]) {
    gs_block c = {{block, gs_splat_word(t), realization, gs_splat_word(stream)}};
    GS_UNROLL
    for (uint32_t round = 0; round < 10; round++) {
        gs_word high0, low0, high1, low1;
        gs_multiply(c.word[0], 0xD2511F53U, &high0, &low0);
        gs_multiply(c.word[2], 0xCD9E8D57U, &high1, &low1);
        c = (gs_block){{high1 ^ (c.word[1] ^ (key[0] + round * 0x9E3779B9U)), low1,
                        high0 ^ (c.word[3] ^ (key[1] + round * 0xBB67AE85U)), low0}};
    }
    return c;
}

#endif
