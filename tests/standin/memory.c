/* The stand-in's devices and their memory. */
#include "standin.h"

#include <pthread.h>
#include <sanitizer/asan_interface.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct allocation {
    struct allocation *next;
    char *memory;
    size_t bytes;
    int owner;
} allocation;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static allocation *allocations;
static int handles;
static long long allocation_count;
static _Thread_local int current_device;

void standin_lock(void) {
    pthread_mutex_lock(&lock);
}

cudaError_t standin_unlock(cudaError_t status) {
    pthread_mutex_unlock(&lock);
    return status;
}

long long standin_setting(const char *name, long long usual) {
    const char *text = getenv(name);
    return text ? strtoll(text, NULL, 10) : usual;
}

int standin_device(void) {
    return current_device;
}

cudaError_t standin_reject(cudaError_t status, const char *reason) {
    fprintf(stderr, "stand-in: rejected %s\n", reason);
    return status;
}

void standin_count_handle(int change) {
    handles += change;
}

/* After the backend has released what it kept. */
__attribute__((destructor(101))) static void check_for_leaks(void) {
    if (allocation_count && getenv("STANDIN_COUNT"))
        fprintf(stderr, "stand-in: %lld allocations\n", allocation_count);
    if (allocations || handles) {
        fputs("stand-in: memory or a handle was never released\n", stderr);
        abort();
    }
}

int standin_owner(const void *pointer, size_t bytes) {
    for (const allocation *at = allocations; at; at = at->next) {
        const size_t offset = (uintptr_t)pointer - (uintptr_t)at->memory;
        if (offset < at->bytes && bytes <= at->bytes - offset)
            return at->owner;
    }
    return STANDIN_ELSEWHERE;
}

void standin_expose_memory(bool exposed) {
    for (const allocation *at = allocations; at; at = at->next) {
        if (at->owner >= 0 && !exposed)
            ASAN_POISON_MEMORY_REGION(at->memory, at->bytes);
        if (at->owner >= 0 && exposed)
            ASAN_UNPOISON_MEMORY_REGION(at->memory, at->bytes);
    }
}

static long long bytes_in_use(void) {
    long long bytes = 0;
    for (const allocation *at = allocations; at; at = at->next)
        bytes += at->owner == current_device ? (long long)at->bytes : 0;
    return bytes;
}

static long long reported_memory(void) {
    return standin_setting("STANDIN_MEMORY", 1LL << 30);
}

static cudaError_t allocate(void **pointer, size_t bytes, int owner) {
    standin_lock();
    if (owner >= 0 && bytes_in_use() + (long long)bytes >
                          standin_setting("STANDIN_REAL_MEMORY", reported_memory()))
        return standin_unlock(cudaErrorMemoryAllocation);
    allocation *fresh = malloc(sizeof *fresh);
    if (!fresh || posix_memalign(pointer, 256, bytes) != 0)
        abort();
    *fresh = (allocation){allocations, memset(*pointer, 0xFF, bytes), bytes, owner};
    allocations = fresh;
    allocation_count++;
    standin_expose_memory(false);
    return standin_unlock(cudaSuccess);
}

static cudaError_t release(void *pointer, bool pinned) {
    standin_lock();
    standin_drain_all(); /* the real ones wait for the device too */
    for (allocation **link = &allocations; *link; link = &(*link)->next) {
        allocation *found = *link;
        if (found->memory == pointer && (found->owner == STANDIN_PINNED) == pinned) {
            *link = found->next;
            free(found->memory);
            free(found);
            return standin_unlock(cudaSuccess);
        }
    }
    return standin_unlock(
        standin_reject(cudaErrorInvalidValue, "freeing what was not allocated so"));
}

cudaError_t cudaMalloc(void **devPtr, size_t size) {
    return allocate(devPtr, size, current_device);
}
cudaError_t cudaMallocHost(void **ptr, size_t size) {
    return allocate(ptr, size, STANDIN_PINNED);
}
cudaError_t cudaFree(void *devPtr) {
    return release(devPtr, false);
}
cudaError_t cudaFreeHost(void *ptr) {
    return release(ptr, true);
}

cudaError_t cudaMemGetInfo(size_t *free, size_t *total) {
    standin_lock();
    *total = (size_t)reported_memory();
    *free = *total - (size_t)bytes_in_use();
    return standin_unlock(cudaSuccess);
}

static bool exists(int device) {
    return device >= 0 && device < standin_setting("STANDIN_DEVICES", 2);
}

cudaError_t cudaGetDeviceCount(int *count) {
    if (!exists(0))
        return cudaErrorInsufficientDriver;
    *count = (int)standin_setting("STANDIN_DEVICES", 2);
    return cudaSuccess;
}

cudaError_t cudaGetDevice(int *device) {
    *device = current_device;
    return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
    if (standin_setting("STANDIN_REFUSE", 0) == cudaErrorDevicesUnavailable)
        return cudaErrorDevicesUnavailable;
    current_device = exists(device) ? device : current_device;
    return exists(device) ? cudaSuccess : cudaErrorInvalidDevice;
}

cudaError_t cudaGetDeviceProperties(struct cudaDeviceProp *prop, int device) {
    *prop = (struct cudaDeviceProp){
        .name = "Stand-in", .major = 7, .minor = 5, .totalGlobalMem = (size_t)reported_memory()};
    return cudaDeviceGetAttribute(&prop->multiProcessorCount, cudaDevAttrMultiProcessorCount,
                                  device);
}

cudaError_t cudaDeviceGetAttribute(int *value, enum cudaDeviceAttr attr, int device) {
    *value = (int)(attr == cudaDevAttrMultiProcessorCount ? standin_setting("STANDIN_SMS", 2)
                   : attr == cudaDevAttrMaxSharedMemoryPerBlockOptin
                       ? standin_setting("STANDIN_SHARED", 64 << 10)
                   : attr == cudaDevAttrMaxThreadsPerBlock     ? STANDIN_MAX_THREADS
                   : attr == cudaDevAttrComputeCapabilityMajor ? 7
                   : attr == cudaDevAttrComputeCapabilityMinor ? 5
                                                               : 0);
    return !exists(device) ? cudaErrorInvalidDevice : *value ? cudaSuccess : cudaErrorInvalidValue;
}

cudaError_t cudaGetLastError(void) {
    return cudaSuccess;
}

const char *cudaGetErrorString(cudaError_t error) {
    return error == cudaErrorLaunchFailure ? "unspecified launch failure"
                                           : "rejected by the stand-in";
}
