// CUDA's built-ins, mapped onto grid.c, so that the kernels' own source compiles for the host.
#ifndef STANDIN_BUILTINS_H
#define STANDIN_BUILTINS_H

#include "grid.h"

#include <algorithm>
#include <cstdint>
#include <cstring>

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): CUDA's names
#undef __global__
#undef __device__
#undef __shared__
#undef __align__
#undef __launch_bounds__
#undef __forceinline__
#define __global__
#define __device__
#define __shared__
#define __align__(bytes)
#define __launch_bounds__(...)
#define __forceinline__ inline
#define __syncthreads standin_barrier
#define threadIdx standin_thread_index()
#define blockIdx standin_block_index()
#define blockDim standin_block_size()
#define gridDim standin_grid_size()
#define QUALIFIERS static inline // for cuRAND's Philox

// This turns the kernels' `extern unsigned char gs_shared[]` into a declaration of shared_array.
#define gs_shared (*shared_array())

template <typename T> static T __ldg(const T *address) {
    return *address;
}

template <typename To, typename From> static To same_bits(From from) {
    To to;
    std::memcpy(&to, &from, sizeof to);
    return to;
}

static inline unsigned __byte_perm(unsigned low, unsigned high, unsigned selector) {
    const uint64_t bytes = static_cast<uint64_t>(high) << 32 | low;
    unsigned picked = 0;
    for (int k = 0; k < 4; k++)
        picked |= static_cast<unsigned>(bytes >> 8 * (selector >> 4 * k & 7) & 0xFF) << 8 * k;
    return picked;
}

#define __popc __builtin_popcount
#define __float_as_uint same_bits<unsigned, float>
#define __uint_as_float same_bits<float, unsigned>
#define __double_as_longlong same_bits<long long, double>
#define __longlong_as_double same_bits<double, long long>

static inline void atomicMax(unsigned *address, unsigned value) {
    __atomic_store_n(address, std::max(__atomic_load_n(address, __ATOMIC_RELAXED), value),
                     __ATOMIC_RELAXED); // fibers take turns
}

inline unsigned char (*shared_array())[] {
    return static_cast<unsigned char(*)[]>(standin_shared_memory());
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

using std::min;

#endif
