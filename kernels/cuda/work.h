/* A batch as one GPU holds it. All of its calls go to one stream. */
#ifndef GS_CUDA_WORK_H
#define GS_CUDA_WORK_H

#include "cuda/code.h"
#include "cuda/timings.h"
#include "step/window.h"

/* The host fills one window while the device runs the other. */
typedef struct {
    void *pinned, *device;
    CUevent finished;
} gs_window_buffer;

/* What a set of kernels was compiled for, from the most special. */
typedef enum { GS_FOR_GRAPH, GS_FOR_CHANNEL, GS_BUILT_IN, GS_CODES } gs_code;

typedef struct {
    const gs_gpu_kernels *kernels; /* NULL: not at hand */
    gs_kernel_source source;       /* for NVRTC; `main` is NULL if it is not to be compiled */
} gs_code_slot;

typedef struct {
    gs_arena arena;
    gs_batch batch;
    gs_device device;
    gs_gpu *gpu;
    CUstream stream;
    CUevent started; /* of a timed window */

    gs_model *models;   /* with the host's pointers */
    gs_model *uploaded; /* the host's copy of those with the device's pointers */
    gs_window_filler filler;
    gs_launch launch;
    size_t state_bytes, sums_bytes; /* the first counts the marks too */
    gs_sums *pinned_sums;
    gs_window_buffer windows[2];
    int latest_window;
    bool has_run; /* a window, since it began or was restored */

    /* For contenders.c. */
    gs_digest kind; /* of the batch, for its timings */
    gs_code_slot code[GS_CODES];
    const char *why_not_compiled; /* or NULL */
    uint32_t entered;             /* a bit for each contender that can run the batch */
    gs_shape shapes[GS_MOST_KERNELS];
    int64_t steps_made[GS_MOST_KERNELS];

    /* For sparse.c. */
    bool has_sparse_memory;
    struct gs_product *product; /* with GS_BY_CUSPARSE */
} gs_gpu_work;

#endif
