#include "cli/verify.h"
#include "theory/rounding.h"

#include <string.h>

/* The first two fill no whole tile or block, so that partial ones are tried too. */
enum {
    CONFIGS = 19,
    REALIZATIONS = 70,
    FEWEST_REALIZATIONS = 8,
    MOST_PARTS = 32,
    TIMES_PER_DECADE = 2
};

/* What one candidate has shown in one precision, over all instances. */
typedef struct {
    gs_agreement agreement;
    int64_t rows_left_to_double;
    bool has_other_bits, must_have_same_bits; /* as the CPU's widest code */
    const char *skipped;                      /* the reason, or NULL */
} finding;

typedef struct {
    gs_verifier *check;
    const gs_family *family;
    gs_yardstick yardstick;    /* for some of the instances */
    gs_detailed_run of_cpu[2]; /* the widest code's runs of them, by precision */
    finding findings[2][GS_MAX_CANDIDATES];
    gs_arena reasons;
} comparison;

/* Whether "auto" would keep a row in single precision, by the checks that a run makes. */
static bool keeps_single(const comparison *in, const gs_detailed_run *single,
                         const gs_detailed_run *in_double, int row) {
    const gs_batch *batch = &single->batch;
    const gs_problem *problem = &batch->problems[row / batch->configs];
    gs_curve curve = {.problem = problem,
                      .config = &batch->config[row % batch->configs],
                      .spectrum = in->family->setups[problem->instance].spectrum,
                      .times = in->yardstick.times,
                      .totals = single->totals + (size_t)row * batch->records,
                      .records = batch->records};
    const gs_precision_check check = gs_check_for(&curve);
    if (check != GS_BY_TRIALS)
        return check == GS_BY_ESTIMATE && gs_rounding_risk(&curve) <= 1;
    bool agree = true;
    for (int k = 0; k < batch->records; k++)
        agree &= gs_trials_agree(problem, gs_error_in(in_double, row, k, 0),
                                 gs_error_in(single, row, k, 0));
    curve.totals = in_double->totals + (size_t)row * batch->records;
    return agree && !gs_is_too_fine(&curve);
}

static bool measure(comparison *in, const gs_candidate *candidate, const gs_detailed_run *run,
                    const gs_detailed_run *in_double, finding *found) {
    const gs_batch *batch = &run->batch;
    const gs_detailed_run *cpu = &in->of_cpu[batch->precision];
    const int rows = batch->parts * batch->configs;
    bool skipped[MOST_PARTS * CONFIGS] = {false};
    if (batch->precision == GS_SINGLE && in_double->totals)
        for (int row = 0; row < rows; row++) {
            skipped[row] = !keeps_single(in, run, in_double, row);
            found->rows_left_to_double += skipped[row];
        }
    if (cpu->totals && run->totals &&
        memcmp((const void *)cpu->totals, (const void *)run->totals,
               (size_t)rows * batch->records * sizeof(gs_sums)) != 0) {
        found->has_other_bits = true;
        found->must_have_same_bits |=
            gs_must_be_identical(candidate->device.route == GS_ROUTE_SPARSE, batch);
    }
    return gs_measure_run(&in->yardstick, run, skipped, &found->agreement, in->check->context);
}

/* Double precision comes first, since the choice of single depends on it. */
static bool try_candidate(comparison *in, int index) {
    const gs_candidate *candidate = &in->check->candidates[index];
    gs_context *context = in->check->context;
    gs_detailed_run runs[2] = {0};
    for (int precision = GS_DOUBLE; precision >= GS_SINGLE; precision--) {
        finding *found = &in->findings[precision][index];
        gs_batch batch = in->yardstick.batch;
        batch.precision = (gs_precision)precision;
        if (!gs_may_run_in(in->family, batch.precision))
            continue;
        if (!gs_run_in_detail(&runs[precision], &candidate->device, batch, in->yardstick.times,
                              in->yardstick.arena, context)) {
            if (!gs_is_unsuited(&candidate->device, &batch, context)) {
                gs_prefix_error(context, "%s, in %s precision", candidate->name,
                                gs_precision_names[GS_ONLY_SINGLE + precision]);
                return false;
            }
            found->skipped = gs_format(&in->reasons, "%s", context->error);
            runs[precision].totals = NULL;
            continue;
        }
        in->check->ran_on_gpu |= gs_is_gpu(&candidate->device);
        if (index == GS_WIDEST_CPU)
            in->of_cpu[precision] = runs[precision];
        if (!measure(in, candidate, &runs[precision], &runs[GS_DOUBLE], found))
            return false;
    }
    return true;
}

static bool is_wrong(const finding *found) {
    return found->agreement.wrong_rows || found->must_have_same_bits;
}

static const char *verdict_on(const finding *found) {
    if (found->skipped && !found->agreement.compared)
        return "skipped";
    if (is_wrong(found))
        return "MISMATCH";
    return found->agreement.rows_decided_by_rounding ? "ROUNDING DECIDES" : "ok";
}

