/* The stand-in's NVRTC: the host's C++ compiler makes a library, which passes for machine code. */
#include "compile/cache.h"
#include "compile/source.h"
#include "standin.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#pragma GCC visibility push(default)
#include <nvrtc.h>
#pragma GCC visibility pop

/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): NVRTC's name */
struct _nvrtcProgram {
    char folder[PATH_MAX];
    char *library, *log;
    size_t library_bytes, log_bytes;
};

static const char *own_path(void) {
    static const char anchor;
    Dl_info self = {0};
    dladdr(&anchor, &self);
    return self.dli_fname ? self.dli_fname : "";
}

__attribute__((constructor)) static void offer_self(void) {
    if (strstr(own_path(), ".so"))
        setenv("GPUSWEEP_NVRTC", own_path(), 0);
}

nvrtcResult nvrtcVersion(int *major, int *minor) {
    *major = CUDART_VERSION / 1000;
    *minor = 0;
    return NVRTC_SUCCESS;
}

nvrtcResult nvrtcCreateProgram(nvrtcProgram *prog, const char *src, const char *name,
                               int numHeaders, const char *const *headers,
                               const char *const *includeNames) {
    (void)name;
    gs_context context = {0};
    nvrtcProgram program = *prog = calloc(1, sizeof *program);
    bool ok = program && gs_make_scratch_folder(program->folder) &&
              gs_write_file(program->folder, "main.cpp", src, strlen(src), &context);
    for (int k = 0; ok && k < numHeaders; k++)
        ok = !strcmp(includeNames[k], "nv/target") ||
             gs_write_file(program->folder, includeNames[k], headers[k], strlen(headers[k]),
                           &context);
    return ok ? NVRTC_SUCCESS : NVRTC_ERROR_PROGRAM_CREATION_FAILURE;
}

nvrtcResult nvrtcCompileProgram(nvrtcProgram prog, int numOptions, const char *const *options) {
    bool exact = false;
    for (int k = 0; k < numOptions; k++)
        exact |= !strcmp(options[k], "-fmad=false");
    char text[3 * PATH_MAX];
    snprintf(
        text, sizeof text,
        "cd '%s' && " STANDIN_COMPILER
        " -std=c++17 -O0 -w -ffp-contract=off -fPIC -shared -I. main.cpp '%s' -o library 2>log",
        prog->folder, own_path());
    const bool ok = exact && system(text) == 0; /* NOLINT(cert-env33-c) */
    snprintf(text, sizeof text, "%s/library", prog->folder);
    prog->library = gs_load_file(text, &prog->library_bytes);
    snprintf(text, sizeof text, "%s/log", prog->folder);
    prog->log = gs_load_file(text, &prog->log_bytes);
    return ok ? NVRTC_SUCCESS : NVRTC_ERROR_COMPILATION;
}

nvrtcResult nvrtcDestroyProgram(nvrtcProgram *prog) {
    gs_remove_folder((*prog)->folder);
    free((*prog)->library);
    free((*prog)->log);
    free(*prog);
    return NVRTC_SUCCESS;
}

nvrtcResult nvrtcGetProgramLogSize(nvrtcProgram prog, size_t *logSizeRet) {
    *logSizeRet = prog->log_bytes;
    return NVRTC_SUCCESS;
}

nvrtcResult nvrtcGetProgramLog(nvrtcProgram prog, char *log) {
    memcpy(log, prog->log, prog->log_bytes);
    return NVRTC_SUCCESS;
}

static const char PTX[] = "// the stand-in makes no PTX\n";

nvrtcResult nvrtcGetPTXSize(nvrtcProgram prog, size_t *ptxSizeRet) {
    (void)prog;
    *ptxSizeRet = sizeof PTX;
    return NVRTC_SUCCESS;
}

nvrtcResult nvrtcGetPTX(nvrtcProgram prog, char *ptx) {
    (void)prog;
    memcpy(ptx, PTX, sizeof PTX);
    return NVRTC_SUCCESS;
}

/* An image is the library's size, then the library. */
nvrtcResult nvrtcGetCUBINSize(nvrtcProgram prog, size_t *cubinSizeRet) {
    *cubinSizeRet = sizeof(size_t) + prog->library_bytes;
    return NVRTC_SUCCESS;
}

nvrtcResult nvrtcGetCUBIN(nvrtcProgram prog, char *cubin) {
    memcpy(mempcpy(cubin, &prog->library_bytes, sizeof(size_t)), prog->library,
           prog->library_bytes);
    return NVRTC_SUCCESS;
}

#if CUDART_VERSION >= 12080
cudaError_t cudaLibraryLoadData(cudaLibrary_t *library, const void *code,
                                enum cudaJitOption *jitOptions, void **jitOptionsValues,
                                unsigned numJitOptions, enum cudaLibraryOption *libraryOptions,
                                void **libraryOptionValues, unsigned numLibraryOptions) {
    (void)jitOptions, (void)jitOptionsValues, (void)numJitOptions, (void)libraryOptions,
        (void)libraryOptionValues, (void)numLibraryOptions;
    size_t size = 0;
    char path[64];
    memcpy(&size, code, sizeof size);
    const int file = memfd_create("image", MFD_CLOEXEC);
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    *library = write(file, (const char *)code + sizeof size, size) == (ssize_t)size
                   ? dlopen(path, RTLD_NOW)
                   : NULL;
    return *library ? cudaSuccess
                    : standin_reject(cudaErrorInvalidKernelImage, "an image that it did not make");
}

cudaError_t cudaLibraryGetKernel(cudaKernel_t *pKernel, cudaLibrary_t library, const char *name) {
    *pKernel = dlsym(library, name);
    return *pKernel ? cudaSuccess : cudaErrorSymbolNotFound;
}
#endif
