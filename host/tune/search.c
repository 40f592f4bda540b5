/* NLopt's search over the six stepsize parameters, mapped onto a unit box. */
#include "address.h"
#include "tune/trial.h"

#include <nlopt.h>
#include <stdlib.h>
#include <string.h>

enum { DIMENSIONS = 6, SCAN_POINTS = 128 };

/* The distance kept from the theorem's boundaries: p >= 1/2 + MARGIN and 2q - p >= 1 + MARGIN. */
static const double MARGIN = 0.05;

typedef struct {
    gs_search *search;
    gs_context *context;
    nlopt_opt optimiser;
    bool failed;
    double best[DIMENSIONS], least;
} quest;

static double between(double low, double high, double share) {
    return low + (high - low) * share;
}

static double log_between(double low, double high, double share) {
    return low * pow(high / low, share);
}

/* Every point of the box is feasible. A rate of at least 10 / T makes a schedule decay within the
 * run, and eta's floor keeps the anchor from being switched off in all but name. */
static gs_stepsizes decode(const gs_search *search, const double *u) {
    const gs_trial *trial = search->trial;
    const double slowest = fmin(0.1, 10 / (double)trial->times[trial->records - 1]);
    const bool free_range = search->unconstrained, ratio = trial->problems->recursion == GS_RATIO;
    const double p = free_range ? between(0, 1.5, u[2])
                                : between(0.5 + MARGIN, 1 - MARGIN * search->anchored, u[2]);
    const double q = ratio        ? between(1.05, 3, u[5])
                     : free_range ? between(0, 2, u[5])
                                  : between((1 + MARGIN + p) / 2, 1, u[5]);
    const gs_schedule alpha = {log_between(1e-3, free_range && !ratio ? 2 : 0.99, u[0]),
                               log_between(free_range ? slowest / 100 : slowest, 10, u[1]), p};
    const gs_schedule eta = {ratio ? log_between(1e-2, 1e3, u[3]) : log_between(1e-4, 0.99, u[3]),
                             log_between(slowest, 10, u[4]), q};
    return (gs_stepsizes){alpha, search->anchored ? eta : (gs_schedule){0, 0, 0}};
}

/* Scores points in one batch, remembers the best, and returns the last one's log score. */
static double try_points(quest *hunt, const double (*points)[DIMENSIONS], int count) {
    gs_search *search = hunt->search;
    gs_trial *trial = search->trial;
    gs_stepsizes stepsizes[SCAN_POINTS];
    for (int k = 0; k < count; k++)
        stepsizes[k] = decode(search, points[k]);
    double *errors = calloc((size_t)trial->parts * (size_t)count * (size_t)trial->records,
                            sizeof *errors),
           score = 0;
    hunt->failed |= errors ? !gs_trial_run(trial, stepsizes, count, errors, NULL, hunt->context)
                           : !gs_no_memory(hunt->context);
    for (int k = 0; k < count && !hunt->failed; k++) {
        double sum = 0;
        for (int part = 0; part < trial->parts; part++)
            sum += gs_score(trial, search->objective,
                            errors + ((size_t)part * count + k) * trial->records);
        score = fmin(log(sum), 700);
        if (score < hunt->least) {
            hunt->least = score;
            memcpy(hunt->best, points[k], sizeof hunt->best);
        }
    }
    free(errors);
    search->evaluations += count;
    return score;
}

static double objective(unsigned dimensions, const double *u, double *gradient, void *data) {
    (void)gradient;
    quest *hunt = data;
    double point[1][DIMENSIONS] = {{0}};
    memcpy(point, u, dimensions * sizeof *u);
    const double score = try_points(hunt, (const double(*)[DIMENSIONS])point, 1);
    if (hunt->failed)
        nlopt_force_stop(hunt->optimiser);
    return score;
}

/* The nearest point of the box, a coordinate at a time: each is monotone in its own parameter. */
static void encode(const gs_search *search, const gs_stepsizes *s, double *u) {
    const double wanted[] = {s->alpha.scale, s->alpha.rate, s->alpha.exponent,
                             s->eta.scale,   s->eta.rate,   s->eta.exponent};
    for (int k = 0; k < DIMENSIONS; k++) {
        u[k] = 0.5;
        for (int halving = 2; halving < 32; halving++) {
            const gs_stepsizes at = decode(search, u);
            const double now[] = {at.alpha.scale, at.alpha.rate, at.alpha.exponent,
                                  at.eta.scale,   at.eta.rate,   at.eta.exponent};
            u[k] += ldexp(now[k] < wanted[k] ? 1 : -1, -halving);
        }
    }
}

bool gs_search_from(gs_search *search, gs_stepsizes *best, bool scan, int budget,
                    gs_context *context) {
    quest hunt = {search, context, nlopt_create(NLOPT_LN_BOBYQA, search->anchored ? DIMENSIONS : 3),
                  .least = INFINITY};
    if (!hunt.optimiser)
        return gs_no_memory(context);
    double points[SCAN_POINTS][DIMENSIONS] = {{0}};
    for (int k = DIMENSIONS; k < SCAN_POINTS * DIMENSIONS; k++)
        points[k / DIMENSIONS][k % DIMENSIONS] = gs_random_real(0, 0, GS_DRAW_SEARCH, (uint64_t)k);
    encode(search, best, points[0]);
    try_points(&hunt, (const double(*)[DIMENSIONS])points, scan ? SCAN_POINTS : 1);
    nlopt_set_min_objective(hunt.optimiser, objective, &hunt);
    nlopt_set_lower_bounds1(hunt.optimiser, 0);
    nlopt_set_upper_bounds1(hunt.optimiser, 1);
    nlopt_set_xtol_abs1(hunt.optimiser, 1e-3);
    /* A restart rebuilds the quadratic model, which a narrow valley wears out. */
    for (int round = 0; round < 2 && !hunt.failed; round++) {
        double u[DIMENSIONS], reached = 0;
        memcpy(u, hunt.best, sizeof u);
        nlopt_set_initial_step1(hunt.optimiser, scan && !round ? 0.2 : 0.08);
        nlopt_set_maxeval(hunt.optimiser, budget / 2);
        nlopt_optimize(hunt.optimiser, u, &reached);
    }
    nlopt_destroy(hunt.optimiser);
    *best = decode(search, hunt.best);
    return !hunt.failed;
}
