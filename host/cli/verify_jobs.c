#include "cli/verify.h"
#include "engine/runner.h"
#include "step/lower.h"

#include <string.h>

enum { LINES_SHOWN = 24, MOST_SHAPES = 64 };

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

/* The first steps of one job, and what the CPU's general kernel makes of them. */
typedef struct {
    gs_batch batch;
    int64_t times[2];
    size_t sums;
    gs_sums *expected, *found;
} first_steps;

typedef struct {
    const char *kernel;
    const char *skipped; /* the reason, or NULL */
    bool identical, agrees;
} finding;

static void enter_finding(comparison *in, const gs_batch *batch, finding found) {
    gs_verifier *check = in->check;
    const char *backend = check->in_use.device->backend->name;
    const char *verdict = found.agrees ? "ok" : "MISMATCH";
    const char *bits = found.identical ? "identical," : "other bits,";
    const bool wrong = !found.skipped && !found.agrees;
    if (in->jobs++ < LINES_SHOWN || wrong)
        fprintf(check->out, "  %-6s %d x %d x %d on %s, %s: %s %s\n",
                gs_precision_names[GS_ONLY_SINGLE + batch->precision], batch->parts, batch->configs,
                batch->realizations, backend, found.kernel, found.skipped ? "skipped:" : bits,
                found.skipped ? found.skipped : verdict);
    gs_report_row(check->jobs, in->family, batch->precision,
                  json_pack("{s:[iii], s:s, s:s, s:s, s:o, s:o}", "shape", batch->parts,
                            batch->configs, batch->realizations, "backend", backend, "kernel",
                            found.kernel, "verdict", found.skipped ? "skipped" : verdict,
                            "identical",
                            found.skipped ? json_null() : json_boolean(found.identical), "skipped",
                            found.skipped ? gs_json_text(found.skipped) : json_null()));
    check->mismatches += wrong;
}

/* After a run has failed: true if the device only cannot take the batch, which is then entered. */
static bool skip_if_unsuited(comparison *in, const gs_device *device, const gs_batch *batch,
                             const char *kernel) {
    gs_context *context = in->check->context;
    if (!gs_is_unsuited(device, batch, context)) {
        gs_prefix_error(context, "%s", kernel);
        return false;
    }
    enter_finding(in, batch, (finding){.kernel = kernel, .skipped = context->error});
    return true;
}

/* `kernel` names a GPU's kernel. The CPU names its own. */
static bool compare_on(comparison *in, const gs_device *device, const first_steps *job,
                       const char *kernel) {
    gs_verifier *check = in->check;
    char name[GS_NAME_BYTES];
    snprintf(name, sizeof name, "%s", kernel);
    gs_batch batch = job->batch;
    batch.kernel_name = name;
    if (!gs_run_totals(device, batch, job->times, job->found, NULL, check->context))
        return skip_if_unsuited(in, device, &batch, kernel);
    finding found = {.kernel = name};
    found.identical =
        !memcmp((const void *)job->expected, (const void *)job->found, job->sums * sizeof(gs_sums));
    found.agrees = found.identical;
    /* Where cuSPARSE may add in its own order, the reference judges instead. */
    if (!found.identical && !gs_must_be_identical(device->route == GS_ROUTE_SPARSE, &batch)) {
        gs_agreement agreement = {0};
        if (!gs_measure_device(device, batch, job->times, gs_thread_count(check->options),
                               &agreement, check->context))
            return false;
        found.agrees = !agreement.wrong_rows;
    }
    enter_finding(in, &batch, found);
    return true;
}

/* The clock chooses among a GPU's kernels, and may choose another next time. So all are tried. */
static bool compare_on_gpu(comparison *in, gs_device device, const first_steps *job) {
    gs_kernel_choice choice;
    gs_batch whole_run = job->batch;
    whole_run.records = in->family->records;
    if (!gs_let_gpu_choose(&device, whole_run, &choice, in->check->context))
        return skip_if_unsuited(in, &device, &job->batch, "any kernel");
    if (*choice.why_not_compiled)
        enter_finding(in, &job->batch,
                      (finding){.kernel = "compiled kernels", .skipped = choice.why_not_compiled});
    for (int k = 0; k < choice.count; k++) {
        device.only_kernel = choice.kernel[k].number;
        if (!compare_on(in, &device, job, choice.kernel[k].name))
            return false;
    }
    return true;
}

static bool compare_batch(comparison *in, gs_batch batch, gs_arena *arena) {
    gs_verifier *check = in->check;
    const gs_device *device = check->in_use.device;
    const double per_step = (double)gs_batch_lanes(&batch) * batch.problems->graph->agents;
    const double steps = fmax(3, fmin(200, 1e7 / per_step));
    first_steps job = {.batch = batch,
                       .times = {0, (int64_t)fmin(batch.problems->constants.iterations, steps)}};
    job.batch.records = GS_COUNT(job.times);
    job.sums = (size_t)batch.parts * batch.configs * GS_COUNT(job.times);
    job.expected = gs_new(arena, gs_sums, job.sums);
    job.found = gs_new(arena, gs_sums, job.sums);
    if (arena->failed)
        return gs_no_memory(check->context);
    if (!run_general(check, job.batch, job.times, job.expected))
        return check->context->status == GS_OK; /* the slices have said why it is skipped */
    if (gs_is_gpu(device))
        return compare_on_gpu(in, *device, &job);
    return compare_on(in, device, &job, "any kernel");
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
    const gs_job_size size =
        gs_job_size_for(plan, check->in_use.device, check->in_use.count, check->options, false);
    gs_chunks chunks = {0};
    bool ok = gs_chunks_of_family(&chunks, plan, in->family, size, precision, stored, wanted,
                                  check->context);
    for (size_t k = 0; ok && k < chunks.count; k++) {
        gs_chunk *chunk = &chunks.chunk[k];
        while (ok && chunk->next.first < chunk->wanted)
            ok = compare_job(in, (gs_job){.shape = gs_cut_job(chunk), .points = chunk->points});
    }
    gs_chunks_free(&chunks);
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
