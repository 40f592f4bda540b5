/* What is left to do: it hands out jobs, and enters their sums in the store in a fixed order. */
#ifndef GS_LEDGER_H
#define GS_LEDGER_H

#include "engine/job.h"
#include "store/store.h"

#include <pthread.h>
#include <stdatomic.h>

/* The size of a job. It does not depend on threads or ranks, so their checkpoints fit each other.
 */
typedef struct {
    int32_t configs, lanes;
} gs_grain;

/* Configurations that advance together through their realizations. */
typedef struct {
    gs_ticket next; /* the next job to hand out */
    int32_t *points;
    int32_t entered; /* the realizations in the store */
    int32_t per_job; /* realizations */
} gs_chunk;

typedef struct {
    const gs_plan *plan;
    gs_store *store;
    int precision;
    gs_arena arena;
    gs_chunk *chunks;
    size_t chunk_count, chunk_capacity, current;
    gs_job *early; /* finished before the realizations that precede them */
    size_t early_count, early_capacity;
    pthread_mutex_t lock;    /* guards the store and all above */
    int32_t configs, reused; /* in this shard; of those, found finished */
    atomic_int finished;     /* chunks */
    double total;            /* agent updates */
    atomic_llong done, spared;
    atomic_bool stopped;
} gs_ledger;

/* Finds what the store lacks. Close the ledger whether or not this succeeds. */
bool gs_ledger_open(gs_ledger *ledger, const gs_plan *plan, gs_store *store, int precision,
                    gs_grain grain, const gs_options *options, gs_context *context);
void gs_ledger_close(gs_ledger *ledger);
/* Any thread may use the desk. */
gs_desk gs_ledger_desk(gs_ledger *ledger);
/* The shard that a configuration belongs to. */
int gs_shard_of(const gs_plan *plan, int32_t config, int shards);

#endif
