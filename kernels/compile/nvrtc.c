#include "compile/nvrtc.h"

#include "compile/cache.h"
#include "compile/graph.h"
#include "compile/nvidia.h"
#include "cuda_build.h"
#include "step/lower.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { OLDEST = 75, OLDEST_MAJOR = 12, MAX_HEADERS = 64, INVALID_OPTION = 5 };

/* The calls are declared here, so that the program builds without the toolkit. Each returns 0 for
 * success. An output has one call for its size and one for its bytes. */
typedef struct {
    int (*size)(void *program, size_t *size);
    int (*get)(void *program, char *bytes);
} output;

static struct {
    int (*version)(int *major, int *minor);
    int (*create)(void **program, const char *source, const char *name, int headers,
                  const char *const *texts, const char *const *names);
    int (*compile)(void *program, int count, const char *const *options);
    int (*destroy)(void **program);
    output log, ptx, cubin;
    char release[32];        /* such as "12.8"; empty unless all of them were found */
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

/* NVRTC opens a second library by its name alone, and version 13.0 does not look for it in its own
 * folder. The loader finds a library that is open already. */
static void open_builtins(void *library) {
    Dl_info info = {0};
    char path[PATH_MAX];
    if (!dladdr(dlsym(library, "nvrtcVersion"), &info) || !strrchr(info.dli_fname, '/'))
        return;
    snprintf(path, sizeof path, "%.*s/libnvrtc-builtins.so.%s",
             (int)(strrchr(info.dli_fname, '/') - info.dli_fname), info.dli_fname, nvrtc.release);
    (void)dlopen(path, RTLD_NOW);
}

static void open_nvrtc(int driver_major) {
    const char *named = getenv("GPUSWEEP_NVRTC");
    void *library = named ? dlopen(named, RTLD_NOW) : open_major(preferred_major(driver_major));
    for (int major = GS_MAX(driver_major, preferred_major(driver_major));
         !named && !library && major >= OLDEST_MAJOR; major--)
        library = open_major(major);
    const gs_symbol calls[] = {{"nvrtcVersion", &nvrtc.version},
                               {"nvrtcCreateProgram", &nvrtc.create},
                               {"nvrtcCompileProgram", &nvrtc.compile},
                               {"nvrtcDestroyProgram", &nvrtc.destroy},
                               {"nvrtcGetProgramLogSize", &nvrtc.log.size},
                               {"nvrtcGetProgramLog", &nvrtc.log.get},
                               {"nvrtcGetPTXSize", &nvrtc.ptx.size},
                               {"nvrtcGetPTX", &nvrtc.ptx.get},
                               {"nvrtcGetCUBINSize", &nvrtc.cubin.size},
                               {"nvrtcGetCUBIN", &nvrtc.cubin.get}};
    if (!gs_find_symbols(library, calls, GS_COUNT(calls)))
        return;
    int major = 0, minor = 0;
    nvrtc.version(&major, &minor);
    snprintf(nvrtc.release, sizeof nvrtc.release, "%d.%d", major, minor);
    snprintf(nvrtc.identity, sizeof nvrtc.identity, "%s %d.%d", named ? named : "NVRTC", major,
             minor);
    open_builtins(library);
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
    if (*nvrtc.release)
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

static char *take_output(void *program, output kind, size_t *size) {
    char *bytes = kind.size(program, size) == 0 && *size ? calloc(*size + 1, 1) : NULL;
    if (bytes && kind.get(program, bytes) == 0)
        return bytes;
    free(bytes);
    return NULL;
}

/* Machine code for an architecture, or with 0 PTX for all. */
static void *run_nvrtc(const gs_kernel_source *source, int architecture, size_t *size,
                       gs_context *context) {
    /* cuRAND's header asks <nv/target> only whether it is on the device. */
    const char *names[MAX_HEADERS] = {"rule.h", "nv/target"},
               *texts[MAX_HEADERS] = {source->rule,
                                      "#define NV_IF_ELSE_TARGET(query, host, device) device\n"};
    int headers = 2;
    for (const gs_embedded *file = gs_kernel_files; file->name && headers < MAX_HEADERS;
         file++, headers++) {
        names[headers] = file->name;
        texts[headers] = file->text;
    }
    char target[32];
    snprintf(target, sizeof target, "-arch=%s_%d", architecture ? "sm" : "compute",
             architecture ? architecture : OLDEST);
    const char *const options[] = {target, "-std=c++17", "-fmad=false", "-default-device", "-w"};
    void *program = NULL;
    int status = nvrtc.create(&program, source->main, "main.cu", headers, texts, names);
    status = status ? status : nvrtc.compile(program, GS_COUNT(options), options);
    void *image =
        status ? NULL : take_output(program, architecture ? nvrtc.cubin : nvrtc.ptx, size);
    char *log = !image && program ? take_output(program, nvrtc.log, size) : NULL;
    if (program)
        nvrtc.destroy(&program);
    if (status == INVALID_OPTION && architecture)
        image = run_nvrtc(source, 0, size, context);
    else if (!image)
        gs_set_error(context, GS_FAILED, "NVRTC does not work here (%.300s); mend its installation",
                     log ? log : "it gave no reason");
    free(log);
    return image;
}

void *gs_gpu_image(const gs_kernel_source *source, int architecture, bool compile,
                   gs_context *context) {
    char name[48];
    size_t size = 0;
    snprintf(name, sizeof name, "%s.gpu", gs_name_gpu_image(source, architecture).text);
    void *image = gs_cache_get(name, &size);
    if (!image && compile && (image = run_nvrtc(source, architecture, &size, context)))
        gs_cache_put(name, image, size);
    return image;
}

bool gs_keep_gpu_source(const gs_kernel_source *source, const char *folder, gs_context *context) {
    char own[PATH_MAX];
    snprintf(own, sizeof own, "%s/cuda-%.8s", folder, gs_name_gpu_image(source, 0).text);
    char *ptx = gs_gpu_image(source, 0, true, context);
    const bool ok = ptx && gs_write_source(source, own, "main.cu", context) &&
                    gs_write_file(own, "main.ptx", ptx, strlen(ptx), context);
    free(ptx);
    return ok;
}
