/* What is left to do: it hands out jobs, and enters their sums in the store in a fixed order.
 *
 * Work comes in rounds. What a round gives may call for another: in double precision, or with more
 * realizations. */
#ifndef GS_ENGINE_QUEUE_H
#define GS_ENGINE_QUEUE_H

#include "engine/chunks.h"
#include "engine/devices.h"

#include <pthread.h>
#include <stdatomic.h>

/* Start from the first five fields. */
typedef struct {
    gs_results *results;
    const gs_devices *devices;
    gs_job_size job_size;
    const gs_options *options;
    gs_uses *uses; /* gets what the jobs ran on */

    gs_standing *open; /* the configurations that are not finished */
    size_t open_count;
    int32_t configs, reused; /* in this shard; of those, found finished */
    gs_chunks chunks;        /* this round's */
    size_t current;
    gs_job *early; /* finished before the realizations that precede them */
    size_t early_count, early_capacity;
    double commit_due;
    bool broken;          /* the store has failed, and has lost its last changes */
    pthread_mutex_t lock; /* guards the store and all above */

    atomic_int finished, unfinished; /* chunks: of all rounds, and of this one */
    double total;                    /* agent updates */
    atomic_llong done, spared;
    atomic_bool stopped, closed;
} gs_job_queue;

/* Close the queue whether or not this succeeds. */
bool gs_queue_open(gs_job_queue *queue, gs_context *context);
/* Finds what the store still lacks, while no job is out. If that is nothing, it closes the
 * queue. */
bool gs_next_round(gs_job_queue *queue, gs_context *context);
void gs_queue_close(gs_job_queue *queue);

/* Any thread may use the source. */
gs_job_source gs_queue_source(gs_job_queue *queue);
/* Commits what has been entered: at once, or only if that is due. Syncing the disk for every small
 * job would take longer than the jobs. */
bool gs_queue_commit(gs_job_queue *queue, bool at_once, gs_context *context);

#endif
