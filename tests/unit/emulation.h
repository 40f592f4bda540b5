/* AVX-512's intrinsics in plain C, from SIMDe. */
#ifndef TEST_EMULATION_H
#define TEST_EMULATION_H

#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

/* SIMDe 0.7 lacks some of these, and rounds its FMA twice. */
#undef _mm512_fmadd_ps
#undef _mm512_fnmadd_ps
#undef _mm512_cvtps_epi32
#undef _mm512_shuffle_ps
#define _mm512_fmadd_ps emulated_fmadd
#define _mm512_fnmadd_ps(a, b, c) emulated_fmadd(-(a), b, c)
#define _mm512_cvtps_epi32 emulated_round
#define _mm512_shuffle_ps emulated_shuffle

typedef int32_t emulated_ints __attribute__((vector_size(64)));

__attribute__((noinline)) static __m512 emulated_fmadd(__m512 a, __m512 b, __m512 c) {
    for (int k = 0; k < 16; k++)
        c[k] = fmaf(a[k], b[k], c[k]);
    return c;
}

__attribute__((noinline)) static __m512i emulated_round(__m512 a) {
    emulated_ints rounded = {0};
    for (int k = 0; k < 16; k++)
        rounded[k] = (int32_t)lrintf(a[k]);
    return (__m512i)rounded;
}

__attribute__((noinline)) static __m512 emulated_shuffle(__m512 a, __m512 b, int order) {
    emulated_ints picked = {0};
    for (int k = 0; k < 16; k++)
        picked[k] = ((emulated_ints)(k % 4 < 2 ? a : b))[k / 4 * 4 + (order >> 2 * (k % 4) & 3)];
    return (__m512)picked;
}

#endif
