/* A results folder: one writer at a time, files replaced atomically, others' files left alone. */
#ifndef GS_FOLDER_H
#define GS_FOLDER_H

#include "base/names.h"

#include <stdio.h>

typedef struct {
    gs_arena arena;
    const char *path;
    FILE *manifest; /* lists the files that gpusweep wrote, and carries the lock */
    gs_names owned, written;
    bool adopted; /* it has a store but no manifest, as after a copy without hidden files */
} gs_folder;

/* Makes the folder if need be, and locks it. Close it whether or not this succeeds. */
bool gs_folder_open(gs_folder *folder, const char *path, gs_context *context);
void gs_folder_close(gs_folder *folder);
const char *gs_folder_path(gs_folder *folder, const char *name);

/* A file is written as a draft beside its place, and then renamed. `name` may have one folder. */
#define GS_DRAFT_PREFIX ".draft-"
/* Checks that the name is gpusweep's to write, and notes that it is. */
bool gs_folder_claim(gs_folder *folder, const char *name, gs_context *context);
FILE *gs_folder_draft(gs_folder *folder, const char *name, gs_context *context);
/* Closes `draft`, which is NULL for one that another program wrote. With `ok` it takes the file's
 * place; without, it is removed. Returns whether all is well. */
bool gs_folder_commit(gs_folder *folder, const char *name, FILE *draft, bool ok,
                      gs_context *context);
/* Removes gpusweep's own files under a prefix that this run did not write again. */
void gs_folder_prune(gs_folder *folder, const char *prefix);

#endif
