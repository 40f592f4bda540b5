/* What PTX's operations make of values. A slot holds an integer in its low bits, and whatever reads
 * it says how many count. */
#ifndef PTX_ARITHMETIC_H
#define PTX_ARITHMETIC_H

#include "program.h"

#include <math.h>
#include <string.h>

/* The value as a 64-bit integer of the same family. */
static inline uint64_t extend(uint64_t value, ptx_type type) {
    const int spare = 64 - type.bits;
    if (type.family == SIGNED)
        return (uint64_t)((int64_t)(value << spare) >> spare);
    return value << spare >> spare;
}

/* A double holds any float. Adding, multiplying, dividing and taking a root in double, and then
 * rounding to float, gives what float arithmetic gives. */
static inline double as_real(uint64_t bits, ptx_type type) {
    double wide = 0;
    float narrow = 0;
    memcpy(&wide, &bits, sizeof wide);
    memcpy(&narrow, &(uint32_t){(uint32_t)bits}, sizeof narrow);
    return type.bits == 64 ? wide : narrow;
}

/* Unlike a CPU, a GPU has one NaN for every result in single precision. */
static inline uint64_t as_bits(double value, ptx_type type) {
    uint64_t wide = 0;
    uint32_t narrow = 0;
    memcpy(&wide, &value, sizeof wide);
    memcpy(&narrow, &(float){(float)value}, sizeof narrow);
    if (type.bits == 64)
        return wide;
    return isnan(value) ? 0x7FFFFFFF : narrow;
}

static inline int order_of_integers(uint64_t a, uint64_t b, ptx_type type) {
    if (a == b)
        return EQUAL;
    const bool less = type.family == SIGNED ? (int64_t)a < (int64_t)b : a < b;
    return less ? LESS : GREATER;
}

static inline int order_of_reals(double a, double b) {
    if (isnan(a) || isnan(b))
        return UNORDERED;
    if (a == b)
        return EQUAL;
    return a < b ? LESS : GREATER;
}

/* A whole number is clamped to the integer's range. NaN becomes 0, or the top bit alone where
 * either type has 64 bits. */
static inline uint64_t convert_whole(double whole, ptx_type from, ptx_type to) {
    if (to.family == FLOAT)
        return as_bits(whole, to);
    const int magnitude_bits = to.bits - (to.family == SIGNED);
    const uint64_t largest = UINT64_MAX >> (64 - magnitude_bits);
    const double limit = ldexp(1, magnitude_bits);
    if (isnan(whole))
        return from.bits == 64 || to.bits == 64 ? 1ULL << (to.bits - 1) : 0;
    if (whole >= limit)
        return largest;
    if (to.family == UNSIGNED)
        return (uint64_t)fmax(whole, 0);
    return (uint64_t)(int64_t)fmax(whole, -limit);
}

/* The other operand wins over a NaN, and -0 is below +0. */
static inline double lesser_real(double a, double b) {
    if (a == b)
        return signbit(a) ? a : b;
    return fmin(a, b);
}

static inline uint64_t compute_reals(const ptx_instruction *in, const uint64_t *source) {
    const double a = as_real(source[0], in->from), b = as_real(source[1], in->from),
                 c = as_real(source[2], in->from);
    switch (in->operation) {
    case ADD:
        return as_bits(a + b, in->type);
    case SUBTRACT:
        return as_bits(a - b, in->type);
    case MULTIPLY:
        return as_bits(a * b, in->type);
    case MULTIPLY_ADD: /* the one operation that must not round twice */
        return as_bits(in->type.bits == 64 ? fma(a, b, c) : fmaf((float)a, (float)b, (float)c),
                       in->type);
    case DIVIDE:
        return as_bits(a / b, in->type);
    case RECIPROCAL:
        return as_bits(1 / a, in->type);
    case ROOT:
        return as_bits(sqrt(a), in->type);
    case NEGATE:
        return as_bits(-a, in->type);
    case ABSOLUTE:
        return as_bits(fabs(a), in->type);
    case COPY_SIGN: /* the sign comes first */
        return as_bits(copysign(b, a), in->type);
    case MINIMUM:
        return as_bits(lesser_real(a, b), in->type);
    case MAXIMUM:
        return as_bits(-lesser_real(-a, -b), in->type);
    case COMPARE:
        return (order_of_reals(a, b) & in->detail) != 0;
    case CONVERT:
        return as_bits(a, in->type);
    case TRUNCATE:
        return convert_whole(trunc(a), in->from, in->type);
    case FLOOR:
        return convert_whole(floor(a), in->from, in->type);
    default: /* a move keeps every bit, even of a NaN */
        return source[0];
    }
}

