/* The stand-in's launches, and the script that times them. */
#include "standin.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static long long launches;
static double longest_seconds;

__attribute__((destructor)) static void report_longest_launch(void) {
    if (launches && getenv("STANDIN_COUNT"))
        fprintf(stderr, "stand-in: the longest launch took %g s\n", longest_seconds);
}

/* The number after "name=" in STANDIN_CLOCK, as seconds. */
static double scripted(const char *name, double otherwise) {
    const size_t length = strlen(name);
    for (const char *at = getenv("STANDIN_CLOCK"); at && *at; at += strspn(at, " ")) {
        if (!strncmp(at, name, length) && at[length] == '=')
            return 1e-12 * strtod(at + length + 1, NULL);
        at += strcspn(at, " ");
    }
    return otherwise;
}

/* Only the kernels that make steps take longer than a launch itself. */
static double seconds_of(CUfunction function, const gs_launch *argument, int agents) {
    const double launch = 5e-6, lanes = (double)argument->configs * argument->realizations;
    const bool fused = !strncmp(function->name, "fused", strlen("fused"));
    if (!fused && (strcmp(function->name, "sparse_update") != 0 || !argument->row))
        return launch;
    char compiled_name[64];
    snprintf(compiled_name, sizeof compiled_name, "compiled_%s", function->name);
    double update = scripted(function->name, scripted("other", 1e-12));
    if (function->compiled)
        update = scripted(compiled_name, update);
    if (!fused && argument->summing == GS_BY_CUSPARSE)
        update = scripted("cusparse", update);
    const double steps = fused ? (double)argument->parts * (argument->end_row - 1) : 1;
    return launch + steps * lanes * (agents * update + argument->most_arcs * scripted("arc", 0));
}

typedef struct {
    ptx_launch launch;
    gs_launch argument;
    double seconds;
} queued_launch;

static CUresult run_launch(void *data, int device) {
    queued_launch *it = data;
    const long long watchdog = standin_setting("STANDIN_WATCHDOG", 0),
                    lanes =
                        1LL * it->argument.parts * it->argument.configs * it->argument.realizations;
    gs_context context = {0};
    longest_seconds = fmax(longest_seconds, it->seconds);
    if (++launches == standin_setting("STANDIN_FAULT_AT", 0))
        return CUDA_ERROR_LAUNCH_FAILED;
    if (watchdog && 1e3 * it->seconds > (double)watchdog)
        return CUDA_ERROR_LAUNCH_TIMEOUT;
    if (lanes >= standin_setting("STANDIN_DRY_LANES", INT64_MAX))
        return CUDA_SUCCESS;
    it->launch.argument = &it->argument;
    it->launch.device = device;
    return ptx_run(&it->launch, &context) ? CUDA_SUCCESS
                                          : standin_reject(CUDA_ERROR_LAUNCH_FAILED, context.error);
}

CUresult cuLaunchKernel(CUfunction f, unsigned gridDimX, unsigned gridDimY, unsigned gridDimZ,
                        unsigned blockDimX, unsigned blockDimY, unsigned blockDimZ,
                        unsigned sharedMemBytes, CUstream hStream, void **kernelParams,
                        void **extra) {
    if (!f || f->device != standin_device() || extra)
        return standin_reject(CUDA_ERROR_INVALID_HANDLE, "no kernel, or another device's");
    queued_launch it = {.launch = {.kernel = f->kernel,
                                   .grid = {gridDimX, gridDimY},
                                   .block = {blockDimX, blockDimY},
                                   .shared_bytes = sharedMemBytes},
                        .argument = *(const gs_launch *)kernelParams[0]};
    if (!ptx_may_launch(&it.launch) || !gridDimX || gridDimX > INT32_MAX || !gridDimY ||
        gridDimY > 65535 || gridDimZ != 1 || blockDimZ != 1)
        return standin_reject(CUDA_ERROR_INVALID_VALUE, "a grid or block beyond the limits");
    if (sharedMemBytes > (unsigned)f->shared_bytes)
        return standin_reject(CUDA_ERROR_INVALID_VALUE,
                              "more shared memory than the kernel has asked for");
    standin_lock();
    const gs_model *model = standin_reach(it.argument.models, sizeof *model, f->device, false);
    it.seconds = seconds_of(f, &it.argument, model ? model->agents : 0);
    it.seconds += f->has_run ? 0 : scripted("first", 0);
    f->has_run = true;
    return standin_unlock(standin_enqueue(hStream, run_launch, &it, sizeof it, it.seconds));
}
