/* The CPU's lanes: GS_WIDTH floats in a vector, and the few operations that C has no operator for.
 * kernel.c is compiled once for each of GS_ISA_AVX512, GS_ISA_AVX2 and GS_ISA_PORTABLE. */
#ifndef GS_CPU_LANES_H
#define GS_CPU_LANES_H

#include "step/portable.h"

#if defined(GS_ISA_AVX512)
#define GS_WIDTH 16
#define GS_X86(name) _mm512_##name
#define GS_INTEGERS __m512i
#elif defined(GS_ISA_AVX2)
#define GS_WIDTH 8
#define GS_X86(name) _mm256_##name
#define GS_INTEGERS __m256i
#else
#define GS_WIDTH 4
#endif

#if defined(GS_INTRINSICS_HEADER) /* the tests emulate instructions that their machine lacks */
#include GS_INTRINSICS_HEADER
#elif defined(GS_X86)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

typedef float gs_real __attribute__((vector_size(4 * GS_WIDTH)));
typedef uint32_t gs_word __attribute__((vector_size(4 * GS_WIDTH)));
typedef int32_t gs_int __attribute__((vector_size(4 * GS_WIDTH)));
/* The levels of four vectors' lanes, in an order that only gs_pack and gs_unpack know. */
typedef uint8_t gs_bytes __attribute__((vector_size(4 * GS_WIDTH)));

typedef struct {
    gs_word word[4];
} gs_block;

GS_INLINE gs_real gs_splat(float value) {
    return value - (gs_real){0};
}

GS_INLINE gs_word gs_splat_word(uint32_t value) {
    return value + (gs_word){0};
}

GS_INLINE gs_word gs_bits(gs_real value) {
    return (gs_word)value;
}

GS_INLINE gs_real gs_from_bits(gs_word bits) {
    return (gs_real)bits;
}

GS_INLINE gs_real gs_from_int(gs_word value) {
    return __builtin_convertvector((gs_int)value, gs_real);
}

GS_INLINE gs_real gs_if_less(gs_real a, gs_real b, gs_real then, gs_real otherwise) {
    const gs_word less = (gs_word)(a < b);
    return (gs_real)((less & (gs_word)then) | (~less & (gs_word)otherwise));
}

#ifdef GS_X86

GS_INLINE gs_real gs_fma(gs_real a, gs_real b, gs_real c) {
    return GS_X86(fmadd_ps)(a, b, c);
}

/* c - a b, rounded once. */
GS_INLINE gs_real gs_fnma(gs_real a, gs_real b, gs_real c) {
    return GS_X86(fnmadd_ps)(a, b, c);
}

GS_INLINE gs_real gs_sqrt(gs_real value) {
    return GS_X86(sqrt_ps)(value);
}

/* These two give `bound` for a NaN, on every backend. */
GS_INLINE gs_real gs_min(gs_real value, gs_real bound) {
    return GS_X86(min_ps)(value, bound);
}

GS_INLINE gs_real gs_max(gs_real value, gs_real bound) {
    return GS_X86(max_ps)(value, bound);
}

GS_INLINE void gs_multiply(gs_word a, uint32_t b, gs_word *high, gs_word *low) {
    const GS_INTEGERS factor = GS_X86(set1_epi32)((int)b), words = (GS_INTEGERS)a;
    const gs_real front = (gs_real)GS_X86(mul_epu32)(GS_X86(unpacklo_epi32)(words, words), factor);
    const gs_real back = (gs_real)GS_X86(mul_epu32)(GS_X86(unpackhi_epi32)(words, words), factor);
    *high = (gs_word)GS_X86(shuffle_ps)(front, back, 0xDD);
    *low = (gs_word)GS_X86(shuffle_ps)(front, back, 0x88);
}

/* Rounds to the nearest integers, and clamps them by saturation: adding `rise` stops at 127, and
 * taking `fall` away stops at 0. */
