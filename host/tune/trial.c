#include "tune/trial.h"

#include "engine/devices.h"
#include "engine/runner.h"
#include "theory/floor.h"
#include "theory/predict.h"

const char *const gs_objective_names[GS_OBJECTIVES] = {
    [GS_ANYTIME] = "anytime", [GS_FINAL] = "final", [GS_RATE] = "rate"};

bool gs_trial_open(gs_trial *trial, int32_t instances, int parts, uint32_t stream,
                   gs_context *context) {
    const gs_family *family = trial->family;
    trial->parts = parts;
    trial->times = gs_record_times(family->settings.iterations, 10, &trial->records, &trial->arena);
    for (int part = 0; part < parts && !trial->arena.failed; part++) {
        gs_problem *problem = &trial->problems[part];
        *problem = family->problems[part % instances];
        trial->spectra[part] = family->setups[part % instances].spectrum;
        problem->instance = stream + (uint32_t)part;
        if (gs_draws_initial(&family->settings))
            problem->initial = gs_draw_initial(&family->settings, gs_element_count(problem),
                                               problem->instance, &trial->arena);
        problem->scale = problem->initial ? gs_problem_scale(problem) : 1;
    }
    return !trial->arena.failed || gs_no_memory(context);
}

typedef struct {
    gs_trial *trial;
    gs_config *config;
    int configs;
    double *errors;
    gs_arena scratch;
    double asked_at;
    gs_context *context;
} trial_run;

static bool go_on(void *user, double done) {
    (void)done;
    trial_run *run = user;
    if (!run->trial->options->progress || gs_seconds() - run->asked_at < 0.09)
        return true;
    run->asked_at = gs_seconds();
    return run->trial->options->progress(&(gs_progress){0}, run->context->user);
}

/* Returns the cases, [part][config], with either their moments or their asymptotes; or NULL. */
static const gs_case *run_theory(trial_run *run, bool moments) {
    gs_trial *trial = run->trial;
    const size_t count = (size_t)trial->parts * (size_t)run->configs,
                 records = (size_t)trial->records;
    gs_case *cases = gs_new(&run->scratch, gs_case, count);
    gs_moments *all = moments ? gs_new(&run->scratch, gs_moments, count * records) : NULL;
    for (int part = 0; part < trial->parts; part++) {
        gs_subject *subject = &trial->subjects[part];
        if (run->scratch.failed ||
            (!subject->problem && !gs_open_subject(subject, &trial->problems[part], &trial->arena)))
            return (void)gs_no_memory(run->context), NULL;
        subject->wants_moments = moments;
        subject->wants_asymptote = !moments;
        if (!gs_prepare_subject(subject, &trial->subjects->modes, &trial->arena))
            return (void)gs_no_memory(run->context), NULL;
    }
    for (size_t k = 0; k < count; k++)
        cases[k] = (gs_case){.subject = &trial->subjects[k / run->configs],
                             .config = &run->config[k % run->configs],
                             .times = trial->times,
                             .records = trial->records,
                             .moments = all ? all + k * records : NULL};
    gs_pace pace = gs_new_pace(go_on, run);
    return gs_predict(cases, count, gs_thread_count(trial->options), &pace, run->context) ? cases
                                                                                          : NULL;
}

static bool predict(trial_run *run) {
    const gs_case *cases = run_theory(run, true);
    const size_t count = (size_t)run->trial->parts * run->configs * run->trial->records;
    for (size_t k = 0; cases && k < count; k++)
        run->errors[k] = sqrt(cases->moments[k].mse);
    return cases != NULL;
}

static gs_curve curve_of(const gs_trial *trial, const gs_batch *batch, int row,
                         const gs_sums *totals) {
    const gs_problem *problem = &batch->problems[row / batch->configs];
    return (gs_curve){.problem = problem,
                      .config = &batch->config[row % batch->configs],
                      .spectrum = trial->spectra[problem - trial->problems],
                      .times = trial->times,
                      .totals = totals + (size_t)row * batch->records,
                      .records = batch->records};
}

/* A search cannot afford to try both precisions, so "auto" takes single only where the estimate of
 * rounding holds for the whole batch. */
static gs_precision first_precision(const gs_trial *trial, const gs_batch *batch,
                                    const gs_sums *totals) {
    const int choice = trial->family->settings.precision;
    for (int row = 0; choice == GS_AUTO_PRECISION && row < batch->parts * batch->configs; row++) {
        const gs_curve curve = curve_of(trial, batch, row, totals);
        if (gs_check_for(&curve) != GS_BY_ESTIMATE)
            return GS_DOUBLE;
    }
    return choice == GS_ONLY_DOUBLE ? GS_DOUBLE : GS_SINGLE;
}

