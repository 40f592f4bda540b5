/* The stand-in's memory, and the copies to and from it. */
#include "standin.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct pinned {
    struct pinned *next;
    void *memory;
} pinned;

static pinned *all_pinned;
static long long bytes_in_use[MAX_DEVICES], allocations;
static int handles;

void standin_count_handle(int change) {
    handles += change;
}

/* A library's destructors run after those of the module that loaded it. */
__attribute__((destructor)) static void check_for_leaks(void) {
    if (allocations && getenv("STANDIN_COUNT"))
        fprintf(stderr, "stand-in: %lld allocations\n", allocations);
    if (handles) {
        fputs("stand-in: memory or a handle was never released\n", stderr);
        abort();
    }
}

void *standin_reach(const void *pointer, size_t bytes, int device, bool writing) {
    return ptx_reach(gs_device_address(pointer), bytes, device, writing);
}

static long long reported_memory(void) {
    return standin_setting("STANDIN_MEMORY", 1LL << 30);
}

CUresult cuDeviceTotalMem(size_t *bytes, CUdevice dev) {
    (void)dev;
    *bytes = (size_t)reported_memory();
    return CUDA_SUCCESS;
}

CUresult cuMemGetInfo(size_t *free, size_t *total) {
    if (standin_device() < 0)
        return CUDA_ERROR_INVALID_CONTEXT;
    standin_lock();
    *total = (size_t)reported_memory();
    *free = *total - (size_t)bytes_in_use[standin_device()];
    return standin_unlock(CUDA_SUCCESS);
}

CUresult cuMemAlloc(CUdeviceptr *dptr, size_t bytesize) {
    const int device = standin_device();
    if (device < 0 || !bytesize)
        return standin_reject(CUDA_ERROR_INVALID_VALUE, "allocating nothing, or without a context");
    standin_lock();
    if (bytes_in_use[device] + (long long)bytesize >
        standin_setting("STANDIN_REAL_MEMORY", reported_memory()))
        return standin_unlock(CUDA_ERROR_OUT_OF_MEMORY);
    *dptr = ptx_allocate(bytesize, device);
    bytes_in_use[device] += (long long)bytesize;
    allocations++;
    handles++;
    return standin_unlock(CUDA_SUCCESS);
}

CUresult cuMemFree(CUdeviceptr dptr) {
    standin_lock();
    standin_drain_all(); /* the real one waits for the device too */
    const size_t bytes = ptx_reach(dptr, 1, standin_device(), false) ? ptx_free(dptr) : 0;
    if (!bytes)
        return standin_unlock(
            standin_reject(CUDA_ERROR_INVALID_VALUE, "freeing what this device did not allocate"));
    bytes_in_use[standin_device()] -= (long long)bytes;
    handles--;
    return standin_unlock(CUDA_SUCCESS);
}

CUresult cuMemAllocHost(void **pp, size_t bytesize) {
    pinned *fresh = malloc(sizeof *fresh);
    if (!fresh || posix_memalign(pp, 256, bytesize) != 0)
        abort();
    standin_lock();
    *fresh = (pinned){all_pinned, memset(*pp, 0xFF, bytesize)};
    all_pinned = fresh;
    allocations++;
    handles++;
    return standin_unlock(CUDA_SUCCESS);
}

CUresult cuMemFreeHost(void *p) {
    standin_lock();
    standin_drain_all();
    for (pinned **link = &all_pinned; *link; link = &(*link)->next) {
        pinned *found = *link;
        if (found->memory == p) {
            *link = found->next;
            free(found->memory);
            free(found);
            handles--;
            return standin_unlock(CUDA_SUCCESS);
        }
    }
    return standin_unlock(standin_reject(CUDA_ERROR_INVALID_VALUE, "freeing what was not pinned"));
}

typedef struct {
    CUdeviceptr device;
    void *host; /* NULL: fill with `value` */
    size_t bytes;
    bool up;
    unsigned char value;
} transfer;

static CUresult run_transfer(void *data, int device) {
    const transfer *it = data;
    void *memory = ptx_reach(it->device, it->bytes, device, it->up);
    if (!memory)
        return standin_reject(CUDA_ERROR_ILLEGAL_ADDRESS, "a copy whose memory has been freed");
    if (!it->host)
        memset(memory, it->value, it->bytes);
    else if (it->up)
        memcpy(memory, it->host, it->bytes);
    else
        memcpy(it->host, memory, it->bytes);
    return CUDA_SUCCESS;
}

/* Even pageable memory is read late, which is stricter than the real driver. */
static CUresult enqueue_transfer(transfer it, CUstream stream) {
    standin_lock();
    if (!ptx_reach(it.device, it.bytes, standin_device(), false))
        return standin_unlock(
            standin_reject(CUDA_ERROR_INVALID_VALUE, "a copy beyond this device's memory"));
    return standin_unlock(standin_enqueue(stream, run_transfer, &it, sizeof it, 0));
}

CUresult cuMemcpyHtoDAsync(CUdeviceptr dstDevice, const void *srcHost, size_t ByteCount,
                           CUstream hStream) {
    return enqueue_transfer(
        (transfer){.device = dstDevice, .host = (void *)srcHost, .bytes = ByteCount, .up = true},
        hStream);
}

CUresult cuMemcpyDtoHAsync(void *dstHost, CUdeviceptr srcDevice, size_t ByteCount,
                           CUstream hStream) {
    return enqueue_transfer((transfer){.device = srcDevice, .host = dstHost, .bytes = ByteCount},
                            hStream);
}

CUresult cuMemsetD8Async(CUdeviceptr dstDevice, unsigned char uc, size_t N, CUstream hStream) {
    return enqueue_transfer((transfer){.device = dstDevice, .bytes = N, .up = true, .value = uc},
                            hStream);
}
