/* One GPU, as all the threads that use it share it. */
#ifndef GS_CUDA_GPU_H
#define GS_CUDA_GPU_H

#include "cuda/driver.h"
#include "cuda/shape.h"

#include <pthread.h>

typedef struct gs_gpu {
    struct gs_gpu *next;
    int ordinal;
    CUcontext context; /* the primary one, which cuSPARSE uses too */
    char name[96];
    size_t memory;
    int major, minor; /* its compute capability */
    gs_gpu_limits limits;
    /* Held while kernels are launched, and until a timed window has ended. So no other worker's
     * kernels count toward that time. */
    pthread_mutex_t launching;
} gs_gpu;

/* Makes a GPU the one that this thread's calls go to; or returns NULL, and says why. What it
 * returns lasts as long as the process. */
gs_gpu *gs_use_gpu(int ordinal, gs_context *context);

/* 75 for compute capability 7.5. */
static inline int gs_architecture_of(const gs_gpu *gpu) {
    return 10 * gpu->major + gpu->minor;
}

#endif
