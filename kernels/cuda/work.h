/* A batch as one GPU holds it. All of its calls go to one stream. */
#ifndef GS_CUDA_WORK_H
#define GS_CUDA_WORK_H

#include "cuda/shape.h"
#include "step/window.h"

#include <cuda_runtime_api.h>

/* The host fills one window while the device runs the other. */
typedef struct {
    void *pinned, *device;
    cudaEvent_t started, finished;
    int steps; /* that it ran last */
} gs_window_buffer;

typedef struct {
    gs_arena arena;
    gs_batch batch;
    int ordinal;
    gs_gpu_limits limits;
    cudaStream_t stream;
    gs_gpu_kernels kernels;

    gs_model *models;   /* with the host's pointers */
    gs_model *uploaded; /* the host's copy of those with the device's pointers */
    gs_window_filler filler;
    gs_launch launch;
    size_t state_bytes, sums_bytes; /* the first counts the marks too */
    gs_sums *pinned_sums;
    gs_window_buffer windows[2];
    int turn, window_steps;
    bool has_run; /* a window, since it began or was restored */

    gs_shape shape;
    bool sparse;
    struct gs_product *product; /* with GS_BY_CUSPARSE */
} gs_gpu_work;

#endif
