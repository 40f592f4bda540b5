/* The tuner's course: search, then confirm on what the search never saw. */
#include "base/limits.h"
#include "tune/trial.h"

#include <stdlib.h>
#include <string.h>

/* Streams beyond any instance of a sweep. */
enum { SEARCH_STREAM = GS_MAX_INSTANCES, CONFIRM_STREAM = GS_MAX_INSTANCES + GS_MAX_TRIAL_PARTS };
enum { SEARCH_PARTS = 8, SMALL_GRAPH = 1000 };

static const gs_stepsizes PAPERS = {{0.3, 0.05, 0.7}, {0.3, 0.9, 1}};
/* Student's t at 97.5% for GS_MAX_TRIAL_PARTS - 1 degrees of freedom. */
static const double STUDENT = 2.04;
/* The agent updates that a look at 100 T may take without theory. */
static const double HORIZON_BUDGET = 2e10;

static bool choose_start(gs_tuning *tuning, const gs_plan *plan, gs_context *context) {
    gs_contender *before = &tuning->contender[GS_BEFORE];
    for (int axis = 0; axis < plan->axis_count; axis++) {
        const gs_key *key = &gs_keys[plan->axes[axis]];
        tuning->from_paper |= key->flags & GS_STEPSIZE;
        const gs_binding *binding = &plan->sweep->binding[plan->axes[axis]];
        bool varies = !(key->flags & GS_STEPSIZE) && binding->count > 1;
        if (key->choices == gs_method_names) { /* aac, pac, linear and leakage are one recursion */
            varies = false;
            for (int32_t k = 0; k < binding->count && binding->count > 1; k++)
                varies |= binding->values[k].integer >= GS_DYNAMIC;
        }
        if (varies) {
            gs_set_error(
                context, GS_BAD_INPUT,
                "tune needs one setting, and this is an axis; choose one with --set %s=VALUE",
                key->name);
            return gs_blame(plan->sweep, key->name, context);
        }
    }
    if (plan->points->method == GS_MONTE_CARLO) {
        gs_set_error(context, GS_BAD_INPUT,
                     "monte_carlo has no schedules to tune; use --set method=aac, or sweep "
                     "monte_carlo.period");
        return gs_blame(plan->sweep, "method", context);
    }
    const gs_point *start = plan->points;
    for (const gs_point *point = start; point < plan->points + plan->point_count; point++)
        start = point->method < start->method ? point : start;
    tuning->from_paper &= start->method != GS_PUSH_SUM;
    *before = (gs_contender){.method = start->method,
                             .stepsizes = tuning->from_paper ? PAPERS : start->stepsizes};
    if (tuning->from_paper && before->method < GS_DYNAMIC)
        before->method = GS_AAC;
    return true;
}

static double four_digits(double value) {
    char text[32];
    snprintf(text, sizeof text, "%.4g", value);
    return strtod(text, NULL);
}

static gs_schedule tidy(gs_schedule schedule) {
    return (gs_schedule){four_digits(schedule.scale), four_digits(schedule.rate),
                         four_digits(schedule.exponent)};
}

/* Any theory finds the neighbourhood. Where it is not exact, simulation has the last word. */
static bool search_for(gs_tuning *tuning, gs_trial *trial, gs_role role, gs_context *context) {
    gs_search search = {trial, tuning->objective, role == GS_TUNED, tuning->unconstrained, 0};
    gs_stepsizes best = tuning->contender[role == GS_TUNED ? GS_BEFORE : GS_TUNED].stepsizes;
    trial->by_theory = tuning->theory != GS_NO_THEORY;
    bool ok = gs_search_from(&search, &best, true, trial->by_theory ? 600 : 240, context);
    trial->by_theory = false;
    if (ok && tuning->theory == GS_APPROXIMATE_THEORY)
        ok = gs_search_from(&search, &best, false, role == GS_TUNED ? 100 : 40, context);
    tuning->contender[role].stepsizes = (gs_stepsizes){tidy(best.alpha), tidy(best.eta)};
    tuning->evaluations += search.evaluations;
    return ok;
}

/* The parts are independent, so their spread gives the interval, initial values included. */
static gs_interval estimate(const gs_trial *trial, gs_objective objective, const double *errors,
                            int role) {
    double sum = 0, squares = 0;
    for (int part = 0; part < trial->parts; part++) {
        const double score = gs_score(
            trial, objective, errors + ((size_t)part * GS_CONTENDERS + role) * trial->records);
        sum += score;
        squares += score * score;
    }
    const double n = trial->parts, mean = sum / n;
    return (gs_interval){mean, STUDENT * sqrt(fmax(0, squares / n - mean * mean) / (n - 1))};
}

static double mean_over_parts(const gs_trial *trial, const double *values, int role, int record) {
    double sum = 0;
    for (int part = 0; part < trial->parts; part++)
        sum += values[((size_t)part * GS_CONTENDERS + role) * trial->records + record];
    return sum / trial->parts;
}

