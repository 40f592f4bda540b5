/* A job is a batch as it is handed out, and a source is where a worker gets and returns jobs. */
#ifndef GS_ENGINE_JOB_H
#define GS_ENGINE_JOB_H

#include "engine/standby.h"
#include "report/uses.h"
#include "store/old_keys.h"

/* Plain numbers, which mean the same in every process that has made the plan. */
typedef struct {
    int32_t chunk; /* the queue's own */
    int32_t family, instance, parts, configs, first, realizations;
    gs_arithmetic arithmetic;
    gs_result_kind kind;
    gs_release release; /* whose keys its results continue */
    bool wait;          /* there is no job now, but there may be one later */
    double channel_updates, graph_updates, size_updates; /* as in gs_batch */
} gs_job_shape;

typedef struct {
    gs_job_shape shape;
    int32_t *points; /* [config] */
    gs_sums *sums;   /* as in gs_batch, then its extras and its samples if it has any */
    void *checkpoint;
    size_t checkpoint_size;
} gs_job;

/* Allocates `points` and zeroed `sums` for the job's shape. */
bool gs_job_allocate(gs_job *job, const gs_plan *plan, gs_context *context);
/* Of `sums`. */
size_t gs_job_bytes(const gs_job_shape *shape, const gs_plan *plan);
void gs_job_free(gs_job *job);
/* The job as a backend sees it. `configs` gets its configurations, and may be NULL. */
gs_batch gs_batch_of(const gs_job *job, const gs_plan *plan, gs_config *configs);

typedef struct {
    /* A shape without configurations means that there is no work. */
    bool (*take)(void *source, gs_job *job, gs_context *context);
    bool (*progress)(void *source, double updates);
    bool (*save)(void *source, const gs_job_shape *shape, const void *checkpoint, size_t size,
                 gs_context *context);
    /* Notes what has made some of a job's steps. */
    bool (*ran)(void *source, const gs_use *use, gs_context *context);
    /* Takes the job's sums. */
    bool (*deliver)(void *source, gs_job *job, gs_context *context);
    void *self;
} gs_job_source;

/* Runs jobs on a device until there are no more, or until it is stopped or fails. `standby` may be
 * NULL. */
bool gs_work(const gs_plan *plan, const gs_device *device, gs_standby *standby,
             const gs_job_source *source, const gs_options *options, gs_context *context);

#endif
