#include "compile/cache.h"

#include "base/digest.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { HOME_CACHE, TEMPORARY_CACHE, CACHES };

static const char *absolute_setting(const char *name) {
    const char *value = getenv(name);
    return value && *value == '/' ? value : NULL;
}

static const char *temporary_folder(void) {
    return absolute_setting("TMPDIR") ? absolute_setting("TMPDIR") : "/tmp";
}

/* Code is loaded from there, so a folder that anyone else could write to is no cache. */
static bool find_folder(int which, bool make, char path[PATH_MAX]) {
    enum { ROOM = PATH_MAX - 128 };
    const char *xdg = absolute_setting("XDG_CACHE_HOME"), *home = absolute_setting("HOME");
    int length = ROOM;
    if (which == TEMPORARY_CACHE)
        length = snprintf(path, ROOM, "%s/gpusweep-%u/", temporary_folder(), geteuid());
    else if (xdg || home)
        length =
            snprintf(path, ROOM, "%s%s/gpusweep/kernels/", xdg ? xdg : home, xdg ? "" : "/.cache");
    if (length >= ROOM)
        return false;
    if (make)
        gs_make_parents(path, 0700);
    path[length - 1] = '\0';
    struct stat status;
    return lstat(path, &status) == 0 && S_ISDIR(status.st_mode) && status.st_uid == geteuid() &&
           !(status.st_mode & (S_IWGRP | S_IWOTH));
}

static void append_name(char path[PATH_MAX], const char *name) {
    snprintf(path + strlen(path), PATH_MAX - strlen(path), "/%s", name);
}

void *gs_load_file(const char *path, size_t *size) {
    FILE *file = fopen(path, "re");
    struct stat status;
    char *bytes =
        file && fstat(fileno(file), &status) == 0 ? calloc((size_t)status.st_size + 1, 1) : NULL;
    *size = bytes ? fread(bytes, 1, (size_t)status.st_size, file) : 0;
    if (file)
        fclose(file);
    return bytes;
}

/* A file's bytes without their checksum, if that is right. */
static void *load_intact(const char *path, size_t *size) {
    char *bytes = gs_load_file(path, size);
    uint64_t checksum = 0;
    if (*size > sizeof checksum) {
        *size -= sizeof checksum;
        memcpy(&checksum, bytes + *size, sizeof checksum);
        if (checksum == gs_hash(bytes, *size))
            return bytes;
    }
    free(bytes);
    return NULL;
}

/* Turns a folder's path into that of its first file that fits a pattern. */
static void append_match(char path[PATH_MAX], const char *pattern) {
    DIR *folder = strchr(pattern, '*') ? opendir(path) : NULL;
    const struct dirent *entry = NULL;
    while (folder && (entry = readdir(folder)) && fnmatch(pattern, entry->d_name, 0) != 0)
        continue;
    append_name(path, entry ? entry->d_name : pattern);
    if (folder)
        closedir(folder);
}

void *gs_cache_get(const char *name, size_t *size) {
    char path[PATH_MAX];
    for (int which = 0; which < CACHES; which++) {
        if (!find_folder(which, false, path))
            continue;
        append_match(path, name);
        void *bytes = load_intact(path, size);
        if (bytes) {
            utimensat(AT_FDCWD, path, NULL, 0); /* a file's date says when it was last used */
            return bytes;
        }
    }
    return NULL;
}

void gs_cache_forget(const char *name) {
    char path[PATH_MAX];
    for (int which = 0; which < CACHES; which++)
        if (find_folder(which, false, path)) {
            append_name(path, name);
            unlink(path);
        }
}

typedef struct {
    char name[NAME_MAX + 1];
    time_t used;
    off_t bytes;
} cached_file;

static int newest_first(const void *a, const void *b) {
    const time_t left = ((const cached_file *)a)->used, right = ((const cached_file *)b)->used;
    return (left < right) - (left > right);
}

/* Keeps the files that were used last, up to GS_CACHE_BYTES, and none that has lain unused for a
 * quarter of a year. */
static void trim(const char *path) {
    const time_t oldest = time(NULL) - (time_t)90 * 24 * 3600;
    DIR *folder = opendir(path);
    if (!folder)
        return;
    cached_file *files = NULL;
    size_t count = 0, capacity = 0;
    struct stat status;
    for (const struct dirent *entry = NULL; (entry = readdir(folder));)
        if (fstatat(dirfd(folder), entry->d_name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
            S_ISREG(status.st_mode) && gs_reserve(&files, &capacity, count, sizeof *files)) {
            files[count] = (cached_file){.used = status.st_mtime, .bytes = status.st_size};
            snprintf(files[count++].name, sizeof files->name, "%s", entry->d_name);
        }
    if (!files) {
        closedir(folder);
        return;
    }
    qsort(files, count, sizeof *files, newest_first);
    off_t kept = 0;
    for (size_t k = 0; k < count; k++)
        if (kept + files[k].bytes > GS_CACHE_BYTES || files[k].used < oldest)
            unlinkat(dirfd(folder), files[k].name, 0);
        else
            kept += files[k].bytes;
    free(files);
    closedir(folder);
}

static bool put_in(int which, const char *name, const void *bytes, size_t size) {
    char path[PATH_MAX], draft[PATH_MAX];
    if (!find_folder(which, true, path))
        return false;
    trim(path);
    memcpy(draft, path, sizeof draft);
    append_name(path, name);
    append_name(draft, "draft-XXXXXX");
    const uint64_t checksum = gs_hash(bytes, size);
    const int file = mkostemp(draft, O_CLOEXEC);
    if (file < 0)
        return false;
    const bool written = write(file, bytes, size) == (ssize_t)size &&
                         write(file, &checksum, sizeof checksum) == sizeof checksum;
    const bool kept = close(file) == 0 && written && rename(draft, path) == 0;
    if (!kept)
        unlink(draft);
    return kept;
}

void gs_cache_put(const char *name, const void *bytes, size_t size) {
    size_t rival_size = 0;
    void *rival = gs_cache_get(name, &rival_size); /* another run may have been quicker */
    const bool wanted = !rival;
    free(rival);
    if (wanted && !put_in(HOME_CACHE, name, bytes, size))
        put_in(TEMPORARY_CACHE, name, bytes, size);
}

bool gs_make_scratch_folder(char path[PATH_MAX]) {
    snprintf(path, PATH_MAX, "%s/gpusweep-XXXXXX", temporary_folder());
    if (mkdtemp(path))
        return true;
    if (!find_folder(HOME_CACHE, true, path))
        return false;
    append_name(path, "draft-XXXXXX");
    return mkdtemp(path) != NULL;
}

bool gs_make_compile_folder(char path[PATH_MAX], gs_context *context) {
    return gs_make_scratch_folder(path) ||
           gs_fail(context,
                   "there is no folder to compile in (%s); point TMPDIR at one that can be written",
                   strerror(errno));
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status, (void)kind, (void)place;
    return remove(path);
}

void gs_remove_folder(const char *path) {
    nftw(path, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}
