/* The functions of rules and of draws, over the includer's lanes (cpu/lanes.h or cuda/lanes.cuh).
 *
 * Nothing here calls libm: every result is a fixed sequence of exactly rounded operations, so all
 * fast backends give the same bits. The errors are a few units in the last place. */
#ifndef GS_STEP_FUNCTIONS_H
#define GS_STEP_FUNCTIONS_H

#include "step/portable.h"

#if GS_DOUBLE_LANES
enum {
    GS_FRACTION_BITS = 52,
    GS_BIAS = 1023,
    GS_EXP_TERMS = 13,
    GS_LOG_TERMS = 10,
    GS_SINE_TERMS = 11
};
#define GS_ROUNDER 0x1.8p52
#define GS_LARGEST_ANGLE 0x1p48
#else
enum {
    GS_FRACTION_BITS = 23,
    GS_BIAS = 127,
    GS_EXP_TERMS = 7,
    GS_LOG_TERMS = 5,
    GS_SINE_TERMS = 6
};
/* Adding this leaves a value's nearest integer in the low bits of the sum. */
#define GS_ROUNDER 0x1.8p23F
#define GS_LARGEST_ANGLE 0x1p21F
#endif

/* A rule with many calls would take long to compile if each were inlined. */
#if GS_COSTLY_CALLS > 4
#define GS_COSTLY GS_OUTLINE
#else
#define GS_COSTLY GS_INLINE
#endif

#define GS_CONSTANT(value) gs_splat((gs_scalar)(value))
/* What rounding to the lanes' precision takes from a constant whose double lacks `rest`. */
#define GS_REMAINDER(value, rest) GS_CONSTANT(((value) - (double)(gs_scalar)(value)) + (rest))
#define GS_PI 3.14159265358979323846
#define GS_LN_2 0.69314718055994530942

GS_INLINE gs_real gs_infinity(void) {
    return gs_from_bits(gs_bits(gs_splat(1)) | gs_bits(gs_splat(2)));
}

GS_INLINE gs_real gs_not_a_number(void) {
    return gs_from_bits(gs_bits(gs_splat(1.5F)) | gs_bits(gs_splat(2)));
}

GS_INLINE gs_real gs_truth(gs_mask holds) {
    return gs_select(holds, gs_splat(1), gs_splat(0));
}

GS_INLINE gs_real gs_sign(gs_real x) {
    return gs_select(x > 0, gs_splat(1), gs_select(x < 0, gs_splat(-1), x));
}

/* Unlike gs_min and gs_max, these pass on a NaN from either side. */
GS_INLINE gs_real gs_lesser(gs_real a, gs_real b) {
    return gs_select(gs_is_nan(a), a, gs_min(a, b));
}

GS_INLINE gs_real gs_greater(gs_real a, gs_real b) {
    return gs_select(gs_is_nan(a), a, gs_max(a, b));
}

/* The nearest integer of a value that is far smaller than the rounder. */
GS_INLINE gs_real gs_round(gs_real x) {
    return (x + GS_ROUNDER) - GS_ROUNDER;
}

GS_INLINE gs_real gs_whole_power(gs_real x, int exponent) {
    gs_real power = gs_splat(1);
    GS_UNROLL
    for (int left = exponent < 0 ? -exponent : exponent; left; left /= 2) {
        power = left % 2 ? power * x : power;
        x *= x;
    }
    return exponent < 0 ? 1 / power : power;
}

GS_INLINE gs_real gs_inverse_factorial(int n) {
    double product = 1;
    GS_UNROLL
    for (int k = 2; k <= 2 * GS_SINE_TERMS; k++)
        product *= k <= n ? k : 1;
    return GS_CONSTANT(1 / product);
}

GS_INLINE gs_real gs_two_to(gs_real whole) {
    return gs_from_bits((gs_bits(whole + GS_ROUNDER) + GS_BIAS) << GS_FRACTION_BITS);
}

/* exp(x) is 2^twos (1 + the result). */
GS_INLINE gs_real gs_reduced_exp(gs_real x, gs_real *twos) {
    *twos = gs_round(x * GS_CONSTANT(1 / GS_LN_2));
    const gs_real r = gs_fnma(*twos, GS_REMAINDER(GS_LN_2, 2.3190468138462996e-17),
                              gs_fnma(*twos, GS_CONSTANT(GS_LN_2), x));
    gs_real series = gs_inverse_factorial(GS_EXP_TERMS);
    GS_UNROLL
    for (int k = GS_EXP_TERMS - 1; k > 1; k--)
        series = gs_fma(r, series, gs_inverse_factorial(k));
    return gs_fma(r * r, series, r);
}

