/* Files that the build puts into the program; see cmake/Embed.cmake. */
#ifndef GS_BASE_EMBEDDED_H
#define GS_BASE_EMBEDDED_H

#include <string.h>

/* A list of these ends with a NULL name. */
typedef struct {
    const char *name, *text;
} gs_embedded;

/* A file's text, or NULL. */
static inline const char *gs_find_embedded(const gs_embedded *files, const char *name) {
    while (files->name && strcmp(files->name, name) != 0)
        files++;
    return files->text;
}

#endif