GS_INLINE gs_bytes gs_pack(const gs_real value[4], gs_bytes rise, gs_bytes fall) {
    const GS_INTEGERS front =
        GS_X86(packs_epi32)(GS_X86(cvtps_epi32)(value[0]), GS_X86(cvtps_epi32)(value[1]));
    const GS_INTEGERS back =
        GS_X86(packs_epi32)(GS_X86(cvtps_epi32)(value[2]), GS_X86(cvtps_epi32)(value[3]));
    const GS_INTEGERS raised =
        GS_X86(adds_epi8)(GS_X86(packs_epi16)(front, back), (GS_INTEGERS)rise);
    return (gs_bytes)GS_X86(subs_epu8)(raised, (GS_INTEGERS)fall);
}

/* GS_BYTE_BASE plus the bytes of one vector's lanes. */
GS_INLINE gs_real gs_unpack(gs_bytes bytes, int vector) {
    const GS_INTEGERS zero = (GS_INTEGERS)(gs_word){0}, base = GS_X86(set1_epi16)(0x4700);
    const GS_INTEGERS words = vector < 2 ? GS_X86(unpacklo_epi8)(zero, (GS_INTEGERS)bytes)
                                         : GS_X86(unpackhi_epi8)(zero, (GS_INTEGERS)bytes);
    return (gs_real)(vector % 2 ? GS_X86(unpackhi_epi16)(words, base)
                                : GS_X86(unpacklo_epi16)(words, base));
}

#else

GS_INLINE gs_real gs_fma(gs_real a, gs_real b, gs_real c) {
#ifdef __aarch64__
    return vfmaq_f32(c, a, b);
#else
    return (gs_real){fmaf(a[0], b[0], c[0]), fmaf(a[1], b[1], c[1]), fmaf(a[2], b[2], c[2]),
                     fmaf(a[3], b[3], c[3])};
#endif
}

GS_INLINE gs_real gs_fnma(gs_real a, gs_real b, gs_real c) {
    return gs_fma(-a, b, c);
}

GS_INLINE gs_real gs_sqrt(gs_real value) {
    return (gs_real){sqrtf(value[0]), sqrtf(value[1]), sqrtf(value[2]), sqrtf(value[3])};
}

GS_INLINE gs_real gs_min(gs_real value, gs_real bound) {
    return gs_if_less(value, bound, value, bound);
}

GS_INLINE gs_real gs_max(gs_real value, gs_real bound) {
    return gs_if_less(bound, value, value, bound);
}

GS_INLINE void gs_multiply(gs_word a, uint32_t b, gs_word *high, gs_word *low) {
    typedef uint64_t wide __attribute__((vector_size(8 * GS_WIDTH)));
    *high = __builtin_convertvector(__builtin_convertvector(a, wide) * b >> 32, gs_word);
    *low = a * b;
}

GS_INLINE gs_bytes gs_pack(const gs_real value[4], gs_bytes rise, gs_bytes fall) {
    gs_word packed = {0};
    GS_UNROLL
    for (int k = 0; k < 4; k++) /* the sum's low byte is the nearest integer */
        packed |= (gs_bits(value[k] + 12582912.0F) & 0xFFU) << 8 * k;
    gs_bytes raised = (gs_bytes)packed + rise;
    const gs_bytes over = (gs_bytes)(raised > 127);
    raised = (over & 127) | (~over & raised);
    return (raised - fall) & (gs_bytes)(raised >= fall);
}

GS_INLINE gs_real gs_unpack(gs_bytes bytes, int vector) {
    return gs_from_bits(((gs_word)bytes >> 8 * vector & 0xFFU) << 8 | 0x47000000U);
}

#endif

/* Philox4x32-10 (Salmon et al.) on every lane; Random123 has no vector form. */
GS_INLINE gs_block gs_philox(gs_word block, uint32_t t, gs_word realization, uint32_t stream,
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
