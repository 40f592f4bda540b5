/* The stand-in's streams: work waits in a queue until something waits for it. */
#include "standin.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct task {
    struct task *next;
    bool (*run)(void *data);
    max_align_t data[];
} task;

struct CUstream_st {
    struct CUstream_st *next;
    task *first, **end;
    long long queued, done, steps;
    int device;
};

struct CUevent_st {
    cudaStream_t stream;
    long long position, steps;
};

enum { MAX_DEVICES = 32, MAX_KERNELS = 1024, DEFAULT_SHARED = 48 << 10 };

static cudaStream_t streams;
static bool dead[MAX_DEVICES];
static struct {
    const void *kernel;
    int device, bytes;
} shared_allowed[MAX_KERNELS];
static long long launches, longest_window;

static cudaError_t drain(cudaStream_t stream, long long position) {
    standin_expose_memory(true);
    for (; stream->done < position; stream->done++) {
        task *next = stream->first;
        stream->first = next->next;
        dead[stream->device] = dead[stream->device] || !next->run(next->data);
        free(next);
    }
    if (!stream->first)
        stream->end = &stream->first;
    standin_expose_memory(false);
    return dead[stream->device] ? cudaErrorLaunchFailure : cudaSuccess;
}

void standin_drain_all(void) {
    for (cudaStream_t stream = streams; stream; stream = stream->next)
        if (stream->device == standin_device())
            drain(stream, stream->queued);
}

cudaError_t standin_enqueue(cudaStream_t stream, bool (*run)(void *data), const void *data,
                            size_t size) {
    if (!stream || stream->device != standin_device())
        return standin_reject(cudaErrorInvalidResourceHandle,
                              "the default stream, or another device's");
    task *fresh = calloc(1, sizeof *fresh + size);
    if (!fresh)
        abort();
    fresh->run = run;
    memcpy(fresh->data, data, size);
    *stream->end = fresh;
    stream->end = &fresh->next;
    stream->queued++;
    return dead[stream->device] ? cudaErrorLaunchFailure : cudaSuccess;
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *pStream, unsigned flags) {
    (void)flags;
    cudaStream_t stream = *pStream = malloc(sizeof *stream);
    standin_lock();
    *stream =
        (struct CUstream_st){.next = streams, .end = &stream->first, .device = standin_device()};
    streams = stream;
    standin_count_handle(1);
    return standin_unlock(cudaSuccess);
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
    standin_lock();
    return standin_unlock(drain(stream, stream->queued));
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
    standin_lock();
    drain(stream, stream->queued);
    cudaStream_t *link = &streams;
    while (*link != stream)
        link = &(*link)->next;
    *link = stream->next;
    free(stream);
    standin_count_handle(-1);
    return standin_unlock(cudaSuccess);
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t *event, unsigned flags) {
    (void)flags;
    standin_lock();
    *event = calloc(1, sizeof **event);
    standin_count_handle(1);
    return standin_unlock(cudaSuccess);
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
    standin_lock();
    *event = (struct CUevent_st){stream, stream->queued, stream->steps};
    return standin_unlock(cudaSuccess);
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
    standin_lock();
    return standin_unlock(event->stream ? drain(event->stream, event->position) : cudaSuccess);
}

cudaError_t cudaEventElapsedTime(float *ms, cudaEvent_t start, cudaEvent_t end) {
    standin_lock();
    if (!start->stream || !end->stream || end->stream->done < end->position)
        return standin_unlock(
            standin_reject(cudaErrorNotReady, "timing an event that has not happened"));
    *ms = 1e-3F *
          (float)((end->steps - start->steps) * standin_setting("STANDIN_STEP_MICROSECONDS", 1));
    return standin_unlock(cudaSuccess);
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
    standin_lock();
    free(event);
    standin_count_handle(-1);
    return standin_unlock(cudaSuccess);
}

typedef struct {
    void *to;
    const void *from; /* NULL: fill with `value` */
    size_t bytes;
    int value;
} transfer;

static bool run_transfer(void *data) {
    const transfer *copy = data;
    if (copy->from)
        memcpy(copy->to, copy->from, copy->bytes);
    else
        memset(copy->to, copy->value, copy->bytes);
    return true;
}

/* Even pageable memory is read late, which is stricter than the real runtime. */
cudaError_t cudaMemcpyAsync(void *dst, const void *src, size_t count, enum cudaMemcpyKind kind,
                            cudaStream_t stream) {
    const bool up = kind == cudaMemcpyHostToDevice;
    const transfer copy = {dst, src, count, 0};
    standin_lock();
    if ((!up && kind != cudaMemcpyDeviceToHost) ||
        standin_owner(up ? dst : src, count) != standin_device() ||
        standin_owner(up ? src : dst, 1) >= 0)
        return standin_unlock(
            standin_reject(cudaErrorInvalidValue, "a copy whose ends are not what its kind says"));
    return standin_unlock(standin_enqueue(stream, run_transfer, &copy, sizeof copy));
}

cudaError_t cudaMemsetAsync(void *devPtr, int value, size_t count, cudaStream_t stream) {
    const transfer fill = {devPtr, NULL, count, value};
    standin_lock();
    if (standin_owner(devPtr, count) != standin_device())
        return standin_unlock(
            standin_reject(cudaErrorInvalidValue, "filling what is not device memory"));
    return standin_unlock(standin_enqueue(stream, run_transfer, &fill, sizeof fill));
}

