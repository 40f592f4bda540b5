#include "cuda/driver.h"

#include "compile/nvidia.h"

#include <dlfcn.h>
#include <pthread.h>
#include <string.h>

gs_driver_calls gs_driver;
static gs_context opening; /* how that went */

const char *gs_driver_error(CUresult status) {
    const char *text = NULL;
    if (gs_driver.cuGetErrorString(status, &text) != CUDA_SUCCESS || !text)
        return "an unknown error";
    return text;
}

bool gs_check_cuda(CUresult status, const char *call, gs_context *context) {
    const int length = (int)strcspn(call, "(");
    if (status == CUDA_ERROR_OUT_OF_MEMORY)
        gs_set_error(context, GS_NO_MEMORY, "the GPU is out of memory in %.*s", length, call);
    else if (status != CUDA_SUCCESS)
        gs_set_error(context, GS_FAILED, "the GPU failed in %.*s: %s", length, call,
                     gs_driver_error(status));
    return status == CUDA_SUCCESS;
}

static bool find_calls(void *library) {
    PFN_cuGetProcAddress_v12000 find = NULL;
    if (!gs_find_symbols(library, &(gs_symbol){"cuGetProcAddress_v2", &find}, 1))
        return false;
#define WANTED(name, version) {#name, version, (void **)&gs_driver.name},
    const struct {
        const char *name;
        int version;
        void **pointer;
    } calls[] = {GS_DRIVER_CALLS(WANTED)};
    for (size_t k = 0; k < GS_COUNT(calls); k++)
        if (find(calls[k].name, calls[k].pointer, calls[k].version,
                 CU_GET_PROC_ADDRESS_LEGACY_STREAM, NULL) != CUDA_SUCCESS ||
            !*calls[k].pointer)
            return false;
    return true;
}

static bool start_driver(gs_context *context) {
    void *library = dlopen(GS_DRIVER_FILE, RTLD_NOW);
    if (!library)
        return gs_refuse(context,
                         "no NVIDIA driver is installed (" GS_DRIVER_FILE " was not found)");
    if (!find_calls(library))
        return gs_fail(context, "the NVIDIA driver is older than CUDA 12.0; install version 525 or "
                                "a later one");
    const CUresult status = gs_driver.cuInit(0);
    if (status == CUDA_ERROR_NO_DEVICE || status == CUDA_ERROR_STUB_LIBRARY)
        return gs_refuse(context, "the NVIDIA driver offers no GPU: %s", gs_driver_error(status));
    if (status != CUDA_SUCCESS)
        return gs_fail(context, "the NVIDIA driver does not start: %s", gs_driver_error(status));
    int version = 0;
    if (!GS_CUDA(cuDriverGetVersion(&version)))
        return false;
    gs_driver.major = version / 1000;
    gs_driver.minor = version % 1000 / 10;
    return true;
}

static void open_once(void) {
    start_driver(&opening);
}

bool gs_open_driver(gs_context *context) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, open_once);
    if (opening.status != GS_OK)
        gs_set_error(context, opening.status, "%s", opening.error);
    return opening.status == GS_OK;
}
