#include "store/results.h"

#include "theory/subject.h"

#include <string.h>

/* The estimate of rounding is several times too large, and 0.1.0 had no other precision, so its
 * results are not given up lightly. */
static const double RISK_IN_0_1 = 3;

typedef struct {
    gs_results *results;
    gs_standing *standing;
    const gs_settings *settings;
    gs_curve curve;      /* its totals are the results' */
    bool only_in_0_2;    /* it looks only under the keys of release 0.2.0 */
    bool has_old_single; /* an earlier release finished it in single precision */
    gs_context *context;
    bool failed;
} inquiry;

typedef enum { UNFINISHED, FINISHED, TOO_COARSE } progress;

static int64_t count_under(inquiry *in, gs_digest key, int64_t wanted) {
    int64_t stored = 0;
    in->failed =
        in->failed || !gs_store_progress(in->results->store, key, wanted, &stored, in->context);
    return stored;
}

static void load(inquiry *in, const gs_result *result) {
    gs_store *store = in->results->store;
    in->failed = in->failed || !gs_store_load(store, result, in->context) ||
                 (in->results->keeping &&
                  !gs_store_keep(store, result->key, result->realizations, in->context));
}

/* Points `standing` at a result, and finds how many of `wanted` realizations the store has. */
static bool is_finished(inquiry *in, gs_standing *standing, gs_release release,
                        gs_arithmetic arithmetic, gs_result_kind kind, int64_t wanted) {
    standing->release = release;
    standing->arithmetic = arithmetic;
    standing->kind = kind;
    standing->wanted = (int32_t)wanted;
    standing->stored = 0;
    if (!gs_key_in(release, in->results->plan, standing->config, arithmetic, kind, &standing->key))
        return false;
    standing->stored = (int32_t)count_under(in, standing->key, wanted);
    for (int extra = 0; extra < GS_EXTRAS && release == GS_THIS_RELEASE; extra++)
        if (gs_has_extra(gs_family_of(in->results->plan, standing->config), kind, extra) &&
            count_under(in, gs_extra_key(standing->key, extra), wanted) != standing->stored)
            standing->stored = 0; /* it was stored before that extra was measured */
    return standing->stored == wanted && !in->failed;
}

/* `totals` needs room for twice the records. */
static void load_totals(inquiry *in, const gs_standing *finished, gs_sums *totals) {
    const int records =
        gs_records_of(gs_family_of(in->results->plan, finished->config), finished->kind);
    load(in,
         &(gs_result){finished->key, finished->wanted, (size_t)records * sizeof *totals, totals});
    for (int k = 0; k < records; k++)
        gs_sums_merge(&totals[k], &totals[records + k]);
}

/* Repeats the first step of a result of 0.2.0, and sees whether it gives the stored bits. Until
 * that step has run, the standing asks for it. */
static progress audit(inquiry *in, const gs_standing *old, bool *passed) {
    gs_sums first_step[4];
    gs_standing repeat = *in->standing;
    if (!is_finished(in, &repeat, GS_THIS_RELEASE, old->arithmetic, GS_AUDIT_RESULT, old->wanted)) {
        *in->standing = repeat;
        return UNFINISHED;
    }
    load_totals(in, &repeat, first_step);
    load_totals(in, old, in->results->totals);
    *passed = !memcmp((const void *)first_step, (const void *)in->results->totals,
                      2 * sizeof *first_step);
    return FINISHED;
}

static bool has_diverged(inquiry *in, const gs_standing *finished) {
    bool any = false;
    load_totals(in, finished, in->results->totals);
    for (int k = 0; k < in->curve.records; k++)
        any |= in->results->totals[k].diverged > 0;
    return any;
}

