/* gpusweep verify, and gpusweep devices */
#include "cli/cli.h"
#include "engine/compare.h"
#include "engine/runner.h"
#include "theory/rounding.h"

#include <stdlib.h>
#include <string.h>

enum {
    CONFIGS = 19,
    REALIZATIONS = 70,
    MOST_FAMILIES = 8,
    MOST_SHAPES = 4,
    TOTALS = CONFIGS * GS_SLICE_RECORDS
};
enum { REFERENCE, WIDEST_CPU }; /* the first candidates */

typedef struct {
    const gs_plan *plan;
    const gs_options *options;
    gs_candidate candidates[GS_MAX_CANDIDATES];
    int count, mismatches;
    gs_devices in_use;
    gs_context *context;
} verifier;

static void print_agreement(gs_agreement agreement) {
    if (agreement.identical)
        printf(" %-20s", "identical");
    else
        printf(" within %-13.1e", agreement.worst);
}

/* A route that does not suit, or a rule without a compiler, is skipped. False after a failure. */
static bool is_skipped(const gs_device *device, const gs_batch *batch, const char *name,
                       gs_context *context) {
    gs_context why = {0};
    if (context->status != GS_BAD_INPUT && device->backend->prepare(device, batch, &why))
        return false;
    printf("  %-18s skipped: %s\n", name, context->error);
    context->status = GS_OK;
    return true;
}

/* Under "auto", single precision has to agree with the reference only where it would be used. */
static bool would_be_trusted(const gs_family *family, const gs_slice *slice,
                             const gs_sums *totals) {
    for (int c = 0; c < slice->batch.configs && slice->batch.precision == GS_SINGLE &&
                    family->settings.precision == GS_AUTO_PRECISION;
         c++) {
        const gs_curve curve = {family->problems,
                                &slice->config[c],
                                family->setups->spectrum,
                                slice->times,
                                totals + (size_t)c * GS_SLICE_RECORDS,
                                GS_SLICE_RECORDS};
        if (curve.problem->rule || gs_needs_double(curve.problem, curve.config, curve.spectrum) ||
            gs_rounding_risk(&curve) > 1)
            return false;
    }
    return true;
}

static bool compare_backends(verifier *check, const gs_family *family, gs_precision precision,
                             gs_slice *slice, gs_sums (*totals)[TOTALS]) {
    const size_t sums = (size_t)slice->batch.configs * GS_SLICE_RECORDS;
    slice->batch.precision = precision;
    printf("  %-18s %-20s %-20s\n", gs_precision_names[GS_ONLY_SINGLE + precision], "against cpu",
           "against reference");
    for (int k = WIDEST_CPU; k < check->count; k++) {
        const gs_candidate *it = &check->candidates[k];
        gs_sums *own = totals[GS_MIN(k, 2)];
        if (!gs_run_totals(&it->device, slice->batch, slice->times, own, NULL, check->context)) {
            if (!is_skipped(&it->device, &slice->batch, it->name, check->context))
                return false;
            if (k == WIDEST_CPU)
                memcpy(own, totals[REFERENCE], sizeof *totals);
            continue;
        }
        const gs_agreement cpu = gs_compare_sums(totals[WIDEST_CPU], own, sums, family->problems),
                           reference =
                               gs_compare_sums(totals[REFERENCE], own, sums, family->problems);
        const bool counts = would_be_trusted(family, slice, own),
                   has_cpu = memcmp((const void *)totals[WIDEST_CPU],
                                    (const void *)totals[REFERENCE], sums * sizeof(gs_sums)) != 0;
        const bool ok = (reference.close || !counts) &&
                        (!has_cpu || (gs_must_be_identical(&it->device, family->problems)
                                          ? cpu.identical
                                          : cpu.close || !counts));
        printf("  %-18s", it->name);
        print_agreement(cpu);
        print_agreement(reference);
        puts(!ok               ? " MISMATCH"
             : reference.close ? " ok"
                               : " too coarse, so \"auto\" would use double");
        check->mismatches += !ok;
    }
    return true;
}

/* Runs the first steps of a job on the device that will run it, and on the CPU's general kernel,
 * which compare_backends has tied to the reference. */
static bool compare_job(verifier *check, gs_job *job) {
    const gs_plan *plan = check->plan;
    const gs_device *device = check->in_use.device;
    gs_device judge = check->candidates[WIDEST_CPU].device;
    gs_arena arena = {0};
    char name[GS_NAME_BYTES] = "";
    gs_batch batch = gs_batch_of(job, plan, gs_new(&arena, gs_config, (size_t)job->shape.configs));
    const double per_step = (double)gs_batch_lanes(&batch) * batch.problems->graph->agents;
    const int64_t times[] = {
        0, (int64_t)fmin(batch.problems->constants.iterations, fmax(3, fmin(200, 1e7 / per_step)))};
    const size_t sums = (size_t)batch.parts * batch.configs * GS_COUNT(times);
    gs_sums *expected = gs_new(&arena, gs_sums, sums), *found = gs_new(&arena, gs_sums, sums);
    judge.specialise = GS_NEVER;
    batch.records = GS_COUNT(times);
    bool ok = (!arena.failed || gs_no_memory(check->context)) &&
              gs_run_totals(&judge, batch, times, expected, NULL, check->context);
    batch.kernel_name = name;
    if (ok && (ok = gs_run_totals(device, batch, times, found, NULL, check->context))) {
        const gs_agreement agreement = gs_compare_sums(expected, found, sums, batch.problems);
        const bool agrees =
            agreement.identical ||
            (agreement.close &&
             !gs_must_be_identical(&(gs_device){device->backend, .route = strstr(name, "sparse")
                                                                              ? GS_ROUTE_SPARSE
                                                                              : GS_ROUTE_FUSED},
                                   batch.problems));
        printf(
            "  %-6s %d x %d x %d on %s, %s:", gs_precision_names[GS_ONLY_SINGLE + batch.precision],
            batch.parts, batch.configs, batch.realizations, device->backend->name, name);
        printf(agreement.identical ? " identical" : " within %.1e", agreement.worst);
        puts(agrees ? ", ok" : ", MISMATCH");
        check->mismatches += !agrees;
    }
    ok = ok || is_skipped(&judge, &batch, device->backend->name, check->context);
    gs_arena_free(&arena);
    return ok;
}