static inline uint64_t convert_integer(uint64_t a, ptx_type from, ptx_type to) {
    if (to.family != FLOAT)
        return extend(a, to);
    /* A long double holds any of them, so the result is rounded once. */
    const long double exact = from.family == SIGNED ? (long double)(int64_t)a : (long double)a;
    return as_bits(to.bits == 64 ? (double)exact : (float)exact, to);
}

/* Each nibble of the selector picks a byte of the pair, or with its top bit that byte's sign. */
static inline uint64_t permute(uint64_t pair, uint64_t selector) {
    uint64_t picked = 0;
    for (int k = 0; k < 4; k++, selector >>= 4) {
        const uint64_t byte = pair >> 8 * (selector & 7) & 0xFF;
        picked |= (selector & 8 ? (byte >> 7) * 0xFF : byte) << 8 * k;
    }
    return picked;
}

static inline uint64_t shifted_left(uint64_t value, uint32_t count) {
    return count < 64 ? value << count : 0;
}

static inline uint64_t shifted_right(uint64_t value, uint32_t count, bool is_signed) {
    if (is_signed)
        return (uint64_t)((int64_t)value >> GS_MIN(count, 63));
    return count < 64 ? value >> count : 0;
}

static inline uint64_t low_ones(uint8_t count) {
    return shifted_left(1, count) - 1;
}

/* The quotient or the remainder. PTX leaves both open where the divisor is 0. */
static inline uint64_t divide(const ptx_instruction *in, uint64_t a, uint64_t b, bool *undefined) {
    if (!b) {
        *undefined = true;
        return 0;
    }
    if (in->from.family != SIGNED)
        return in->operation == DIVIDE ? a / b : a % b;
    const __int128 dividend = (int64_t)a, divisor = (int64_t)b;
    return (uint64_t)(in->operation == DIVIDE ? dividend / divisor : dividend % divisor);
}

/* The operations for which it matters how many bits an integer has, and whether it has a sign. */
static inline uint64_t compute_extended(const ptx_instruction *in, const uint64_t *source,
                                        bool *undefined) {
    const uint64_t a = extend(source[0], in->from), b = extend(source[1], in->from);
    const bool is_signed = in->from.family == SIGNED;
    switch (in->operation) {
    case MULTIPLY_WIDE:
        return a * b;
    case MULTIPLY_HIGH:
        if (is_signed)
            return (uint64_t)((__int128)(int64_t)a * (int64_t)b >> in->from.bits);
        return (uint64_t)((unsigned __int128)a * b >> in->from.bits);
    case DIVIDE:
    case REMAINDER:
        return divide(in, a, b, undefined);
    case ABSOLUTE:
        return (int64_t)a < 0 ? -a : a;
    case MINIMUM:
        return order_of_integers(a, b, in->from) == LESS ? a : b;
    case MAXIMUM:
        return order_of_integers(a, b, in->from) == LESS ? b : a;
    case SHIFT_RIGHT:
        return shifted_right(a, (uint32_t)source[1], is_signed);
    case COUNT_ONES:
        return (uint64_t)__builtin_popcountll(a);
    case PERMUTE:
        return permute(b << 32 | a, source[2]);
    case INSERT_BITS: {
        const uint64_t field = shifted_left(low_ones((uint8_t)source[3]), (uint8_t)source[2]);
        return (shifted_left(a, (uint8_t)source[2]) & field) | (b & ~field);
    }
    case EXTRACT_BITS:
        return shifted_right(a, (uint8_t)source[1], false) & low_ones((uint8_t)source[2]);
    case COMPARE:
        return (order_of_integers(a, b, in->from) & in->detail) != 0;
    default:
        return convert_integer(a, in->from, in->type);
    }
}

static inline uint64_t compute(const ptx_instruction *in, const uint64_t *source, bool *undefined) {
    const uint64_t a = source[0], b = source[1];
    if (in->from.family == FLOAT)
        return compute_reals(in, source);
    switch (in->operation) {
    case MOVE:
        return a;
    case ADD:
        return a + b;
    case SUBTRACT:
        return a - b;
    case MULTIPLY:
        return a * b;
    case MULTIPLY_ADD:
        return a * b + source[2];
    case NEGATE:
        return -a;
    case AND:
        return a & b;
    case OR:
        return a | b;
    case XOR:
        return a ^ b;
    case NOT:
        return ~a;
    case SHIFT_LEFT:
        return shifted_left(a, (uint32_t)b);
    default:
        return compute_extended(in, source, undefined);
    }
}

#endif
