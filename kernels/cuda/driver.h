/* NVIDIA's driver, which is all that the backend needs of the machine. Its calls are asked for as
 * CUDA 12.0 had them, so a build with any toolkit can use any driver from that version on. */
#ifndef GS_CUDA_DRIVER_H
#define GS_CUDA_DRIVER_H

#include "base/base.h"

#include <cudaTypedefs.h>

/* Each call, with the version of CUDA that gave it the form that is used here. */
#define GS_DRIVER_CALLS(CALL)                                                                      \
    CALL(cuInit, 2000)                                                                             \
    CALL(cuDriverGetVersion, 2020)                                                                 \
    CALL(cuGetErrorString, 6000)                                                                   \
    CALL(cuDeviceGetCount, 2000)                                                                   \
    CALL(cuDeviceGet, 2000)                                                                        \
    CALL(cuDeviceGetName, 2000)                                                                    \
    CALL(cuDeviceTotalMem, 3020)                                                                   \
    CALL(cuDeviceGetAttribute, 2000)                                                               \
    CALL(cuDevicePrimaryCtxRetain, 7000)                                                           \
    CALL(cuCtxSetCurrent, 4000)                                                                    \
    CALL(cuCtxSynchronize, 2000)                                                                   \
    CALL(cuMemGetInfo, 3020)                                                                       \
    CALL(cuMemAlloc, 3020)                                                                         \
    CALL(cuMemFree, 3020)                                                                          \
    CALL(cuMemAllocHost, 3020)                                                                     \
    CALL(cuMemFreeHost, 2000)                                                                      \
    CALL(cuMemcpyHtoDAsync, 3020)                                                                  \
    CALL(cuMemcpyDtoHAsync, 3020)                                                                  \
    CALL(cuMemsetD8Async, 3020)                                                                    \
    CALL(cuStreamCreate, 2000)                                                                     \
    CALL(cuStreamSynchronize, 2000)                                                                \
    CALL(cuStreamDestroy, 4000)                                                                    \
    CALL(cuEventCreate, 2000)                                                                      \
    CALL(cuEventRecord, 2000)                                                                      \
    CALL(cuEventSynchronize, 2000)                                                                 \
    CALL(cuEventElapsedTime, 2000)                                                                 \
    CALL(cuEventDestroy, 4000)                                                                     \
    CALL(cuModuleLoadData, 2000)                                                                   \
    CALL(cuModuleGetFunction, 2000)                                                                \
    CALL(cuFuncGetAttribute, 2020)                                                                 \
    CALL(cuFuncSetAttribute, 9000)                                                                 \
    CALL(cuLaunchKernel, 4000)

#define GS_DRIVER_FIELD(name, version) PFN_##name##_v##version name;

typedef struct {
    GS_DRIVER_CALLS(GS_DRIVER_FIELD)
    int major, minor; /* the latest CUDA that it supports */
} gs_driver_calls;

/* Filled by gs_open_driver. */
extern gs_driver_calls gs_driver;

/* Loads and starts the driver, once, or says why there is no GPU, as a probe does. */
bool gs_open_driver(gs_context *context);
const char *gs_driver_error(CUresult status);
/* Turns a call's status into an error that names the call. */
bool gs_check_cuda(CUresult status, const char *call, gs_context *context);
/* Makes one of the driver's calls, as in GS_CUDA(cuCtxSynchronize()), and checks it. */
/* NOLINTNEXTLINE(bugprone-macro-parentheses): the call is a member's */
#define GS_CUDA(call) gs_check_cuda(gs_driver.call, #call, context)

/* Kernels take device memory as pointers, and the driver takes it as numbers. */
static inline CUdeviceptr gs_device_address(const void *pointer) {
    return (CUdeviceptr)(uintptr_t)pointer;
}

#endif
