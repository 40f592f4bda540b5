/* gpusweep bench */
#include "cli/cli.h"
#include "cpu/cpu.h"
#include "engine/compare.h"
#include "engine/runner.h"
#include "engine/yardstick.h"
#include "reference/reference.h"
#include "view/json.h"

#include <stdlib.h>
#include <string.h>

enum {
    ROUNDS = 5,
    TOTALS = GS_SLICE_CONFIGS * GS_SLICE_RECORDS,
    CHECKED_CONFIGS = 8,
    CHECKED_REALIZATIONS = 8
};

/* A timed slice grows until it takes this long. */
static const double SECONDS = 0.4;

typedef struct {
    gs_candidate candidate;
    gs_slice slice;
    double rate[ROUNDS]; /* agent updates a second; sorted at the end */
    bool skipped, agrees;
} timing;

static bool time_slice(const timing *it, gs_sums *totals, double *seconds, gs_context *context) {
    const double start = gs_seconds();
    const bool ok = gs_run_totals(&it->candidate.device, it->slice.batch, it->slice.times, totals,
                                  NULL, context);
    *seconds = gs_seconds() - start;
    return ok;
}

static bool check_candidate(timing *it, const gs_plan *plan, const gs_family *family,
                            gs_context *context) {
    const gs_device *device = &it->candidate.device;
    gs_agreement agreement = {0};
    gs_cut_slice(&it->slice, plan, family, CHECKED_CONFIGS, CHECKED_REALIZATIONS, 5e5);
    /* Whether single precision suits a rule is for a run's trials to say. */
    if (family->settings.method->traits->own_rule &&
        family->settings.precision == GS_AUTO_PRECISION)
        it->slice.batch.precision = GS_DOUBLE;
    const bool ok = gs_measure_device(device, it->slice.batch, it->slice.times, device->threads,
                                      &agreement, context);
    it->agrees = !agreement.wrong_rows;
    return ok;
}

