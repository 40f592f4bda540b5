// The GPU's lanes: a thread's own scalars. cpu/lanes.h says what each function does.
#ifndef GS_CUDA_LANES_CUH
#define GS_CUDA_LANES_CUH

#include "step/portable.h"

#include <curand_philox4x32_x.h>

#define GS_TOGETHER 1
#define GS_SUMS_IN_REGISTERS 8

using gs_real = gs_scalar;
using gs_word = uint32_t;
using gs_mask = bool;

struct gs_block {
    gs_word word[4];
};

#if GS_DOUBLE_LANES
#define GS_LIBM(name) name
using gs_pattern = uint64_t;

GS_INLINE gs_pattern gs_bits(gs_real value) {
    return static_cast<gs_pattern>(__double_as_longlong(value));
}
GS_INLINE gs_real gs_from_bits(gs_pattern bits) {
    return __longlong_as_double(static_cast<long long>(bits));
}
#else
#define GS_LIBM(name) name##f
using gs_pattern = uint32_t;

GS_INLINE gs_pattern gs_bits(gs_real value) {
    return __float_as_uint(value);
}
GS_INLINE gs_real gs_from_bits(gs_pattern bits) {
    return __uint_as_float(bits);
}
#endif

GS_INLINE gs_real gs_splat(gs_scalar value) {
    return value;
}
GS_INLINE gs_word gs_splat_word(uint32_t value) {
    return value;
}
GS_INLINE uint32_t gs_first_lane(gs_word word) {
    return word;
}

GS_INLINE gs_real gs_from_int(gs_word value) {
    return static_cast<gs_real>(static_cast<int32_t>(value));
}
GS_INLINE gs_real gs_select(gs_mask holds, gs_real then, gs_real otherwise) {
    return holds ? then : otherwise;
}
GS_INLINE gs_mask gs_is_nan(gs_real value) {
    return value != value;
}
GS_INLINE gs_real gs_fma(gs_real a, gs_real b, gs_real c) {
    return GS_LIBM(fma)(a, b, c);
}
GS_INLINE gs_real gs_fnma(gs_real a, gs_real b, gs_real c) {
    return GS_LIBM(fma)(-a, b, c);
}
GS_INLINE gs_real gs_abs(gs_real value) {
    return GS_LIBM(fabs)(value);
}
GS_INLINE gs_real gs_sqrt(gs_real value) {
    return GS_LIBM(sqrt)(value);
}
GS_INLINE gs_real gs_floor(gs_real value) {
    return GS_LIBM(floor)(value);
}
GS_INLINE gs_real gs_min(gs_real a, gs_real b) {
    return a < b ? a : b;
}
GS_INLINE gs_real gs_max(gs_real a, gs_real b) {
    return a > b ? a : b;
}

GS_INLINE void gs_multiply(gs_word a, uint32_t b, gs_word *high, gs_word *low) {
    *high = static_cast<gs_word>(static_cast<uint64_t>(a) * b >> 32);
    *low = a * b;
}

GS_INLINE gs_block gs_philox(gs_word block, uint32_t t, gs_word realization, uint32_t stream,
                             const uint32_t key[2]) {
    const uint4 words =
        curand_Philox4x32_10(uint4{block, t, realization, stream}, uint2{key[0], key[1]});
    return {{words.x, words.y, words.z, words.w}};
}

#endif
