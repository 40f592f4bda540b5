/* Which kernels run a batch: those that were built in, or those that NVRTC compiles for it. */
#ifndef GS_CUDA_CODE_H
#define GS_CUDA_CODE_H

#include "cuda/shape.h"

/* The built-in ones, if there are any for this rule. */
bool gs_built_in_kernels(gs_gpu_kernels *kernels, const gs_rule *rule, gs_precision precision);
/* For the current device. It fails only for a user's rule, and then says what to install. */
bool gs_gpu_kernels_for(gs_gpu_kernels *kernels, const gs_device *device, const gs_batch *batch,
                        const gs_gpu_limits *limits, gs_context *context);
/* Whether kernels can be compiled and loaded at all. */
bool gs_can_compile_for_gpu(gs_context *context);

#endif
