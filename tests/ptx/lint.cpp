// clang-tidy cannot read the toolkit's own headers as CUDA. This file declares what the kernels use
// of them, so that it can check the kernels as C++. It is compiled, but never linked.
#include <cstddef>
#include <cstdint>
#include <vector_types.h>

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
#define QUALIFIERS static inline // for cuRAND's Philox

extern const uint3 threadIdx, blockIdx, blockDim, gridDim;
void __syncthreads();
template <typename T> T __ldg(const T *address);
unsigned __byte_perm(unsigned low, unsigned high, unsigned selector);
int __popc(unsigned word);
unsigned __float_as_uint(float value);
float __uint_as_float(unsigned bits);
unsigned atomicMax(unsigned *address, unsigned value);
int min(int a, int b);
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

#include "cuda/kernels.cu" // NOLINT(bugprone-suspicious-include)
#include "probes.cu"       // NOLINT(bugprone-suspicious-include)
