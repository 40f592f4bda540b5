/* Whether single precision may decide a result. docs/precision.md has the reasoning. */
#ifndef GS_THEORY_ROUNDING_H
#define GS_THEORY_ROUNDING_H

#include "backend.h"
#include "sweep/plan.h"

/* One configuration, and its errors at the recorded times. */
typedef struct {
    const gs_problem *problem;
    const gs_config *config;
    const gs_spectrum *spectrum;
    const int64_t *times;
    const gs_sums *totals;
    int records;
} gs_curve;

static inline gs_curve gs_curve_of(const gs_plan *plan, int32_t config, const gs_sums *totals) {
    const gs_family *family = gs_family_of(plan, config);
    return (gs_curve){.problem = gs_problem_of(plan, config),
                      .config = &gs_point_of(plan, config)->config,
                      .spectrum = gs_setup_of(plan, config)->spectrum,
                      .times = family->times,
                      .totals = totals,
                      .records = family->records};
}

/* How a configuration can show that single precision is good enough for it. */
typedef enum {
    GS_BY_ESTIMATE, /* every step is known to contract, so gs_rounding_risk holds */
    GS_BY_TRIALS,   /* a few realizations run in both precisions, on the same draws */
    GS_NEVER_SINGLE /* last bits decide the ties of rounding to nearest, which trials may miss */
} gs_precision_check;

/* This and the next need no totals. */
gs_precision_check gs_check_for(const gs_curve *curve);
/* Whether some anchored step of the run may enlarge a mode of the graph. */
bool gs_may_overshoot(const gs_curve *curve);

/* For a built-in method's result in single precision: the most that rounding can have moved it, as
 * a share of what is allowed. It assumes that no step enlarges what earlier ones have rounded. */
double gs_rounding_risk(const gs_curve *curve);
/* With fewer realizations, double precision costs less than the trials would. */
static inline bool gs_repays_trials(int64_t realizations) {
    return realizations > 4 * (int64_t)GS_TRIAL_REALIZATIONS;
}

/* Whether the trials in double precision have errors too small for single to resolve. */
bool gs_is_too_fine(const gs_curve *in_double);
/* Compares the first GS_TRIAL_REALIZATIONS at one recorded time, one by one. */
bool gs_trials_agree(const gs_problem *problem, const gs_own_error *in_double,
                     const gs_own_error *in_single);

/* How large the numbers are that the states hold. States that are `centred` hold their distance
 * from the target, as those of the anchored step do on the fast backends. */
double gs_size_of_states(const gs_problem *problem, bool centred);
/* A lower bound on the standard deviation of what an agent hears at t. */
double gs_dither_at(const gs_problem *problem, int64_t t);

#endif
