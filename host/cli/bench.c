/* gpusweep bench */
#include "cli/cli.h"
#include "cli/reports.h"
#include "cpu/cpu.h"
#include "engine/runner.h"
#include "engine/yardstick.h"
#include "reference/reference.h"

#include <stdlib.h>
#include <string.h>

enum { ROUNDS = 5, CHECKED_CONFIGS = 8, CHECKED_REALIZATIONS = 8 };

/* A timed slice grows until it takes this long. */
static const double SECONDS = 0.4;

typedef struct {
    gs_candidate candidate;
    gs_slice slice;
    gs_sums *totals;
    char kernel[GS_NAME_BYTES];
    gs_kernel_choice choice; /* of a GPU */
    double rate[ROUNDS];     /* agent updates a second; sorted at the end */
    const char *skipped;     /* the reason, or NULL */
    bool agrees;
} timing;

typedef struct {
    const gs_plan *plan;
    const gs_family *family; /* the largest */
    const gs_options *options;
    timing *timings; /* the reference, the CPU on one thread, then on all, then the GPUs */
    int count;
    double peak; /* of one thread, in FMA lanes a second */
    gs_arena arena;
    gs_context *context;
} benchmark;

static bool time_slice(timing *it, double *seconds, gs_context *context) {
    gs_batch batch = it->slice.batch;
    batch.kernel_name = it->kernel;
    const double start = gs_seconds();
    const bool ok =
        gs_run_totals(&it->candidate.device, batch, it->slice.times, it->totals, NULL, context);
    *seconds = gs_seconds() - start;
    if (!ok)
        gs_prefix_error(context, "%s, %s", it->candidate.name, it->kernel);
    return ok;
}

static bool check_candidate(const benchmark *run, timing *it) {
    const gs_device *device = &it->candidate.device;
    const gs_settings *settings = &run->family->settings;
    gs_agreement agreement = {0};
    gs_cut_slice(&it->slice, run->plan, run->family, CHECKED_CONFIGS, CHECKED_REALIZATIONS, 5e5);
    /* Whether single precision suits a rule is for a run's trials to say. */
    if (gs_needs_compiler(run->family) && settings->precision == GS_AUTO_PRECISION)
        it->slice.batch.precision = GS_DOUBLE;
    const bool ok = gs_measure_device(device, it->slice.batch, it->slice.times, device->threads,
                                      &agreement, run->context);
    it->agrees = !agreement.wrong_rows;
    return ok;
}

/* The first job that the sweep would give to a device. */
static bool find_first_job(benchmark *run, const gs_device *device, gs_batch *batch) {
    const gs_family *family = run->family;
    gs_chunks chunks = {0};
    bool ok = gs_chunks_of_family(
        &chunks, run->plan, family, gs_job_size_for(run->plan, device, 1, run->options, false),
        gs_first_precision(family), 0, family->settings.realizations, run->context);
    if (ok) {
        const gs_job job = {.shape = gs_cut_job(chunks.chunk), .points = chunks.chunk->points};
        gs_config *configs = gs_new(&run->arena, gs_config, (size_t)job.shape.configs);
        *batch = gs_batch_of(&job, run->plan, configs);
        ok = configs || gs_no_memory(run->context);
    }
    gs_chunks_free(&chunks);
    return ok;
}

/* A GPU is timed on the very job, since its shape decides the kernel. The host takes fewer
 * trajectories, and is told how long the sweep is, since that decides what it compiles. */
static void cut_slice(const benchmark *run, timing *it, const gs_batch *job, double updates) {
    const gs_device *device = &it->candidate.device;
    if (gs_is_gpu(device)) {
        it->slice.batch = *job;
        gs_cut_steps(&it->slice, updates);
        return;
    }
    const bool reference = device->backend == &gs_reference_backend;
    const int configs = GS_MIN(run->family->point_count, reference ? CHECKED_CONFIGS : 256);
    const int realizations =
        reference ? CHECKED_REALIZATIONS : GS_MAX(1, 8192 * device->threads / configs);
    gs_cut_slice(&it->slice, run->plan, run->family, configs, realizations, updates);
    it->slice.batch.channel_updates = job->channel_updates;
    it->slice.batch.graph_updates = job->graph_updates;
}

/* Grows the slice until it is long enough to time. That also warms the device up. */
static bool size_slice(benchmark *run, timing *it, const gs_batch *job) {
    const gs_device *device = &it->candidate.device;
    const size_t rows = GS_MAX((size_t)job->parts * job->configs, GS_SLICE_CONFIGS);
    if (!(it->totals = gs_new(&run->arena, gs_sums, rows * GS_SLICE_RECORDS)))
        return gs_no_memory(run->context);
    double seconds = 0, updates = 2e6, before = 0;
    while (seconds < SECONDS / 2) {
        cut_slice(run, it, job, updates);
        if (!device->backend->prepare(device, &it->slice.batch, run->context))
            return false; /* a compile is not to be timed */
        if (gs_slice_updates(&it->slice) == before && updates > 4 * before)
            break; /* the slice is as large as the sweep allows */
        before = gs_slice_updates(&it->slice);
        if (!time_slice(it, &seconds, run->context))
            return false;
        updates = fmax(updates, before) * fmin(16, SECONDS / seconds);
    }
    return true;
}

