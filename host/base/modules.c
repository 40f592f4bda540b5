#include "base/modules.h"

#include "base/base.h"

#include <dlfcn.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static bool find_near(const char *neighbour, const char *file, char path[PATH_MAX]) {
    static const char *const places[] = {"", "gpusweep/", GS_MODULE_FROM_BIN "/"};
    const char *slash = strrchr(neighbour, '/');
    for (size_t k = 0; slash && k < GS_COUNT(places); k++)
        if (snprintf(path, PATH_MAX, "%.*s/%s%s", (int)(slash - neighbour), neighbour, places[k],
                     file) < PATH_MAX &&
            access(path, F_OK) == 0)
            return true;
    return false;
}

bool gs_find_module(const char *file, char path[PATH_MAX]) {
    static const char anchor;
    char program[PATH_MAX] = "";
    Dl_info info = {0};
    const bool in_library =
        dladdr(&anchor, &info) && info.dli_fname && strstr(info.dli_fname, ".so");
    if (in_library && find_near(info.dli_fname, file, path))
        return true;
    return readlink("/proc/self/exe", program, sizeof program - 1) > 0 &&
           find_near(program, file, path);
}
