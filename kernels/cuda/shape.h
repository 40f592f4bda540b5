/* What fits a GPU: each kernel's tile, and the size of a step. This is arithmetic only: it calls no
 * CUDA. */
#ifndef GS_CUDA_SHAPE_H
#define GS_CUDA_SHAPE_H

#include "backend.h"
#include "cuda/launch.h"

typedef struct {
    int multiprocessors;
    int shared_bytes, threads; /* of one block */
    int has_watchdog;          /* it drives a display, and so ends a kernel after a few seconds */
    int double_slowdown;       /* how many times slower double precision is than single */
} gs_gpu_limits;

typedef struct {
    gs_kernel_kind kernel;
    gs_tile tile;
    unsigned blocks, width, height; /* blocks of one part; threads of a block */
} gs_shape;

/* The scalars of one realization's draws for one step, in the part that has most. */
int64_t gs_draw_slots(const gs_batch *batch);
/* Lays out the tile of a fused kernel. False if the kernel cannot run the batch, if one trajectory
 * does not fit in shared memory, or if a wide kernel would leave much of the GPU idle. */
bool gs_fit_tile(gs_shape *shape, gs_kernel_kind kernel, const gs_batch *batch,
                 const gs_gpu_limits *limits);
/* The most trajectories that one step may have, so that it surely ends in time. */
int64_t gs_lanes_in_a_step(const gs_batch *batch, const gs_gpu_limits *limits);

#endif
