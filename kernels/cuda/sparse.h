/* The sparse route, which keeps everything in global memory and so takes a graph of any size.
 *
 * Each step draws, adds up the neighbours, and then updates and sends. Either cuSPARSE does the
 * adding, or the update gathers the messages itself, in the CPU's order. */
#ifndef GS_CUDA_SPARSE_H
#define GS_CUDA_SPARSE_H

#include "cuda/work.h"

/* Whether the batch's sums may be left to cuSPARSE, or else be gathered. Where the two would give
 * other bits only one is allowed, so that no result depends on the clock. */
bool gs_may_add_up(const gs_gpu_work *work, bool by_cusparse);
gs_summing gs_summing_of(const gs_batch *batch, bool by_cusparse);
/* Gets what the route needs beyond the models and the state, unless it has that already. */
bool gs_sparse_begin(gs_gpu_work *work, bool by_cusparse, gs_context *context);
/* Runs the window in work->launch. `ticks` are the host's copy of its own. */
bool gs_sparse_advance(gs_gpu_work *work, const gs_gpu_kernels *kernels, bool by_cusparse,
                       const gs_tick *ticks, gs_context *context);

#endif
