#include "engine/runner.h"

#include <stdlib.h>
#include <string.h>

/* A checkpoint is a position, then the whole batch's sums and samples, then the piece's snapshot.
 */
typedef struct {
    int64_t lane;   /* the piece's first, counting [part][config][realization] */
    int64_t budget; /* the most lanes of a piece */
    int64_t t, record;
    gs_snapshot snapshot;
} position;

typedef struct {
    const gs_device *device;
    const gs_batch *whole;
    const int64_t *times;
    const gs_watch *watch;
    position at;
    const char *saved; /* a snapshot that is yet to be restored */
    double saved_at;
    int64_t stride;
} runner;

/* Stopping must be prompt, so a larger state falls back on its last regular checkpoint. */
enum { QUICK_SAVE_BYTES = 96 << 20 };

/* The largest piece within the budget whose sums are contiguous in the whole's. */
static gs_batch cut_piece(const gs_batch *whole, int64_t lane, int64_t budget) {
    const int64_t row = lane / whole->realizations,
                  per_part = (int64_t)whole->configs * whole->realizations;
    const int r = (int)(lane % whole->realizations), config = (int)(row % whole->configs),
              part = (int)(row / whole->configs);
    const int64_t block =
        row * gs_blocks(whole->first, whole->realizations) + gs_blocks(whole->first, r + 1) - 1;
    gs_batch piece = {whole->problems + part, 1,
                      whole->config + config, 1,
                      whole->first + r,       whole->realizations - r,
                      whole->records,         whole->sums + block * whole->records,
                      whole->precision,       whole->channel_updates,
                      whole->graph_updates,   whole->samples ? whole->samples + lane : NULL,
                      whole->kernel_name};
    if (r || budget < whole->realizations) {
        piece.realizations =
            (int)GS_MIN(piece.realizations, budget > 32 ? budget / 32 * 32 : budget);
        return piece;
    }
    const int64_t configs = budget / whole->realizations;
    piece.configs =
        (int)GS_MIN(whole->configs - config,
                    configs > 32 && configs < whole->configs ? configs / 32 * 32 : configs);
    if (piece.configs == whole->configs)
        piece.parts = (int)GS_MIN(whole->parts - part, budget / per_part);
    return piece;
}

static size_t sums_bytes(const runner *run) {
    return gs_batch_sums(run->whole) * sizeof(gs_sums);
}

static size_t samples_bytes(const runner *run) {
    return run->whole->samples ? (size_t)gs_batch_lanes(run->whole) * sizeof(gs_sample) : 0;
}

static bool save(runner *run, void *work, gs_context *context) {
    const size_t head = sizeof run->at + sums_bytes(run) + samples_bytes(run),
                 size = head + run->at.snapshot.bytes;
    char *checkpoint = malloc(size);
    bool ok = true; /* without memory for a copy the run goes on, and risks only this batch */
    if (checkpoint) {
        memcpy(checkpoint, &run->at, sizeof run->at);
        memcpy(checkpoint + sizeof run->at, run->whole->sums, sums_bytes(run));
        if (run->whole->samples)
            memcpy(checkpoint + head - samples_bytes(run), run->whole->samples, samples_bytes(run));
        ok = run->device->backend->transfer(work, checkpoint + head, false, context) &&
             run->watch->save(run->watch->user, checkpoint, size, context);
    }
    free(checkpoint);
    run->saved_at = gs_seconds();
    return ok;
}

static bool report(runner *run, void *work, double updates, gs_context *context) {
    const gs_watch *watch = run->watch;
    const bool go_on = !watch || watch->progress(watch->user, updates);
    if (run->at.record == run->whole->records)
        return true; /* a snapshot has no room for the samples */
    if (!go_on) {
        if (!watch->save || run->at.snapshot.bytes > QUICK_SAVE_BYTES || save(run, work, context))
            gs_set_error(context, GS_INTERRUPTED, "interrupted");
        return false;
    }
    return !watch || !watch->save || gs_seconds() - run->saved_at < watch->interval ||
           save(run, work, context);
}

static double updates_per_step(const gs_batch *batch, int64_t lanes) {
    const int64_t per_part = (int64_t)batch->configs * batch->realizations;
    double updates = 0;
    for (int part = 0; part * per_part < lanes; part++)
        updates +=
            (double)GS_MIN(per_part, lanes - part * per_part) * batch->problems[part].graph->agents;
    return updates;
}

