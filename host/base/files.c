#include "base/base.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

const char *gs_stem(const char *path, gs_arena *arena) {
    const char *slash = strrchr(path, '/'), *file = slash ? slash + 1 : path,
               *dot = strrchr(file, '.');
    return gs_format(arena, "%.*s", (int)(dot && dot > file ? (size_t)(dot - file) : strlen(file)),
                     file);
}

const char *gs_make_parents(const char *file, unsigned mode) {
    for (const char *slash = *file ? strchr(file + 1, '/') : NULL; slash;
         slash = strchr(slash + 1, '/')) {
        char parent[PATH_MAX];
        snprintf(parent, sizeof parent, "%.*s", (int)(slash - file), file);
        if (mkdir(parent, mode) != 0 && errno != EEXIST && access(parent, F_OK) != 0)
            break;
    }
    return file;
}
