/* A job is a batch as it is handed out, and a desk is where a worker gets and returns jobs. */
#ifndef GS_JOB_H
#define GS_JOB_H

#include "backend.h"
#include "sweep/plan.h"

/* Plain numbers, which mean the same in every process that has made the plan. */
typedef struct {
    int32_t chunk; /* the ledger's own */
    int32_t family, instance, parts, configs, first, realizations;
} gs_ticket;

typedef struct {
    gs_ticket ticket;
    int32_t *points; /* [config] */
    gs_sums *sums;   /* as in gs_batch */
    void *checkpoint;
    size_t checkpoint_size;
} gs_job;

/* Allocates `points` and zeroed `sums` for the job's ticket. */
bool gs_job_allocate(gs_job *job, const gs_plan *plan, gs_context *context);
size_t gs_job_sums(const gs_ticket *ticket, const gs_plan *plan);
void gs_job_free(gs_job *job);

typedef struct {
    /* A ticket without configurations means that there is no more work. */
    bool (*take)(void *desk, gs_job *job, gs_context *context);
    bool (*progress)(void *desk, double updates);
    bool (*save)(void *desk, const gs_ticket *ticket, const void *checkpoint, size_t size,
                 gs_context *context);
    /* Takes the job's sums. */
    bool (*deliver)(void *desk, gs_job *job, gs_context *context);
    void *self;
} gs_desk;

/* Runs jobs on a device until there are no more, or until it is stopped or fails. */
bool gs_work(const gs_plan *plan, const gs_device *device, const gs_desk *desk,
             const gs_options *options, gs_context *context);

#endif