/* The jobs that a run into an empty folder would hand out, each shape once. */
static bool compare_jobs(verifier *check, const gs_family *family, gs_precision precision) {
    const gs_plan *plan = check->plan;
    const gs_settings *s = &family->settings;
    const size_t count = (size_t)family->point_count * plan->instances;
    gs_standing *needs = calloc(count, sizeof *needs);
    gs_chunks chunks = {0};
    gs_job_shape seen[MOST_SHAPES];
    int shapes = 0;
    for (size_t k = 0; needs && k < count; k++)
        needs[k] = (gs_standing){
            {0},
            family->points[k / plan->instances] * plan->instances + (int32_t)(k % plan->instances),
            0,
            (int32_t)GS_MIN(s->realizations, s->relative_sem > 0 ? GS_BLOCK : s->realizations),
            (gs_arithmetic)precision};
    bool ok =
        (needs && gs_form_chunks(&chunks, plan, needs, count,
                                 gs_job_size_for(plan, check->in_use.device, check->in_use.count,
                                                 check->options, false))) ||
        gs_no_memory(check->context);
    for (gs_chunk *chunk = chunks.chunk; ok && chunk < chunks.chunk + chunks.count; chunk++)
        while (ok && shapes < MOST_SHAPES && chunk->next.first < chunk->wanted) {
            gs_job job = {gs_cut_job(chunk), chunk->points};
            int k = 0;
            while (k < shapes &&
                   (seen[k].parts != job.shape.parts || seen[k].configs != job.shape.configs ||
                    seen[k].realizations != job.shape.realizations))
                k++;
            job.shape.first = 0;
            seen[k] = job.shape;
            ok = k < shapes || (shapes++, compare_job(check, &job));
        }
    gs_chunks_free(&chunks);
    free(needs);
    return ok;
}

static bool verify_family(verifier *check, const gs_family *family) {
    const int choice = family->settings.precision, first = choice == GS_ONLY_DOUBLE,
              last = choice != GS_ONLY_SINGLE;
    gs_slice slice;
    gs_sums totals[3][TOTALS];
    gs_cut_slice(&slice, check->plan, family, CONFIGS, REALIZATIONS, 2e7);
    printf("%s on %s agents: %d configurations, %d realizations, %s of %s steps\n",
           family->variant->layer.name ? family->variant->layer.name
                                       : family->settings.method->name,
           gs_count_text(family->problems->graph->agents).text, slice.batch.configs,
           slice.batch.realizations, gs_count_text(slice.times[GS_SLICE_RECORDS - 1]).text,
           gs_count_text(family->settings.iterations).text);
    if (choice == GS_ONLY_SINGLE)
        gs_note(check->context, "warning: with precision = \"single\", rounding can decide a "
                                "longer run than the one that is compared here; use \"auto\"");
    bool ok = gs_run_totals(&check->candidates[REFERENCE].device, slice.batch, slice.times,
                            totals[REFERENCE], NULL, check->context);
    for (int precision = first; ok && precision <= last; precision++)
        ok = compare_backends(check, family, (gs_precision)precision, &slice, totals);
    if (ok)
        puts("  The sweep's own jobs (instances x configurations x realizations), against the "
             "CPU's general kernel:");
    for (int precision = first; ok && precision <= last; precision++)
        ok = compare_jobs(check, family, (gs_precision)precision);
    return ok;
}

GS_COMMAND(gs_command_verify) {
    verifier check = {plan, &call->options, .context = context};
    gs_context absent = {0}, quiet = {0};
    check.count = gs_list_candidates(check.candidates, &call->options, true, &absent);
    if (!gs_choose_devices(&check.in_use, plan, &call->options, &quiet))
        return gs_fail(context, "%s", quiet.error);
    const int families = GS_MIN(plan->family_count, MOST_FAMILIES);
    for (int k = 0; k < families; k++)
        if (!verify_family(
                &check,
                &plan->families[(int64_t)k * (plan->family_count - 1) / GS_MAX(families - 1, 1)]))
            return false;
    gs_release_devices(&check.in_use);
    if (absent.status != GS_OK)
        printf("cuda skipped: %s\n", absent.error);
    if (check.mismatches)
        return gs_fail(
            context,
            "%d mismatches; trust only --backend reference for this sweep, and report this table",
            check.mismatches);
    puts("All backends that ran agree.");
    return true;
}

GS_COMMAND(gs_command_devices) {
    (void)plan, (void)context;
    gs_candidate candidates[GS_MAX_CANDIDATES];
    gs_context absent = {0};
    const int count = gs_list_candidates(candidates, &call->options, true, &absent);
    for (const gs_candidate *it = candidates; it < candidates + count; it++)
        if (it->device.route == GS_ROUTE_FUSED)
            printf("cuda %-5d %s\n", it->device.variant, it->device.hardware);
        else if (it->device.route == GS_ROUTE_AUTO)
            printf("%-10s %s\n", it->device.backend->name, it->device.hardware);
    if (absent.status != GS_OK)
        printf("%-10s none: %s\n", "cuda", absent.error);
    return true;
}
