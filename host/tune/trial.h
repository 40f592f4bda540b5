/* Scores settings on a few instances of one family, by theory or by simulation. */
#ifndef GS_TUNE_TRIAL_H
#define GS_TUNE_TRIAL_H

#include "engine/standby.h"
#include "theory/case.h"
#include "tune/box.h"

typedef enum { GS_ANYTIME, GS_FINAL, GS_RATE, GS_OBJECTIVES } gs_objective;

extern const char *const gs_objective_names[GS_OBJECTIVES];

enum { GS_MAX_TRIAL_PARTS = 32 };

/* Start from the first five fields, and free the arena afterwards. */
typedef struct {
    const gs_family *family;
    const gs_device *device;
    gs_standby *standby; /* or NULL */
    const gs_options *options;
    int realizations;
    gs_arena arena;
    gs_problem problems[GS_MAX_TRIAL_PARTS];
    const gs_spectrum *spectra[GS_MAX_TRIAL_PARTS];
    gs_subject subjects[GS_MAX_TRIAL_PARTS];
    int parts;
    bool by_theory;
    const int64_t *times;
    int records;
    double expected_runs; /* so that a compile can be weighed against all of them */
} gs_trial;

/* Sets up `parts` problems on the family's graphs, with random streams from `stream` on. Where the
 * sweep draws its initial values, each gets its own. */
bool gs_trial_open(gs_trial *trial, int32_t instances, int parts, uint32_t stream,
                   gs_context *context);
/* Fills errors[part][config][record] with mean ACEs or, by theory or with `rms`, root mean squares.
 * By theory, what it withholds is NaN. */
bool gs_trial_run(gs_trial *trial, const gs_settings *settings, int configs, bool rms,
                  double *errors, gs_context *context);
/* Fills asymptotes[part][config], by theory. */
bool gs_trial_asymptotes(gs_trial *trial, const gs_settings *settings, int configs,
                         gs_asymptote *asymptotes, gs_context *context);
/* The objective of one curve: its last value, or its geometric mean from T / 100 to T. */
double gs_score(const gs_trial *trial, gs_objective objective, const double *curve);

typedef struct {
    gs_trial *trial;
    gs_box box;
    gs_objective objective;
    int evaluations;
} gs_search;

/* Improves on `best`, which need not be in the box. With `scan` it first looks over the whole of
 * it. */
bool gs_search_from(gs_search *search, gs_settings *best, bool scan, int budget,
                    gs_context *context);

#endif