/* Moves the standing to the result of 0.2.0, where that has come further and is right. */
static void consider_0_2(inquiry *in) {
    gs_standing *standing = in->standing, old = *standing;
    const bool finished =
        is_finished(in, &old, GS_RELEASE_0_2, old.arithmetic, old.kind, old.wanted);
    if (old.stored <= standing->stored)
        return;
    const gs_old_verdict verdict =
        gs_judge_old_result(&in->results->old_memo, in->results->plan, old.config, old.arithmetic);
    bool right = !verdict.fault;
    if (verdict.fault == GS_FAULT_OF_LOST_LINKS && finished)
        right = !has_diverged(in, &old);
    if (verdict.shows_in_first_step && finished && audit(in, &old, &right) == UNFINISHED)
        return;
    if (!right)
        standing->replaces = verdict.fault;
    else if (finished || !verdict.has_other_bits)
        *standing = old;
}

/* The means of an extra that is one sum, if the result has it. `means` needs room for twice the
 * records. */
static void load_means(inquiry *in, gs_extra_kind extra, double *means) {
    const gs_standing *finished = in->standing;
    const int records = in->curve.records;
    if (!gs_has_extra(gs_family_of(in->results->plan, finished->config), finished->kind, extra))
        return;
    load(in, &(gs_result){gs_extra_key(finished->key, extra), finished->wanted,
                          (size_t)records * sizeof *means, means});
    for (int k = 0; k < records; k++)
        means[k] = (means[k] + means[records + k]) / finished->wanted;
}

/* Whether so many realizations are stored; if so, their totals are loaded. */
static bool has_stage(inquiry *in, gs_arithmetic arithmetic, int64_t wanted) {
    gs_standing *standing = in->standing;
    is_finished(in, standing, GS_THIS_RELEASE, arithmetic,
                (gs_result_kind)in->settings->output.samples, wanted);
    if (in->only_in_0_2)
        standing->stored = 0;
    if (in->results->has_old && standing->stored < wanted)
        consider_0_2(in);
    if (standing->stored < standing->wanted)
        return false;
    load_totals(in, standing, in->results->totals);
    load_means(in, GS_COST_GAPS, in->results->cost_gaps);
    load_means(in, GS_BROADCASTS, in->results->broadcasts);
    return !in->failed;
}

/* Whether stochastic rounding has a real choice at most steps. Values that start on the levels
 * leave them only rarely. */
static bool rounds_freely(const gs_problem *problem) {
    const gs_channel *c = &problem->channel;
    double variance = 0;
    for (int32_t i = 0; i < problem->graph->agents; i++) {
        const double position = (problem->initial[i] - c->low) / gs_level_spacing(c),
                     part = position - floor(position);
        variance += part * (1 - part) / problem->graph->agents;
    }
    return variance > 0.05;
}

/* A standard error cannot see an event that has not happened yet. An error that is a sum of
 * many small disturbances has no such events. */
int64_t gs_first_stage(const gs_problem *problem) {
    const bool light_tailed =
        gs_is_plain_anchored(problem) && (!problem->channel.bits || rounds_freely(problem));
    return light_tailed ? GS_BLOCK : 16 * GS_BLOCK;
}

/* Whether a result in single precision fails the check that it was run under. */
typedef bool coarseness(const inquiry *in);

static bool fails_estimate(const inquiry *in) {
    return !(gs_rounding_risk(&in->curve) <= 1);
}

/* The trials vouch only for realizations like them. One that diverges where they do not, or whose
 * error is many times theirs, may have met a rare event that single precision gets wrong. */
static bool is_unlike_trials(const inquiry *in) {
    enum { MANY_TIMES = 8 };
    for (int k = 0; k < in->curve.records; k++) {
        const gs_sums *all = &in->curve.totals[k], *trials = &in->results->trials[GS_DOUBLE][k];
        if (!trials->diverged && (all->diverged || all->ace_max > MANY_TIMES * trials->ace_max))
            return true;
    }
    return false;
}