/* Strides adapt to about a tenth of a second. No result depends on them. */
static bool step_piece(runner *run, void *work, double per_step, gs_context *context) {
    const gs_backend *backend = run->device->backend;
    position *at = &run->at;
    while (at->record < run->whole->records) {
        const int64_t steps = GS_MIN(run->stride, run->times[at->record] - at->t);
        const double start = gs_seconds();
        if (steps && !backend->advance(work, at->t, steps, context))
            return false;
        const double seconds = gs_seconds() - start;
        if (seconds > 0.2)
            run->stride = GS_MAX(1, steps / 2);
        else if (seconds < 0.05 && steps == run->stride)
            run->stride *= 2;
        at->t += steps;
        if (at->t == run->times[at->record] &&
            !backend->record(work, at->t, (int)at->record++, context))
            return false;
        if (!report(run, work, per_step * (double)steps, context))
            return false;
    }
    return backend->finish(work, context);
}

static bool ask_watch(void *opaque) {
    const gs_watch *watch = opaque;
    return !watch || watch->progress(watch->user, 0);
}

static bool run_piece(runner *run, const gs_batch *piece, gs_context *context) {
    const gs_backend *backend = run->device->backend;
    const double per_step = updates_per_step(piece, gs_batch_lanes(piece));
    gs_snapshot snapshot = {0};
    gs_device watched = *run->device; /* beginning may take a compile */
    watched.go_on = ask_watch;
    watched.user = (void *)run->watch;
    void *work = backend->begin(&watched, piece, &snapshot, context);
    const bool resumes = work && run->saved && snapshot.bytes == run->at.snapshot.bytes &&
                         !memcmp(snapshot.layout, run->at.snapshot.layout, sizeof snapshot.layout);
    void *saved = (void *)run->saved;
    run->saved = NULL;
    if (!work)
        return false;
    if (!resumes)
        run->at = (position){run->at.lane, run->at.budget, 0, 0, snapshot};
    else
        run->watch->progress(run->watch->user, -per_step * (double)run->at.t);
    run->stride = (int64_t)GS_MAX(1, 1e6 / per_step);
    const bool ok = (!resumes || backend->transfer(work, saved, true, context)) &&
                    step_piece(run, work, per_step, context);
    backend->end(work);
    return ok;
}

static void load_checkpoint(runner *run) {
    const gs_watch *watch = run->watch;
    const size_t head = sizeof run->at + sums_bytes(run) + samples_bytes(run);
    position at;
    if (!watch || watch->size < head)
        return;
    memcpy(&at, watch->checkpoint, sizeof at);
    if (watch->size != head + at.snapshot.bytes)
        return;
    run->at = at;
    run->saved = (const char *)watch->checkpoint + head;
    memcpy(run->whole->sums, (const char *)watch->checkpoint + sizeof at, sums_bytes(run));
    if (run->whole->samples)
        memcpy(run->whole->samples, run->saved - samples_bytes(run), samples_bytes(run));
    watch->progress(watch->user, -updates_per_step(run->whole, at.lane) *
                                     (double)run->times[run->whole->records - 1]);
}

bool gs_run_batch(const gs_device *device, const gs_batch *batch, const int64_t *times,
                  const gs_watch *watch, gs_context *context) {
    runner run = {device,
                  batch,
                  times,
                  watch,
                  .at.budget = device->backend->capacity(device, batch),
                  .saved_at = gs_seconds()};
    load_checkpoint(&run);
    while (run.at.lane < gs_batch_lanes(batch)) {
        const gs_batch piece = cut_piece(batch, run.at.lane, run.at.budget);
        if (run_piece(&run, &piece, context))
            run.at.lane += gs_batch_lanes(&piece);
        else if (context->status == GS_NO_MEMORY && gs_batch_lanes(&piece) > 1)
            run.at.budget = gs_batch_lanes(&piece) / 2;
        else
            return false;
        context->status = GS_OK;
    }
    return true;
}

bool gs_run_totals(const gs_device *device, gs_batch batch, const int64_t *times, gs_sums *totals,
                   const gs_watch *watch, gs_context *context) {
    const size_t blocks = (size_t)gs_blocks(0, batch.realizations), records = (size_t)batch.records;
    batch.sums = calloc(gs_batch_sums(&batch), sizeof(gs_sums));
    if (!batch.sums)
        return gs_no_memory(context);
    const bool ok = gs_run_batch(device, &batch, times, watch, context);
    memset(totals, 0, gs_batch_sums(&batch) / blocks * sizeof(gs_sums));
    for (size_t k = 0; k < gs_batch_sums(&batch); k++)
        gs_sums_merge(&totals[k / records / blocks * records + k % records], &batch.sums[k]);
    free(batch.sums);
    return ok;
}
