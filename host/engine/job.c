#include "engine/job.h"

#include "engine/devices.h"
#include "engine/runner.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static const double CHECKPOINT_SECONDS = 45;

gs_batch gs_batch_of(const gs_job *job, const gs_plan *plan, gs_config *configs) {
    const gs_job_shape *shape = &job->shape;
    const gs_family *family = &plan->families[shape->family];
    for (int32_t c = 0; configs && c < shape->configs; c++)
        configs[c] = plan->points[job->points[c]].config;
    gs_batch batch = {.problems = family->problems + shape->instance,
                      .parts = shape->parts,
                      .config = configs,
                      .configs = shape->configs,
                      .first = shape->first,
                      .realizations = shape->realizations,
                      .records = gs_records_of(family, shape->kind),
                      .sums = job->sums,
                      .precision = shape->arithmetic == GS_IN_SINGLE ? GS_SINGLE : GS_DOUBLE,
                      .channel_updates = shape->channel_updates,
                      .graph_updates = shape->graph_updates,
                      .size_updates = shape->size_updates};
    if (!job->sums)
        return batch;
    char *next = (char *)(job->sums + gs_batch_sums(&batch));
    for (int extra = 0; extra < GS_EXTRAS; extra++)
        if (gs_has_extra(family, shape->kind, extra)) {
            batch.extras[extra] = (double *)next;
            next += gs_extra_bytes(&batch, extra);
        }
    if (shape->kind == GS_SAMPLED_RESULT)
        batch.samples = (gs_sample *)next;
    return batch;
}

size_t gs_job_bytes(const gs_job_shape *shape, const gs_plan *plan) {
    const gs_batch batch = gs_batch_of(&(gs_job){*shape}, plan, NULL);
    size_t bytes = gs_batch_sums(&batch) * sizeof(gs_sums);
    for (int extra = 0; extra < GS_EXTRAS; extra++)
        if (gs_has_extra(&plan->families[shape->family], shape->kind, extra))
            bytes += gs_extra_bytes(&batch, extra);
    if (shape->kind == GS_SAMPLED_RESULT)
        bytes += (size_t)gs_batch_lanes(&batch) * sizeof(gs_sample);
    return bytes;
}

bool gs_job_allocate(gs_job *job, const gs_plan *plan, gs_context *context) {
    job->points = calloc((size_t)job->shape.configs, sizeof *job->points);
    job->sums = calloc(1, gs_job_bytes(&job->shape, plan));
    return (job->points && job->sums) || gs_no_memory(context);
}

void gs_job_free(gs_job *job) {
    free(job->points);
    free(job->sums);
    free(job->checkpoint);
    *job = (gs_job){0};
}

typedef struct {
    const gs_job_source *source;
    const gs_job_shape *shape;
} running_job;

static bool pass_progress(void *user, double updates) {
    const running_job *on = user;
    return on->source->progress(on->source->self, updates);
}

static bool pass_checkpoint(void *user, const void *checkpoint, size_t size, gs_context *context) {
    const running_job *on = user;
    return on->source->save(on->source->self, on->shape, checkpoint, size, context);
}

static bool pass_use(void *user, const gs_device *device, const char *kernel, double updates,
                     gs_context *context) {
    const running_job *on = user;
    gs_use use = {.gpu = gs_is_gpu(device) ? device->variant : -1, .updates = updates};
    snprintf(use.backend, sizeof use.backend, "%s", device->backend->name);
    snprintf(use.hardware, sizeof use.hardware, "%s", device->hardware);
    snprintf(use.kernel, sizeof use.kernel, "%s", kernel);
    return on->source->ran(on->source->self, &use, context);
}

static bool run_job(const gs_plan *plan, const gs_device *device, gs_standby *standby,
                    const gs_job_source *source, const gs_job *job, const gs_options *options,
                    gs_context *context) {
    const gs_device chosen =
        job->shape.arithmetic == GS_BY_REFERENCE ? gs_reference_device(options) : *device;
    const double interval = options->checkpoint > 0 ? options->checkpoint : CHECKPOINT_SECONDS;
    gs_config *configs = calloc((size_t)job->shape.configs, sizeof *configs);
    if (!configs)
        return gs_no_memory(context);
    running_job on = {source, &job->shape};
    const gs_batch batch = gs_batch_of(job, plan, configs);
    const gs_watch watch = {.progress = pass_progress,
                            .save = pass_checkpoint,
                            .user = &on,
                            .interval = interval,
                            .checkpoint = job->checkpoint,
                            .size = job->checkpoint_size,
                            .standby = standby,
                            .ran = pass_use};
    const bool ok =
        gs_run_batch(&chosen, &batch, plan->families[job->shape.family].times, &watch, context);
    free(configs);
    return ok;
}

bool gs_work(const gs_plan *plan, const gs_device *device, gs_standby *standby,
             const gs_job_source *source, const gs_options *options, gs_context *context) {
    bool ok = true;
    for (bool more = true; ok && more;) {
        gs_job job = {0};
        ok = source->take(source->self, &job, context);
        more = job.shape.configs > 0 || job.shape.wait;
        if (job.shape.wait)
            nanosleep(&(struct timespec){0, 2000000}, NULL);
        else if (ok && more)
            ok = run_job(plan, device, standby, source, &job, options, context) &&
                 source->deliver(source->self, &job, context);
        gs_job_free(&job);
    }
    return ok;
}
