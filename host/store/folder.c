#include "store/folder.h"

#include "store/store.h"

#include <errno.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static bool cannot_write(const char *path, gs_context *context) {
    return gs_fail(context,
                   "cannot write %s: %s; free some space or choose another folder with --out: "
                   "finished work is kept",
                   path, strerror(errno));
}

const char *gs_folder_path(gs_folder *folder, const char *name) {
    return gs_format(&folder->arena, "%s/%s", folder->path, name);
}

static const char *draft_path(gs_folder *folder, const char *name) {
    const char *slash = strchr(name, '/'), *file = slash ? slash + 1 : name;
    return gs_format(&folder->arena, "%s/%.*s" GS_DRAFT_PREFIX "%s", folder->path,
                     (int)(file - name), name, file);
}

static bool is_foreign(gs_folder *folder, const char *name) {
    struct stat status;
    return !folder->adopted && gs_names_find(&folder->owned, name) < 0 &&
           lstat(gs_folder_path(folder, name), &status) == 0;
}

static bool refuse_foreign(gs_folder *folder, const char *name, gs_context *context) {
    return gs_refuse(context,
                     "%s was not written by gpusweep, and would be replaced; move it, or choose "
                     "another folder with --out",
                     gs_folder_path(folder, name));
}

bool gs_folder_open(gs_folder *folder, const char *path, gs_context *context) {
    static const char *const tables[] = {"summary.csv", "curves.csv", "run.json", "resolved.toml"};
    *folder = (gs_folder){0};
    folder->path = gs_format(&folder->arena, "%s", path);
    const char *manifest = gs_folder_path(folder, ".gpusweep");
    const bool fresh = access(manifest, F_OK) != 0;
    folder->adopted = fresh && access(gs_folder_path(folder, GS_STORE_NAME), F_OK) == 0;
    for (size_t k = 0; k < GS_COUNT(tables) && fresh; k++)
        if (is_foreign(folder, tables[k]) && access(manifest, F_OK) != 0)
            return refuse_foreign(folder, tables[k], context);
    if (folder->arena.failed)
        return gs_no_memory(context);
    folder->manifest = fopen(gs_make_parents(manifest, 0777), "a+e");
    if (!folder->manifest)
        return cannot_write(path, context);
    if (flock(fileno(folder->manifest), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return gs_fail(
            context,
            "another gpusweep is using %s; wait for it, or choose another folder with --out", path);
    char line[256];
    while (fgets(line, sizeof line, folder->manifest))
        if (!strstr(line, "..") &&
            gs_names_add(&folder->owned,
                         gs_format(&folder->arena, "%.*s", (int)strcspn(line, "\n"), line)) < 0)
            return gs_no_memory(context);
    return true;
}

void gs_folder_close(gs_folder *folder) {
    if (folder->manifest)
        fclose(folder->manifest);
    gs_names_free(&folder->owned);
    gs_names_free(&folder->written);
    gs_arena_free(&folder->arena);
    *folder = (gs_folder){0};
}

bool gs_folder_claim(gs_folder *folder, const char *name, gs_context *context) {
    if (is_foreign(folder, name))
        return refuse_foreign(folder, name, context);
    if (gs_names_find(&folder->owned, name) < 0 &&
        (fprintf(folder->manifest, "%s\n", name) < 0 || fflush(folder->manifest) != 0))
        return cannot_write(folder->path, context);
    name = gs_format(&folder->arena, "%s", name);
    return (gs_names_add(&folder->owned, name) >= 0 && gs_names_add(&folder->written, name) >= 0 &&
            !folder->arena.failed) ||
           gs_no_memory(context);
}

FILE *gs_folder_draft(gs_folder *folder, const char *name, gs_context *context) {
    if (!gs_folder_claim(folder, name, context))
        return NULL;
    const char *path = draft_path(folder, name);
    unlink(path);
    FILE *draft = fopen(path, "wxe");
    if (!draft && errno == ENOENT)
        draft = fopen(gs_make_parents(path, 0777), "wxe");
    if (!draft)
        cannot_write(gs_folder_path(folder, name), context);
    return draft;
}

bool gs_folder_commit(gs_folder *folder, const char *name, FILE *draft, bool ok,
                      gs_context *context) {
    const char *from = draft_path(folder, name), *to = gs_folder_path(folder, name);
    bool written = !draft || (fflush(draft) == 0 && !ferror(draft));
    if (draft && fclose(draft) != 0)
        written = false;
    if (ok && (!written || rename(from, to) != 0))
        ok = cannot_write(to, context);
    if (!ok)
        unlink(from);
    return ok;
}

void gs_folder_prune(gs_folder *folder, const char *prefix) {
    for (int32_t k = 0; k < folder->owned.count; k++) {
        const char *name = folder->owned.name[k];
        if (!strncmp(name, prefix, strlen(prefix)) && gs_names_find(&folder->written, name) < 0)
            unlink(gs_folder_path(folder, name));
    }
}
