#include "cuda/runtime.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

typedef struct buffer {
    struct buffer *next;
    void *memory;
    size_t bytes;
    const gs_gpu *gpu;
    bool pinned;
    const gs_gpu_work *holder; /* NULL: spare */
} buffer;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static buffer *buffers;

/* Nothing can be done about a failure to free. */
void gs_gpu_release(void) {
    pthread_mutex_lock(&lock);
    for (buffer **link = &buffers; *link;) {
        buffer *it = *link;
        if (it->holder) {
            link = &it->next;
            continue;
        }
        *link = it->next;
        (void)gs_driver.cuCtxSetCurrent(it->gpu->context);
        if (it->pinned)
            (void)gs_driver.cuMemFreeHost(it->memory);
        else
            (void)gs_driver.cuMemFree(gs_device_address(it->memory));
        free(it);
    }
    pthread_mutex_unlock(&lock);
}

__attribute__((destructor)) static void release_at_exit(void) {
    gs_gpu_release();
}

/* The smallest spare one that is large enough, and not wastefully so. */
static buffer *take_spare(const gs_gpu_work *work, size_t bytes, bool pinned) {
    buffer *best = NULL;
    pthread_mutex_lock(&lock);
    for (buffer *it = buffers; it; it = it->next)
        if (!it->holder && it->gpu == work->gpu && it->pinned == pinned && it->bytes >= bytes &&
            it->bytes / 2 <= bytes && (!best || it->bytes < best->bytes))
            best = it;
    if (best)
        best->holder = work;
    pthread_mutex_unlock(&lock);
    return best;
}

static bool allocate(buffer *fresh, gs_context *context) {
    CUdeviceptr address = 0;
    if (fresh->pinned)
        return GS_CUDA(cuMemAllocHost(&fresh->memory, fresh->bytes));
    const bool ok = GS_CUDA(cuMemAlloc(&address, fresh->bytes));
    memcpy((void *)&fresh->memory, &address, sizeof fresh->memory);
    return ok;
}

static bool allocate_or_make_room(buffer *fresh, gs_context *context) {
    if (allocate(fresh, &(gs_context){0}))
        return true;
    gs_gpu_release();
    if (GS_CUDA(cuCtxSetCurrent(fresh->gpu->context)) && allocate(fresh, context))
        return true;
    if (context->status == GS_NO_MEMORY)
        gs_set_error(context, GS_NO_MEMORY, "the GPU is out of memory for %.3g MB more; free some",
                     (double)fresh->bytes / 1e6);
    return false;
}

bool gs_gpu_allocate(gs_gpu_work *work, void *pointer, size_t bytes, bool pinned,
                     gs_context *context) {
    buffer *it = take_spare(work, GS_MAX(bytes, 1), pinned);
    if (!it) {
        if (!(it = malloc(sizeof *it)))
            return gs_no_memory(context);
        *it =
            (buffer){.bytes = GS_MAX(bytes, 1), .gpu = work->gpu, .pinned = pinned, .holder = work};
        if (!allocate_or_make_room(it, context)) {
            free(it);
            return false;
        }
        pthread_mutex_lock(&lock);
        it->next = buffers;
        buffers = it;
        pthread_mutex_unlock(&lock);
    }
    memcpy(pointer, &it->memory, sizeof it->memory);
    return true;
}

void gs_gpu_return(const gs_gpu_work *work) {
    pthread_mutex_lock(&lock);
    for (buffer *it = buffers; it; it = it->next)
        it->holder = it->holder == work ? NULL : it->holder;
    pthread_mutex_unlock(&lock);
}

size_t gs_gpu_spare_bytes(const gs_gpu *gpu) {
    size_t bytes = 0;
    pthread_mutex_lock(&lock);
    for (const buffer *it = buffers; it; it = it->next)
        bytes += !it->holder && !it->pinned && it->gpu == gpu ? it->bytes : 0;
    pthread_mutex_unlock(&lock);
    return bytes;
}

bool gs_gpu_copy(const gs_gpu_work *work, void *device, void *host, size_t size, bool up,
                 gs_context *context) {
    const CUdeviceptr address = gs_device_address(device);
    const bool queued = up ? GS_CUDA(cuMemcpyHtoDAsync(address, host, size, work->stream))
                           : GS_CUDA(cuMemcpyDtoHAsync(host, address, size, work->stream));
    return queued && GS_CUDA(cuStreamSynchronize(work->stream));
}

bool gs_gpu_clear(const gs_gpu_work *work, void *device, size_t size, gs_context *context) {
    return GS_CUDA(cuMemsetD8Async(gs_device_address(device), 0, size, work->stream));
}

bool gs_gpu_upload(gs_gpu_work *work, void *pointer, const void *bytes, size_t size,
                   gs_context *context) {
    void *memory = NULL;
    const bool ok = gs_gpu_allocate(work, &memory, size, false, context) &&
                    gs_gpu_copy(work, memory, (void *)bytes, size, true, context);
    memcpy(pointer, &memory, sizeof memory);
    return ok;
}

