#include "engine/runner.h"

#include <stdlib.h>
#include <string.h>

/* A checkpoint is a position, then the runner's regions, then the piece's dump. */
typedef struct {
    int64_t lane;   /* the piece's first, counting [part][config][realization] */
    int64_t budget; /* the most lanes of a piece */
    int64_t t, record;
    gs_dump dump;
} position;

typedef struct {
    void *bytes;
    size_t size;
} region;

typedef struct {
    const gs_device *device;
    const gs_batch *whole;
    const int64_t *times;
    const gs_watch *watch;
    position at;
    const char *saved; /* a dump that is yet to be restored */
    double saved_at;
    int64_t stride;
    /* A piece adds to a draft of the extras, so that starting it again counts nothing twice. */
    double *drafts[GS_EXTRAS];
    gs_sample *latest; /* the piece's samples at one recorded time, where there are extras */
    region regions[2 + 2 * GS_EXTRAS]; /* the sums, the samples, and each extra with its draft */
    int region_count;
    size_t head_bytes; /* of a checkpoint, before the dump */

    gs_standby *standby;        /* or NULL */
    bool has_checkpoint_of_cpu; /* which a GPU cannot go on from */
    char kernel[GS_NAME_BYTES]; /* what the host ran last, unless the batch has room for it */
    bool weighed_cpu;           /* against the GPU, for the piece at hand */
    bool cpu_is_quicker;        /* so the piece was given up */
    bool watch_failed;          /* a failure that is not the device's */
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
    gs_batch piece = *whole;
    piece.problems += part;
    piece.config += config;
    piece.parts = piece.configs = 1;
    piece.first += r;
    piece.realizations -= r;
    piece.sums += block * whole->records;
    if (whole->samples)
        piece.samples += lane;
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

static void add_region(runner *run, void *bytes, size_t size) {
    if (!bytes)
        return;
    run->regions[run->region_count++] = (region){bytes, size};
    run->head_bytes += size;
}

/* False if memory runs out. */
static bool lay_out(runner *run, gs_arena *arena) {
    const gs_batch *whole = run->whole;
    run->head_bytes = sizeof run->at;
    add_region(run, whole->sums, gs_batch_sums(whole) * sizeof(gs_sums));
    add_region(run, whole->samples, (size_t)gs_batch_lanes(whole) * sizeof(gs_sample));
    for (int extra = 0; extra < GS_EXTRAS; extra++) {
        if (!whole->extras[extra])
            continue;
        run->drafts[extra] = gs_allocate(arena, gs_extra_bytes(whole, extra), 1);
        add_region(run, whole->extras[extra], gs_extra_bytes(whole, extra));
        add_region(run, run->drafts[extra], gs_extra_bytes(whole, extra));
        if (!run->latest)
            run->latest = gs_new(arena, gs_sample, (size_t)gs_batch_lanes(whole));
    }
    return !arena->failed;
}

/* Where a piece's doubles of an extra start among the whole's. */
static size_t start_of(const runner *run, const gs_batch *piece, int extra) {
    return (size_t)(piece->sums - run->whole->sums) * (size_t)gs_extras[extra].width;
}

static void copy_extras(const runner *run, const gs_batch *piece, double *const *to,
                        double *const *from) {
    for (int extra = 0; extra < GS_EXTRAS; extra++)
        if (run->drafts[extra])
            memcpy(to[extra] + start_of(run, piece, extra),
                   from[extra] + start_of(run, piece, extra), gs_extra_bytes(piece, extra));
}

static void add_to_extra(const runner *run, const gs_batch *piece, int extra, int record) {
    const gs_extra *it = &gs_extras[extra];
    const int64_t blocks = gs_blocks(piece->first, piece->realizations);
    double *sums = run->drafts[extra] + start_of(run, piece, extra);
    for (int64_t lane = 0; lane < gs_batch_lanes(piece); lane++) {
        const int r = (int)(lane % piece->realizations);
        const int64_t block =
            lane / piece->realizations * blocks + gs_blocks(piece->first, r + 1) - 1;
        it->add(it, sums + (block * piece->records + record) * it->width, piece->first + r,
                run->latest[lane]);
    }
}

static bool record_piece(runner *run, const gs_batch *piece, void *work, gs_context *context) {
    const gs_backend *backend = run->device->backend;
    const int record = (int)run->at.record++;
    if (!backend->record(work, run->at.t, record, context) ||
        (run->latest && !backend->read_samples(work, run->latest, context)))
        return false;
    for (int extra = 0; run->latest && extra < GS_EXTRAS; extra++)
        if (run->drafts[extra])
            add_to_extra(run, piece, extra, record);
    return true;
}

static bool finish_piece(const runner *run, const gs_batch *piece, void *work,
                         gs_context *context) {
    const gs_backend *backend = run->device->backend;
    if ((piece->samples && !backend->read_samples(work, piece->samples, context)) ||
        !backend->finish(work, context))
        return false;
    copy_extras(run, piece, run->whole->extras, run->drafts);
    return true;
}

static bool save(runner *run, void *work, gs_context *context) {
    const size_t size = run->head_bytes + run->at.dump.bytes;
    char *checkpoint = malloc(size);
    bool ok = true; /* without memory for a copy the run goes on, and risks only this batch */
    if (checkpoint) {
        char *end = mempcpy(checkpoint, &run->at, sizeof run->at);
        for (const region *it = run->regions; it < run->regions + run->region_count; it++)
            end = mempcpy(end, it->bytes, it->size);
        ok = run->device->backend->transfer(work, end, false, context);
        run->watch_failed = ok && !run->watch->save(run->watch->user, checkpoint, size, context);
    }
    free(checkpoint);
    run->saved_at = gs_seconds();
    return ok && !run->watch_failed;
}

static bool report(runner *run, void *work, double updates, gs_context *context) {
    const gs_watch *watch = run->watch;
    const bool go_on = !watch || watch->progress(watch->user, updates);
    if (run->at.record == run->whole->records)
        return true; /* a dump has no room for the samples */
    if (!go_on) {
        if (!watch->save || run->at.dump.bytes > QUICK_SAVE_BYTES || save(run, work, context))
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

static bool ask_watch(void *opaque) {
    const gs_watch *watch = opaque;
    return !watch || watch->progress(watch->user, 0);
}

/* Beginning may take a compile, which the watch can then cancel. */
static gs_device watched_device(const runner *run, const gs_device *device) {
    gs_device watched = *device;
    watched.go_on = ask_watch;
    watched.user = (void *)run->watch;
    return watched;
}

/* Compares the two once for each piece in double precision, as soon as the GPU has settled on its
 * kernel. A route that was asked for stays, since cuSPARSE may give other bits there. */
static bool prefers_cpu(runner *run, const gs_batch *piece, void *work) {
    if (!run->standby || !gs_is_gpu(run->device) || run->weighed_cpu ||
        piece->precision != GS_DOUBLE || run->device->route != GS_ROUTE_AUTO)
        return false;
    gs_kernel_choice choice;
    run->device->backend->read_choice(work, &choice);
    if (!choice.settled)
        return false;
    const gs_device cpu = watched_device(run, &run->standby->cpu);
    const double share_left = 1 - (double)run->at.t / (double)run->times[run->whole->records - 1];
    run->weighed_cpu = true;
    run->cpu_is_quicker = gs_cpu_is_quicker(run->standby, &cpu, piece,
                                            choice.kernel[choice.chosen].step_seconds, share_left);
    return run->cpu_is_quicker;
}

/* Strides adapt to about a tenth of a second. No result depends on them. */
static bool step_piece(runner *run, const gs_batch *piece, void *work, double per_step,
                       gs_context *context) {
    const gs_backend *backend = run->device->backend;
    position *at = &run->at;
    while (at->record < run->whole->records) {
        if (prefers_cpu(run, piece, work))
            return false;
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
        if (at->t == run->times[at->record] && !record_piece(run, piece, work, context))
            return false;
        if (!report(run, work, per_step * (double)steps, context))
            return false;
    }
    return finish_piece(run, piece, work, context);
}

/* Tells the watch which kernels made the piece's `steps`. */
static bool tell_what_ran(runner *run, const gs_batch *piece, void *work, int64_t steps,
                          gs_context *context) {
    const gs_watch *watch = run->watch;
    const double per_step = updates_per_step(piece, gs_batch_lanes(piece));
    gs_kernel_choice choice = {.kernel = {{.steps_made = steps}}, .count = 1};
    if (!watch || !watch->ran)
        return true;
    if (gs_is_gpu(run->device))
        run->device->backend->read_choice(work, &choice);
    else
        memcpy(choice.kernel->name, piece->kernel_name, GS_NAME_BYTES);
    for (const gs_timed_kernel *it = choice.kernel; it < choice.kernel + choice.count; it++)
        if (it->steps_made && !run->watch_failed)
            run->watch_failed = !watch->ran(watch->user, run->device, it->name,
                                            per_step * (double)it->steps_made, context);
    return !run->watch_failed;
}

static bool run_piece(runner *run, const gs_batch *piece, gs_context *context) {
    const gs_backend *backend = run->device->backend;
    const double per_step = updates_per_step(piece, gs_batch_lanes(piece));
    gs_dump dump = {0};
    const gs_device watched = watched_device(run, run->device);
    void *work = backend->begin(&watched, piece, &dump, context);
    const bool resumes = work && run->saved && dump.bytes == run->at.dump.bytes &&
                         !memcmp(dump.layout, run->at.dump.layout, sizeof dump.layout);
    void *saved = (void *)run->saved;
    run->saved = NULL;
    if (!work)
        return false;
    if (resumes) {
        run->watch->progress(run->watch->user, -per_step * (double)run->at.t);
    } else {
        run->at = (position){.lane = run->at.lane, .budget = run->at.budget, .dump = dump};
        copy_extras(run, piece, run->drafts, run->whole->extras);
    }
    run->stride = (int64_t)GS_MAX(1, 1e6 / per_step / gs_update_work(piece->problems));
    run->weighed_cpu = false;
    const int64_t from = run->at.t;
    bool ok = (!resumes || backend->transfer(work, saved, true, context)) &&
              step_piece(run, piece, work, per_step, context);
    if (ok || context->status == GS_INTERRUPTED)
        ok &= tell_what_ran(run, piece, work, run->at.t - from, context);
    backend->end(work);
    return ok;
}

/* Goes back to the watch's checkpoint, if there is one and it fits the batch. */
static bool load_checkpoint(runner *run) {
    const gs_watch *watch = run->watch;
    const size_t head = run->head_bytes;
    position at;
    if (!watch || watch->size < head)
        return false;
    memcpy(&at, watch->checkpoint, sizeof at);
    if (watch->size != head + at.dump.bytes)
        return false;
    run->at = at;
    run->saved = (const char *)watch->checkpoint + sizeof at;
    for (const region *it = run->regions; it < run->regions + run->region_count; it++) {
        memcpy(it->bytes, run->saved, it->size);
        run->saved += it->size;
    }
    return true;
}

/* The finished pieces of a checkpoint serve any backend. Its last piece serves only the one that
 * wrote it, and the size of pieces was that one's too. */
static void resume(runner *run) {
    const int64_t capacity = run->at.budget;
    if (!load_checkpoint(run))
        return;
    const bool by_gpu = !strcmp(run->at.dump.layout, GS_GPU_LAYOUT);
    if (by_gpu != gs_is_gpu(run->device))
        run->at.budget = capacity;
    run->has_checkpoint_of_cpu = !by_gpu;
    run->watch->progress(run->watch->user, -updates_per_step(run->whole, run->at.lane) *
                                               (double)run->times[run->whole->records - 1]);
}

/* The CPU runs the rest of the batch. It has threads for one worker, so others wait for it. */
static void move_to_cpu(runner *run) {
    pthread_mutex_lock(&run->standby->in_use);
    run->device = &run->standby->cpu;
    if (!run->has_checkpoint_of_cpu || !load_checkpoint(run))
        run->at.budget = run->device->backend->capacity(run->device, run->whole);
}

/* After a piece has been given up: whether it can start again, smaller or on the CPU. */
static bool find_another_way(runner *run, const gs_batch *piece, gs_context *context) {
    if (context->status == GS_NO_MEMORY && gs_batch_lanes(piece) > 1) {
        run->at.budget = gs_batch_lanes(piece) / 2;
        return true;
    }
    if (!gs_is_gpu(run->device) || run->watch_failed)
        return false;
    if (!run->cpu_is_quicker) {
        if (context->status != GS_FAILED && context->status != GS_NO_MEMORY)
            return false;
        gs_prefix_error(context, "cuda %d", run->device->variant);
        if (!run->standby) {
            const gs_context cause = *context;
            if (run->watch)
                gs_set_error(context, cause.status,
                             "%s; finished work is kept: run again (from Python, after a restart), "
                             "or use --backend cpu",
                             cause.error);
            return false;
        }
        gs_enter_gpu_failure(run->standby, context->error);
    }
    move_to_cpu(run);
    return true;
}

static bool run_pieces(runner *run, gs_context *context) {
    resume(run);
    while (run->at.lane < gs_batch_lanes(run->whole)) {
        gs_batch piece = cut_piece(run->whole, run->at.lane, run->at.budget);
        if (!piece.kernel_name)
            piece.kernel_name = run->kernel;
        if (run_piece(run, &piece, context)) {
            run->at.lane += gs_batch_lanes(&piece);
            run->has_checkpoint_of_cpu = false;
        } else if (!find_another_way(run, &piece, context)) {
            return false;
        }
        context->status = GS_OK;
    }
    return true;
}

bool gs_run_batch(const gs_device *device, const gs_batch *batch, const int64_t *times,
                  const gs_watch *watch, gs_context *context) {
    gs_arena arena = {0};
    runner run = {.device = device,
                  .whole = batch,
                  .times = times,
                  .watch = watch,
                  .at.budget = device->backend->capacity(device, batch),
                  .saved_at = gs_seconds(),
                  .standby = watch && gs_is_gpu(device) ? watch->standby : NULL};
    const bool ok = lay_out(&run, &arena) ? run_pieces(&run, context) : gs_no_memory(context);
    if (run.standby && run.device != device)
        pthread_mutex_unlock(&run.standby->in_use);
    gs_arena_free(&arena);
    return ok;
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

gs_batch gs_first_piece(const gs_device *device, const gs_batch *batch) {
    return cut_piece(batch, 0, device->backend->capacity(device, batch));
}
