/* The tuner's course: search, then confirm on what the search never saw. */
#include "tune/tuning.h"

#include "theory/explain.h"

#include <stdio.h>

/* Streams beyond any instance of a sweep. */
enum { SEARCH_STREAM = GS_MAX_INSTANCES, CONFIRM_STREAM = GS_MAX_INSTANCES + GS_MAX_TRIAL_PARTS };
enum { SEARCH_PARTS = 8, SMALL_GRAPH = 1000 };

/* Student's t at 97.5% for GS_MAX_TRIAL_PARTS - 1 degrees of freedom. */
static const double STUDENT = 2.04;
/* The agent updates that a look at 100 T may take without theory. */
static const double HORIZON_BUDGET = 2e10;
/* A search makes thousands of curves, so theory serves it only where one takes no more work than
 * this, or falls apart into modes. */
static const double MOST_WORK_OF_A_CURVE = 5e6;

static void round_to(int digits, const gs_box *box, gs_settings *settings) {
    for (const gs_side *side = box->side; side < box->side + box->dimensions; side++) {
        char text[40];
        *gs_put_real(text, *gs_number_in(settings, side), digits) = '\0';
        *gs_number_in(settings, side) = box->of_schedules
                                            ? gs_text_real(text)
                                            : fmin(fmax(gs_text_real(text), side->low), side->high);
    }
}

/* Any theory finds the neighbourhood. Where it is not exact, simulation has the last word. */
static bool search_for(gs_tuning *tuning, gs_trial *trial, gs_role role, gs_box box,
                       gs_context *context) {
    gs_search search = {trial, box, tuning->objective};
    gs_settings *best = &tuning->settings[role];
    trial->by_theory = tuning->theory != GS_NO_THEORY;
    static const int evaluations[] = {
        [GS_NO_THEORY] = 240, [GS_APPROXIMATE_THEORY] = 400, [GS_EXACT_THEORY] = 600};
    bool ok = gs_search_from(
        &search, best, true,
        evaluations[tuning->objective == GS_RATE ? GS_EXACT_THEORY : tuning->theory], context);
    trial->by_theory = false;
    if (ok && tuning->theory == GS_APPROXIMATE_THEORY)
        ok = gs_search_from(&search, best, false, role == GS_TUNED ? 100 : 40, context);
    round_to(gs_tuned_digits(tuning), &box, best);
    tuning->evaluations += search.evaluations;
    return ok;
}

static bool search_without_anchor(gs_tuning *tuning, gs_trial *trial, gs_context *context) {
    gs_settings *removed = &tuning->settings[GS_ANCHOR_REMOVED];
    *removed = tuning->settings[GS_TUNED];
    removed->eta = (gs_schedule){0};
    if (removed->method->traits == gs_default_method.traits)
        removed->method = &gs_default_without_anchor;
    tuning->settings[GS_TUNED_UNANCHORED] = *removed;
    return search_for(tuning, trial, GS_TUNED_UNANCHORED,
                      gs_box_of_schedules(tuning->plan, removed, false, tuning->unconstrained),
                      context);
}

/* The parts are independent, so their spread gives the interval, initial values included. */
static gs_interval estimate(const gs_trial *trial, gs_objective objective, const double *errors,
                            size_t per_part) {
    double sum = 0, squares = 0;
    for (int part = 0; part < trial->parts; part++) {
        const double score = gs_score(trial, objective, errors + part * per_part);
        sum += score;
        squares += score * score;
    }
    const double n = trial->parts, mean = sum / n;
    return (gs_interval){mean, STUDENT * sqrt(fmax(0, squares / n - mean * mean) / (n - 1))};
}

static double mean_over_parts(const gs_trial *trial, const double *values, size_t per_part,
                              double power) {
    double sum = 0;
    for (int part = 0; part < trial->parts; part++)
        sum += pow(values[part * per_part], power);
    return pow(sum / trial->parts, 1 / power);
}

/* Each horizon is a run of its own, as a sweep of that length would be: a formula may name
 * `iterations`. */
