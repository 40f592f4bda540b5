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

__attribute__((noinline, unused)) static __m512 emulated_fmadd(__m512 a, __m512 b, __m512 c) {
    for (int k = 0; k < 16; k++)
        c[k] = fmaf(a[k], b[k], c[k]);
    return c;
}

__attribute__((noinline, unused)) static __m512i emulated_round(__m512 a) {
    emulated_ints rounded = {0};
    for (int k = 0; k < 16; k++)
        rounded[k] = (int32_t)lrintf(a[k]);
    return (__m512i)rounded;
}

__attribute__((noinline, unused)) static __m512 emulated_shuffle(__m512 a, __m512 b, int order) {
    emulated_ints picked = {0};
    for (int k = 0; k < 16; k++)
        picked[k] = ((emulated_ints)(k % 4 < 2 ? a : b))[k / 4 * 4 + (order >> 2 * (k % 4) & 3)];
    return (__m512)picked;
}

#undef _mm512_fmadd_pd
#undef _mm512_fnmadd_pd
#undef _mm512_cvtepi32_ps
#undef _mm512_cvtepi32_pd
#undef _mm512_cvtpd_epi32
#undef _mm512_cvtps_pd
#undef _mm512_floor_ps
#undef _mm512_floor_pd
#define _mm512_fmadd_pd emulated_fmadd_doubles
#define _mm512_fnmadd_pd(a, b, c) emulated_fmadd_doubles(-(a), b, c)
#define _mm512_cvtepi32_ps(a) __builtin_convertvector((emulated_ints)(a), __m512)
#define _mm512_cvtepi32_pd(a) __builtin_convertvector((emulated_half)(a), __m512d)
#define _mm512_cvtpd_epi32 emulated_round_doubles
#define _mm512_cvtps_pd(a) __builtin_convertvector(a, __m512d)
#define _mm512_floor_ps emulated_floor
#define _mm512_floor_pd emulated_floor_doubles

typedef int32_t emulated_half __attribute__((vector_size(32)));

__attribute__((noinline, unused)) static __m512d emulated_fmadd_doubles(__m512d a, __m512d b,
                                                                        __m512d c) {
    for (int k = 0; k < 8; k++)
        c[k] = fma(a[k], b[k], c[k]);
    return c;
}

__attribute__((noinline, unused)) static __m256i emulated_round_doubles(__m512d a) {
    emulated_half rounded = {0};
    for (int k = 0; k < 8; k++)
        rounded[k] = fabs(a[k]) < 0x1p31 ? (int32_t)lrint(a[k]) : INT32_MIN;
    return (__m256i)rounded;
}

__attribute__((noinline, unused)) static __m512 emulated_floor(__m512 a) {
    for (int k = 0; k < 16; k++)
        a[k] = floorf(a[k]);
    return a;
}

__attribute__((noinline, unused)) static __m512d emulated_floor_doubles(__m512d a) {
    for (int k = 0; k < 8; k++)
        a[k] = floor(a[k]);
    return a;
}

#endif
