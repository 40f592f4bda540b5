#include "compile/nvidia.h"

#include "cuda_build.h"

#include <dlfcn.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* CUDA 12's packages have a folder for each library there, and CUDA 13's share one. */
#define IN_PACKAGES "nvidia/*/lib"
#define IN_PREFIX "lib/python3*/*-packages/" IN_PACKAGES

/* Tries root/pattern/file, where only the pattern has wildcards. A root that is not absolute would
 * load code from the current folder, so it is passed over. */
static void *open_below(const char *root, const char *pattern, const char *file) {
    char escaped[2 * PATH_MAX], path[3 * PATH_MAX];
    if (!root || *root != '/' || strlen(root) >= PATH_MAX)
        return NULL;
    char *end = escaped;
    for (; *root; root++) {
        if (strchr("*?[\\", *root))
            *end++ = '\\';
        *end++ = *root;
    }
    *end = '\0';
    snprintf(path, sizeof path, "%s/%s/%s", escaped, pattern, file);
    glob_t found;
    if (glob(path, 0, NULL, &found) != 0)
        return NULL;
    void *library = NULL;
    for (size_t k = 0; k < found.gl_pathc && !library; k++)
        library = dlopen(found.gl_pathv[k], RTLD_NOW);
    globfree(&found);
    return library;
}

void *gs_open_nvidia_library(const char *file) {
    static const char anchor;
    char own_folder[PATH_MAX] = "";
    Dl_info self = {0};
    if (dladdr(&anchor, &self) && self.dli_fname && strrchr(self.dli_fname, '/'))
        snprintf(own_folder, sizeof own_folder, "%.*s",
                 (int)(strrchr(self.dli_fname, '/') - self.dli_fname), self.dli_fname);
    const struct {
        const char *root, *pattern;
    } places[] = {{own_folder, "../" IN_PACKAGES}, /* beside gpusweep's own Python package */
                  {getenv("VIRTUAL_ENV"), IN_PREFIX}, {getenv("CONDA_PREFIX"), IN_PREFIX},
                  {getenv("CONDA_PREFIX"), "lib"},    {getenv("HOME"), ".local/" IN_PREFIX},
                  {"/usr/local", IN_PREFIX},          {getenv("CUDA_HOME"), "lib64"},
                  {GS_TOOLKIT_LIBRARIES, "."},        {"/usr/local", "cuda*/lib64"}};
    void *library = dlopen(file, RTLD_NOW);
    for (size_t k = 0; k < GS_COUNT(places) && !library; k++)
        library = open_below(places[k].root, places[k].pattern, file);
    return library;
}

bool gs_find_symbols(void *library, const gs_symbol *symbols, size_t count) {
    for (size_t k = 0; k < count; k++) {
        void *address = library ? dlsym(library, symbols[k].name) : NULL;
        if (!address)
            return false;
        memcpy(symbols[k].pointer, &address, sizeof address);
    }
    return true;
}