static bool look_ahead(gs_tuning *tuning, gs_trial *trial, double *errors, gs_context *context) {
    int64_t times[] = {0, trial->times[trial->records - 1]};
    trial->by_theory = tuning->theory != GS_NO_THEORY;
    trial->realizations = trial->problems->tracks ? 32 : 8;
    trial->parts = trial->by_theory || trial->realizations == 8 ? SEARCH_PARTS : 2;
    const double per_step =
        64.0 * GS_ROLES *
        (trial->by_theory ? tuning->updates_of_step : trial->problems->graph->agents);
    trial->times = times;
    trial->records = GS_COUNT(times);
    bool ok = true;
    for (int horizon = 0; ok && horizon < GS_HORIZONS; horizon++) {
        times[1] *= 10;
        for (int part = 0; part < trial->parts; part++)
            trial->problems[part].constants.iterations = (double)times[1];
        const bool affordable =
            times[1] <= GS_MAX_STEPS && per_step * (double)times[1] <= HORIZON_BUDGET;
        ok = !affordable ||
             gs_trial_run(trial, tuning->settings, tuning->roles, true, errors, context);
        for (int role = 0; ok && role < tuning->roles; role++) {
            const double *final = errors + (size_t)role * trial->records + 1;
            tuning->showing[role].later[horizon] =
                affordable
                    ? mean_over_parts(trial, final, (size_t)tuning->roles * trial->records, 2)
                    : NAN;
        }
    }
    trial->times = NULL;
    return ok;
}

/* The rate depends on the graph alone, so the sweep's first instances will do. */
static bool find_rates(gs_tuning *tuning, gs_trial *trial, gs_context *context) {
    gs_asymptote asymptotes[SEARCH_PARTS * GS_ROLES];
    trial->parts = GS_MIN(tuning->plan->instances, SEARCH_PARTS);
    if (tuning->has_rate &&
        !gs_trial_asymptotes(trial, tuning->settings, tuning->roles, asymptotes, context))
        return false;
    for (int role = 0; role < tuning->roles; role++)
        for (int part = 0; part < trial->parts; part++)
            tuning->showing[role].rate +=
                tuning->has_rate ? asymptotes[part * tuning->roles + role].rate / trial->parts
                                 : NAN;
    return true;
}

static bool confirm(gs_tuning *tuning, gs_trial *trial, gs_context *context) {
    const size_t per_part = (size_t)tuning->roles * (size_t)trial->records;
    double *errors =
        gs_new(&trial->arena, double, (size_t)trial->parts *GS_ROLES *(size_t)trial->records);
    if (!errors)
        return gs_no_memory(context);
    if (!gs_trial_run(trial, tuning->settings, tuning->roles, false, errors, context))
        return false;
    int early = trial->records - 1;
    while (early > 0 && trial->times[early] > (trial->times[trial->records - 1] + 5) / 10)
        early--;
    tuning->confirmed_on = trial->parts * trial->realizations;
    for (int role = 0; role < tuning->roles; role++) {
        const gs_config config = gs_config_of(&tuning->settings[role]);
        const double *own = errors + (size_t)role * trial->records;
        tuning->showing[role] = (gs_showing){
            gs_judge(tuning->settings[role].method, &config, tuning->family->problems,
                     tuning->family->setups)
                .guarantee,
            estimate(trial, GS_FINAL, own, per_part), estimate(trial, GS_ANYTIME, own, per_part),
            mean_over_parts(trial, own + early, per_part, 1)};
    }
    return find_rates(tuning, trial, context) && look_ahead(tuning, trial, errors, context);
}

static bool refuse_rate(const gs_tuning *tuning, const gs_subject *subject, gs_arena *arena,
                        gs_context *context) {
    const char *reason = "its coefficients change with t";
    if (subject->theory == GS_APPROXIMATE_THEORY)
        reason = "exact theory does not cover the quantizer";
    else if (!subject->wants_asymptote)
        reason = gs_barrier_text(subject, arena);
    return gs_refuse(context,
                     "the objective rate needs theory's rate, and %s has none: %s; choose the "
                     "objective anytime or final",
                     tuning->settings[GS_TUNED].method->name, reason) ||
           gs_blame(&tuning->variant->layer, "method", context);
}

