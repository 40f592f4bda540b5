#include "engine/job.h"

#include "engine/runner.h"

#include <stdlib.h>

static const double CHECKPOINT_SECONDS = 45;

size_t gs_job_sums(const gs_ticket *ticket, const gs_plan *plan) {
    const gs_batch shape = {.parts = ticket->parts,
                            .configs = ticket->configs,
                            .first = ticket->first,
                            .realizations = ticket->realizations,
                            .records = plan->families[ticket->family].records};
    return gs_batch_sums(&shape);
}

bool gs_job_allocate(gs_job *job, const gs_plan *plan, gs_context *context) {
    job->points = calloc((size_t)job->ticket.configs, sizeof *job->points);
    job->sums = calloc(gs_job_sums(&job->ticket, plan), sizeof *job->sums);
    return (job->points && job->sums) || gs_no_memory(context);
}

void gs_job_free(gs_job *job) {
    free(job->points);
    free(job->sums);
    free(job->checkpoint);
    *job = (gs_job){0};
}

typedef struct {
    const gs_desk *desk;
    const gs_ticket *ticket;
} errand;

static bool pass_progress(void *user, double updates) {
    const errand *on = user;
    return on->desk->progress(on->desk->self, updates);
}

static bool pass_checkpoint(void *user, const void *checkpoint, size_t size, gs_context *context) {
    const errand *on = user;
    return on->desk->save(on->desk->self, on->ticket, checkpoint, size, context);
}

static bool run_job(const gs_plan *plan, const gs_device *device, const gs_desk *desk,
                    const gs_job *job, double interval, gs_context *context) {
    const gs_ticket *ticket = &job->ticket;
    const gs_family *family = &plan->families[ticket->family];
    gs_stepsizes *stepsizes = calloc((size_t)ticket->configs, sizeof *stepsizes);
    if (!stepsizes)
        return gs_no_memory(context);
    for (int32_t c = 0; c < ticket->configs; c++)
        stepsizes[c] = plan->points[job->points[c]].stepsizes;
    const gs_batch batch = {family->problems + ticket->instance,
                            ticket->parts,
                            stepsizes,
                            ticket->configs,
                            ticket->first,
                            ticket->realizations,
                            family->records,
                            job->sums};
    errand on = {desk, ticket};
    const gs_watch watch = {pass_progress, pass_checkpoint, &on,
                            interval,      job->checkpoint, job->checkpoint_size};
    const bool ok = gs_run_batch(device, &batch, family->times, &watch, context);
    free(stepsizes);
    return ok;
}

bool gs_work(const gs_plan *plan, const gs_device *device, const gs_desk *desk,
             const gs_options *options, gs_context *context) {
    const double interval = options->checkpoint > 0 ? options->checkpoint : CHECKPOINT_SECONDS;
    bool ok = true;
    for (bool more = true; ok && more;) {
        gs_job job = {0};
        ok = desk->take(desk->self, &job, context);
        more = job.ticket.configs > 0;
        if (ok && more)
            ok = run_job(plan, device, desk, &job, interval, context) &&
                 desk->deliver(desk->self, &job, context);
        gs_job_free(&job);
    }
    return ok;
}
