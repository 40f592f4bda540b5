/* What the two backends that run on the host have in common: their memory and their sums. */
#ifndef GS_HOST_WORK_H
#define GS_HOST_WORK_H

#include "backend.h"
#include "base/threads.h"

/* What a host backend keeps of a batch in progress. It is the first member of the backend's own
 * struct, and `arena` owns that struct too. */
typedef struct {
    gs_arena arena;
    gs_batch batch;
    int threads;
    gs_threads *pool;
    gs_sums *sums; /* followed by `state`: together they are the dump */
    void *state;
    size_t bytes;
    bool restored;       /* set when a dump replaces the state */
    gs_sample *samples;  /* [part][config][realization] */
    double *diverged_at; /* [part] */
} gs_host_work;

/* Allocates a work of `size` bytes with zeroed state, or returns NULL. */
void *gs_host_begin(size_t size, const gs_device *device, const gs_batch *batch,
                    size_t state_bytes);
/* Adds the samples to the sums of one record. */
void gs_host_add_samples(gs_host_work *work, int record);
bool gs_host_transfer(void *work, void *bytes, bool restore, gs_context *context);
bool gs_host_read_samples(void *work, gs_sample *samples, gs_context *context);
bool gs_host_finish(void *work, gs_context *context);
void gs_host_end(void *work);

/* Whether every allocation succeeded. If not, it ends the work, which may be NULL. */
static inline bool gs_host_began(void *work, gs_context *context) {
    if (work && !((gs_host_work *)work)->arena.failed)
        return true;
    if (work)
        gs_host_end(work);
    return gs_no_memory(context);
}

int64_t gs_host_capacity(const gs_device *device, double bytes_per_trajectory);
/* Names the processor and the code that runs on it. */
void gs_host_describe(gs_device *device, const char *code);

#endif