/* A whole network whose step changes is set up again for each. */
static double work_of_step(const gs_tuning *tuning, const gs_subject *subject,
                           const gs_config *config) {
    const gs_graph *graph = subject->problem->graph;
    const bool changes = tuning->box.of_schedules ||
                         gs_changes_with_time(subject->affine->in_all, config) ||
                         gs_input_changes(subject->problem);
    const double setting_up =
        400 * (double)subject->numbers * (1 + (double)graph->arcs / graph->agents);
    return gs_work_of_step(subject) + (changes && !subject->block ? setting_up : 0);
}

bool gs_choose_tuning_theory(gs_tuning *tuning, gs_context *context) {
    const gs_settings *settings = &tuning->settings[GS_TUNED];
    const gs_config config = gs_config_of(settings);
    gs_arena arena = {0};
    gs_subject subject;
    bool ok = gs_open_subject(&subject, tuning->family->problems, &arena) || gs_no_memory(context);
    const bool for_rate = tuning->objective == GS_RATE;
    if (ok && for_rate && !(subject.wants_asymptote && gs_has_constant_step(&subject, &config)))
        ok = refuse_rate(tuning, &subject, &arena, context);
    if (ok) {
        const bool small = subject.problem->graph->agents <= SMALL_GRAPH;
        const double work = work_of_step(tuning, &subject, &config);
        const bool affordable =
            subject.block ? small : work * (double)settings->iterations <= MOST_WORK_OF_A_CURVE;
        tuning->updates_of_step = (subject.block ? 0.05 : 1) * work;
        const bool wanted = settings->theory == GS_ALL_THEORY ||
                            (settings->theory == GS_CHEAP_THEORY && affordable);
        tuning->theory = subject.wants_moments && wanted ? subject.theory : GS_NO_THEORY;
        gs_narrow_subject(&subject, settings);
        tuning->has_rate = for_rate || (subject.wants_asymptote && small);
    }
    gs_arena_free(&arena);
    return ok;
}

/* Fresh initial values may lie beyond the quantizer's range, where its theory ends. */
static bool open_trial(gs_tuning *tuning, gs_trial *trial, int parts, uint32_t stream,
                       gs_context *context) {
    const bool ok = gs_trial_open(trial, tuning->plan->instances, parts, stream, context);
    for (int part = 0; ok && part < parts; part++)
        if (tuning->theory == GS_APPROXIMATE_THEORY &&
            !gs_is_plain_anchored(&trial->problems[part]))
            tuning->theory = GS_NO_THEORY;
    return ok;
}

bool gs_run_tuning(gs_tuning *tuning, gs_context *context) {
    const gs_family *family = tuning->family;
    const int32_t instances = tuning->plan->instances;
    const bool averages_values =
        gs_draws_initial(&family->settings) && tuning->objective != GS_RATE;
    const int parts = averages_values ? SEARCH_PARTS : GS_MIN(instances, SEARCH_PARTS);
    gs_trial search = {.family = family,
                       .device = tuning->device,
                       .standby = tuning->standby,
                       .options = tuning->options,
                       .realizations = parts > 4 ? 32 : 128 / parts / 32 * 32,
                       .expected_runs = 400};
    gs_trial check = search;
    check.realizations = 32;
    check.expected_runs = GS_ROLES;
    bool ok = !tuning->box.dimensions ||
              (open_trial(tuning, &search, parts, SEARCH_STREAM, context) &&
               search_for(tuning, &search, GS_TUNED, tuning->box, context) &&
               (tuning->roles < GS_ROLES || search_without_anchor(tuning, &search, context)));
    gs_arena_free(&search.arena);
    ok = ok && open_trial(tuning, &check, GS_MAX_TRIAL_PARTS, CONFIRM_STREAM, context) &&
         confirm(tuning, &check, context);
    gs_arena_free(&check.arena);
    return ok;
}
