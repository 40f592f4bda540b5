#include "compile/nvrtc.h"

#include "compile/cache.h"
#include "compile/graph.h"
#include "step/lower.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { OLDEST = 75, MAX_HEADERS = 64, INVALID_OPTION = 5 };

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
    char identity[PATH_MAX]; /* empty unless all of them were found */
} nvrtc;

static void open_nvrtc(void) {
    static const char *const places[] = {GS_NVRTC_NAME, GS_NVRTC_FOLDER "/" GS_NVRTC_NAME,
                                         "/usr/local/cuda/lib64/" GS_NVRTC_NAME};
    const char *named = getenv("GPUSWEEP_NVRTC");
    void *library = named ? dlopen(named, RTLD_NOW) : NULL;
    for (size_t k = 0; !named && !library && k < GS_COUNT(places); k++)
        library = dlopen(places[k], RTLD_NOW);
    const struct {
        const char *name;
        void *call;
    } calls[] = {{"nvrtcVersion", &nvrtc.version},
                 {"nvrtcCreateProgram", &nvrtc.create},
                 {"nvrtcCompileProgram", &nvrtc.compile},
                 {"nvrtcDestroyProgram", &nvrtc.destroy},
                 {"nvrtcGetProgramLogSize", &nvrtc.log.size},
                 {"nvrtcGetProgramLog", &nvrtc.log.get},
                 {"nvrtcGetPTXSize", &nvrtc.ptx.size},
                 {"nvrtcGetPTX", &nvrtc.ptx.get},
                 {"nvrtcGetCUBINSize", &nvrtc.cubin.size},
                 {"nvrtcGetCUBIN", &nvrtc.cubin.get}};
    for (size_t k = 0; k < GS_COUNT(calls); k++) {
        void *address = library ? dlsym(library, calls[k].name) : NULL;
        if (!address)
            return;
        memcpy(calls[k].call, &address, sizeof address);
    }
    int major = 0, minor = 0;
    nvrtc.version(&major, &minor);
    snprintf(nvrtc.identity, sizeof nvrtc.identity, "%s %d.%d", named ? named : "NVRTC", major,
             minor);
}

bool gs_find_nvrtc(gs_context *context) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (!gs_find_embedded(gs_kernel_files, "curand_philox4x32_x.h"))
        return gs_fail(context, "this gpusweep was built without the CUDA Toolkit");
    pthread_once(&once, open_nvrtc);
    return *nvrtc.identity ||
           gs_fail(context, "a rule needs NVRTC on a GPU, and " GS_NVRTC_NAME
                            " was not found; install the CUDA Toolkit's cuda-nvrtc package, or "
                            "name the library in GPUSWEEP_NVRTC");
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
        gs_set_error(
            context, GS_FAILED,
            "NVRTC does not work here (%.300s); mend its installation, or use --backend cpu",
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