static json_t *finding_json(const char *name, const finding *found) {
    const gs_agreement *agreement = &found->agreement;
    const bool ran = !found->skipped || agreement->compared;
    return json_pack(
        "{s:s, s:s, s:o, s:I, s:I, s:o?, s:o}", "name", name, "verdict", verdict_on(found),
        "identical", ran ? json_boolean(!found->has_other_bits) : json_null(), "compared",
        (json_int_t)agreement->compared, "too_sensitive", (json_int_t)agreement->too_sensitive,
        "largest_gap", agreement->compared ? json_real(agreement->worst) : NULL, "skipped",
        found->skipped ? gs_json_text(found->skipped) : json_null());
}

static void print_finding(gs_verifier *check, const char *name, const finding *found) {
    const gs_agreement *agreement = &found->agreement;
    if (found->skipped)
        fprintf(check->out, "  %-18s skipped: %s\n", name, found->skipped);
    if (found->skipped && !agreement->compared)
        return;
    fprintf(check->out, "  %-18s %-20s", name, found->has_other_bits ? "other bits" : "identical");
    if (agreement->compared)
        fprintf(check->out, " within %-13.1e", agreement->worst);
    else
        fprintf(check->out, " %-20s", "not compared");
    fprintf(check->out, " %s", verdict_on(found));
    if (agreement->too_sensitive)
        fprintf(check->out, "; %.3g%% of the errors are too sensitive to judge",
                100.0 * (double)agreement->too_sensitive / (double)agreement->compared);
    if (found->rows_left_to_double)
        fprintf(check->out, "; \"auto\" takes double for %s row%s",
                gs_count_text(found->rows_left_to_double).text,
                gs_plural(found->rows_left_to_double));
    fputc('\n', check->out);
    check->mismatches += is_wrong(found);
    check->decided_by_rounding += agreement->rows_decided_by_rounding > 0;
}

static void print_findings(const comparison *in, int64_t steps) {
    gs_verifier *check = in->check;
    const gs_family *family = in->family;
    fprintf(check->out,
            "%s on %s agents: %s instance%s, %d configuration%s, %d realizations, %s of %s steps\n",
            gs_family_name(family), gs_count_text(family->problems->graph->agents).text,
            gs_count_text(check->plan->instances).text, gs_plural(check->plan->instances),
            in->yardstick.batch.configs, gs_plural(in->yardstick.batch.configs),
            in->yardstick.batch.realizations, gs_count_text(steps).text,
            gs_count_text(family->settings.iterations).text);
    for (gs_precision precision = GS_SINGLE; precision <= GS_DOUBLE; precision++) {
        if (!gs_may_run_in(family, precision))
            continue;
        fprintf(check->out, "  %-18s %-20s %s\n", gs_precision_names[GS_ONLY_SINGLE + precision],
                "against cpu", "against reference");
        for (int k = GS_WIDEST_CPU; k < check->count; k++) {
            const gs_candidate *candidate = &check->candidates[k];
            const finding *found = &in->findings[precision][k];
            if (gs_is_gpu_on_auto(candidate))
                continue;
            print_finding(check, candidate->name, found);
            gs_report_row(check->slices, family, precision, finding_json(candidate->name, found));
        }
    }
}

/* Runs the slice on the instances from `first` on that share a batch, as they would in the
 * sweep. */
static bool try_instances(comparison *in, const gs_slice *slice, int32_t first) {
    const gs_problem *problems = in->family->problems + first;
    gs_arena arena = {0};
    gs_yardstick *yardstick = &in->yardstick;
    *yardstick = (gs_yardstick){
        .batch = slice->batch, .threads = gs_thread_count(in->check->options), .arena = &arena};
    gs_batch *batch = &yardstick->batch;
    batch->problems = problems;
    batch->realizations = GS_MAX(batch->realizations, FEWEST_REALIZATIONS);
    while (batch->parts < GS_MIN(MOST_PARTS, in->check->plan->instances - first) &&
           gs_can_share_batch(problems, &problems[batch->parts]))
        batch->parts++;
    yardstick->times = gs_record_times(slice->times[GS_SLICE_RECORDS - 1], TIMES_PER_DECADE,
                                       &batch->records, &arena);
    memset(in->of_cpu, 0, sizeof in->of_cpu);
    bool ok = yardstick->times || gs_no_memory(in->check->context);
    for (int k = GS_WIDEST_CPU; ok && k < in->check->count; k++)
        ok = gs_is_gpu_on_auto(&in->check->candidates[k]) || try_candidate(in, k);
    gs_arena_free(&arena);
    return ok;
}

bool gs_verify_slices(gs_verifier *check, const gs_family *family, double updates) {
    enum { STEPS_WANTED = 100 };
    const int32_t instances = check->plan->instances;
    const double rows =
        updates / instances / family->problems->graph->agents / STEPS_WANTED / FEWEST_REALIZATIONS;
    comparison in = {.check = check, .family = family};
    gs_slice slice;
    gs_cut_slice(&slice, check->plan, family, (int)fmin(fmax(rows, 3), CONFIGS), REALIZATIONS,
                 updates / instances);
    bool ok = true;
    for (int32_t first = 0; ok && first < instances; first += in.yardstick.batch.parts)
        ok = try_instances(&in, &slice, first);
    if (ok)
        print_findings(&in, slice.times[GS_SLICE_RECORDS - 1]);
    gs_arena_free(&in.reasons);
    return ok;
}
