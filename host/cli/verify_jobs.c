#include "cli/verify.h"
#include "engine/chunks.h"
#include "engine/runner.h"
#include "step/lower.h"

#include <stdlib.h>
#include <string.h>

enum { LINES_SHOWN = 6, MOST_SHAPES = 64 };

/* What decides the kernel and the tiles that a job gets. */
typedef struct {
    int parts, configs, realizations;
    uint32_t features;
} job_kind;

typedef struct {
    gs_verifier *check;
    const gs_family *family;
    int64_t jobs; /* compared so far */
    int32_t instance;
    job_kind seen[MOST_SHAPES]; /* of the jobs that begin with that instance */
    int seen_count;
} comparison;

/* Each instance alone, so that nothing can leak from one into another. */
static bool run_general(const gs_verifier *check, gs_batch batch, const int64_t *times,
                        gs_sums *totals) {
    gs_device device = check->candidates[GS_WIDEST_CPU].device;
    const int parts = batch.parts;
    device.specialise = GS_NEVER;
    batch.parts = 1;
    for (int part = 0; part < parts;
         part++, batch.problems++, totals += (size_t)batch.configs * batch.records)
        if (!gs_run_totals(&device, batch, times, totals, NULL, check->context))
            return gs_is_unsuited(&device, &batch, check->context), false;
    return true;
}

static bool compare_batch(comparison *in, gs_batch batch, gs_arena *arena) {
    gs_verifier *check = in->check;
    const gs_device *device = check->in_use.device;
    const double per_step = (double)gs_batch_lanes(&batch) * batch.problems->graph->agents;
    const int64_t times[] = {
        0, (int64_t)fmin(batch.problems->constants.iterations, fmax(3, fmin(200, 1e7 / per_step)))};
    const size_t sums = (size_t)batch.parts * batch.configs * GS_COUNT(times);
    gs_sums *expected = gs_new(arena, gs_sums, sums), *found = gs_new(arena, gs_sums, sums);
    char kernel[GS_NAME_BYTES] = "";
    batch.records = GS_COUNT(times);
    if (arena->failed)
        return gs_no_memory(check->context);
    if (!run_general(check, batch, times, expected))
        return check->context->status == GS_OK; /* the slices have said why it is skipped */
    batch.kernel_name = kernel;
    if (!gs_run_totals(device, batch, times, found, NULL, check->context))
        return false;
    const bool identical =
        !memcmp((const void *)expected, (const void *)found, sums * sizeof *found);
    bool agrees = identical;
    /* Where cuSPARSE may add in its own order, the reference judges instead. */
    if (!identical && !gs_must_be_identical(strstr(kernel, "sparse"), &batch)) {
        gs_agreement agreement = {0};
        if (!gs_measure_device(device, batch, times, gs_thread_count(check->options), &agreement,
                               check->context))
            return false;
        agrees = !agreement.wrong_rows;
    }
    if (in->jobs++ < LINES_SHOWN || !agrees)
        fprintf(check->out, "  %-6s %d x %d x %d on %s, %s: %s, %s\n",
                gs_precision_names[GS_ONLY_SINGLE + batch.precision], batch.parts, batch.configs,
                batch.realizations, device->backend->name, kernel,
                identical ? "identical" : "other bits", agrees ? "ok" : "MISMATCH");
    check->mismatches += !agrees;
    return true;
}

static bool is_new(comparison *in, const gs_batch *batch) {
    const job_kind kind = {batch->parts, batch->configs, batch->realizations,
                           gs_features_of(batch)};
    if (in->instance != (int32_t)batch->problems->instance)
        in->seen_count = 0;
    in->instance = (int32_t)batch->problems->instance;
    for (int k = 0; k < in->seen_count; k++)
        if (!memcmp(&in->seen[k], &kind, sizeof kind))
            return false;
    if (in->seen_count < MOST_SHAPES)
        in->seen[in->seen_count++] = kind;
    return true;
}

static bool compare_job(comparison *in, gs_job job) {
    gs_arena arena = {0};
    gs_config *configs = gs_new(&arena, gs_config, (size_t)job.shape.configs);
    job.shape.first = 0;
    const gs_batch batch = gs_batch_of(&job, in->check->plan, configs);
    const bool ok = configs ? !is_new(in, &batch) || compare_batch(in, batch, &arena)
                            : gs_no_memory(in->check->context);
    gs_arena_free(&arena);
    return ok;
}

/* The jobs that take every configuration of the family from one count of realizations to
 * another. */
static bool compare_round(comparison *in, gs_precision precision, int64_t stored, int64_t wanted) {
    const gs_verifier *check = in->check;
    const gs_plan *plan = check->plan;
    const size_t count = (size_t)in->family->point_count * plan->instances;
    const gs_job_size size =
        gs_job_size_for(plan, check->in_use.device, check->in_use.count, check->options, false);
    gs_standing *needs = calloc(count, sizeof *needs);
    gs_chunks chunks = {0};
    for (size_t k = 0; needs && k < count; k++)
        needs[k] =
            (gs_standing){.config = in->family->points[k / plan->instances] * plan->instances +
                                    (int32_t)(k % plan->instances),
                          .stored = (int32_t)stored,
                          .wanted = (int32_t)wanted,
                          .arithmetic = (gs_arithmetic)precision};
    bool ok = (needs && gs_form_chunks(&chunks, plan, needs, count, size)) ||
              gs_no_memory(check->context);
    for (size_t k = 0; ok && k < chunks.count; k++) {
        gs_chunk *chunk = &chunks.chunk[k];
        while (ok && chunk->next.first < chunk->wanted)
            ok = compare_job(in, (gs_job){.shape = gs_cut_job(chunk), .points = chunk->points});
    }
    gs_chunks_free(&chunks);
    free(needs);
    return ok;
}

static bool has_trials(const gs_plan *plan, const gs_family *family) {
    if (family->settings.precision != GS_AUTO_PRECISION ||
        !gs_repays_trials(family->settings.realizations))
        return false;
    for (int32_t k = 0; k < family->point_count; k++) {
        const gs_curve curve = gs_curve_of(plan, family->points[k] * plan->instances, NULL);
        if (gs_check_for(&curve) == GS_BY_TRIALS)
            return true;
    }
    return false;
}

static bool compare_rounds(comparison *in, gs_precision precision) {
    const gs_settings *s = &in->family->settings;
    int64_t stage = s->relative_sem > 0 ? gs_first_stage(in->family->problems) : s->realizations;
    in->seen_count = 0;
    for (int64_t stored = 0; stored < s->realizations; stored = stage, stage *= 2)
        if (!compare_round(in, precision, stored, GS_MIN(stage, s->realizations)))
            return false;
    return !has_trials(in->check->plan, in->family) ||
           compare_round(in, precision, 0, GS_TRIAL_REALIZATIONS);
}

bool gs_verify_jobs(gs_verifier *check, const gs_family *family) {
    comparison in = {.check = check, .family = family};
    if (check->in_use.device->backend == check->candidates->device.backend)
        return true; /* the reference would run them, and is the judge */
    fputs("  The sweep's own jobs (instances x configurations x realizations), against the CPU's "
          "general kernel:\n",
          check->out);
    for (gs_precision precision = GS_SINGLE; precision <= GS_DOUBLE; precision++)
        if (gs_may_run_in(family, precision) && !compare_rounds(&in, precision))
            return false;
    if (in.jobs > LINES_SHOWN)
        fprintf(check->out, "  and %s more, of which only mismatches are shown\n",
                gs_count_text(in.jobs - LINES_SHOWN).text);
    return true;
}
