/* The one place that tells C from CUDA. */
#ifndef GS_PORTABLE_H
#define GS_PORTABLE_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __CUDACC__
#define GS_INLINE static __device__ __forceinline__
#define GS_UNROLL _Pragma("unroll")
#define GS_KEEP_LOOP _Pragma("unroll 1")
#else
#define GS_INLINE static inline __attribute__((always_inline, unused))
#define GS_UNROLL _Pragma("GCC unroll 16")
#define GS_KEEP_LOOP
#endif

#endif
