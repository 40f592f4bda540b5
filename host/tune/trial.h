/* Scores stepsizes on a few instances of one family, by theory or by simulation. */
#ifndef GS_TRIAL_H
#define GS_TRIAL_H

#include "tune/tune.h"

enum { GS_MAX_TRIAL_PARTS = 32 };

typedef struct {
    gs_arena arena;
    const gs_device *device;
    int threads;
    gs_problem problems[GS_MAX_TRIAL_PARTS];
    gs_modes modes[GS_MAX_TRIAL_PARTS];
    int parts, realizations;
    bool by_theory;
    const int64_t *times;
    int records;
} gs_trial;

/* Sets up `parts` problems on the family's graphs, with random streams from `stream` on. Where the
 * sweep draws its initial values, each gets its own. Free the trial's arena afterwards. */
bool gs_trial_open(gs_trial *trial, const gs_plan *plan, int parts, uint32_t stream,
                   gs_context *context);
/* Fills errors[part][config][record] with mean ACEs or, by theory, root mean squares; and
 * `squares`, if it is not NULL, with mean squares. */
bool gs_trial_run(gs_trial *trial, const gs_stepsizes *stepsizes, int configs, double *errors,
                  double *squares, gs_context *context);
/* The objective of one curve: its last value, or its geometric mean from T / 100 to T. */
double gs_score(const gs_trial *trial, gs_objective objective, const double *curve);

typedef struct {
    gs_trial *trial;
    gs_objective objective;
    bool anchored, unconstrained;
    int evaluations;
} gs_search;

/* Improves on `best`, which need not be feasible. With `scan` it first looks over the whole box. */
bool gs_search_from(gs_search *search, gs_stepsizes *best, bool scan, int budget,
                    gs_context *context);

#endif
