#include "cuda/probe.h"

#include "compile/nvrtc.h"
#include "cuda/code.h"
#include "cuda/product.h"

#include <stdarg.h>
#include <stdio.h>

enum { PROBED_BYTES = 1 << 16 };

/* A GPU that is busy or full shows it only once it is really used. */
static bool try_memory(const gs_gpu *gpu, gs_context *context) {
    CUdeviceptr memory = 0;
    CUresult status = gs_driver.cuMemAlloc(&memory, PROBED_BYTES);
    if (status == CUDA_SUCCESS)
        status = gs_driver.cuMemFree(memory);
    return status == CUDA_SUCCESS || gs_fail(context, "GPU %d (%s) cannot run now: %s",
                                             gpu->ordinal, gpu->name, gs_driver_error(status));
}

/* Every built-in set is compiled for the same GPUs, so one stands for all. Without them, NVRTC can
 * still make every kernel. */
static bool try_code(const gs_gpu *gpu, gs_context *context) {
    gs_context built_in = {0}, nvrtc = {0};
    if (gs_built_in_kernels(gpu, NULL, GS_SINGLE, &built_in) ||
        gs_find_nvrtc(gs_driver.major, &nvrtc))
        return true;
    return gs_fail(context, "%s; update the driver, or let NVRTC compile them again: %s",
                   built_in.error, nvrtc.error);
}

bool gs_probe_gpu(gs_device *device, gs_context *context) {
    const gs_gpu *gpu = gs_use_gpu(device->variant, context);
    if (!gpu || !try_memory(gpu, context) || !try_code(gpu, context))
        return false;
    gs_context absent = {0};
    if (device->specialise == GS_ALWAYS && !gs_find_nvrtc(gs_driver.major, &absent))
        gs_note(context, "warning: --specialise always can compile nothing for GPU %d: %s",
                gpu->ordinal, absent.error);
    device->multiprocessors = gpu->limits.multiprocessors;
    snprintf(device->hardware, sizeof device->hardware, "%s, sm_%d, %d SMs, %.1f GB", gpu->name,
             gs_architecture_of(gpu), gpu->limits.multiprocessors, (double)gpu->memory / 1e9);
    return true;
}

GS_PRINTF(3) static void state(gs_fact *fact, const char *name, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fact->name = name;
    vsnprintf(fact->text, sizeof fact->text, format, arguments);
    va_end(arguments);
}

int gs_list_gpu_facts(const gs_device *device, gs_fact facts[GS_MOST_FACTS]) {
    gs_context built_in = {0}, absent = {0};
    const gs_gpu *gpu = gs_use_gpu(device->variant, &absent);
    if (!gpu)
        return 0;
    const char *nvrtc = gs_find_nvrtc(gs_driver.major, &absent);
    const int cusparse = gs_cusparse_version();
    gs_fact *next = facts;
    state(next++, "driver", "for CUDA %d.%d", gs_driver.major, gs_driver.minor);
    if (gs_built_in_kernels(gpu, NULL, GS_SINGLE, &built_in))
        state(next++, "kernels", "built with CUDA %d.%d", CUDA_VERSION / 1000,
              CUDA_VERSION % 1000 / 10);
    else
        state(next++, "kernels", "from NVRTC, since %s", built_in.error);
    if (nvrtc)
        state(next++, "nvrtc", "%s", nvrtc);
    else
        state(next++, "nvrtc", "none, so rules cannot run here: %s", absent.error);
    if (cusparse)
        state(next++, "cusparse", "%d.%d", cusparse / 100, cusparse % 100);
    else
        state(next++, "cusparse",
              "none that works, so gpusweep's own kernel adds up the neighbours");
    state(next++, "double", "%d times slower than single precision", gpu->limits.double_slowdown);
    state(next++, "watchdog", "%s", gpu->limits.has_watchdog ? "yes" : "no");
    return (int)(next - facts);
}