/* Needs the lock. */
static int *allowance_of(const void *kernel) {
    int k = 0;
    while (shared_allowed[k].kernel &&
           (shared_allowed[k].kernel != kernel || shared_allowed[k].device != standin_device()))
        if (++k == MAX_KERNELS)
            abort();
    shared_allowed[k].kernel = kernel;
    shared_allowed[k].device = standin_device();
    return &shared_allowed[k].bytes;
}

cudaError_t cudaFuncSetAttribute(const void *func, enum cudaFuncAttribute attr, int value) {
    if (!func || attr != cudaFuncAttributeMaxDynamicSharedMemorySize ||
        value > standin_setting("STANDIN_SHARED", 64 << 10))
        return standin_reject(cudaErrorInvalidValue, "more shared memory than the device has");
    standin_lock();
    *allowance_of(func) = value;
    return standin_unlock(cudaSuccess);
}

cudaError_t cudaFuncGetAttributes(struct cudaFuncAttributes *attr, const void *func) {
    *attr = (struct cudaFuncAttributes){0};
    return func ? (cudaError_t)standin_setting("STANDIN_REFUSE", 0)
                : cudaErrorInvalidDeviceFunction;
}

__attribute__((destructor)) static void report_longest_window(void) {
    if (longest_window && getenv("STANDIN_COUNT"))
        fprintf(stderr, "stand-in: longest window %lld steps\n", longest_window);
}

static bool all_on_device(const void *const *pointers, size_t count, int device) {
    for (size_t k = 0; k < count; k++)
        if (pointers[k] && standin_owner(pointers[k], 1) != device)
            return false;
    return true;
}

static bool is_on_device(const gs_launch *a, int device) {
    const void *const pointers[] = {a->models,
                                    a->marks,
                                    a->state,
                                    a->window.ticks,
                                    a->window.coefficients,
                                    a->window.frames,
                                    a->window.anchors,
                                    a->window.drifts,
                                    a->index_of,
                                    a->messages,
                                    a->heard,
                                    a->draws,
                                    a->tallies,
                                    a->samples,
                                    a->sums};
    return all_on_device(pointers, sizeof pointers / sizeof *pointers, device);
}

static bool is_model_on_device(const gs_model *m, int device) {
    const void *const pointers[] = {
        m->first, m->sender, m->address, m->receiver,    m->link,       m->gain, m->start,
        m->load,  m->given,  m->pooled,  m->byte_centre, m->first_quad, m->quads};
    _Static_assert(sizeof pointers == offsetof(gs_model, unit), "list every pointer of a model");
    return all_on_device(pointers, sizeof pointers / sizeof *pointers, device);
}

typedef struct {
    standin_grid grid;
    int device;
} launch;

static bool run_launch(void *data) {
    const launch *it = data;
    for (int part = 0; part < it->grid.argument.parts; part++)
        if (!is_model_on_device(&it->grid.argument.models[part], it->device))
            return !standin_reject(cudaErrorIllegalAddress,
                                   "a model that points outside the device");
    return ++launches != standin_setting("STANDIN_FAULT_AT", 0) &&
           (standin_run_grid(&it->grid) ||
            !standin_reject(cudaErrorLaunchFailure, "a barrier that only some threads reach"));
}

cudaError_t cudaLaunchKernel(const void *func, dim3 gridDim, dim3 blockDim, void **args,
                             size_t sharedMem, cudaStream_t stream) {
    const gs_launch *argument = args[0];
    const gs_kernel_kind kernel = argument->kernel;
    const unsigned long long threads = 1ULL * blockDim.x * blockDim.y;
    const unsigned bound = kernel == GS_KERNEL_REGISTERS  ? GS_REGISTERS_THREADS
                           : kernel == GS_KERNEL_RESIDENT ? GS_RESIDENT_THREADS
                           : kernel <= GS_KERNEL_NARROW   ? GS_FUSED_THREADS
                                                          : GS_PLAIN_THREADS;
    if (!func || !threads || threads > bound || !gridDim.x || gridDim.x > INT32_MAX || !gridDim.y ||
        gridDim.y > 65535 || gridDim.z != 1 || blockDim.z != 1)
        return standin_reject(cudaErrorInvalidConfiguration, "a grid or block beyond the limits");
    const launch it = {{(void (*)(gs_launch))func, *argument, gridDim, blockDim, sharedMem},
                       standin_device()};
    standin_lock();
    const int allowed = *allowance_of(func);
    if (stream)
        stream->steps +=
            kernel <= GS_KERNEL_NARROW ? argument->end_row - 1 : kernel == GS_KERNEL_UPDATE;
    if (argument->end_row - 1 > longest_window)
        longest_window = argument->end_row - 1;
    if (sharedMem > (size_t)(allowed ? allowed : DEFAULT_SHARED))
        return standin_unlock(standin_reject(cudaErrorInvalidValue,
                                             "more shared memory than the kernel has asked for"));
    if (!is_on_device(&it.grid.argument, it.device))
        return standin_unlock(
            standin_reject(cudaErrorIllegalAddress, "an argument that points outside the device"));
    return standin_unlock(standin_enqueue(stream, run_launch, &it, sizeof it));
}
