// Every kernel, for the method GS_METHOD in one precision.
//
// The build compiles this file for each built-in method. While a sweep runs, NVRTC compiles it
// again: for a user's rule, or with the channel (GS_FEATURES) and a small graph (GS_SUMS) as
// constants. All give the same bits.
#include "cuda/fused.cuh"
#include "cuda/measure.cuh"
#include "cuda/sparse.cuh"

// Built in, only the paper's case has every fused kernel; the rest have the narrow one.
#ifdef GS_FEATURES
#define ENTRY extern "C" __global__ void
#define HAS_WIDE 1
#define HAS_PACKED (GS_PACKS && GS_MESSAGES == 1)
#define HAS_RESIDENT 0
#else
#define ENTRY static __global__ void
#define HAS_WIDE (GS_ANCHORED && !GS_DOUBLE_LANES)
#define HAS_PACKED HAS_WIDE
#define HAS_RESIDENT HAS_WIDE
#endif

#ifdef GS_SUMS
#include "cuda/registers.cuh"

ENTRY __launch_bounds__(GS_REGISTERS_THREADS) gs_fused_registers(const gs_launch launch) {
    run_registers(launch);
}
#endif

#if HAS_RESIDENT
#include "cuda/resident.cuh"

// Turing's SM holds 1,024 threads, so one large block there and two elsewhere.
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ < 800
#define BLOCKS_PER_SM 1
#else
#define BLOCKS_PER_SM 2
#endif

ENTRY __launch_bounds__(GS_RESIDENT_THREADS, BLOCKS_PER_SM)
    gs_fused_resident(const gs_launch launch) {
    run_resident(launch);
}
#endif

#if HAS_PACKED
ENTRY __launch_bounds__(GS_FUSED_THREADS, 1) gs_fused_packed(const gs_launch launch) {
    run_fused<8>(launch);
}
#endif

#if HAS_WIDE
ENTRY __launch_bounds__(GS_FUSED_THREADS, 1) gs_fused_wide(const gs_launch launch) {
    run_fused<4>(launch);
}
#endif

ENTRY __launch_bounds__(GS_FUSED_THREADS, 1) gs_fused_narrow(const gs_launch launch) {
    run_fused<1>(launch);
}

ENTRY __launch_bounds__(GS_PLAIN_THREADS) gs_sparse_draw(const gs_launch launch) {
    draw_sparse(launch, false);
}

ENTRY __launch_bounds__(GS_PLAIN_THREADS) gs_sparse_pool(const gs_launch launch) {
    draw_sparse(launch, true);
}

ENTRY __launch_bounds__(GS_PLAIN_THREADS) gs_sparse_update(const gs_launch launch) {
    update_sparse(launch);
}

ENTRY __launch_bounds__(GS_PLAIN_THREADS) gs_tally_spans(const gs_launch launch) {
    tally_spans(launch);
}

ENTRY __launch_bounds__(GS_PLAIN_THREADS) gs_measure(const gs_launch launch) {
    measure(launch);
}

ENTRY __launch_bounds__(GS_PLAIN_THREADS) gs_reduce(const gs_launch launch) {
    reduce(launch);
}

#ifndef GS_FEATURES
extern "C" void GS_KERNEL(gs_gpu_kernels *kernels) {
    void (*const all[GS_KERNELS])(gs_launch) = {
        nullptr,
#if HAS_WIDE
        gs_fused_resident,
        gs_fused_packed,
        gs_fused_wide,
#else
        nullptr,
        nullptr,
        nullptr,
#endif
        gs_fused_narrow,
        gs_sparse_draw,
        gs_sparse_pool,
        gs_sparse_update,
        gs_tally_spans,
        gs_measure,
        gs_reduce
    };
    kernels->rule = GS_RULE_DIGEST;
    for (int kind = 0; kind < GS_KERNELS; kind++)
        kernels->of[kind] = reinterpret_cast<const void *>(all[kind]);
}
#endif
