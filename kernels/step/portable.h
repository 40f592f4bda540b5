/* The one place that tells C from CUDA. */
#ifndef GS_PORTABLE_H
#define GS_PORTABLE_H

#ifdef __CUDACC_RTC__ /* NVRTC has no standard headers */
typedef unsigned char uint8_t;
typedef int int32_t;
typedef unsigned uint32_t;
typedef long long int64_t;
typedef unsigned long long uint64_t;
#else
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#endif

#ifdef __CUDACC__
#define GS_INLINE static __device__ __forceinline__
#define GS_OUTLINE static __device__ __noinline__
#define GS_UNROLL _Pragma("unroll")
#define GS_KEEP_LOOP _Pragma("unroll 1")
#elif defined(GS_COMPACT) /* for builds whose speed does not matter: it compiles in seconds */
#define GS_INLINE static inline __attribute__((unused))
#define GS_OUTLINE static __attribute__((noinline, unused))
#define GS_UNROLL
#define GS_KEEP_LOOP
#else
#define GS_INLINE static inline __attribute__((always_inline, unused))
#define GS_OUTLINE static __attribute__((noinline, unused))
#define GS_UNROLL _Pragma("GCC unroll 24")
#define GS_KEEP_LOOP
#endif

/* A long function with many callers. A general kernel has every channel's calls of it, and would
 * take several times as long to build with all of them inlined. */
#if defined(GS_FEATURES) || defined(__CUDACC__)
#define GS_BULKY GS_INLINE
#else
#define GS_BULKY static __attribute__((noinline, unused, pure))
#endif

/* A function with long loops of its own. On the CPU it stays apart from its callers, so that those
 * loops have all the registers. */
#ifdef __CUDACC__
#define GS_APART GS_INLINE
#else
#define GS_APART GS_OUTLINE
#endif

/* A kernel is compiled for one precision. */
#ifndef GS_DOUBLE_LANES
#define GS_DOUBLE_LANES 0
#endif
#if GS_DOUBLE_LANES
typedef double gs_scalar;
#define GS_GET(number) ((number).as_double)
#else
typedef float gs_scalar;
#define GS_GET(number) ((number).as_float)
#endif

#endif
