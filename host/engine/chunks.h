/* Groups the configurations that need work into chunks, and cuts chunks into jobs. */
#ifndef GS_ENGINE_CHUNKS_H
#define GS_ENGINE_CHUNKS_H

#include "engine/job.h"
#include "store/results.h"

typedef struct {
    int32_t configs, lanes;
} gs_job_size;

/* Configurations that advance together through their realizations. */
typedef struct {
    gs_job_shape next; /* the next job to hand out */
    int32_t *points;
    int32_t entered, wanted, per_job; /* realizations: in the store, at the end, and at a time */
} gs_chunk;

/* Start from {0}. */
typedef struct {
    gs_chunk *chunk;
    size_t count, capacity;
    gs_arena arena;
} gs_chunks;

/* The size of a job on `workers` such devices. On the CPU it does not depend on threads or ranks,
 * so that their checkpoints fit each other. */
gs_job_size gs_job_size_for(const gs_plan *plan, const gs_device *device, int workers,
                            const gs_options *options, bool remote);
/* Reorders `needs`. False if memory runs out. */
bool gs_form_chunks(gs_chunks *chunks, const gs_plan *plan, gs_standing *needs, size_t count,
                    gs_job_size size);
/* The chunk's next job, which it then moves past. */
gs_job_shape gs_cut_job(gs_chunk *chunk);
void gs_chunks_free(gs_chunks *chunks);

#endif
