/* Loads kernels onto a GPU: those that were built in, and those that NVRTC compiles for a batch. */
#ifndef GS_CUDA_CODE_H
#define GS_CUDA_CODE_H

#include "compile/source.h"
#include "cuda/gpu.h"

/* One compile of kernels.cu on one GPU. A kernel that it lacks is NULL. It lasts as long as the
 * process. */
typedef struct {
    CUfunction of[GS_KERNELS];
} gs_gpu_kernels;

/* Those of a rule, or with NULL of the anchored step. If the rule is not built in, it returns NULL
 * without an error. */
const gs_gpu_kernels *gs_built_in_kernels(const gs_gpu *gpu, const gs_rule *rule,
                                          gs_precision precision, gs_context *context);

/* Needs gs_find_nvrtc to have succeeded. Only GS_NEEDED waits for another thread that is compiling
 * the same source; otherwise it then returns NULL without an error. A source that has failed once
 * fails again at once. The device's `go_on` can cancel a compile. */
const gs_gpu_kernels *gs_compiled_kernels(const gs_gpu *gpu, const gs_kernel_source *source,
                                          gs_effort effort, const gs_device *device,
                                          gs_context *context);

#endif
