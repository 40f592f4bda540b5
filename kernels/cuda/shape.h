/* Fits the fused route's tile to a device. This is arithmetic only: it calls no CUDA. */
#ifndef GS_SHAPE_H
#define GS_SHAPE_H

#include "backend.h"
#include "cuda/launch.h"

typedef struct {
    int multiprocessors, shared_bytes, threads; /* the last two for one block */
} gs_gpu_limits;

typedef struct {
    gs_kernel kernel;
    gs_tile tile;
    unsigned blocks, width, height; /* blocks of one part; threads of a block */
} gs_shape;

/* The floats of one realization's draws for one step, in the part that has most. */
int64_t gs_draw_slots(const gs_batch *batch, const gs_model *models);
/* False if not even one trajectory fits in shared memory. */
bool gs_fit_tile(gs_shape *shape, const gs_batch *batch, const gs_model *models,
                 const gs_gpu_limits *limits);

#endif