static bool look_ahead(gs_tuning *tuning, gs_trial *trial, const gs_stepsizes *stepsizes,
                       double *errors, double *squares, gs_context *context) {
    const int64_t last = trial->times[trial->records - 1], times[] = {0, 10 * last, 100 * last};
    trial->by_theory = tuning->theory != GS_NO_THEORY;
    trial->realizations = trial->problems->recursion == GS_TRACKING ? 32 : 8;
    trial->parts = trial->by_theory || trial->realizations == 8 ? SEARCH_PARTS : 2;
    const double per_step =
        64.0 * GS_CONTENDERS * trial->problems->graph->agents * (trial->by_theory ? 0.05 : 1);
    trial->times = times;
    trial->records = 1;
    while (trial->records <= GS_HORIZONS && times[trial->records] <= GS_MAX_STEPS &&
           per_step * (double)times[trial->records] <= HORIZON_BUDGET)
        trial->records++;
    const bool ok = trial->records == 1 ||
                    gs_trial_run(trial, stepsizes, GS_CONTENDERS, errors, squares, context);
    for (int k = 0; ok && k < GS_CONTENDERS * GS_HORIZONS; k++)
        tuning->contender[k / GS_HORIZONS].later[k % GS_HORIZONS] =
            k % GS_HORIZONS + 1 < trial->records
                ? sqrt(mean_over_parts(trial, squares, k / GS_HORIZONS, k % GS_HORIZONS + 1))
                : NAN;
    trial->times = NULL;
    return ok;
}

static bool confirm(gs_tuning *tuning, const gs_plan *plan, gs_trial *trial, gs_context *context) {
    gs_stepsizes stepsizes[GS_CONTENDERS];
    for (int role = 0; role < GS_CONTENDERS; role++)
        stepsizes[role] = tuning->contender[role].stepsizes;
    const size_t count =
        (size_t)trial->parts * GS_CONTENDERS * (size_t)GS_MAX(trial->records, GS_HORIZONS + 1);
    double *errors = gs_new(&trial->arena, double, count),
           *squares = gs_new(&trial->arena, double, count);
    if (trial->arena.failed)
        return gs_no_memory(context);
    if (!gs_trial_run(trial, stepsizes, GS_CONTENDERS, errors, NULL, context))
        return false;
    int early = trial->records - 1;
    while (early > 0 && trial->times[early] > (trial->times[trial->records - 1] + 5) / 10)
        early--;
    tuning->confirmed_on = trial->parts * trial->realizations;
    for (int role = 0; role < GS_CONTENDERS; role++) {
        gs_contender *it = &tuning->contender[role];
        it->guarantee =
            gs_judge(it->method, &it->stepsizes, plan->families->problems, plan->families->scenes)
                .guarantee;
        it->final = estimate(trial, GS_FINAL, errors, role);
        it->anytime = estimate(trial, GS_ANYTIME, errors, role);
        it->early = mean_over_parts(trial, errors, role, early);
    }
    return look_ahead(tuning, trial, stepsizes, errors, squares, context);
}

bool gs_tune(gs_tuning *tuning, const gs_plan *plan, const gs_device *device, int threads,
             gs_context *context) {
    if (!choose_start(tuning, plan, context))
        return false;
    const gs_family *family = plan->families;
    const gs_method method = plan->points->method < GS_DYNAMIC ? GS_AAC : plan->points->method;
    gs_contender *contender = tuning->contender;
    contender[GS_TUNED].method = method;
    contender[GS_TUNED_UNANCHORED].method = contender[GS_ANCHOR_REMOVED].method =
        method == GS_AAC ? GS_PAC : method;
    tuning->fresh_values = gs_draws_initial(&family->settings);
    tuning->theory = family->problems->graph->agents <= SMALL_GRAPH ? gs_theory_of(family->problems)
                                                                    : GS_NO_THEORY;

    const int parts = tuning->fresh_values ? SEARCH_PARTS : GS_MIN(plan->instances, SEARCH_PARTS);
    gs_trial search = {.device = device,
                       .threads = threads,
                       .realizations = parts > 4 ? 32 : 128 / parts / 32 * 32};
    gs_trial check = {.device = device, .threads = threads, .realizations = 32};
    bool ok = gs_trial_open(&search, plan, parts, SEARCH_STREAM, context) &&
              search_for(tuning, &search, GS_TUNED, context) &&
              search_for(tuning, &search, GS_TUNED_UNANCHORED, context);
    contender[GS_ANCHOR_REMOVED].stepsizes.alpha = contender[GS_TUNED].stepsizes.alpha;
    gs_arena_free(&search.arena);
    ok = ok && gs_trial_open(&check, plan, GS_MAX_TRIAL_PARTS, CONFIRM_STREAM, context) &&
         confirm(tuning, plan, &check, context);
    gs_arena_free(&check.arena);
    return ok;
}