/* Doubles the realizations under relative_sem, and else goes straight to all of them. */
static progress follow_stages(inquiry *in, gs_arithmetic arithmetic, coarseness *is_too_coarse) {
    const gs_settings *s = in->settings;
    const gs_sums *last = &in->results->totals[in->curve.records - 1];
    for (int64_t stage = s->relative_sem > 0 ? gs_first_stage(in->curve.problem) : s->realizations;;
         stage *= 2) {
        if (!has_stage(in, arithmetic, GS_MIN(stage, s->realizations)))
            return UNFINISHED;
        if (is_too_coarse && is_too_coarse(in))
            return TOO_COARSE;
        if (stage >= s->realizations || last->diverged ||
            sqrt(last->ace_spread / (last->count - 1) / last->count) <= s->relative_sem * last->ace)
            return FINISHED;
    }
}

static bool has_trials(inquiry *in, gs_standing *standing, gs_release release,
                       gs_precision precision) {
    if (!is_finished(in, standing, release, (gs_arithmetic)precision, GS_TRIAL_RESULT,
                     GS_TRIAL_REALIZATIONS))
        return false;
    load_totals(in, standing, in->results->trials[precision]);
    return true;
}

/* The trials fill no whole block, so their errors are the second half of what is loaded. */
static const gs_own_error *load_trial_errors(inquiry *in, gs_precision precision) {
    const size_t count = (size_t)in->curve.records * GS_TRIAL_REALIZATIONS;
    gs_own_error *errors = in->results->trial_errors[precision];
    load(in, &(gs_result){gs_extra_key(in->standing->key, GS_TRIAL_ERRORS), GS_TRIAL_REALIZATIONS,
                          count * sizeof *errors, errors});
    return errors + count;
}

static progress run_trials(inquiry *in) {
    gs_curve curve = in->curve;
    curve.totals = in->results->trials[GS_DOUBLE];
    if (!gs_repays_trials(in->settings->realizations) && !in->has_old_single)
        return TOO_COARSE;
    if (!has_trials(in, in->standing, GS_THIS_RELEASE, GS_DOUBLE))
        return UNFINISHED;
    if (gs_is_too_fine(&curve))
        return TOO_COARSE;
    const gs_own_error *in_double = load_trial_errors(in, GS_DOUBLE);
    if (!has_trials(in, in->standing, GS_THIS_RELEASE, GS_SINGLE))
        return UNFINISHED;
    const gs_own_error *in_single = load_trial_errors(in, GS_SINGLE);
    for (int k = 0; k < curve.records * GS_TRIAL_REALIZATIONS; k += GS_TRIAL_REALIZATIONS)
        if (!gs_trials_agree(curve.problem, in_double + k, in_single + k))
            return TOO_COARSE;
    return FINISHED;
}

static progress try_single(inquiry *in) {
    const gs_precision_check check = gs_check_for(&in->curve);
    if (check == GS_BY_ESTIMATE)
        return follow_stages(in, GS_IN_SINGLE, fails_estimate);
    const progress trials = check == GS_BY_TRIALS ? run_trials(in) : TOO_COARSE;
    return trials == FINISHED ? follow_stages(in, GS_IN_SINGLE, is_unlike_trials) : trials;
}

/* 0.1.0 had neither samples nor stages, and its unfinished results cannot be continued. */
static bool is_finished_in_0_1(inquiry *in, gs_arithmetic arithmetic) {
    const gs_settings *s = in->settings;
    if (!in->results->has_old || s->relative_sem > 0 ||
        !is_finished(in, in->standing, GS_RELEASE_0_1, arithmetic,
                     (gs_result_kind)s->output.samples, s->realizations))
        return false;
    load_totals(in, in->standing, in->results->totals);
    return !in->failed;
}

static bool old_single_holds(inquiry *in) {
    gs_standing trials = *in->standing;
    if (!in->curve.problem->rule)
        return gs_old_estimate_holds(&in->curve);
    return has_trials(in, &trials, GS_RELEASE_0_2, GS_DOUBLE) &&
           has_trials(in, &trials, GS_RELEASE_0_2, GS_SINGLE) &&
           gs_old_trials_hold(&in->curve, in->results->trials[GS_DOUBLE],
                              in->results->trials[GS_SINGLE]);
}

/* Serves what "auto" chose in 0.2.0, without new trials. True if that settles the standing, which
 * may be an audit that is due. */
