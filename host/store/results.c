#include "store/results.h"

#include "theory/rounding.h"

#include <stdlib.h>
#include <string.h>

/* The bound on rounding is several times too large, and a finished result is not given up lightly.
 */
static const double RISK_OF_STORED = 3;

typedef struct {
    gs_results *results;
    gs_standing *standing;
    const gs_settings *settings;
    gs_curve curve;
    gs_context *context;
    bool failed;
} inquiry;

/* Whether the standing's key has `wanted` realizations; if so, their totals are loaded. */
static bool is_stored(inquiry *in, int64_t wanted, gs_sums *totals) {
    gs_store *store = in->results->store;
    gs_standing *standing = in->standing;
    const int records = in->curve.records;
    int64_t stored = 0;
    in->failed =
        in->failed || !gs_store_progress(store, standing->key, wanted, &stored, in->context);
    standing->stored = (int32_t)stored;
    standing->wanted = (int32_t)wanted;
    if (stored < wanted)
        return false;
    in->failed =
        !gs_store_load(store, &(gs_result){standing->key, wanted, records, totals}, in->context) ||
        (in->results->keeping && !gs_store_keep(store, standing->key, wanted, in->context));
    for (int k = 0; k < records; k++)
        gs_sums_merge(&totals[k], &totals[records + k]);
    return !in->failed;
}

static void aim_at(const inquiry *in, gs_arithmetic arithmetic, gs_result_kind kind) {
    in->standing->arithmetic = arithmetic;
    in->standing->kind = kind;
    in->standing->key = gs_result_key(in->results->plan, in->standing->config, arithmetic, kind);
}

static bool is_served_by_first_version(inquiry *in, gs_arithmetic arithmetic) {
    gs_standing *standing = in->standing;
    const gs_curve *curve = &in->curve;
    standing->arithmetic = arithmetic;
    if (in->settings->relative_sem > 0 || in->settings->output.samples ||
        !gs_first_version_key(in->results->plan, standing->config, arithmetic, &standing->key) ||
        !is_stored(in, in->settings->realizations, in->results->totals))
        return false;
    standing->replaces_single = arithmetic == GS_IN_SINGLE &&
                                in->settings->precision == GS_AUTO_PRECISION &&
                                !(gs_rounding_risk(curve) <= RISK_OF_STORED);
    return !standing->replaces_single;
}

typedef enum { UNFINISHED, FINISHED, TOO_COARSE } progress;

/* A rule that its pilot has cleared may still diverge in single precision alone. */
static bool is_too_coarse(const inquiry *in) {
    const int last = in->curve.records - 1;
    return in->curve.problem->rule
               ? in->curve.totals[last].diverged && !in->results->pilot[last].diverged
               : !(gs_rounding_risk(&in->curve) <= 1);
}

/* Goes through 64, 128, ... realizations under relative_sem, and else straight to all of them. */
static progress follow_stages(inquiry *in, gs_arithmetic arithmetic, bool checked) {
    const gs_settings *s = in->settings;
    const gs_sums *last = &in->results->totals[in->curve.records - 1];
    aim_at(in, arithmetic, (gs_result_kind)s->output.samples);
    for (int64_t stage = s->relative_sem > 0 ? GS_BLOCK : s->realizations;; stage *= 2) {
        if (!is_stored(in, GS_MIN(stage, s->realizations), in->results->totals))
            return UNFINISHED;
        if (checked && is_too_coarse(in))
            return TOO_COARSE;
        if (stage >= s->realizations || last->diverged ||
            sqrt(last->ace_spread / (last->count - 1) / last->count) <= s->relative_sem * last->ace)
            return FINISHED;
    }
}

static progress run_pilots(inquiry *in) {
    gs_curve in_double = in->curve;
    in_double.totals = in->results->pilot;
    if (in->settings->realizations <= 4 * (int64_t)GS_PILOT_REALIZATIONS)
        return TOO_COARSE; /* they would cost more than they save */
    aim_at(in, GS_IN_DOUBLE, GS_PILOT_RESULT);
    if (!is_stored(in, GS_PILOT_REALIZATIONS, in->results->pilot))
        return UNFINISHED;
    if (gs_is_too_fine(&in_double))
        return TOO_COARSE;
    aim_at(in, GS_IN_SINGLE, GS_PILOT_RESULT);
    if (!is_stored(in, GS_PILOT_REALIZATIONS, in->results->totals))
        return UNFINISHED;
    return gs_pilots_agree(&in_double, in->results->totals) ? FINISHED : TOO_COARSE;
}