GS_COSTLY gs_real gs_exp(gs_real x) {
    gs_real twos;
    const gs_real bounded = gs_min(gs_splat(GS_BIAS), gs_max(gs_splat(-GS_BIAS), x));
    const gs_real near_one = gs_reduced_exp(bounded, &twos) + 1, half = gs_round(twos * 0.5F);
    return near_one * gs_two_to(half) * gs_two_to(twos - half); /* overflows where it should */
}

GS_COSTLY gs_real gs_tanh(gs_real x) {
    gs_real twos;
    const gs_real rest = gs_reduced_exp(2 * gs_min(gs_splat(20), gs_abs(x)), &twos);
    const gs_real scale = gs_two_to(twos), less_one = gs_fma(scale, rest, scale - 1);
    const gs_real size = less_one / (less_one + 2);
    return gs_select(x < 0, -size, size);
}

/* log(x) - shift * log(2) for a normal x above 0: x = m 2^e with m near 1, and log m = 2 atanh s.
 */
GS_INLINE gs_real gs_plain_log(gs_real x, gs_real shift) {
    const gs_pattern root_half = gs_bits(GS_CONSTANT(0.70710678118654752));
    const gs_pattern biased = (gs_bits(x) + (gs_bits(gs_splat(1)) - root_half)) >> GS_FRACTION_BITS;
    const gs_real m = gs_from_bits(gs_bits(x) - ((biased - GS_BIAS) << GS_FRACTION_BITS));
    const gs_real twos =
        gs_from_bits(biased + gs_bits(gs_splat(GS_ROUNDER))) - ((GS_ROUNDER + GS_BIAS) + shift);
    const gs_real s = (m - 1) / (m + 1), s2 = s * s;
    gs_real series = GS_CONSTANT(2.0 / (2 * GS_LOG_TERMS - 1));
    GS_UNROLL
    for (int k = GS_LOG_TERMS - 1; k > 0; k--)
        series = gs_fma(s2, series, GS_CONSTANT(2.0 / (2 * k - 1)));
    return gs_fma(twos, GS_CONSTANT(GS_LN_2), s * series);
}

GS_COSTLY gs_real gs_log(gs_real x) {
    const gs_mask tiny = x < GS_CONSTANT(0x1p-100); /* lifts the subnormals */
    const gs_real usual = gs_plain_log(gs_select(tiny, x * GS_CONSTANT(0x1p64), x),
                                       gs_select(tiny, gs_splat(64), gs_splat(0)));
    return gs_select(x > 0, gs_select(x < gs_infinity(), usual, x),
                     gs_select(x == 0, -gs_infinity(), gs_not_a_number()));
}

GS_COSTLY gs_real gs_pow(gs_real x, gs_real y) {
    const gs_real size =
        gs_select((y == 0) | (gs_abs(x) == 1), gs_splat(1), gs_exp(y * gs_log(gs_abs(x))));
    const gs_real signed_size = gs_select(2 * gs_floor(y * 0.5F) == y, size, -size);
    return gs_select(x < 0, gs_select(gs_floor(y) == y, signed_size, gs_not_a_number()), size);
}

/* On [-pi/2, pi/2]. */
GS_INLINE gs_real gs_plain_sin(gs_real x) {
    const gs_real minus_x2 = -x * x;
    gs_real series = gs_inverse_factorial(2 * GS_SINE_TERMS - 1);
    GS_UNROLL
    for (int k = GS_SINE_TERMS - 1; k > 1; k--)
        series = gs_fma(minus_x2, series, gs_inverse_factorial(2 * k - 1));
    return gs_fma(x * minus_x2, series, x);
}

/* sin(x + ahead * pi). Where an angle's last place is a good part of a turn, it is NaN. */
GS_INLINE gs_real gs_wave(gs_real x, gs_scalar ahead) {
    const gs_real rounded = gs_fma(x, GS_CONSTANT(1 / GS_PI), gs_splat(ahead)) + GS_ROUNDER;
    const gs_real halves = (rounded - GS_ROUNDER) - ahead;
    const gs_real r = gs_fnma(halves, GS_REMAINDER(GS_PI, 1.2246467991473532e-16),
                              gs_fnma(halves, GS_CONSTANT(GS_PI), x));
    const gs_real value =
        gs_from_bits(gs_bits(gs_plain_sin(r)) ^ gs_bits(rounded) << (8 * sizeof(gs_scalar) - 1));
    return gs_select(gs_abs(x) < GS_LARGEST_ANGLE, value, gs_not_a_number());
}

GS_COSTLY gs_real gs_sin(gs_real x) {
    return gs_wave(x, 0);
}

GS_COSTLY gs_real gs_cos(gs_real x) {
    return gs_wave(x, 0.5F);
}

#endif