static bool is_settled_by_0_2(inquiry *in) {
    in->only_in_0_2 = true;
    const bool has_single = follow_stages(in, GS_IN_SINGLE, NULL) == FINISHED;
    const bool settled =
        (has_single && old_single_holds(in)) || in->standing->kind == GS_AUDIT_RESULT ||
        follow_stages(in, GS_IN_DOUBLE, NULL) == FINISHED || in->standing->kind == GS_AUDIT_RESULT;
    in->only_in_0_2 = false;
    in->has_old_single |= has_single;
    return settled;
}

/* Serves the result of 0.1.0 that has just been found, unless rounding may have decided it. True if
 * that settles the standing, which may be trials that are due. */
static bool is_settled_by_0_1(inquiry *in) {
    const gs_curve *curve = &in->curve;
    in->has_old_single = true;
    if (!(gs_rounding_risk(curve) <= RISK_IN_0_1))
        return false;
    if (curve->problem->rule || curve->totals[curve->records - 1].diverged ||
        !gs_may_enlarge_rounding(curve))
        return true;
    const progress trials = run_trials(in);
    return trials == UNFINISHED || (trials == FINISHED && is_finished_in_0_1(in, GS_IN_SINGLE));
}

static void choose_precision(inquiry *in) {
    const gs_precision_choice choice = (gs_precision_choice)in->settings->precision;
    const bool in_0_1 = choice != GS_ONLY_DOUBLE && is_finished_in_0_1(in, GS_IN_SINGLE);
    if (in_0_1 && (choice == GS_ONLY_SINGLE || is_settled_by_0_1(in)))
        return;
    if (choice != GS_AUTO_PRECISION) {
        follow_stages(in, choice == GS_ONLY_SINGLE ? GS_IN_SINGLE : GS_IN_DOUBLE, NULL);
        return;
    }
    if (in->results->has_old && is_settled_by_0_2(in))
        return;
    if (!in_0_1 && try_single(in) != TOO_COARSE)
        return;
    if (in->has_old_single)
        in->standing->replaces = GS_FAULT_OF_PRECISION;
    follow_stages(in, GS_IN_DOUBLE, NULL);
}

static bool set_up(gs_results *results, gs_context *context) {
    const size_t room = 2 * (size_t)GS_MAX_RECORDS;
    results->totals = gs_new(&results->arena, gs_sums, room);
    results->cost_gaps = gs_new(&results->arena, double, room);
    results->broadcasts = gs_new(&results->arena, double, room);
    for (int precision = GS_SINGLE; precision <= GS_DOUBLE; precision++) {
        results->trials[precision] = gs_new(&results->arena, gs_sums, room);
        results->trial_errors[precision] =
            gs_new(&results->arena, gs_own_error, room * GS_TRIAL_REALIZATIONS);
    }
    return gs_store_has_old(results->store, &results->has_old, context);
}

bool gs_look_up(gs_results *results, int32_t config, gs_standing *standing, gs_context *context) {
    const gs_plan *plan = results->plan;
    const int32_t family = gs_point_of(plan, config)->family;
    if (!results->totals && !set_up(results, context))
        return false;
    if (results->arena.failed)
        return gs_no_memory(context);
    *standing = (gs_standing){.config = config};
    inquiry in = {.results = results,
                  .standing = standing,
                  .settings = &plan->families[family].settings,
                  .curve = gs_curve_of(plan, config, results->totals),
                  .context = context};
    if (results->has_old && gs_had_unnamed_reference(plan, config))
        standing->replaces = GS_FAULT_OF_REFERENCE;
    if (!results->by_reference)
        choose_precision(&in);
    const bool stands_in =
        standing->stored < standing->wanted && results->no_compiler && results->no_compiler[family];
    if ((results->by_reference || stands_in) && !is_finished_in_0_1(&in, GS_BY_REFERENCE))
        follow_stages(&in, GS_BY_REFERENCE, NULL);
    return !in.failed;
}