/* Gives a GPU the kernel that the sweep would get, and keeps it to that one. */
static bool pin_kernel(const benchmark *run, timing *it, const gs_batch *job) {
    gs_device *device = &it->candidate.device;
    if (!gs_let_gpu_choose(device, *job, &it->choice, run->context))
        return false;
    const gs_timed_kernel *chosen = &it->choice.kernel[it->choice.chosen];
    device->only_kernel = chosen->number;
    memcpy(it->kernel, chosen->name, sizeof it->kernel);
    return true;
}

/* Checks a candidate against the reference and sizes its slice. A GPU that cannot take the sweep
 * is skipped. */
static bool prepare(benchmark *run, timing *it) {
    const gs_device *device = &it->candidate.device;
    gs_batch job;
    if (!find_first_job(run, device, &job))
        return false;
    it->agrees = device->backend == &gs_reference_backend;
    const bool checked = it->agrees || check_candidate(run, it);
    if (checked && (!gs_is_gpu(device) || pin_kernel(run, it, &job)))
        return size_slice(run, it, &job);
    if (gs_is_gpu(device) && gs_is_unsuited(device, &job, run->context)) {
        it->skipped = gs_format(&run->arena, "%s", run->context->error);
        return true;
    }
    gs_prefix_error(run->context, "%s", it->candidate.name);
    return false;
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Rounds are interleaved, so that a machine's drift touches every candidate and the peak alike. */
static bool race(benchmark *run) {
    timing *const end = run->timings + run->count;
    double peaks[ROUNDS];
    for (int round = 0; round < ROUNDS; round++) {
        peaks[round] = gs_fma_peak((gs_isa)run->timings[GS_WIDEST_CPU].candidate.device.variant);
        for (timing *it = run->timings; it < end; it++) {
            double seconds = 0;
            if (it->skipped)
                continue;
            if (!time_slice(it, &seconds, run->context))
                return false;
            it->rate[round] = gs_slice_updates(&it->slice) / seconds;
        }
    }
    for (timing *it = run->timings; it < end; it++)
        qsort(it->rate, ROUNDS, sizeof(double), ascending);
    qsort(peaks, ROUNDS, sizeof(double), ascending);
    run->peak = peaks[ROUNDS / 2];
    return true;
}

typedef struct {
    double rate, spread, speedup;
    double slots; /* for the host alone, since the CPU's peak says nothing of a GPU */
} figures;

static figures figures_of(const benchmark *run, const timing *it) {
    const double rate = it->rate[ROUNDS / 2];
    return (figures){.rate = rate,
                     .spread = (it->rate[ROUNDS - 1] - it->rate[0]) / rate,
                     .speedup = rate / run->timings->rate[ROUNDS / 2],
                     .slots = run->peak * it->candidate.device.threads / rate};
}

static void print_table(const benchmark *run) {
    printf("One thread's peak: %.3g FMA lanes a second. Medians of %d rounds; the spread is their "
           "range.\n\n%-16s %7s %12s %7s %9s %10s  %-6s  %s\n",
           run->peak, ROUNDS, "backend", "threads", "updates/s", "spread", "speed-up", "FMA slots",
           "agrees", "kernel");
    for (const timing *it = run->timings; it < run->timings + run->count; it++) {
        if (it->skipped) {
            printf("%-16s skipped: %s\n", it->candidate.name, it->skipped);
            continue;
        }
        const figures its = figures_of(run, it);
        char threads[16] = "", slots[32] = "";
        if (!gs_is_gpu(&it->candidate.device)) {
            snprintf(threads, sizeof threads, "%d", it->candidate.device.threads);
            snprintf(slots, sizeof slots, "%.1f", its.slots);
        }
        printf("%-16s %7s %12.3g %6.0f%% %9.1f %10s  %-6s  %s\n", it->candidate.name, threads,
               its.rate, 100 * its.spread, its.speedup, slots, it->agrees ? "yes" : "NO",
               it->kernel);
    }
}

/* What the GPU's own clock gave for each kernel while it chose. */
static json_t *contenders_json(const timing *it) {
    const gs_batch *batch = &it->slice.batch;
    const double per_step = (double)gs_batch_lanes(batch) * batch->problems->graph->agents;
    json_t *list = json_array();
    for (const gs_timed_kernel *kernel = it->choice.kernel;
         kernel < it->choice.kernel + it->choice.count; kernel++) {
        json_t *rate = kernel->step_seconds > 0 ? json_real(per_step / kernel->step_seconds) : NULL;
        json_array_append_new(list,
                              json_pack("{s:s, s:o?, s:i, s:i}", "kernel", kernel->name,
                                        "agent_updates_per_second", rate, "registers",
                                        kernel->registers, "local_bytes", kernel->local_bytes));
    }
    return list;
}

static json_t *row_json(const benchmark *run, const timing *it) {
    const gs_device *device = &it->candidate.device;
    const gs_batch *batch = &it->slice.batch;
    const figures its = figures_of(run, it);
    const double best_slots = its.slots * its.rate / it->rate[ROUNDS - 1];
    const bool gpu = gs_is_gpu(device);
    const gs_precision precision =
        device->backend == &gs_reference_backend ? GS_DOUBLE : batch->precision;
    return json_pack("{s:s, s:s, s:o, s:i, s:f, s:f, s:f, s:o, s:o, s:b, s:s, s:s, s:[iii], s:o}",
                     "backend", device->backend->name, "name", it->candidate.name, "hardware",
                     gs_json_text(device->hardware), "threads", device->threads,
                     "agent_updates_per_second", its.rate, "spread", its.spread, "speedup",
                     its.speedup, "fma_slots", gpu ? json_null() : json_real(its.slots),
                     "best_fma_slots", gpu ? json_null() : json_real(best_slots), "agrees",
                     it->agrees, "kernel", it->kernel, "precision",
                     gs_precision_names[GS_ONLY_SINGLE + precision], "shape", batch->parts,
                     batch->configs, batch->realizations, "contenders", contenders_json(it));
}

static void add_to_report(const benchmark *run, json_t *report) {
    json_t *rows = json_array(), *skipped = json_object();
    for (const timing *it = run->timings; it < run->timings + run->count; it++)
        if (it->skipped)
            json_object_set_new(skipped, it->candidate.name, gs_json_text(it->skipped));
        else
            json_array_append_new(rows, row_json(run, it));
    json_object_set_new(report, "fma_peak", json_real(run->peak));
    json_object_set_new(report, "backends", rows);
    json_object_set_new(report, "skipped", skipped);
}

/* The candidates' CPU has one thread, and comes a second time with all of them. */
static bool list_timings(benchmark *run, const gs_candidate *candidates, int count) {
    const int threads = gs_thread_count(run->options);
    if (count <= GS_WIDEST_CPU)
        return gs_fail(run->context, "this processor has no %s; leave --isa out",
                       run->options->isa);
    if (!(run->timings = gs_new(&run->arena, timing, (size_t)count + 1)))
        return gs_no_memory(run->context);
    for (int k = 0; k < count; k++) {
        run->timings[run->count++].candidate = candidates[k];
        if (k != GS_WIDEST_CPU || threads == 1)
            continue;
        gs_candidate *threaded = &run->timings[run->count++].candidate;
        *threaded = candidates[k];
        threaded->device.threads = threads;
        threaded->device.backend->probe(&threaded->device, run->context);
    }
    return true;
}

static bool all_agree(const benchmark *run) {
    for (const timing *it = run->timings; it < run->timings + run->count; it++)
        if (!it->agrees && !it->skipped)
            return gs_fail(run->context, "%s disagrees with the reference; run `gpusweep verify`",
                           it->candidate.name);
    return true;
}

GS_COMMAND(gs_command_bench) {
    benchmark run = {
        .plan = plan, .family = plan->families, .options = &call->options, .context = context};
    for (int32_t k = 0; k < plan->family_count; k++)
        if (plan->families[k].point_count > run.family->point_count)
            run.family = &plan->families[k];
    gs_candidate candidates[GS_MAX_CANDIDATES];
    gs_options single = call->options;
    gs_context absent = {0};
    single.threads = 1;
    const int count = gs_list_candidates(candidates, &single, false, &absent);
    json_t *report = call->json ? gs_start_report(plan, candidates, count, &absent) : NULL;
    bool ok = list_timings(&run, candidates, count);
    if (ok && absent.status != GS_OK && call->options.devices)
        ok = gs_fail(context, "%s", absent.error);
    else if (ok && absent.status != GS_OK)
        gs_note(context, "cuda skipped: %s", absent.error);
    for (int k = 0; ok && k < run.count; k++)
        ok = prepare(&run, &run.timings[k]);
    ok = ok && race(&run);
    if (ok && call->json)
        add_to_report(&run, report);
    else if (ok)
        print_table(&run);
    ok = ok && all_agree(&run);
    if (call->json)
        gs_print_report(report, ok, context);
    gs_arena_free(&run.arena);
    return ok;
}
