/* A batch as one GPU holds it. All of its calls go to one stream. */
#ifndef GS_CUDA_WORK_H
#define GS_CUDA_WORK_H

#include "cuda/shape.h"
#include "step/lower.h"

#include <cuda_runtime_api.h>

enum { GS_MAX_BUFFERS = 24 };

/* The host fills one window while the device runs the other. */
typedef struct {
    void *pinned, *device;
    cudaEvent_t finished;
} gs_stage;

typedef struct {
    gs_arena arena;
    gs_batch batch;
    int ordinal;
    gs_gpu_limits limits;
    cudaStream_t stream;
    struct {
        void *memory;
        bool pinned;
    } buffers[GS_MAX_BUFFERS];
    int buffer_count;

    gs_model *models;   /* with the host's pointers */
    gs_model *uploaded; /* the host's copy of those with the device's pointers */
    gs_schedules schedules;
    gs_launch launch;
    size_t state_bytes, sums_bytes;
    gs_sums *pinned_sums;
    gs_stage stages[2];
    int turn, window_steps;

    gs_shape shape;
    struct gs_sparse *sparse; /* NULL on the fused route */
} gs_gpu_work;

/* Turns a call's status into an error that names the call. */
bool gs_check_cuda(cudaError_t status, const char *call, gs_context *context);
#define GS_CUDA(call) gs_check_cuda(call, #call, context)

/* Device or pinned memory that ends with the work. `pointer` is the address of a pointer. */
bool gs_gpu_allocate(gs_gpu_work *work, void *pointer, size_t bytes, bool pinned,
                     gs_context *context);
/* Copies up to the device or down from it, and waits. */
bool gs_gpu_copy(const gs_gpu_work *work, void *device, void *host, size_t size, bool up,
                 gs_context *context);
/* Allocates device memory, and fills it. The host's bytes are free to go on return. */
bool gs_gpu_upload(gs_gpu_work *work, void *pointer, const void *bytes, size_t size,
                   gs_context *context);
/* Uploads the batch's graphs as CSR, with their weights and values, in one block. */
bool gs_upload_models(gs_gpu_work *work, gs_context *context);
/* Launches a kernel that strides over `items`. */
bool gs_launch_items(gs_gpu_work *work, gs_kernel kernel, size_t items, gs_context *context);

bool gs_sparse_begin(gs_gpu_work *work, gs_context *context);
/* Runs the window in work->launch. */
bool gs_sparse_advance(gs_gpu_work *work, gs_context *context);
void gs_sparse_end(gs_gpu_work *work);

#endif
