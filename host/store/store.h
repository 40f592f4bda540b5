/* results.sqlite: the record of finished work. docs/results.md gives its format. */
#ifndef GS_STORE_H
#define GS_STORE_H

#include "base/base.h"
#include "base/digest.h"
#include "sums.h"

enum { GS_STORE_FORMAT = 1 };

#define GS_STORE_NAME "results.sqlite"

/* The first bytes of every result's key but those of releases 0.1.0 and 0.2.0. */
#define GS_KEY_MARK "gs03"

typedef struct gs_store gs_store;

/* Checks the file before it changes anything. With `create`, a missing file is made. */
gs_store *gs_store_open(const char *path, bool create, gs_context *context);
void gs_store_close(gs_store *store);

/* Changes between these two are kept whole or not at all. `ok` false rolls back; both return
 * whether all is well. Beginning again before the end changes nothing. */
bool gs_store_begin(gs_store *store, gs_context *context);
bool gs_store_end(gs_store *store, bool ok, gs_context *context);

/* Whether it holds any result whose key lacks GS_KEY_MARK. */
bool gs_store_has_old(gs_store *store, bool *found, gs_context *context);

/* A configuration's sums over its first `realizations`, in two halves of `bytes` each: over the
 * whole blocks, then over the open block. A half without realizations is zero. */
typedef struct {
    gs_digest key;
    int64_t realizations;
    size_t bytes;
    void *sums;
} gs_result;

/* The most realizations, up to `wanted`, that are stored for a key; 0 if none. */
bool gs_store_progress(gs_store *store, gs_digest key, int64_t wanted, int64_t *stored,
                       gs_context *context);
/* Fills in `sums`. The result must be stored, or have no realizations. */
bool gs_store_load(gs_store *store, const gs_result *result, gs_context *context);
/* Stores a result, and drops the one with `previous` realizations unless a sweep asked for it. */
bool gs_store_save(gs_store *store, const gs_result *result, bool wanted, int64_t previous,
                   gs_context *context);
/* Marks a stored result as one that a sweep asked for. */
bool gs_store_keep(gs_store *store, gs_digest key, int64_t realizations, gs_context *context);

/* Adds all that sweeps asked for in another store. */
bool gs_store_copy(gs_store *store, gs_store *from, gs_context *context);

/* Checkpoints, traces and samples. `*bytes` is malloc'd, or NULL if there is none. Size 0 removes
 * one. */
bool gs_store_get_blob(gs_store *store, gs_digest key, void **bytes, size_t *size,
                       gs_context *context);
bool gs_store_put_blob(gs_store *store, gs_digest key, const void *bytes, size_t size,
                       gs_context *context);

#endif
