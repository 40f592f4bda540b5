/* The stand-in's devices and contexts, and the way into all its calls. */
#include "standin.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct CUctx_st {
    char unused; /* a context is known by its place in the array */
};

static struct CUctx_st contexts[MAX_DEVICES];
static _Thread_local int current_device = -1;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

void standin_lock(void) {
    pthread_mutex_lock(&lock);
}

CUresult standin_unlock(CUresult status) {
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

CUresult standin_reject(CUresult status, const char *reason) {
    fprintf(stderr, "stand-in: rejected %s\n", reason);
    return status;
}

static int device_count(void) {
    return (int)GS_MIN(standin_setting("STANDIN_DEVICES", 2), MAX_DEVICES);
}

CUresult cuInit(unsigned Flags) {
    (void)Flags;
    return device_count() ? CUDA_SUCCESS : CUDA_ERROR_NO_DEVICE;
}

CUresult cuDriverGetVersion(int *driverVersion) {
    *driverVersion = (int)standin_setting("STANDIN_DRIVER", CUDA_VERSION);
    return CUDA_SUCCESS;
}

CUresult cuGetErrorString(CUresult error, const char **pStr) {
    static const struct {
        CUresult error;
        const char *text;
    } known[] = {{CUDA_ERROR_NO_DEVICE, "no device"},
                 {CUDA_ERROR_DEVICE_UNAVAILABLE, "the device is busy"},
                 {CUDA_ERROR_OUT_OF_MEMORY, "out of memory"},
                 {CUDA_ERROR_INVALID_IMAGE, "the image is invalid"},
                 {CUDA_ERROR_UNSUPPORTED_PTX_VERSION, "the PTX is too new"},
                 {CUDA_ERROR_LAUNCH_TIMEOUT, "the launch timed out"},
                 {CUDA_ERROR_LAUNCH_FAILED, "unspecified launch failure"}};
    *pStr = "rejected by the stand-in";
    for (size_t k = 0; k < GS_COUNT(known); k++)
        if (known[k].error == error)
            *pStr = known[k].text;
    return CUDA_SUCCESS;
}

CUresult cuDeviceGetCount(int *count) {
    *count = device_count();
    return CUDA_SUCCESS;
}

CUresult cuDeviceGet(CUdevice *device, int ordinal) {
    *device = ordinal;
    return ordinal >= 0 && ordinal < device_count() ? CUDA_SUCCESS : CUDA_ERROR_INVALID_DEVICE;
}

CUresult cuDeviceGetName(char *name, int len, CUdevice dev) {
    (void)dev;
    snprintf(name, (size_t)len, "Stand-in");
    return CUDA_SUCCESS;
}

CUresult cuDeviceGetAttribute(int *pi, CUdevice_attribute attrib, CUdevice dev) {
    const long long architecture = standin_setting("STANDIN_ARCHITECTURE", 75);
    const struct {
        CUdevice_attribute attribute;
        long long value;
    } known[] = {
        {CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR, architecture / 10},
        {CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR, architecture % 10},
        {CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT, standin_setting("STANDIN_SMS", 2)},
        {CU_DEVICE_ATTRIBUTE_MAX_SHARED_MEMORY_PER_BLOCK_OPTIN,
         standin_setting("STANDIN_SHARED", 64 << 10)},
        {CU_DEVICE_ATTRIBUTE_MAX_THREADS_PER_BLOCK, 1024},
        {CU_DEVICE_ATTRIBUTE_KERNEL_EXEC_TIMEOUT, standin_setting("STANDIN_WATCHDOG", 0) > 0},
        {CU_DEVICE_ATTRIBUTE_SINGLE_TO_DOUBLE_PRECISION_PERF_RATIO, architecture == 80 ? 2 : 32}};
    (void)dev;
    for (size_t k = 0; k < GS_COUNT(known); k++)
        if (known[k].attribute == attrib) {
            *pi = (int)known[k].value;
            return CUDA_SUCCESS;
        }
    return standin_reject(CUDA_ERROR_INVALID_VALUE, "an attribute that it does not know");
}

CUresult cuDevicePrimaryCtxRetain(CUcontext *pctx, CUdevice dev) {
    *pctx = &contexts[dev];
    return standin_setting("STANDIN_BUSY", 0) ? CUDA_ERROR_DEVICE_UNAVAILABLE : CUDA_SUCCESS;
}

CUresult cuCtxSetCurrent(CUcontext ctx) {
    current_device = ctx ? (int)(ctx - contexts) : -1;
    return CUDA_SUCCESS;
}

/* The calls are defined against the toolkit's own header. This is the library's only way in, as it
 * is the only one that the backend takes. */
STANDIN_EXPORT CUresult cuGetProcAddress(const char *symbol, void **pfn, int cudaVersion,
                                         cuuint64_t flags,
                                         CUdriverProcAddressQueryResult *symbolStatus) {
#define OFFERED(name, version) {#name, (void *)(name)},
    static const struct {
        const char *name;
        void *address;
    } calls[] = {GS_DRIVER_CALLS(OFFERED)};
    const long long driver = standin_setting("STANDIN_DRIVER", CUDA_VERSION);
    (void)flags, (void)symbolStatus;
    *pfn = NULL;
    if (driver < 12000) /* such a driver lacks this very function */
        return CUDA_ERROR_NOT_FOUND;
    if (cudaVersion > driver)
        return standin_reject(CUDA_ERROR_INVALID_VALUE, "a call that is newer than the driver");
    for (size_t k = 0; k < GS_COUNT(calls); k++)
        if (!strcmp(calls[k].name, symbol))
            *pfn = calls[k].address;
    return CUDA_SUCCESS;
}
