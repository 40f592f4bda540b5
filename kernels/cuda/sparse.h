/* The sparse route, for graphs too large for shared memory. */
#ifndef GS_CUDA_SPARSE_H
#define GS_CUDA_SPARSE_H

#include "cuda/work.h"

/* After the models and the state are on the device. */
bool gs_sparse_begin(gs_gpu_work *work, gs_context *context);
/* Runs the window in work->launch. `ticks` are the host's copy of its own. */
bool gs_sparse_advance(gs_gpu_work *work, const gs_tick *ticks, gs_context *context);
void gs_sparse_end(gs_gpu_work *work);

#endif
