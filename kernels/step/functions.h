/* The functions of rules and of draws, over the includer's lanes (cpu/lanes.h or cuda/lanes.cuh).
 *
 * Nothing here calls libm: every result is a fixed sequence of exactly rounded operations, so all
 * fast backends give the same bits. The errors are a few units in the last place, and below one
 * for log and for powers, whose results rules often compare with whole numbers. */
#ifndef GS_STEP_FUNCTIONS_H
#define GS_STEP_FUNCTIONS_H

#include "step/conditions.h"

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
/* A constant's true value less its value in the lanes' precision. `rest` is the true value less
 * the double `value`. */
#define GS_REMAINDER(value, rest) GS_CONSTANT(((value) - (double)(gs_scalar)(value)) + (rest))
#define GS_PI 3.14159265358979323846
#define GS_LN_2 0.69314718055994530942
#define GS_LN_2_REMAINDER GS_REMAINDER(GS_LN_2, 2.3190468138462996e-17)

/* These two are built from bits, since NVRTC has no <math.h>. */
GS_INLINE gs_real gs_infinity(void) {
    return gs_from_bits(gs_bits(gs_splat(1)) | gs_bits(gs_splat(2)));
}

GS_INLINE gs_real gs_not_a_number(void) {
    return gs_from_bits(gs_bits(gs_splat(1.5F)) | gs_bits(gs_splat(2)));
}

GS_INLINE gs_real gs_truth(gs_mask holds) {
    return gs_select(holds, gs_splat(1), gs_splat(0));
}

/* A choice by a condition, which is `sound` where it looked at no NaN. Elsewhere the result is NaN:
 * the processor's comparisons would answer "false", and the NaN would be lost. */
GS_INLINE gs_real gs_choose(gs_condition holds, gs_condition sound, gs_real then,
                            gs_real otherwise) {
    return gs_pick(sound, gs_pick(holds, then, otherwise), gs_not_a_number());
}

/* See GS_SUM_OR_EMPTY in rule/tree.h. */
GS_INLINE gs_real gs_sum_or_empty(gs_real load, gs_real sum, gs_real empty) {
    return gs_select((load != 0) | (gs_abs(sum) < gs_infinity()), sum, empty);
}

GS_INLINE gs_real gs_sign(gs_real x) {
    return gs_select(x > 0, gs_splat(1), gs_select(x < 0, gs_splat(-1), x));
}

/* Unlike gs_min and gs_max, these pass on a NaN from either side. */
GS_INLINE gs_real gs_lesser(gs_real a, gs_real b) {
    return gs_pick(gs_is_number(a), gs_min(a, b), a);
}

GS_INLINE gs_real gs_greater(gs_real a, gs_real b) {
    return gs_pick(gs_is_number(a), gs_max(a, b), a);
}

/* The nearest integer, for a value that is far smaller than GS_ROUNDER. */
GS_INLINE gs_real gs_round(gs_real x) {
    return (x + GS_ROUNDER) - GS_ROUNDER;
}

/* The same for any value; a half goes to the even side. From 2^GS_FRACTION_BITS on, every number is
 * whole. */
GS_INLINE gs_real gs_nearest_whole(gs_real x) {
    const gs_real size = gs_abs(x), shift = GS_CONSTANT(1ULL << GS_FRACTION_BITS),
                  whole = (size + shift) - shift;
    return gs_select(size < shift, gs_select(x < 0, -whole, whole), x);
}

/* With the sign of b. The quotient may have been rounded up to a whole number, which the last line
 * undoes. The result is exact while the precision holds that quotient's whole part. */
