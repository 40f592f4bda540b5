// The GPU's lanes, for step/draws.h and step/step.h: a thread's own scalars.
#ifndef GS_CUDA_LANES_CUH
#define GS_CUDA_LANES_CUH

#include "step/portable.h"

#include <curand_philox4x32_x.h>

using gs_real = float;
using gs_word = uint32_t;

struct gs_block {
    gs_word word[4];
};

GS_INLINE gs_real gs_splat(float value) {
    return value;
}
GS_INLINE gs_word gs_splat_word(uint32_t value) {
    return value;
}
GS_INLINE gs_word gs_bits(gs_real value) {
    return __float_as_uint(value);
}
GS_INLINE gs_real gs_from_bits(gs_word bits) {
    return __uint_as_float(bits);
}
GS_INLINE gs_real gs_from_int(gs_word value) {
    return static_cast<float>(static_cast<int32_t>(value));
}
GS_INLINE gs_real gs_if_less(gs_real a, gs_real b, gs_real then, gs_real otherwise) {
    return a < b ? then : otherwise;
}
GS_INLINE gs_real gs_fma(gs_real a, gs_real b, gs_real c) {
    return fmaf(a, b, c);
}
GS_INLINE gs_real gs_fnma(gs_real a, gs_real b, gs_real c) {
    return fmaf(-a, b, c);
}
GS_INLINE gs_real gs_sqrt(gs_real value) {
    return sqrtf(value);
}
GS_INLINE gs_real gs_min(gs_real value, gs_real bound) {
    return fminf(value, bound);
}
GS_INLINE gs_real gs_max(gs_real value, gs_real bound) {
    return fmaxf(value, bound);
}

GS_INLINE gs_block gs_philox(gs_word block, uint32_t t, gs_word realization, uint32_t stream,
                             const uint32_t key[2]) {
    const uint4 words =
        curand_Philox4x32_10(uint4{block, t, realization, stream}, uint2{key[0], key[1]});
    return {{words.x, words.y, words.z, words.w}};
}

#endif
