#include "cuda/gpu.h"

#include <stdlib.h>

enum { OLDEST_ARCHITECTURE = 75 };

static bool read_attributes(gs_gpu *gpu, CUdevice device, gs_context *context) {
    gs_gpu_limits *limits = &gpu->limits;
    const struct {
        int *value;
        CUdevice_attribute attribute;
    } wanted[] = {
        {&gpu->major, CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR},
        {&gpu->minor, CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR},
        {&limits->multiprocessors, CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT},
        {&limits->shared_bytes, CU_DEVICE_ATTRIBUTE_MAX_SHARED_MEMORY_PER_BLOCK_OPTIN},
        {&limits->threads, CU_DEVICE_ATTRIBUTE_MAX_THREADS_PER_BLOCK},
        {&limits->has_watchdog, CU_DEVICE_ATTRIBUTE_KERNEL_EXEC_TIMEOUT},
        {&limits->double_slowdown, CU_DEVICE_ATTRIBUTE_SINGLE_TO_DOUBLE_PRECISION_PERF_RATIO}};
    for (size_t k = 0; k < GS_COUNT(wanted); k++)
        if (!GS_CUDA(cuDeviceGetAttribute(wanted[k].value, wanted[k].attribute, device)))
            return false;
    return GS_CUDA(cuDeviceGetName(gpu->name, (int)sizeof gpu->name - 1, device)) &&
           GS_CUDA(cuDeviceTotalMem(&gpu->memory, device));
}

static bool open_gpu(gs_gpu *gpu, gs_context *context) {
    int count = 0;
    CUdevice device = 0;
    if (!GS_CUDA(cuDeviceGetCount(&count)))
        return false;
    if (gpu->ordinal >= count)
        return gs_fail(context, "there is no GPU %d: this machine has %d, counted from 0",
                       gpu->ordinal, count);
    if (!GS_CUDA(cuDeviceGet(&device, gpu->ordinal)) || !read_attributes(gpu, device, context))
        return false;
    if (gs_architecture_of(gpu) < OLDEST_ARCHITECTURE)
        return gs_fail(context, "%s has compute capability %d.%d, and 7.5 is needed", gpu->name,
                       gpu->major, gpu->minor);
    const CUresult status = gs_driver.cuDevicePrimaryCtxRetain(&gpu->context, device);
    return status == CUDA_SUCCESS || gs_fail(context, "GPU %d (%s) cannot run now: %s",
                                             gpu->ordinal, gpu->name, gs_driver_error(status));
}

/* Needs the lock on the list. */
static gs_gpu *find_or_open(gs_gpu **list, int ordinal, gs_context *context) {
    for (gs_gpu *gpu = *list; gpu; gpu = gpu->next)
        if (gpu->ordinal == ordinal)
            return gpu;
    gs_gpu *gpu = malloc(sizeof *gpu);
    if (!gpu)
        return (void)gs_no_memory(context), NULL;
    *gpu = (gs_gpu){.next = *list, .ordinal = ordinal, .launching = PTHREAD_MUTEX_INITIALIZER};
    if (!open_gpu(gpu, context)) {
        free(gpu);
        return NULL;
    }
    *list = gpu;
    return gpu;
}

gs_gpu *gs_use_gpu(int ordinal, gs_context *context) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static gs_gpu *opened;
    if (!gs_open_driver(context))
        return NULL;
    pthread_mutex_lock(&lock);
    gs_gpu *gpu = find_or_open(&opened, ordinal, context);
    pthread_mutex_unlock(&lock);
    return gpu && GS_CUDA(cuCtxSetCurrent(gpu->context)) ? gpu : NULL;
}
