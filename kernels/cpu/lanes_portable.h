/* The part of cpu/lanes.h for any other processor; cpu/lanes_x86.h says what each function does. */
#ifndef GS_CPU_LANES_PORTABLE_H
#define GS_CPU_LANES_PORTABLE_H

#include "cpu/lanes.h"

#if GS_DOUBLE_LANES
#define GS_LIBM(name) name
#define GS_NEON(name) name##_f64
#else
#define GS_LIBM(name) name##f
#define GS_NEON(name) name##_f32
#endif

GS_INLINE gs_real gs_fma(gs_real a, gs_real b, gs_real c) {
#ifdef __aarch64__
    return GS_NEON(vfmaq)(c, a, b);
#elif GS_DOUBLE_LANES
    return (gs_real){fma(a[0], b[0], c[0]), fma(a[1], b[1], c[1])};
#else
    return (gs_real){fmaf(a[0], b[0], c[0]), fmaf(a[1], b[1], c[1]), fmaf(a[2], b[2], c[2]),
                     fmaf(a[3], b[3], c[3])};
#endif
}

GS_INLINE gs_real gs_fnma(gs_real a, gs_real b, gs_real c) {
    return gs_fma(-a, b, c);
}

GS_INLINE gs_real gs_sqrt(gs_real value) {
    for (int lane = 0; lane < GS_WIDTH; lane++)
        value[lane] = GS_LIBM(sqrt)(value[lane]);
    return value;
}

GS_INLINE gs_real gs_floor(gs_real value) {
    for (int lane = 0; lane < GS_WIDTH; lane++)
        value[lane] = GS_LIBM(floor)(value[lane]);
    return value;
}

GS_INLINE gs_real gs_min(gs_real a, gs_real b) {
    return gs_select(a < b, a, b);
}

GS_INLINE gs_real gs_max(gs_real a, gs_real b) {
    return gs_select(a > b, a, b);
}

GS_INLINE gs_real gs_from_int(gs_word value) {
    return __builtin_convertvector((gs_int)value, gs_real);
}

GS_INLINE void gs_multiply(gs_word a, uint32_t b, gs_word *high, gs_word *low) {
    typedef uint64_t wide __attribute__((vector_size(8 * GS_WIDTH)));
    *high = __builtin_convertvector(__builtin_convertvector(a, wide) * b >> 32, gs_word);
    *low = a * b;
}

GS_INLINE gs_bytes gs_pack(const gs_real value[4], const gs_packing *to, bool far) {
    (void)far;
    const gs_scalar rounder = GS_DOUBLE_LANES ? 0x1.8p52 : 0x1.8p23;
    gs_word packed = {0};
    GS_UNROLL
    for (int k = 0; k < 4; k++) { /* the sum's low byte is the nearest integer */
        const gs_real rounded = gs_max(gs_min(value[k], to->highest), to->lowest) + rounder;
        packed |= (__builtin_convertvector(gs_bits(rounded - to->lowest), gs_word) & 0xFFU)
                  << 8 * k;
    }
    return (gs_bytes)packed;
}

GS_INLINE gs_real gs_unpack(gs_bytes bytes, int vector) {
    return __builtin_convertvector(
        (gs_floats)(((gs_word)bytes >> 8 * vector & 0xFFU) << 8 | 0x47000000U), gs_real);
}

#endif
