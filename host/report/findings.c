#include "report/findings.h"

#include "report/trend.h"
#include "theory/claim.h"
#include "theory/floor.h"

const char *const gs_evidence_names[] = {
    [GS_BY_NOTHING] = "", [GS_BY_THEORY] = "theory", [GS_BY_SIMULATION] = "simulation"};

static bool is_centred(const gs_findings *found, const gs_problem *problem) {
    return !problem->rule && found->standing->arithmetic != GS_BY_REFERENCE;
}

static bool is_at_floor(const gs_findings *found, const gs_plan *plan, double floor) {
    const gs_curve curve = gs_curve_of(plan, found->config, found->totals);
    const gs_sums *last = &found->totals[curve.records - 1];
    const gs_precision precision = gs_precision_found(found);
    if (last->diverged)
        return false;
    if (last->ace <= floor)
        return true;
    /* "auto" keeps single precision only where it has found that rounding decides nothing. */
    const bool vouched_for =
        precision == GS_SINGLE && found->settings.precision == GS_AUTO_PRECISION;
    return !vouched_for &&
           gs_rests_on_piled_rounding(&curve, precision, is_centred(found, curve.problem));
}

/* Sets `at_floor` too. */
static void read_trend(gs_trend *trend, gs_findings *found, const gs_plan *plan) {
    const gs_family *family = gs_family_of(plan, found->config);
    const gs_problem *problem = gs_problem_of(plan, found->config);
    const gs_moments *moments = found->prediction ? found->prediction->moments : NULL;
    const int last = family->records - 1;
    const double final = sqrt(found->curve[last].of[GS_MSE_MEAN]);
    double floor = moments ? moments[last].resolution : 0;
    if (found->totals) {
        floor = gs_error_floor(problem, gs_precision_found(found), is_centred(found, problem));
        found->at_floor = is_at_floor(found, plan, floor);
    } else {
        found->at_floor = floor > 0 && final <= floor;
    }
    trend->problem = problem;
    trend->config = &gs_point_of(plan, found->config)->config;
    trend->times = family->times;
    trend->records = family->records;
    trend->realizations = found->totals ? found->totals[last].count : 0;
    trend->floor = found->at_floor ? fmax(floor, final) : floor;
    trend->at_floor = found->at_floor;
    gs_read_trend(trend, found->curve);
}

/* Whether theory, though it has no outcome of its own, shows that a sample's cannot be trusted. The
 * start may leave a marginal mode at rest, and runs too rare for the sample may carry the mean
 * square. */
static bool is_discredited(gs_outcome_kind outcome, const gs_findings *found,
                           const gs_trend *trend) {
    const gs_prediction *prediction = found->prediction;
    const int last = trend->records - 1;
    if (outcome == GS_CONVERGES && prediction->asymptote.rate >= 1 - GS_MARGINAL)
        return true;
    if (prediction->theory != GS_EXACT_THEORY || outcome == GS_GROWS)
        return false;
    const gs_moments *exact = &prediction->moments[last];
    const double sampled = found->curve[last].of[GS_MSE_MEAN];
    return exact->mse > 100 * (sampled + pow(exact->resolution + trend->floor, 2));
}

static void find_outcome(gs_findings *found, const gs_trend *trend) {
    const gs_asymptote *asymptote = &found->prediction->asymptote;
    gs_conclusion *conclusion = &found->conclusion;
    gs_outcome_kind by_slope = found->conditions.by_slope;
    /* The slope speaks of values in general. These may agree already, or meet by luck. */
    if ((found->totals && found->settings.theory == GS_WITHOUT_THEORY) ||
        (by_slope == GS_STALLS && sqrt(found->curve[trend->records - 1].of[GS_MSE_MEAN]) <=
                                      gs_error_floor(trend->problem, GS_DOUBLE, false)))
        by_slope = GS_OUTCOME_UNDECIDED;
    conclusion->outcome = gs_outcome_by_theory(asymptote, by_slope);
    conclusion->outcome_by = GS_BY_THEORY;
    if (conclusion->outcome != GS_OUTCOME_UNDECIDED || asymptote->unsolved || !found->totals)
        return;
    const gs_outcome_kind seen = gs_outcome_by_simulation(trend);
    conclusion->outcome = is_discredited(seen, found, trend) ? GS_OUTCOME_UNDECIDED : seen;
    conclusion->outcome_by = GS_BY_SIMULATION;
}

void gs_draw_conclusions(gs_findings *found, const gs_plan *plan) {
    gs_point_settings(plan, found->config / plan->instances, &found->settings);
    found->conditions = gs_judge_config(plan, found->config);
    gs_trend trend;
    read_trend(&trend, found, plan);
    found->conclusion =
        (gs_conclusion){.rate = trend.stretch.rate,
                        .rate_theory = found->prediction ? found->prediction->asymptote.rate : NAN,
                        .claim = gs_judge_claim(plan, found->config, &found->settings),
                        .proved_exact = found->conditions.guarantee == GS_EXACT};
    if (found->prediction)
        find_outcome(found, &trend);
}
