/* A real NVRTC, wrapped so that the stand-in can run its code. Asked for machine code, it returns
 * that architecture's PTX under a line that says so.
 *
 * STANDIN_NVRTC names the real library, which is otherwise the toolkit's. It adds a line for each
 * compile to the file STANDIN_COMPILES: "graph" for a register kernel, and else "channel". */
#include "standin.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#pragma GCC visibility push(default)
#include <nvrtc.h>
#pragma GCC visibility pop

static void *real;
static char first_line[64]; /* of the machine code */

__attribute__((constructor)) static void open_real(void) {
    const char *named = getenv("STANDIN_NVRTC");
    (void)dlopen(TOOLKIT_NVRTC_BUILTINS, RTLD_NOW);
    if (!(real = dlopen(named ? named : TOOLKIT_NVRTC, RTLD_NOW))) {
        fprintf(stderr, "stand-in: %s\n", dlerror());
        abort();
    }
}

#define REAL(name) ((__typeof__(name) *)dlsym(real, #name))

nvrtcResult nvrtcVersion(int *major, int *minor) {
    return REAL(nvrtcVersion)(major, minor);
}

nvrtcResult nvrtcCreateProgram(nvrtcProgram *prog, const char *src, const char *name,
                               int numHeaders, const char *const *headers,
                               const char *const *includeNames) {
    return REAL(nvrtcCreateProgram)(prog, src, name, numHeaders, headers, includeNames);
}

nvrtcResult nvrtcCompileProgram(nvrtcProgram prog, int numOptions, const char *const *options) {
    const char *const machine = "-arch=sm_";
    const char *changed[16];
    char target[32];
    if (numOptions > (int)GS_COUNT(changed))
        return NVRTC_ERROR_INVALID_OPTION;
    for (int k = 0; k < numOptions; k++) {
        changed[k] = options[k];
        if (strncmp(options[k], machine, strlen(machine)) != 0)
            continue;
        snprintf(target, sizeof target, "-arch=compute_%s", options[k] + strlen(machine));
        snprintf(first_line, sizeof first_line, STANDIN_MACHINE_CODE "%s\n",
                 options[k] + strlen(machine));
        changed[k] = target;
    }
    return REAL(nvrtcCompileProgram)(prog, numOptions, changed);
}

nvrtcResult nvrtcGetProgramLogSize(nvrtcProgram prog, size_t *logSizeRet) {
    return REAL(nvrtcGetProgramLogSize)(prog, logSizeRet);
}

nvrtcResult nvrtcGetProgramLog(nvrtcProgram prog, char *log) {
    return REAL(nvrtcGetProgramLog)(prog, log);
}

nvrtcResult nvrtcGetPTXSize(nvrtcProgram prog, size_t *ptxSizeRet) {
    return REAL(nvrtcGetPTXSize)(prog, ptxSizeRet);
}

nvrtcResult nvrtcGetPTX(nvrtcProgram prog, char *ptx) {
    return REAL(nvrtcGetPTX)(prog, ptx);
}

nvrtcResult nvrtcGetCUBINSize(nvrtcProgram prog, size_t *cubinSizeRet) {
    const nvrtcResult status = REAL(nvrtcGetPTXSize)(prog, cubinSizeRet);
    *cubinSizeRet += strlen(first_line);
    return status;
}

nvrtcResult nvrtcGetCUBIN(nvrtcProgram prog, char *cubin) {
    const nvrtcResult status = REAL(nvrtcGetPTX)(prog, stpcpy(cubin, first_line));
    const char *path = getenv("STANDIN_COMPILES");
    FILE *log = path && status == NVRTC_SUCCESS ? fopen(path, "a") : NULL;
    if (log) {
        fputs(strstr(cubin, "gs_fused_registers") ? "graph\n" : "channel\n", log);
        fclose(log);
    }
    return status;
}
