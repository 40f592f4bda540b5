#include "cuda/code.h"

#include "compile/nvrtc.h"
#include "cuda/runtime.h"

#include <pthread.h>
#include <stdlib.h>

/* kernels/CMakeLists.txt writes this list, as BUILT_IN(symbol, precision). */
#define BUILT_IN(symbol, precision) void symbol(gs_gpu_kernels *kernels);
#include "built_in_cuda.h"
#undef BUILT_IN
#define BUILT_IN(symbol, precision) {symbol, precision},

bool gs_built_in_kernels(gs_gpu_kernels *kernels, const gs_rule *rule, gs_precision precision) {
    static const struct {
        void (*list)(gs_gpu_kernels *kernels);
        gs_precision precision;
    } built[] = {
#include "built_in_cuda.h"
    };
    for (size_t k = 0; k < GS_COUNT(built); k++) {
        built[k].list(kernels);
        if (built[k].precision == precision && kernels->rule == (rule ? rule->digest.low : 0))
            return true;
    }
    return false;
}

#if CUDART_VERSION >= 12080

bool gs_can_compile_for_gpu(gs_context *context) {
    return gs_find_nvrtc(context);
}

static bool load_image(gs_gpu_kernels *kernels, const void *image, gs_context *context) {
    static const char *const names[GS_KERNELS] = GS_KERNEL_NAMES;
    cudaLibrary_t library = NULL;
    if (!GS_CUDA(cudaLibraryLoadData(&library, image, NULL, NULL, 0, NULL, NULL, 0)))
        return false;
    for (int kind = 0; kind < GS_KERNELS; kind++) {
        cudaKernel_t kernel = NULL;
        const cudaError_t status = cudaLibraryGetKernel(&kernel, library, names[kind]);
        kernels->of[kind] = status == cudaSuccess ? kernel : NULL;
        if (kind >= GS_KERNEL_NARROW && !gs_check_cuda(status, "cudaLibraryGetKernel", context))
            return false;
    }
    (void)cudaGetLastError(); /* of the fused kernels that it need not have */
    return true;
}

#else

bool gs_can_compile_for_gpu(gs_context *context) {
    return gs_fail(context, "a rule needs a gpusweep that was built with CUDA 12.8 or later");
}

static bool load_image(gs_gpu_kernels *kernels, const void *image, gs_context *context) {
    (void)kernels, (void)image;
    return gs_can_compile_for_gpu(context);
}

#endif

/* Images and their kernels last as long as the process. */
typedef struct loaded {
    struct loaded *next;
    gs_source_name name;
    gs_gpu_kernels kernels;
    void *image;
} loaded;

static bool load(gs_gpu_kernels *kernels, const gs_kernel_source *source, int architecture,
                 bool compile, gs_context *context) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static loaded *all;
    const gs_source_name name = gs_name_gpu_image(source, architecture);
    pthread_mutex_lock(&lock);
    loaded *it = all;
    while (it && strcmp(it->name.text, name.text) != 0)
        it = it->next;
    if (!it) {
        loaded fresh = {all, name, .image = gs_gpu_image(source, architecture, compile, context)};
        if (fresh.image && load_image(&fresh.kernels, fresh.image, context) &&
            ((it = malloc(sizeof *it)) || gs_no_memory(context)))
            *(all = it) = fresh;
        else
            free(fresh.image);
    }
    if (it)
        *kernels = it->kernels;
    pthread_mutex_unlock(&lock);
    return it != NULL;
}

/* What a compile takes, and a guess at what it saves of an update on one multiprocessor. */
static const double COMPILE_SECONDS = 4, SAVED_SECONDS = 0.1e-9;

static bool specialise(gs_gpu_kernels *kernels, const gs_device *device, const gs_batch *batch,
                       bool for_graph, bool compile, gs_context *context) {
    int major = 0, minor = 0;
    gs_arena arena = {0};
    const gs_kernel_source source = gs_gpu_source_of(batch, for_graph, &arena);
    const int architecture =
        GS_CUDA(
            cudaDeviceGetAttribute(&major, cudaDevAttrComputeCapabilityMajor, device->variant)) &&
                GS_CUDA(cudaDeviceGetAttribute(&minor, cudaDevAttrComputeCapabilityMinor,
                                               device->variant))
            ? 10 * major + minor
            : 0;
    const bool ok =
        architecture && (!arena.failed || gs_no_memory(context)) &&
        load(kernels, &source, architecture, compile, context) &&
        (!device->keep_source || gs_keep_gpu_source(&source, device->keep_source, context));
    gs_arena_free(&arena);
    return ok;
}

bool gs_gpu_kernels_for(gs_gpu_kernels *kernels, const gs_device *device, const gs_batch *batch,
                        const gs_gpu_limits *limits, gs_context *context) {
    const bool built_in = gs_built_in_kernels(kernels, batch->problems->rule, batch->precision);
    const bool may = device->specialise != GS_NEVER, always = device->specialise == GS_ALWAYS;
    const double worth = COMPILE_SECONDS * limits->multiprocessors / SAVED_SECONDS;
    gs_context optional = {0};
    if (!gs_can_compile_for_gpu(built_in ? &optional : context))
        return built_in;
    const double longer = 3; /* the register kernel takes so many times as long to compile */
    if (may && gs_suits_registers(batch, limits) &&
        specialise(kernels, device, batch, true, always || batch->graph_updates > longer * worth,
                   &optional))
        return true;
    if (!built_in)
        return specialise(kernels, device, batch, false, true, context);
    if (may &&
        !(kernels->of[GS_KERNEL_RESIDENT] && gs_features_of(batch) == (GS_QUANTIZED | GS_BYTES)))
        specialise(kernels, device, batch, false, always || batch->channel_updates > worth,
                   &optional);
    return true;
}