static progress choose_precision(inquiry *in) {
    const gs_curve *curve = &in->curve;
    const gs_precision_choice choice = (gs_precision_choice)in->settings->precision;
    if (choice != GS_ONLY_DOUBLE && is_served_by_first_version(in, GS_IN_SINGLE))
        return FINISHED;
    if (choice != GS_AUTO_PRECISION)
        return follow_stages(in, choice == GS_ONLY_SINGLE ? GS_IN_SINGLE : GS_IN_DOUBLE, false);
    progress single = in->standing->replaces_single ||
                              gs_needs_double(curve->problem, curve->config, curve->spectrum)
                          ? TOO_COARSE
                      : curve->problem->rule ? run_pilots(in)
                                             : FINISHED;
    if (single == FINISHED)
        single = follow_stages(in, GS_IN_SINGLE, true);
    return single == TOO_COARSE ? follow_stages(in, GS_IN_DOUBLE, false) : single;
}

bool gs_look_up(gs_results *results, int32_t config, gs_standing *standing, gs_context *context) {
    const gs_plan *plan = results->plan;
    const gs_point *point = gs_point_of(plan, config);
    const gs_family *family = &plan->families[point->family];
    if (!results->totals) {
        results->totals = gs_new(&results->arena, gs_sums, 2 * (size_t)GS_MAX_RECORDS);
        results->pilot = gs_new(&results->arena, gs_sums, 2 * (size_t)GS_MAX_RECORDS);
    }
    if (results->arena.failed)
        return gs_no_memory(context);
    *standing = (gs_standing){.config = config};
    inquiry in = {results,
                  standing,
                  &family->settings,
                  {gs_problem_of(plan, config), &point->config, gs_setup_of(plan, config)->spectrum,
                   family->times, results->totals, family->records},
                  context};
    const bool by_reference =
        results->by_reference || (choose_precision(&in) == UNFINISHED && results->no_compiler &&
                                  results->no_compiler[point->family]);
    if (by_reference && !is_served_by_first_version(&in, GS_BY_REFERENCE))
        follow_stages(&in, GS_BY_REFERENCE, false);
    return !in.failed;
}

static gs_digest block_key(gs_digest key, int32_t block) {
    GS_DIGEST_REALS(&key, block);
    return key;
}

static bool get_block(gs_store *store, gs_digest key, int32_t block,
                      gs_final_error errors[GS_BLOCK], bool *found, gs_context *context) {
    void *bytes = NULL;
    size_t size = 0;
    const bool ok = gs_store_get_blob(store, block_key(key, block), &bytes, &size, context);
    *found = size == GS_BLOCK * sizeof *errors;
    if (*found)
        memcpy(errors, bytes, size);
    free(bytes);
    return ok;
}

bool gs_save_samples(gs_store *store, gs_digest key, int32_t first, int32_t count,
                     const gs_sample *samples, gs_context *context) {
    for (int32_t r = first, end = first + count; r < end;) {
        const int32_t block = r / GS_BLOCK;
        gs_final_error errors[GS_BLOCK] = {{0}};
        bool found = false;
        if (!get_block(store, key, block, errors, &found, context))
            return false;
        for (; r < end && r / GS_BLOCK == block; r++, samples++)
            errors[r % GS_BLOCK] = (gs_final_error){
                sqrt(samples->bias * samples->bias + samples->disagreement), samples->bias};
        if (!gs_store_put_blob(store, block_key(key, block), errors, sizeof errors, context))
            return false;
    }
    return true;
}

bool gs_load_samples(gs_store *store, gs_digest key, int32_t block, gs_final_error errors[GS_BLOCK],
                     gs_context *context) {
    bool found = false;
    return get_block(store, key, block, errors, &found, context) &&
           (found ||
            gs_fail(
                context,
                "the samples in " GS_STORE_NAME
                " are damaged; restore it from a backup, or run the sweep into another folder"));
}
