/* Chooses the route, the kernel and the tile for a device. This is arithmetic only: it calls no
 * CUDA. */
#ifndef GS_CUDA_SHAPE_H
#define GS_CUDA_SHAPE_H

#include "backend.h"
#include "cuda/launch.h"

typedef struct {
    int multiprocessors, shared_bytes, threads; /* the last two for one block */
} gs_gpu_limits;

typedef struct {
    gs_kernel_kind kernel;
    gs_tile tile;
    unsigned blocks, width, height; /* blocks of one part; threads of a block */
} gs_shape;

/* The scalars of one realization's draws for one step, in the part that has most. */
int64_t gs_draw_slots(const gs_batch *batch);
/* Whether a kernel that is compiled for the graph could run the batch, and would fill the device.
 */
bool gs_suits_registers(const gs_batch *batch, const gs_gpu_limits *limits);
/* Takes the fastest of the kernels that there are. False if not even one trajectory fits in
 * shared memory. */
bool gs_fit_tile(gs_shape *shape, const gs_batch *batch, const gs_gpu_kernels *kernels,
                 const gs_gpu_limits *limits);
/* A guess at the seconds of one step, from counts of instructions. A NULL shape is the sparse
 * route. It chooses the route and sizes the first launch; later ones are measured. */
double gs_step_seconds(const gs_shape *shape, const gs_batch *batch, const gs_gpu_limits *limits);

#endif
