/* Memory, uploads and launches. */
#ifndef GS_CUDA_RUNTIME_H
#define GS_CUDA_RUNTIME_H

#include "cuda/work.h"

/* Device or pinned memory that the work holds until gs_gpu_return. `pointer` is the address of a
 * pointer. Freeing memory makes the whole device wait, so a later batch gets it instead. */
bool gs_gpu_allocate(gs_gpu_work *work, void *pointer, size_t bytes, bool pinned,
                     gs_context *context);
void gs_gpu_return(const gs_gpu_work *work);
/* The device memory that no work holds, which counts as free. */
size_t gs_gpu_spare_bytes(const gs_gpu *gpu);
/* Frees all such memory, on every GPU. This thread's calls may then go to any of them. */
void gs_gpu_release(void);

/* Copies up to the device or down from it, and waits. */
bool gs_gpu_copy(const gs_gpu_work *work, void *device, void *host, size_t size, bool up,
                 gs_context *context);
bool gs_gpu_clear(const gs_gpu_work *work, void *device, size_t size, gs_context *context);
/* Allocates device memory, and fills it. The host's bytes are free to go on return. */
bool gs_gpu_upload(gs_gpu_work *work, void *pointer, const void *bytes, size_t size,
                   gs_context *context);
/* Uploads the batch's graphs as CSR, with their weights and values, in one block. */
bool gs_upload_models(gs_gpu_work *work, gs_context *context);
/* Launches a kernel that strides over `items`. */
bool gs_launch_items(gs_gpu_work *work, CUfunction kernel, size_t items, gs_context *context);
/* Launches a fused kernel. */
bool gs_launch_tiles(gs_gpu_work *work, CUfunction kernel, const gs_shape *shape,
                     gs_context *context);

#endif