/* Packs arrays into one upload. While `host` is NULL it only counts their bytes. */
typedef struct {
    char *host, *device;
    size_t used;
} packer;

static void *pack(packer *block, const void *array, size_t count, size_t size) {
    const size_t at = block->used;
    block->used += array ? (size_t)gs_round_up((int64_t)(count * size), 256) : 0;
    if (!array || !block->host)
        return NULL;
    memcpy(block->host + at, array, count * size);
    return block->device + at;
}

static const gs_vector_model *pack_vectors(packer *block, const gs_vector_model *from,
                                           const gs_problem *problem, size_t scalar) {
    const size_t agents = (size_t)problem->graph->agents, d = (size_t)problem->dimension;
    const size_t samples = problem->cost ? (size_t)problem->cost->first[agents] : 0;
    gs_vector_model to = *from;
    to.minimiser = pack(block, from->minimiser, d, sizeof *from->minimiser);
    to.first_sample = pack(block, from->first_sample, agents + 1, sizeof *from->first_sample);
    to.features = pack(block, from->features, samples * d, scalar);
    to.labels = pack(block, from->labels, samples, scalar);
    to.at_minimiser = pack(block, from->at_minimiser, samples * GS_LOGISTIC_FACTS, scalar);
    to.hessians = pack(block, from->hessians, agents * d * d, scalar);
    to.pulls = pack(block, from->pulls, agents * d, scalar);
    return pack(block, &to, 1, sizeof to);
}

static void pack_graph(packer *block, const gs_model *from, gs_model *to, size_t scalar) {
    const gs_sequence_model *sequence = &from->sequence;
    const size_t count = GS_MAX(sequence->count, 1), padded = (size_t)gs_round_up(from->agents, 4),
                 arcs = (size_t)(sequence->count ? sequence->arcs_before[count] : from->arcs);
    to->first = pack(block, from->first, count * ((size_t)from->agents + 1), sizeof *from->first);
    to->sender = pack(block, from->sender, arcs, sizeof *from->sender);
    to->address = pack(block, from->address, arcs, sizeof *from->address);
    to->receiver = pack(block, from->receiver, arcs, sizeof *from->receiver);
    to->link = pack(block, from->link, arcs, sizeof *from->link);
    to->gain = pack(block, from->gain, arcs, scalar);
    to->load = pack(block, from->load, count * padded, scalar);
    to->given = pack(block, from->given, count * padded, scalar);
    to->pooled = pack(block, from->pooled, count * padded, scalar);
    to->byte_centre = pack(block, from->byte_centre, padded, scalar);
    to->sequence.arcs_before = pack(block, sequence->arcs_before, count + 1, sizeof(int32_t));
    to->sequence.union_arc = pack(block, sequence->union_arc, arcs, sizeof(int32_t));
}

static void pack_models(gs_gpu_work *work, packer *block) {
    for (int part = 0; part < work->batch.parts; part++) {
        const gs_problem *problem = &work->batch.problems[part];
        const gs_model *from = &work->models[part];
        gs_model *to = memcpy(&work->uploaded[part], from, sizeof *from);
        const size_t agents = (size_t)from->agents, d = (size_t)problem->dimension,
                     data_count = problem->rule ? (size_t)problem->rule->data.count : 0;
        const size_t scalar = gs_scalar_bytes(work->batch.precision);
        pack_graph(block, from, to, scalar);
        to->start = pack(block, from->start, (size_t)gs_round_up(from->agents, 4) * d, scalar);
        to->data = pack(block, from->data, agents * data_count, scalar);
        to->faulty = pack(block, from->faulty, agents, sizeof *from->faulty);
        to->residuals = pack(block, from->residuals, d, sizeof *from->residuals);
        if (from->vectors)
            to->vectors = pack_vectors(block, from->vectors, problem, scalar);
        if (!from->quads)
            continue;
        to->first_quad = pack(block, from->first_quad, agents + 1, sizeof *from->first_quad);
        to->quads = pack(block, from->quads, (size_t)from->first_quad[agents], sizeof *from->quads);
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

bool gs_launch_items(gs_gpu_work *work, CUfunction kernel, size_t items, gs_context *context) {
    const gs_gpu_limits *limits = &work->gpu->limits;
    const int threads = GS_MIN(GS_PLAIN_THREADS, limits->threads);
    const int64_t blocks =
        GS_MIN(gs_ceil_div((int64_t)items, threads), 32L * limits->multiprocessors);
    void *arguments[] = {&work->launch};
    return GS_CUDA(cuLaunchKernel(kernel, (unsigned)blocks, 1, 1, (unsigned)threads, 1, 1, 0,
                                  work->stream, arguments, NULL));
}

bool gs_launch_tiles(gs_gpu_work *work, CUfunction kernel, const gs_shape *shape,
                     gs_context *context) {
    void *arguments[] = {&work->launch};
    work->launch.tile = shape->tile;
    return GS_CUDA(cuLaunchKernel(kernel, shape->blocks, (unsigned)work->batch.parts, 1,
                                  shape->width, shape->height, 1, shape->tile.bytes, work->stream,
                                  arguments, NULL));
}
