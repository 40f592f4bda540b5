#include "store/old_results.h"

#include "step/lower.h"
#include "store/old_rules.h"

const char *const gs_old_fault_texts[GS_OLD_FAULTS] = {
    [GS_FAULT_OF_PRECISION] = "single precision was too coarse",
    [GS_FAULT_OF_NOISE] = "release 0.2.0 scaled the noise of some instances wrongly",
    [GS_FAULT_OF_POWERS] = "release 0.2.0 did not give powers such as 2^3 exactly",
    [GS_FAULT_OF_NAN] = "release 0.2.0 lost a NaN in a comparison",
    [GS_FAULT_OF_LOST_LINKS] = "release 0.2.0 let a NaN cross links that were down",
    [GS_FAULT_OF_SUMS] = "release 0.2.0 took some sums for 0 wherever `load` was 0",
    [GS_FAULT_OF_REFERENCE] = "release 0.2.0 applied [reference] to rules that never name r"};

static const double EPSILON = 0x1p-24, PROMISED_SHARE = 0.005;

/* A batch scaled all its noise by the unit of its first instance. Which instance that was is not
 * stored, but it came no later than this one. */
static bool follows_other_unit(gs_old_memo *memo, const gs_plan *plan, int32_t config) {
    const gs_family *family = gs_family_of(plan, config);
    if (memo->family != family) {
        int32_t instance = 1;
        while (instance < plan->instances &&
               gs_channel_unit(&family->problems[instance]) == gs_channel_unit(family->problems))
            instance++;
        *memo = (gs_old_memo){family, instance};
    }
    return config % plan->instances >= memo->first_of_other_unit;
}

static gs_old_verdict judge_rule(const gs_problem *problem, const gs_config *config,
                                 gs_arithmetic arithmetic) {
    const gs_channel *c = &problem->channel;
    const gs_old_rule rule = gs_inspect_old_rule(problem, config);
    const bool fast = arithmetic != GS_BY_REFERENCE;
    /* There are two ways for `load` to be 0 while a sum is not: an agent that hears nobody still
     * gets its own noise, or negative weights cancel the others. */
    const bool sums_without_load =
        (gs_has_noise(c) && c->noise_per == GS_PER_AGENT && gs_may_hear_nobody(problem)) ||
        problem->weights->least < 0;
    gs_old_verdict verdict = {.has_other_bits = fast && rule.has_other_bits};
    if (fast && rule.compares_inexact)
        verdict.fault = GS_FAULT_OF_POWERS;
    else if (rule.may_lose_nan)
        verdict.fault = GS_FAULT_OF_NAN;
    else if (rule.guards_sum && sums_without_load)
        verdict.fault = GS_FAULT_OF_SUMS;
    else if (fast && rule.may_send_nan && gs_loses_links(c) && !c->bits)
        verdict.fault = GS_FAULT_OF_LOST_LINKS;
    return verdict;
}

gs_old_verdict gs_judge_old_result(gs_old_memo *memo, const gs_plan *plan, int32_t config,
                                   gs_arithmetic arithmetic) {
    const gs_problem *problem = gs_problem_of(plan, config);
    const gs_channel *c = &problem->channel;
    if (problem->rule)
        return judge_rule(problem, &gs_point_of(plan, config)->config, arithmetic);
    if (arithmetic == GS_BY_REFERENCE || c->noise_std == 0 || problem->tracks ||
        !follows_other_unit(memo, plan, config))
        return (gs_old_verdict){0};
    const bool first_step_may_lack_noise = c->delay || c->noise_formula || c->noise_growth > 0 ||
                                           gs_point_of(plan, config)->config.alpha.formula;
    return (gs_old_verdict){.fault = GS_FAULT_OF_NOISE,
                            .shows_in_first_step = !first_step_may_lack_noise};
}

bool gs_had_unnamed_reference(const gs_plan *plan, int32_t config) {
    const gs_settings *s = &gs_family_of(plan, config)->settings;
    return s->method->traits->own_rule && s->has_reference && !gs_tracks(s);
}

/* A step that enlarges rounding enlarges the noise as much. So it does no harm where such steps
 * come first, as those of a power law do, and the noise is far above the rounding. */
static bool noise_dominates_rounding(const gs_curve *curve) {
    const gs_problem *problem = curve->problem;
    const double size = gs_size_of_states(problem, true);
    const double noise = gs_dither_at(problem, 0) + problem->channel.fading * size;
    return !curve->config->alpha.formula && !curve->config->eta.formula &&
           PROMISED_SHARE * noise > EPSILON * size;
}

bool gs_may_enlarge_rounding(const gs_curve *curve) {
    const gs_channel *c = &curve->problem->channel;
    const bool stays_symmetric =
        curve->problem->weights->symmetric && !c->one_way && !c->delay && !c->hold;
    if (noise_dominates_rounding(curve) || gs_check_for(curve) == GS_BY_ESTIMATE)
        return false;
    return !stays_symmetric || gs_may_overshoot(curve);
}

bool gs_old_estimate_holds(const gs_curve *in_single) {
    const gs_problem *problem = in_single->problem;
    const gs_channel *c = &problem->channel;
    const bool lags = problem->tracks && (c->delay || c->hold || c->asleep > 0);
    return !c->nearest && !lags && gs_rounding_risk(in_single) <= 1 &&
           !gs_may_enlarge_rounding(in_single);
}

/* 0.2.0 compared only the trials' mean ACE, with room for stochastic roundings that flip. Their
 * mean bias is stored too, and shows a drift: as much of its gap counts as rounding could cause. */
bool gs_old_trials_hold(const gs_curve *in_single, const gs_sums *double_trials,
                        const gs_sums *single_trials) {
    const gs_problem *problem = in_single->problem;
    const int last = in_single->records - 1;
    for (int k = 0; k <= last; k++) {
        const gs_sums *a = &double_trials[k], *b = &single_trials[k], *all = &in_single->totals[k];
        const double flips = problem->channel.bits ? 0.1 * sqrt(a->ace_spread / a->count) : 0;
        if (a->diverged != b->diverged ||
            !(fabs(a->ace - b->ace) <= PROMISED_SHARE / 5 * a->ace + flips))
            return false;
        const double drift =
            fmin(fabs(a->bias - b->bias), EPSILON * problem->scale * (double)in_single->times[k]);
        const double standard_error =
            sqrt(fmax(0, all->bias_sq - all->bias * all->bias) / all->count);
        if (!all->diverged && drift > fmax(4 * standard_error, PROMISED_SHARE * all->ace))
            return false;
    }
    return !problem->channel.nearest &&
           (double_trials[last].diverged || !in_single->totals[last].diverged);
}
