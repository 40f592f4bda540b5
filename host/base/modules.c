#include "base/modules.h"

#include "base/base.h"

#include <dlfcn.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

bool gs_find_module(const char *file, char path[PATH_MAX]) {
    static const char *const places[] = {"", "gpusweep/", GS_MODULE_FROM_BIN "/"};
    char self[PATH_MAX] = "";
    Dl_info info = {0};
    if (dladdr((const void *)places, &info) && info.dli_fname &&
        strstr(info.dli_fname, "libgpusweep.so"))
        snprintf(self, sizeof self, "%s", info.dli_fname);
    else if (readlink("/proc/self/exe", self, sizeof self - 1) < 0)
        *self = '\0';
    const char *slash = strrchr(self, '/');
    for (size_t k = 0; slash && k < GS_COUNT(places); k++)
        if (snprintf(path, PATH_MAX, "%.*s/%s%s", (int)(slash - self), self, places[k], file) <
                PATH_MAX &&
            access(path, F_OK) == 0)
            return true;
    return false;
}
