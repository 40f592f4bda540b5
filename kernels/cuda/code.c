#include "cuda/code.h"

#include "compile/nvrtc.h"
#include "cuda/image.h"

#include <stdio.h>
#include <stdlib.h>

/* kernels/CMakeLists.txt writes this list, as BUILT_IN(symbol). */
#define BUILT_IN(symbol) extern const gs_built_in_image symbol;
#include "built_in_cuda.h"
#undef BUILT_IN
#define BUILT_IN(symbol) &(symbol),

static const gs_built_in_image *const BUILT[] = {
#include "built_in_cuda.h"
};

typedef enum { NOTHING, LOADING, COMPILING } activity;

/* Code that has been asked for. GPUs of one architecture share its image, and each has kernels of
 * its own. */
typedef struct entry {
    struct entry *next;
    gs_source_name name;
    const gs_gpu *gpu;
    const void *image;
    gs_gpu_kernels kernels;
    bool loaded;
    activity doing; /* the lock is free meanwhile */
    char *failure;
} entry;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t activity_ended = PTHREAD_COND_INITIALIZER;
static entry *entries;

/* Needs the lock, as does activity_on. */
static entry *entry_for(const gs_gpu *gpu, gs_source_name name) {
    entry *own = NULL;
    const void *image = NULL;
    for (entry *it = entries; it; it = it->next)
        if (!strcmp(it->name.text, name.text)) {
            own = it->gpu == gpu ? it : own;
            image = it->image ? it->image : image;
        }
    if (!own && (own = malloc(sizeof *own))) {
        *own = (entry){.next = entries, .name = name, .gpu = gpu};
        entries = own;
    }
    if (own && !own->image)
        own->image = image;
    return own;
}

static activity activity_on(gs_source_name name) {
    for (const entry *it = entries; it; it = it->next)
        if (it->doing != NOTHING && !strcmp(it->name.text, name.text))
            return it->doing;
    return NOTHING;
}

static bool load_image(gs_gpu_kernels *kernels, const gs_gpu *gpu, const void *image,
                       gs_context *context) {
    static const char *const names[GS_KERNELS] = GS_KERNEL_NAMES;
    CUmodule module = NULL;
    if (!GS_CUDA(cuModuleLoadData(&module, image)))
        return false;
    for (int kind = 0; kind < GS_KERNELS; kind++) {
        const CUresult status =
            gs_driver.cuModuleGetFunction(&kernels->of[kind], module, names[kind]);
        if (status == CUDA_ERROR_NOT_FOUND) {
            kernels->of[kind] = NULL;
            continue;
        }
        if (!gs_check_cuda(status, "cuModuleGetFunction", context))
            return false;
        if (kind <= GS_KERNEL_NARROW &&
            !GS_CUDA(cuFuncSetAttribute(kernels->of[kind],
                                        CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES,
                                        gpu->limits.shared_bytes)))
            return false;
    }
    return true;
}

/* The image is `fatbin`, or else what NVRTC makes of `source`. */
typedef struct {
    gs_source_name name;
    const void *fatbin;
    const gs_kernel_source *source;
    gs_effort effort;
    const gs_device *device;
} order;

/* Is called with the lock, and frees it while it works. */
static void fill(entry *it, const order *wanted, gs_context *context) {
    gs_context why = {0};
    const void *image = wanted->fatbin ? wanted->fatbin : it->image;
    it->doing = image || wanted->effort == GS_IF_CACHED ? LOADING : COMPILING;
    pthread_mutex_unlock(&lock);
    if (!image)
        image = gs_gpu_image(wanted->source, gs_architecture_of(it->gpu),
                             wanted->effort != GS_IF_CACHED, wanted->device, &why);
    const bool loaded = image && load_image(&it->kernels, it->gpu, image, &why);
    pthread_mutex_lock(&lock);
    it->image = image;
    it->loaded = loaded;
    it->doing = NOTHING;
    pthread_cond_broadcast(&activity_ended);
    if (why.status == GS_FAILED) /* a lack of memory, or a cancelled compile, is not remembered */
        it->failure = strdup(why.error);
    if (why.status != GS_OK)
        gs_set_error(context, why.status, "%s", why.error);
}

static const gs_gpu_kernels *obtain(const gs_gpu *gpu, const order *wanted, gs_context *context) {
    pthread_mutex_lock(&lock);
    while (activity_on(wanted->name) == LOADING ||
           (activity_on(wanted->name) == COMPILING && wanted->effort == GS_NEEDED))
        pthread_cond_wait(&activity_ended, &lock);
    entry *it = entry_for(gpu, wanted->name);
    if (!it)
        (void)gs_no_memory(context);
    else if (it->failure)
        gs_set_error(context, GS_FAILED, "%s", it->failure);
    else if (!it->loaded && activity_on(wanted->name) == NOTHING)
        fill(it, wanted, context);
    const bool loaded = it && it->loaded;
    pthread_mutex_unlock(&lock);
    return loaded ? &it->kernels : NULL;
}

const gs_gpu_kernels *gs_built_in_kernels(const gs_gpu *gpu, const gs_rule *rule,
                                          gs_precision precision, gs_context *context) {
    for (size_t k = 0; k < GS_COUNT(BUILT); k++) {
        if (BUILT[k]->precision != precision || BUILT[k]->rule != (rule ? rule->digest.low : 0))
            continue;
        order wanted = {.fatbin = BUILT[k]->fatbin, .effort = GS_NEEDED};
        snprintf(wanted.name.text, sizeof wanted.name.text, "built in, %zu", k);
        const gs_gpu_kernels *kernels = obtain(gpu, &wanted, context);
        if (!kernels && context->status == GS_FAILED)
            gs_prefix_error(context,
                            "the kernels that were built with CUDA %d.%d do not load on this "
                            "sm_%d with its driver for CUDA %d.%d",
                            CUDA_VERSION / 1000, CUDA_VERSION % 1000 / 10, gs_architecture_of(gpu),
                            gs_driver.major, gs_driver.minor);
        return kernels;
    }
    return NULL;
}

const gs_gpu_kernels *gs_compiled_kernels(const gs_gpu *gpu, const gs_kernel_source *source,
                                          gs_effort effort, const gs_device *device,
                                          gs_context *context) {
    const order wanted = {.name = gs_name_gpu_image(source, gs_architecture_of(gpu)),
                          .source = source,
                          .effort = effort,
                          .device = device};
    return obtain(gpu, &wanted, context);
}