GS_INLINE gs_real gs_modulo(gs_real a, gs_real b) {
    const gs_real times = gs_floor(a / b), rest = gs_select(times == 0, a, gs_fnma(b, times, a));
    return gs_select(rest * gs_sign(b) < 0, rest + b, rest);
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

/* (exp(r) - 1 - r) / r^2, from the Taylor series up to r^terms. */
GS_INLINE gs_real gs_exp_tail(gs_real r, int terms) {
    gs_real series = gs_inverse_factorial(terms);
    GS_UNROLL
    for (int k = terms - 1; k > 1; k--)
        series = gs_fma(r, series, gs_inverse_factorial(k));
    return series;
}

/* exp(x) is 2^twos (1 + the result). */
GS_INLINE gs_real gs_reduced_exp(gs_real x, gs_real *twos) {
    *twos = gs_round(x * GS_CONSTANT(1 / GS_LN_2));
    const gs_real r = gs_fnma(*twos, GS_LN_2_REMAINDER, gs_fnma(*twos, GS_CONSTANT(GS_LN_2), x));
    return gs_fma(r * r, gs_exp_tail(r, GS_EXP_TERMS), r);
}

/* Beyond this bound, exp is 0 or infinite anyway. A NaN stays one. */
GS_INLINE gs_real gs_bound_exponent(gs_real x) {
    return gs_min(gs_splat(GS_BIAS), gs_max(gs_splat(-GS_BIAS), x));
}

/* x 2^twos, in two steps so that it overflows and underflows where it should. */
GS_INLINE gs_real gs_scale(gs_real x, gs_real twos) {
    const gs_real half = gs_round(twos * 0.5F);
    return x * gs_two_to(half) * gs_two_to(twos - half);
}

GS_COSTLY gs_real gs_exp(gs_real x) {
    gs_real twos;
    const gs_real near_one = gs_reduced_exp(gs_bound_exponent(x), &twos) + 1;
    return gs_scale(near_one, twos);
}

GS_COSTLY gs_real gs_tanh(gs_real x) {
    gs_real twos;
    const gs_real rest = gs_reduced_exp(2 * gs_min(gs_splat(20), gs_abs(x)), &twos);
    const gs_real scale = gs_two_to(twos), less_one = gs_fma(scale, rest, scale - 1);
    const gs_real size = less_one / (less_one + 2);
    return gs_select(x < 0, -size, size);
}

/* Writes a positive x that is not subnormal as m 2^(twos + shift), and returns m, which lies
 * between sqrt(1/2) and sqrt(2). */
GS_INLINE gs_real gs_split(gs_real x, gs_real shift, gs_real *twos) {
    const gs_pattern root_half = gs_bits(GS_CONSTANT(0.70710678118654752));
    const gs_pattern biased = (gs_bits(x) + (gs_bits(gs_splat(1)) - root_half)) >> GS_FRACTION_BITS;
    *twos = gs_from_bits(biased + gs_bits(gs_splat(GS_ROUNDER))) - ((GS_ROUNDER + GS_BIAS) + shift);
    return gs_from_bits(gs_bits(x) - ((biased - GS_BIAS) << GS_FRACTION_BITS));
}

/* With s = (m - 1) / (m + 1), log m is 2 s + 2 s^3 / 3 + ... This is what follows the first term,
 * divided by s^3. */
GS_INLINE gs_real gs_log_tail(gs_real s_squared, int terms) {
    gs_real series = GS_CONSTANT(2.0 / (2 * terms - 1));
    GS_UNROLL
    for (int k = terms - 1; k > 1; k--)
        series = gs_fma(s_squared, series, GS_CONSTANT(2.0 / (2 * k - 1)));
    return series;
}

/* log(x / 2^shift), for the draws, where x is known to be positive and of an ordinary size. */
GS_INLINE gs_real gs_plain_log(gs_real x, gs_real shift) {
    gs_real twos;
    const gs_real m = gs_split(x, shift, &twos), s = (m - 1) / (m + 1);
    return gs_fma(twos, GS_CONSTANT(GS_LN_2),
                  s * gs_fma(s * s, gs_log_tail(s * s, GS_LOG_TERMS), gs_splat(2)));
}

/* A number as the sum of two, of which `low` holds the digits that `high` has no room for. */
typedef struct {
    gs_real high, low;
} gs_wide;

/* a + b without rounding. `a` must be 0, or at least as large as `b`. */
GS_INLINE gs_wide gs_exact_sum(gs_real a, gs_real b) {
    const gs_wide sum = {a + b, (a - (a + b)) + b};
    return sum;
}

/* log(x), with a few digits more than the lanes have. */
GS_INLINE gs_wide gs_wide_log(gs_real x) {
    const gs_mask tiny = x < GS_CONSTANT(0x1p-100); /* a subnormal is first made normal */
    gs_real twos;
    const gs_real m = gs_split(gs_select(tiny, x * GS_CONSTANT(0x1p64), x),
                               gs_select(tiny, gs_splat(64), gs_splat(0)), &twos);
    const gs_real divisor = m + 1, s = (m - 1) / divisor, s_squared = s * s;
    const gs_real s_low = gs_fnma(s, m - (divisor - 1), gs_fnma(s, divisor, m - 1)) / divisor;
    const gs_real of_twos = twos * GS_CONSTANT(GS_LN_2);
    const gs_real of_twos_low =
        gs_fma(twos, GS_LN_2_REMAINDER, gs_fma(twos, GS_CONSTANT(GS_LN_2), -of_twos));
    const gs_wide head = gs_exact_sum(of_twos, 2 * s);
    const gs_real small = gs_fma(2 * s_low, 1 + s_squared, head.low + of_twos_low);
    gs_wide result = gs_exact_sum(
        head.high, gs_fma(s * s_squared, gs_log_tail(s_squared, GS_LOG_TERMS + 1), small));
    result.high = gs_select(x > 0, gs_select(x < gs_infinity(), result.high, x),
                            gs_select(x == 0, -gs_infinity(), gs_not_a_number()));
    return result;
}

GS_COSTLY gs_real gs_log(gs_real x) {
    return gs_wide_log(x).high;
}

/* exp(x.high + x.low), rounded only at the very end. */
GS_INLINE gs_real gs_exp_of_wide(gs_wide x) {
    const gs_real high = gs_bound_exponent(x.high),
                  twos = gs_round(high * GS_CONSTANT(1 / GS_LN_2));
    const gs_real r = gs_fnma(twos, GS_CONSTANT(GS_LN_2), high);
    const gs_real r_low =
        gs_fnma(twos, GS_LN_2_REMAINDER, gs_select(high == x.high, x.low, gs_splat(0)));
    const gs_wide head = gs_exact_sum(gs_splat(1), r);
    const gs_real tail = gs_fma(r * r, gs_exp_tail(r, GS_EXP_TERMS + 1), head.low);
    return gs_scale(head.high + gs_fma(r_low, head.high + tail, tail), twos);
}

/* x^y as exp(y log |x|). The extra digits make a power that is a number of the lanes' precision,
 * such as 2^3 or 81^0.25, come out exactly. */
GS_COSTLY gs_real gs_pow(gs_real x, gs_real y) {
    const gs_wide logarithm = gs_wide_log(gs_abs(x));
    const gs_real high = y * logarithm.high;
    const gs_wide exponent = {high, gs_fma(y, logarithm.low, gs_fma(y, logarithm.high, -high))};
    const gs_condition y_is_0 = gs_is_same(y, gs_splat(0)),
                       x_is_unit = gs_is_same(gs_abs(x), gs_splat(1));
    const gs_real size =
        gs_choose(y_is_0 | x_is_unit, gs_are_numbers(x, y), gs_splat(1), gs_exp_of_wide(exponent));
    const gs_real with_sign_of_x = gs_from_bits(gs_bits(size) | (gs_bits(x) ^ gs_bits(gs_abs(x))));
    const gs_real if_whole = gs_select(2 * gs_floor(y * 0.5F) == y, size, with_sign_of_x);
    const gs_real if_fraction = gs_select((x < 0) & (x > -gs_infinity()), gs_not_a_number(), size);
    return gs_select(gs_floor(y) == y, if_whole, if_fraction);
}

/* sin(x), for x from -pi/2 to pi/2. */
GS_INLINE gs_real gs_plain_sin(gs_real x) {
    const gs_real minus_x2 = -x * x;
    gs_real series = gs_inverse_factorial(2 * GS_SINE_TERMS - 1);
    GS_UNROLL
    for (int k = GS_SINE_TERMS - 1; k > 1; k--)
        series = gs_fma(minus_x2, series, gs_inverse_factorial(2 * k - 1));
    return gs_fma(x * minus_x2, series, x);
}

/* sin(x + ahead * pi). Past GS_LARGEST_ANGLE the last digit of x is a good part of a turn, so the
 * result would mean nothing, and is NaN. */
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

/* In single precision, the series gives just under 1 for cos(0). */
GS_COSTLY gs_real gs_cos(gs_real x) {
    return gs_select(x == 0, gs_splat(1), gs_wave(x, 0.5F));
}

#endif
