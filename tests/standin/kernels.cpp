// The kernels' own source, compiled for the host with CUDA's built-ins mapped onto grid.c.
#include "standin.h"

#include <algorithm>
#include <cstring>

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): CUDA's names
#undef __global__
#undef __device__
#undef __shared__
#undef __align__
#undef __launch_bounds__
#define __global__
#define __device__
#define __shared__
#define __align__(bytes)
#define __launch_bounds__(...)
#define __syncthreads standin_barrier
#define threadIdx standin_thread_index()
#define blockIdx standin_block_index()
#define blockDim (standin_current_grid()->block)
#define gridDim (standin_current_grid()->grid)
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

static unsigned __byte_perm(unsigned low, unsigned high, unsigned selector) {
    const uint64_t bytes = static_cast<uint64_t>(high) << 32 | low;
    unsigned picked = 0;
    for (int k = 0; k < 4; k++)
        picked |= static_cast<unsigned>(bytes >> 8 * (selector >> 4 * k & 7) & 0xFF) << 8 * k;
    return picked;
}

#define __popc __builtin_popcount
#define __float_as_uint same_bits<unsigned, float>
#define __uint_as_float same_bits<float, unsigned>
#define atomicOr(address, bits) __atomic_fetch_or(address, bits, __ATOMIC_RELAXED)
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

using std::min;

#include "cuda/kernels.cu" // NOLINT(bugprone-suspicious-include)

unsigned char (*shared_array())[] {
    return static_cast<unsigned char(*)[]>(standin_shared_memory());
}

// For the test of the generator.
extern "C" void standin_philox(const uint32_t counter[4], const uint32_t key[2],
                               uint32_t words[4]) {
    const gs_block block = gs_philox(counter[0], counter[1], counter[2], counter[3], key);
    std::copy_n(block.word, 4, words);
}

// For the test of the two ways to clamp.
extern "C" void standin_quantize(const float states[8], const gs_frame *frame, bool within,
                                 uint8_t levels[8]) {
    floats<4> state[2];
    std::memcpy(state, states, sizeof state);
    const eight_levels packed =
        within ? quantize<true>(state, 0, frame) : quantize<false>(state, 0, frame);
    std::memcpy(levels, &packed, sizeof packed);
}
