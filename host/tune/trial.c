#include "tune/trial.h"

#include "engine/runner.h"

#include <stdlib.h>

bool gs_trial_open(gs_trial *trial, const gs_plan *plan, int parts, uint32_t stream,
                   gs_context *context) {
    const gs_family *family = plan->families;
    trial->parts = parts;
    trial->times = gs_record_times(family->settings.iterations, 10, &trial->records, &trial->arena);
    for (int part = 0; part < parts && !trial->arena.failed; part++) {
        gs_problem *problem = &trial->problems[part];
        *problem = family->problems[part % plan->instances];
        problem->instance = stream + (uint32_t)part;
        if (gs_draws_initial(&family->settings))
            problem->initial = gs_draw_initial(&family->settings, problem->graph->agents,
                                               problem->instance, &trial->arena);
    }
    return !trial->arena.failed || gs_no_memory(context);
}

static bool run_theory(gs_trial *trial, const gs_stepsizes *stepsizes, int configs,
                       double *squares) {
    const size_t count = (size_t)trial->parts * (size_t)configs * (size_t)trial->records;
    for (int part = 0; part < trial->parts; part++)
        if (!trial->modes[part].problem &&
            !gs_decompose(&trial->modes[part], &trial->problems[part], &trial->arena))
            return false;
    const gs_forecast forecast = {trial->modes, trial->parts,   stepsizes,     configs,
                                  trial->times, trial->records, trial->threads};
    gs_moments *moments = calloc(count, sizeof *moments);
    const bool ok = moments && gs_predict(&forecast, moments);
    for (size_t k = 0; ok && k < count; k++)
        squares[k] = moments[k].bias_sq + moments[k].disagreement;
    free(moments);
    return ok;
}

/* Parts share a batch only where backend.h allows it. */
static int parts_together(const gs_trial *trial) {
    const gs_problem *first = trial->problems;
    for (const gs_problem *other = first; other < first + trial->parts; other++)
        if (other->recursion == GS_TRACKING || other->graph->agents != first->graph->agents ||
            !other->weights->of_arc != !first->weights->of_arc)
            return 1;
    return trial->parts;
}

bool gs_trial_run(gs_trial *trial, const gs_stepsizes *stepsizes, int configs, double *errors,
                  double *squares, gs_context *context) {
    const size_t per_part = (size_t)configs * (size_t)trial->records,
                 count = per_part * (size_t)trial->parts;
    if (trial->by_theory) {
        double *mse = squares ? squares : errors;
        if (!run_theory(trial, stepsizes, configs, mse))
            return gs_no_memory(context);
        for (size_t k = 0; k < count; k++)
            errors[k] = sqrt(mse[k]);
        return true;
    }
    gs_sums *totals = calloc(count, sizeof *totals);
    bool ok = totals || gs_no_memory(context);
    for (int part = 0, together = parts_together(trial); ok && part < trial->parts;
         part += together) {
        const gs_batch batch = {trial->problems + part, together,       stepsizes, configs, 0,
                                trial->realizations,    trial->records, NULL};
        ok = gs_run_totals(trial->device, batch, trial->times, totals + part * per_part, context);
    }
    for (size_t k = 0; ok && k < count; k++) {
        errors[k] = totals[k].diverged ? INFINITY : totals[k].ace;
        if (squares)
            squares[k] = totals[k].diverged ? INFINITY : totals[k].mse;
    }
    free(totals);
    return ok;
}

double gs_score(const gs_trial *trial, gs_objective objective, const double *curve) {
    const int last = trial->records - 1;
    const int64_t from =
        objective == GS_FINAL ? trial->times[last] : GS_MAX(1, trial->times[last] / 100);
    double sum = 0;
    int count = 0;
    for (int k = last; k > 0 && trial->times[k] >= from; k--, count++)
        sum += log(fmax(curve[k], 1e-300));
    return exp(sum / count);
}
