/* Checked calls, memory and uploads. */
#include "cuda/work.h"

#include <stdlib.h>
#include <string.h>

bool gs_check_cuda(cudaError_t status, const char *call, gs_context *context) {
    if (status == cudaSuccess)
        return true;
    const int length = (int)strcspn(call, "(");
    (void)cudaGetLastError(); /* so that a failed allocation does not linger */
    if (status == cudaErrorMemoryAllocation)
        gs_set_error(context, GS_NO_MEMORY,
                     "the GPU is out of memory in %.*s; free some, or use --backend cpu", length,
                     call);
    else
        gs_set_error(
            context, GS_FAILED,
            "the GPU failed in %.*s: %s; finished work is kept: run again, or use --backend cpu",
            length, call, cudaGetErrorString(status));
    return false;
}

bool gs_gpu_allocate(gs_gpu_work *work, void *pointer, size_t bytes, bool pinned,
                     gs_context *context) {
    void *memory = NULL;
    bytes = GS_MAX(bytes, 1);
    if (work->buffer_count == GS_MAX_BUFFERS)
        return gs_fail(context, "a batch needs more than GS_MAX_BUFFERS buffers; report this");
    if (pinned ? !GS_CUDA(cudaMallocHost(&memory, bytes)) : !GS_CUDA(cudaMalloc(&memory, bytes)))
        return false;
    work->buffers[work->buffer_count].memory = memory;
    work->buffers[work->buffer_count++].pinned = pinned;
    memcpy(pointer, &memory, sizeof memory);
    return true;
}

bool gs_gpu_copy(const gs_gpu_work *work, void *device, void *host, size_t size, bool up,
                 gs_context *context) {
    return GS_CUDA(cudaMemcpyAsync(up ? device : host, up ? host : device, size,
                                   up ? cudaMemcpyHostToDevice : cudaMemcpyDeviceToHost,
                                   work->stream)) &&
           GS_CUDA(cudaStreamSynchronize(work->stream));
}

bool gs_gpu_upload(gs_gpu_work *work, void *pointer, const void *bytes, size_t size,
                   gs_context *context) {
    void *memory = NULL;
    const bool ok = gs_gpu_allocate(work, &memory, size, false, context) &&
                    gs_gpu_copy(work, memory, (void *)bytes, size, true, context);
    memcpy(pointer, &memory, sizeof memory);
    return ok;
}

/* Without memory it only measures. */
typedef struct {
    char *host, *device;
    size_t used;
} packer;

static const void *pack(packer *block, const void *array, size_t count, size_t size) {
    const size_t at = block->used;
    block->used += array ? (size_t)gs_round_up((int64_t)(count * size), 256) : 0;
    if (!array || !block->host)
        return NULL;
    memcpy(block->host + at, array, count * size);
    return block->device + at;
}

static void pack_models(gs_gpu_work *work, packer *block) {
    for (int part = 0; part < work->batch.parts; part++) {
        const gs_model *from = &work->models[part];
        gs_model *to = memcpy(&work->uploaded[part], from, sizeof *from);
        const size_t nodes = (size_t)from->nodes, padded = (size_t)gs_round_up(from->nodes, 4),
                     arcs = (size_t)from->arcs;
        const bool bytes = from->quads && !work->sparse;
        to->first = pack(block, from->first, nodes + 1, sizeof *from->first);
        to->sender = pack(block, from->sender, arcs, sizeof *from->sender);
        to->gain = pack(block, from->gain, arcs, sizeof *from->gain);
        to->address = pack(block, from->address, arcs, sizeof *from->address);
        to->start = pack(block, from->start, padded, sizeof *from->start);
        to->load = pack(block, from->load, padded, sizeof *from->load);
        to->pooled = pack(block, from->pooled, padded, sizeof *from->pooled);
        to->first_quad =
            bytes ? pack(block, from->first_quad, nodes + 1, sizeof *from->first_quad) : NULL;
        to->quads =
            bytes ? pack(block, from->quads, (size_t)from->first_quad[nodes], sizeof *from->quads)
                  : NULL;
    }
    work->launch.models = pack(block, work->uploaded, (size_t)work->batch.parts, sizeof(gs_model));
}

bool gs_upload_models(gs_gpu_work *work, gs_context *context) {
    packer block = {0};
    pack_models(work, &block);
    const size_t size = block.used;
    block = (packer){.host = calloc(GS_MAX(size, 1), 1)};
    bool ok = block.host ? gs_gpu_allocate(work, &block.device, size, false, context)
                         : gs_no_memory(context);
    if (ok) {
        pack_models(work, &block);
        ok = gs_gpu_copy(work, block.device, block.host, size, true, context);
    }
    free(block.host);
    return ok;
}

bool gs_launch_items(gs_gpu_work *work, gs_kernel kernel, size_t items, gs_context *context) {
    const int threads = GS_MIN(GS_PLAIN_THREADS, work->limits.threads);
    const int64_t blocks =
        GS_MIN(gs_ceil_div((int64_t)items, threads), 32L * work->limits.multiprocessors);
    const dim3 grid = {(unsigned)blocks, 1, 1}, block = {(unsigned)threads, 1, 1};
    void *arguments[] = {&work->launch};
    return GS_CUDA(
        cudaLaunchKernel(gs_kernel_address(kernel), grid, block, arguments, 0, work->stream));
}
