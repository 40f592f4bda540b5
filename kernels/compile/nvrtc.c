#include "compile/nvrtc.h"

#include "base/modules.h"
#include "compile/cache.h"
#include "compile/graph.h"
#include "compile/nvidia.h"
#include "compile/process.h"
#include "cuda_build.h"
#include "step/lower.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

/* It does the compiling; see kernels/run_nvrtc.c. */
#define PROGRAM_FILE "gpusweep_nvrtc"

enum { OLDEST_MAJOR = 12 };

static struct {
    const char *path;        /* NULL unless it was found */
    char release[32];        /* such as "12.8" */
    char identity[PATH_MAX]; /* what the cache knows it by */
} nvrtc;

static void *open_major(int major) {
    char file[32];
    snprintf(file, sizeof file, "libnvrtc.so.%d", major);
    return gs_open_nvidia_library(file);
}

/* The major version that goes with this build, unless the driver is older. */
static int preferred_major(int driver_major) {
    return driver_major ? GS_MIN(driver_major, GS_TOOLKIT_MAJOR) : GS_TOOLKIT_MAJOR;
}

static void open_nvrtc(int driver_major) {
    const char *named = getenv("GPUSWEEP_NVRTC");
    void *library = named ? dlopen(named, RTLD_NOW) : open_major(preferred_major(driver_major));
    for (int major = GS_MAX(driver_major, preferred_major(driver_major));
         !named && !library && major >= OLDEST_MAJOR; major--)
        library = open_major(major);
    int (*version)(int *major, int *minor) = NULL;
    int major = 0, minor = 0;
    Dl_info info = {0};
    if (!gs_find_symbols(library, &(gs_symbol){"nvrtcVersion", &version}, 1) ||
        version(&major, &minor) != 0 || !dladdr((void *)version, &info))
        return;
    nvrtc.path = info.dli_fname;
    snprintf(nvrtc.release, sizeof nvrtc.release, "%d.%d", major, minor);
    snprintf(nvrtc.identity, sizeof nvrtc.identity, "%s %d.%d", named ? named : "NVRTC", major,
             minor);
}

const char *gs_find_nvrtc(int driver_major, gs_context *context) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static bool sought;
    if (!gs_find_embedded(gs_kernel_files, "curand_philox4x32_x.h"))
        return (void)gs_fail(context, "this gpusweep was built without the CUDA Toolkit"), NULL;
    pthread_mutex_lock(&lock);
    if (!sought)
        open_nvrtc(driver_major);
    sought = true;
    pthread_mutex_unlock(&lock);
    if (nvrtc.path)
        return nvrtc.release;
    const char *named = getenv("GPUSWEEP_NVRTC");
    const int major = preferred_major(driver_major);
    if (named)
        gs_set_error(context, GS_FAILED,
                     "GPUSWEEP_NVRTC names %.300s, which cannot be loaded as NVRTC; correct it, or "
                     "unset it",
                     named);
    else
        gs_set_error(context, GS_FAILED,
                     "NVRTC (libnvrtc.so.%d) was not found; install it with `pip install "
                     "nvidia-cuda-nvrtc%s`, or name the library in GPUSWEEP_NVRTC",
                     major, major == 12 ? "-cu12" : "");
    return NULL;
}

gs_kernel_source gs_gpu_source_of(const gs_batch *batch, bool for_graph, gs_arena *arena) {
    return gs_kernel_source_of(batch, "cuda/kernels.cu",
                               gs_format(arena, "#define GS_PACKS %d\n%s", gs_packs_levels(batch),
                                         for_graph ? gs_print_graph(batch, arena) : ""),
                               arena);
}

gs_source_name gs_name_gpu_image(const gs_kernel_source *source, int architecture) {
    char options[sizeof nvrtc.identity + 16];
    snprintf(options, sizeof options, "%s sm_%d", nvrtc.identity, architecture);
    return gs_name_source(source, options);
}

/* Machine code for an architecture, or with 0 PTX for all. */
static void *run_nvrtc(const gs_kernel_source *source, int architecture, const gs_device *device,
                       size_t *size, gs_context *context) {
    char program[PATH_MAX], folder[PATH_MAX], image[PATH_MAX + 8], target[16];
    if (!gs_find_module(PROGRAM_FILE, program))
        return (void)gs_fail(context, PROGRAM_FILE " is missing; build or install gpusweep again"),
               NULL;
    if (!gs_make_compile_folder(folder, context))
        return NULL;
    snprintf(image, sizeof image, "%s/image", folder);
    snprintf(target, sizeof target, "%d", architecture);
    const gs_compile_command command = {
        .words = (const char *[]){program, nvrtc.path, folder, target, NULL},
        .folder = folder,
        .output = image,
        .name = "NVRTC",
        .cure = "mend its installation, or name another in GPUSWEEP_NVRTC"};
    void *bytes = gs_write_source(source, folder, "main.cu", context)
                      ? gs_run_compile(&command, device, size, context)
                      : NULL;
    gs_remove_folder(folder);
    *size += 1; /* PTX must keep the zero that ends it */
    return bytes;
}

void *gs_gpu_image(const gs_kernel_source *source, int architecture, bool compile,
                   const gs_device *device, gs_context *context) {
    char name[48];
    size_t size = 0;
    snprintf(name, sizeof name, "%s.gpu", gs_name_gpu_image(source, architecture).text);
    void *image = gs_cache_get(name, &size);
    if (!image && compile && (image = run_nvrtc(source, architecture, device, &size, context)))
        gs_cache_put(name, image, size);
    return image;
}

bool gs_keep_gpu_source(const gs_kernel_source *source, const gs_device *device,
                        gs_context *context) {
    char own[PATH_MAX];
    snprintf(own, sizeof own, "%s/cuda-%.8s", device->keep_source,
             gs_name_gpu_image(source, 0).text);
    char *ptx = gs_gpu_image(source, 0, true, device, context);
    const bool ok = ptx && gs_write_source(source, own, "main.cu", context) &&
                    gs_write_file(own, "main.ptx", ptx, strlen(ptx), context);
    free(ptx);
    return ok;
}