/* Checks the candidate against the reference, then sizes its slice. That warms it up. */
static bool prepare(timing *it, const gs_plan *plan, const gs_family *family, gs_sums *totals,
                    gs_context *context) {
    const gs_device *device = &it->candidate.device;
    const bool reference = device->backend == &gs_reference_backend,
               gpu = device->route != GS_ROUTE_AUTO;
    double seconds = 0;
    it->agrees = reference;
    if (!reference && !check_candidate(it, plan, family, context)) {
        it->skipped = context->status == GS_BAD_INPUT; /* the route does not suit */
        return it->skipped;
    }
    const int configs = GS_MIN(family->point_count, reference ? CHECKED_CONFIGS
                                                    : gpu     ? GS_SLICE_CONFIGS
                                                              : 256);
    const int realizations = reference
                                 ? CHECKED_REALIZATIONS
                                 : GS_MAX(1, (gpu ? 65536 : 8192 * device->threads) / configs);
    for (double updates = 2e6, before = 0; seconds < SECONDS / 2;) {
        gs_cut_slice(&it->slice, plan, family, configs, realizations, updates);
        /* Timed is the kernel that a long run would get, and not its compile. */
        it->slice.batch.channel_updates = it->slice.batch.graph_updates = 1e15;
        if (!device->backend->prepare(device, &it->slice.batch, context))
            return false;

        if (gs_slice_updates(&it->slice) == before && updates > 4 * before)
            break; /* the slice is as large as the sweep allows */
        before = gs_slice_updates(&it->slice);
        if (!time_slice(it, totals, &seconds, context))
            return false;
        updates = fmax(updates, before) * fmin(16, SECONDS / seconds);
    }
    return true;
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Rounds are interleaved, so that a machine's drift touches every candidate and the peak alike. */
static bool race(timing *timings, int count, gs_sums *totals, double *peak, gs_context *context) {
    double peaks[ROUNDS];
    for (int round = 0; round < ROUNDS; round++) {
        peaks[round] = gs_fma_peak((gs_isa)timings[1].candidate.device.variant);
        for (timing *it = timings; it < timings + count; it++) {
            double seconds = 1;
            if (!it->skipped && !time_slice(it, totals, &seconds, context))
                return false;
            it->rate[round] = gs_slice_updates(&it->slice) / seconds;
        }
    }
    for (timing *it = timings; it < timings + count; it++)
        qsort(it->rate, ROUNDS, sizeof(double), ascending);
    qsort(peaks, ROUNDS, sizeof(double), ascending);
    *peak = peaks[ROUNDS / 2];
    return true;
}

static void print_timings(const timing *timings, int count, double peak, bool json) {
    json_t *rows = json_array();
    if (!json)
        printf("One thread's peak: %.3g FMA lanes a second. Medians of %d rounds; the spread is "
               "their range.\n\n"
               "%-16s %7s %12s %7s %9s %10s  %s\n",
               peak, ROUNDS, "backend", "threads", "updates/s", "spread", "speed-up", "FMA slots",
               "agrees");
    for (const timing *it = timings; it < timings + count; it++) {
        const gs_device *device = &it->candidate.device;
        const double rate = it->rate[ROUNDS / 2],
                     spread = (it->rate[ROUNDS - 1] - it->rate[0]) / rate;
        const double speedup = rate / timings->rate[ROUNDS / 2],
                     slots = peak * device->threads / rate;
        const bool gpu =
            device->route != GS_ROUTE_AUTO; /* whose slots the CPU's peak does not measure */
        if (it->skipped)
            continue;
        json_array_append_new(
            rows, json_pack("{s:s, s:s, s:o, s:i, s:f, s:f, s:f, s:o, s:o, s:b}", "backend",
                            device->backend->name, "name", it->candidate.name, "hardware",
                            gs_json_text(device->hardware), "threads", device->threads,
                            "agent_updates_per_second", rate, "spread", spread, "speedup", speedup,
                            "fma_slots", gpu ? json_null() : json_real(slots), "best_fma_slots",
                            gpu ? json_null() : json_real(slots * rate / it->rate[ROUNDS - 1]),
                            "agrees", it->agrees));
        if (!json && gpu)
            printf("%-16s %7s %12.3g %6.0f%% %9.1f %10s  %s\n", it->candidate.name, "", rate,
                   100 * spread, speedup, "", it->agrees ? "yes" : "NO");
        else if (!json)
            printf("%-16s %7d %12.3g %6.0f%% %9.1f %10.1f  %s\n", it->candidate.name,
                   device->threads, rate, 100 * spread, speedup, slots, it->agrees ? "yes" : "NO");
    }
    json_t *all = json_pack("{s:f, s:o}", "fma_peak", peak, "backends", rows);
    if (json && json_dumpf(all, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(5)) == 0)
        putchar('\n');
    json_decref(all);
}

/* The reference and the CPU on one thread, then the CPU on all, then the GPUs. */
static int list_timings(timing *timings, const gs_options *options, gs_context *context) {
    gs_candidate candidates[GS_MAX_CANDIDATES];
    gs_options single = *options;
    gs_context absent = {0};
    single.threads = 1;
    const int count = gs_list_candidates(candidates, &single, false, &absent);
    if (count < 2)
        return gs_fail(context, "this processor has no %s; leave --isa out", options->isa);
    if (absent.status != GS_OK)
        gs_note(context, "cuda skipped: %s", absent.error);
    const int threaded = gs_thread_count(options) > 1;
    for (int k = 0; k < count + threaded; k++)
        timings[k].candidate = candidates[k - (threaded && k > 1)];
    if (threaded) {
        timings[2].candidate.device.threads = gs_thread_count(options);
        timings[2].candidate.device.backend->probe(&timings[2].candidate.device, context);
    }
    return count + threaded;
}

GS_COMMAND(gs_command_bench) {
    const gs_family *family = plan->families;
    for (int32_t k = 0; k < plan->family_count; k++)
        family = plan->families[k].point_count > family->point_count ? &plan->families[k] : family;
    gs_arena arena = {0};
    timing *timings = gs_new(&arena, timing, GS_MAX_CANDIDATES);
    gs_sums *totals = gs_new(&arena, gs_sums, TOTALS);
    const int count =
        arena.failed ? gs_no_memory(context) : list_timings(timings, &call->options, context);
    bool ok = count > 0;
    double peak = 0;
    for (int k = 0; ok && k < count; k++)
        ok = prepare(&timings[k], plan, family, totals, context);
    ok = ok && race(timings, count, totals, &peak, context);
    if (ok)
        print_timings(timings, count, peak, call->json);
    for (int k = 0; ok && k < count; k++)
        ok = timings[k].agrees || timings[k].skipped ||
             gs_fail(context, "%s disagrees with the reference; run `gpusweep verify`",
                     timings[k].candidate.name);
    gs_arena_free(&arena);
    return ok;
}
