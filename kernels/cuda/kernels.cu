// Every kernel, for the method GS_METHOD in one precision. All of them give the same bits.
//
// The build compiles this file for each built-in method. While a sweep runs, NVRTC compiles it
// again with the channel as a constant (GS_FEATURES), which is also how a user's rule gets its
// kernels. With a small graph as a constant too (GS_SUMS), it holds the register kernel alone.
// Vectors, and agents that may stay silent, have only the sparse route.
#include "cuda/agent.cuh"

#if GS_HAS_VECTORS
#include "cuda/vectors.cuh"
#else
#include "cuda/fused.cuh"
#include "cuda/measure.cuh"
#include "cuda/sparse.cuh"
#endif

#define ENTRY extern "C" __global__ void

#ifdef GS_SUMS
#include "cuda/registers.cuh"

ENTRY __launch_bounds__(GS_REGISTERS_THREADS) gs_fused_registers(const gs_launch launch) {
    run_registers(launch);
}

#else

// Built in, only the paper's case has every fused kernel; the rest have the narrow one.
#ifdef GS_FEATURES
#define HAS_NARROW (!GS_HAS_VECTORS && !GS_MAY_STAY_SILENT)
#define HAS_WIDE HAS_NARROW
#define HAS_PACKED (GS_PACKS && GS_MESSAGES == 1)
#define HAS_RESIDENT 0
#else
#define HAS_NARROW 1
#define HAS_WIDE (GS_ANCHORED && !GS_DOUBLE_LANES)
#define HAS_PACKED HAS_WIDE
#define HAS_RESIDENT HAS_WIDE
#endif

#if HAS_RESIDENT
#include "cuda/resident.cuh"

// The bound leaves registers for two blocks on a multiprocessor. Turing has threads for one only,
// and ignores it.
ENTRY __launch_bounds__(GS_RESIDENT_THREADS, 2) gs_fused_resident(const gs_launch launch) {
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

#if GS_HAS_VECTORS
ENTRY __launch_bounds__(GS_PLAIN_THREADS) gs_estimate_vectors(const gs_launch launch) {
    estimate_vectors(launch);
}

#if GS_HAS_COST
ENTRY __launch_bounds__(GS_PLAIN_THREADS) gs_cost_gaps(const gs_launch launch) {
    find_cost_gaps(launch);
}
#endif
#endif

#if HAS_NARROW
ENTRY __launch_bounds__(GS_FUSED_THREADS, 1) gs_fused_narrow(const gs_launch launch) {
    run_fused<1>(launch);
}
#endif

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

#endif
