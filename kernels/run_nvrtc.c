/* The program gpusweep_nvrtc, which compiles a GPU's kernels with NVRTC:
 *
 *     gpusweep_nvrtc LIBRARY FOLDER ARCHITECTURE [OPTION]
 *
 * It makes FOLDER/image from FOLDER/main.cu: machine code for an architecture such as 75, or PTX
 * for 0 and for a GPU that is newer than NVRTC.
 *
 * NVRTC gets a process of its own because it cannot be cancelled, and because it replaces the
 * handlers of SIGINT and SIGTERM while it works, with ones that end the process. */
#include <dlfcn.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { INVALID_OPTION = 5 };

/* The calls are declared here, so that any version of NVRTC will do. Each returns 0 for success. An
 * output has one call for its size and one for its bytes. */
typedef struct {
    int (*size)(void *program, size_t *size);
    int (*get)(void *program, char *bytes);
} output;

static struct {
    int (*version)(int *major, int *minor);
    int (*create)(void **program, const char *source, const char *name, int headers,
                  const char *const *texts, const char *const *names);
    int (*compile)(void *program, int count, const char *const *options);
    output log, ptx, cubin;
} nvrtc;

static bool open_nvrtc(const char *path) {
    const struct {
        const char *name;
        void *pointer;
    } calls[] = {
        {"nvrtcVersion", &nvrtc.version},        {"nvrtcCreateProgram", &nvrtc.create},
        {"nvrtcCompileProgram", &nvrtc.compile}, {"nvrtcGetProgramLogSize", &nvrtc.log.size},
        {"nvrtcGetProgramLog", &nvrtc.log.get},  {"nvrtcGetPTXSize", &nvrtc.ptx.size},
        {"nvrtcGetPTX", &nvrtc.ptx.get},         {"nvrtcGetCUBINSize", &nvrtc.cubin.size},
        {"nvrtcGetCUBIN", &nvrtc.cubin.get}};
    void *library = dlopen(path, RTLD_NOW);
    for (size_t k = 0; k < sizeof calls / sizeof *calls; k++) {
        void *address = library ? dlsym(library, calls[k].name) : NULL;
        if (!address) {
            fprintf(stderr, "%s\n", dlerror());
            return false;
        }
        memcpy(calls[k].pointer, &address, sizeof address);
    }
    return true;
}

/* NVRTC opens a second library by its name alone, and version 13.0 does not look for it in its own
 * folder. The loader finds a library that is open already. */
static void open_builtins(const char *nvrtc_path) {
    const char *slash = strrchr(nvrtc_path, '/');
    char path[PATH_MAX];
    int major = 0, minor = 0;
    if (!slash || nvrtc.version(&major, &minor) != 0)
        return;
    snprintf(path, sizeof path, "%.*s/libnvrtc-builtins.so.%d.%d", (int)(slash - nvrtc_path),
             nvrtc_path, major, minor);
    (void)dlopen(path, RTLD_NOW);
}

/* A text's last byte is its zero, which is left out. */
static bool write_output(void *program, output kind, bool is_text, FILE *file) {
    size_t size = 0;
    char *bytes = kind.size(program, &size) == 0 && size ? malloc(size) : NULL;
    const bool ok = bytes && kind.get(program, bytes) == 0 &&
                    fwrite(bytes, 1, size - is_text, file) == size - is_text;
    free(bytes);
    return ok;
}

static bool compile(const char *folder, const char *architecture, const char *extra_option) {
    const bool to_ptx = !strcmp(architecture, "0");
    char target[32] = "-arch=compute_75", include[PATH_MAX + 4], image[PATH_MAX + 8];
    if (!to_ptx)
        snprintf(target, sizeof target, "-arch=sm_%s", architecture);
    snprintf(include, sizeof include, "-I%s", folder);
    snprintf(image, sizeof image, "%s/image", folder);
    const char *const options[] = {
        target, include, "-std=c++17", "-fmad=false", "-default-device", "-w", extra_option};
    const int count = (int)(sizeof options / sizeof *options) - !extra_option;
    /* cuRAND's header asks <nv/target> only whether it is on the device. */
    const char *name = "nv/target",
               *text = "#define NV_IF_ELSE_TARGET(query, host, device) device\n";
    void *program = NULL;
    if (nvrtc.create(&program, "#include <main.cu>\n", "gpusweep.cu", 1, &text, &name) != 0)
        return false;
    const int status = nvrtc.compile(program, count, options);
    if (status == INVALID_OPTION && !to_ptx)
        return compile(folder, "0", extra_option);
    write_output(program, nvrtc.log, true, stderr);
    FILE *file = status == 0 ? fopen(image, "w") : NULL;
    const bool written =
        file && write_output(program, to_ptx ? nvrtc.ptx : nvrtc.cubin, to_ptx, file);
    return file && fclose(file) == 0 && written;
}

int main(int count, char **arguments) {
    if (count != 4 && count != 5) {
        fputs("usage: gpusweep_nvrtc LIBRARY FOLDER ARCHITECTURE [OPTION]\n", stderr);
        return 2;
    }
    if (!open_nvrtc(arguments[1]))
        return 1;
    open_builtins(arguments[1]);
    return !compile(arguments[2], arguments[3], arguments[4]);
}
