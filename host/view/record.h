/* run.json, read back. */
#ifndef GS_RECORD_H
#define GS_RECORD_H

#include "sweep/plan.h"

/* What `report` and `merge` need of it. */
typedef struct {
    const char *name, *title, *backend, *hardware, *fingerprint;
    int precision;     /* 64 for the reference, and else 32 */
    int shard, shards; /* no shards: the whole sweep */
    bool stops_early;  /* some variant has relative_sem */
    double seconds, updates;
    const char *axes[GS_MAX_KEYS];
    int axis_count;
    const char *json; /* the whole file */
} gs_record;

/* Refuses the record of a run that has not finished. */
bool gs_read_record(gs_record *record, const char *folder, gs_arena *arena, gs_context *context);

#endif
