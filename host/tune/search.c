/* A scan of the box, and then NLopt's search from its best point. */
#include "address.h"
#include "tune/trial.h"

#include <nlopt.h>
#include <string.h>

enum { SCAN_POINTS = 128 };

typedef double cube_point[GS_MAX_DIMENSIONS];

typedef struct {
    gs_search *search;
    gs_settings *settings; /* [SCAN_POINTS] */
    double *errors;
    gs_context *context;
    nlopt_opt optimiser;
    bool failed;
    cube_point best;
    double least;
    gs_asymptote *asymptotes;
} search_state;

/* A rate leaves out the directions that do not move, so a method that does nothing has the best of
 * all. It counts as 1 here. One that is not known counts as the worst. */
static double rate_to_minimise(const gs_asymptote *asymptote, const gs_problem *problem) {
    const double at_start = gs_first_squared_errors(problem) / gs_honest_count(problem);
    if (isnan(asymptote->rate))
        return INFINITY;
    return fabs(asymptote->limit / at_start - 1) < 1e-9 ? fmax(asymptote->rate, 1)
                                                        : asymptote->rate;
}

static bool score_rates(const search_state *state, int count, double *scores) {
    gs_trial *trial = state->search->trial;
    if (!gs_trial_asymptotes(trial, state->settings, count, state->asymptotes, state->context))
        return false;
    for (int k = 0; k < count; k++) {
        double sum = 0;
        for (int part = 0; part < trial->parts; part++)
            sum += rate_to_minimise(&state->asymptotes[part * count + k], &trial->problems[part]);
        scores[k] = fmin(fmax(log(sum), -700), 700);
    }
    return true;
}

/* Fills `scores` with logarithms; NaN where theory withholds a value. */
static bool score_all(const search_state *state, int count, bool rms, double *scores) {
    gs_trial *trial = state->search->trial;
    if (state->search->objective == GS_RATE)
        return score_rates(state, count, scores);
    if (!gs_trial_run(trial, state->settings, count, rms, state->errors, state->context))
        return false;
    for (int k = 0; k < count; k++) {
        double sum = 0;
        for (int part = 0; part < trial->parts; part++)
            sum += gs_score(trial, state->search->objective,
                            state->errors + ((size_t)part * count + k) * trial->records);
        scores[k] = log(sum) > 700 ? 700 : log(sum);
    }
    return true;
}

/* Scores points in one batch, remembers the best, and returns the last one's score. Those that
 * theory cannot speak of are simulated. */
static double try_points(search_state *state, const cube_point *points, int count) {
    gs_search *search = state->search;
    double scores[SCAN_POINTS], simulated[SCAN_POINTS];
    int withheld = 0;
    for (int k = 0; k < count; k++)
        gs_move_to(&search->box, points[k], &state->settings[k]);
    state->failed = state->failed || !score_all(state, count, false, scores);
    for (int k = 0; k < count && !state->failed && search->trial->by_theory; k++)
        if (isnan(scores[k]))
            gs_move_to(&search->box, points[k], &state->settings[withheld++]);
    if (withheld) {
        search->trial->by_theory = false;
        state->failed = !score_all(state, withheld, true, simulated);
        search->trial->by_theory = true;
    }
    for (int k = 0, next = 0; k < count && !state->failed; k++) {
        scores[k] = isnan(scores[k]) && next < withheld ? simulated[next++] : scores[k];
        if (!(scores[k] < state->least))
            continue;
        state->least = scores[k];
        memcpy(state->best, points[k], sizeof state->best);
    }
    search->evaluations += count;
    return state->failed ? 0 : scores[count - 1];
}

static double objective(unsigned dimensions, const double *u, double *gradient, void *data) {
    (void)gradient;
    search_state *state = data;
    cube_point point = {0};
    memcpy(point, u, dimensions * sizeof *u);
    const double score = try_points(state, (const cube_point *)&point, 1);
    if (state->failed)
        nlopt_force_stop(state->optimiser);
    return score;
}

/* A restart rebuilds the method's model, which a narrow valley wears out. */
static void refine(search_state *state, bool widely, int budget) {
    nlopt_set_min_objective(state->optimiser, objective, state);
    nlopt_set_lower_bounds1(state->optimiser, 0);
    nlopt_set_upper_bounds1(state->optimiser, 1);
    /* The least rate lies in a corner, where two modes meet, and so needs more digits. */
    nlopt_set_xtol_abs1(state->optimiser, state->search->objective == GS_RATE ? 1e-6 : 1e-3);
    for (int round = 0; round < 2 && !state->failed; round++) {
        cube_point u;
        double reached = 0;
        memcpy(u, state->best, sizeof u);
        nlopt_set_initial_step1(state->optimiser, widely && !round ? 0.2 : 0.08);
        nlopt_set_maxeval(state->optimiser, budget / 2);
        nlopt_optimize(state->optimiser, u, &reached);
    }
}

/* A box of parameters often has cliffs where the method diverges, which no quadratic model fits. */
bool gs_search_from(gs_search *search, gs_settings *best, bool scan, int budget,
                    gs_context *context) {
    const gs_box *box = &search->box;
    const int stride = box->of_schedules ? 6 : box->dimensions;
    gs_arena arena = {0};
    cube_point points[SCAN_POINTS] = {{0}};
    search_state state = {
        search,
        gs_new(&arena, gs_settings, SCAN_POINTS),
        gs_new(&arena, double,
               (size_t)search->trial->parts *SCAN_POINTS *(size_t)search->trial->records),
        context,
        nlopt_create(box->of_schedules ? NLOPT_LN_BOBYQA : NLOPT_LN_NELDERMEAD,
                     (unsigned)box->dimensions),
        .least = INFINITY,
        .asymptotes = gs_new(&arena, gs_asymptote, (size_t)search->trial->parts * SCAN_POINTS)};
    state.failed = !((state.optimiser && !arena.failed) || gs_no_memory(context));
    for (int k = 0; k < SCAN_POINTS * stride && !state.failed; k++) {
        points[k / stride][k % stride] = gs_random_real(0, 0, GS_DRAW_SEARCH, (uint64_t)k);
        state.settings[k / stride] = *best;
    }
    gs_locate_in(box, best, points[0]);
    if (!state.failed) {
        try_points(&state, (const cube_point *)points, scan ? SCAN_POINTS : 1);
        refine(&state, scan && box->of_schedules, budget);
        gs_move_to(box, state.best, best);
    }
    nlopt_destroy(state.optimiser);
    gs_arena_free(&arena);
    return !state.failed;
}
