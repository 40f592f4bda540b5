/* Compiled code, kept by the name of its source.
 *
 * The cache is gpusweep/ in XDG_CACHE_HOME or ~/.cache or, where that cannot be written, a folder
 * of the user's own in TMPDIR. Files appear by renaming and end in a checksum, so any number of
 * runs may share it, and it may be deleted at any time. Beyond GS_CACHE_BYTES, the files that were
 * used least recently are removed. */
#ifndef GS_COMPILE_CACHE_H
#define GS_COMPILE_CACHE_H

#include "base/base.h"

#include <limits.h>

enum { GS_CACHE_BYTES = 256 << 20 };

/* A file's bytes, malloc'd; NULL if the cache has no intact one. `name` may hold a *. */
void *gs_cache_get(const char *name, size_t *size);
/* Removes a file whose bytes turned out to be of no use. */
void gs_cache_forget(const char *name);
/* A cache that cannot be written only costs time, so this reports nothing. */
void gs_cache_put(const char *name, const void *bytes, size_t size);
/* Makes an empty folder for scratch work. */
bool gs_make_scratch_folder(char path[PATH_MAX]);
/* The same, with an error that names the cure. */
bool gs_make_compile_folder(char path[PATH_MAX], gs_context *context);
void gs_remove_folder(const char *path);
/* A whole file, malloc'd and with a zero after it; or NULL. */
void *gs_load_file(const char *path, size_t *size);

#endif