static bool is_too_coarse(const gs_trial *trial, const gs_batch *batch, const gs_sums *totals) {
    for (int row = 0; row < batch->parts * batch->configs; row++) {
        const gs_curve curve = curve_of(trial, batch, row, totals);
        const gs_sums *last = &curve.totals[batch->records - 1];
        /* What does not even halve its error cannot win, however it is rounded. */
        if (!last->diverged && last->ace < curve.totals->ace / 2 && gs_rounding_risk(&curve) > 1)
            return true;
    }
    return false;
}

static bool simulate(trial_run *run, bool rms) {
    const gs_trial *trial = run->trial;
    const gs_settings *s = &trial->family->settings;
    const size_t per_part = (size_t)run->configs * (size_t)trial->records,
                 count = per_part * (size_t)trial->parts;
    const gs_watch watch = {.progress = go_on, .user = run, .standby = trial->standby};
    gs_sums *totals = gs_new(&run->scratch, gs_sums, count);
    int together = trial->parts;
    for (int part = 1; part < trial->parts; part++)
        together = gs_can_share_batch(trial->problems, &trial->problems[part]) ? together : 1;
    bool ok = totals || gs_no_memory(run->context);
    for (int part = 0; ok && part < trial->parts; part += together) {
        const double updates = trial->expected_runs * trial->parts * trial->realizations *
                               (double)s->iterations * trial->problems->graph->agents *
                               gs_update_work(trial->problems);
        gs_batch batch = {.problems = trial->problems + part,
                          .parts = together,
                          .config = run->config,
                          .configs = run->configs,
                          .realizations = trial->realizations,
                          .records = trial->records,
                          .channel_updates = updates,
                          .size_updates = updates};
        batch.precision = first_precision(trial, &batch, totals + part * per_part);
        ok = gs_run_totals(trial->device, batch, trial->times, totals + part * per_part, &watch,
                           run->context);
        if (!ok || batch.precision == GS_DOUBLE || s->precision == GS_ONLY_SINGLE ||
            !is_too_coarse(trial, &batch, totals + part * per_part))
            continue;
        batch.precision = GS_DOUBLE;
        ok = gs_run_totals(trial->device, batch, trial->times, totals + part * per_part, &watch,
                           run->context);
    }
    for (size_t k = 0; ok && k < count; k++)
        run->errors[k] = totals[k].diverged ? INFINITY : rms ? sqrt(totals[k].mse) : totals[k].ace;
    return ok;
}

static gs_config *configs_of(const gs_settings *settings, int count, gs_arena *arena) {
    gs_config *configs = gs_new(arena, gs_config, (size_t)count);
    for (int k = 0; configs && k < count; k++)
        configs[k] = gs_config_of(&settings[k]);
    return configs;
}

bool gs_trial_asymptotes(gs_trial *trial, const gs_settings *settings, int configs,
                         gs_asymptote *asymptotes, gs_context *context) {
    trial_run run = {trial, NULL, configs, .context = context};
    run.config = configs_of(settings, configs, &run.scratch);
    const gs_case *cases = run_theory(&run, false);
    for (int k = 0; cases && k < trial->parts * configs; k++)
        asymptotes[k] = cases[k].asymptote;
    gs_arena_free(&run.scratch);
    return cases != NULL;
}

bool gs_trial_run(gs_trial *trial, const gs_settings *settings, int configs, bool rms,
                  double *errors, gs_context *context) {
    trial_run run = {trial, NULL, configs, errors, .context = context};
    run.config = configs_of(settings, configs, &run.scratch);
    const bool ok = !run.config        ? gs_no_memory(context)
                    : trial->by_theory ? predict(&run)
                                       : simulate(&run, rms);
    gs_tell_of_standby(trial->standby, context);
    gs_arena_free(&run.scratch);
    return ok;
}

double gs_score(const gs_trial *trial, gs_objective objective, const double *curve) {
    const int last = trial->records - 1;
    const int64_t from =
        objective == GS_FINAL ? trial->times[last] : GS_MAX(1, trial->times[last] / 100);
    const double floor = gs_error_floor(trial->problems, GS_DOUBLE, !trial->problems->rule);
    double sum = 0;
    int count = 0;
    for (int k = last; k > 0 && trial->times[k] >= from; k--, count++)
        sum += log(curve[k] < floor ? floor : curve[k]);
    return exp(sum / count);
}
