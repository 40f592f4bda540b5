/* Finds stepsizes and parameters for one variant. docs/tuning.md has the method. */
#ifndef GS_TUNE_TUNING_H
#define GS_TUNE_TUNING_H

#include "theory/conditions.h"
#include "tune/trial.h"

/* A mean with the half-width of its 95% interval. */
typedef struct {
    double mean, margin;
} gs_interval;

enum { GS_HORIZONS = 2 }; /* 10 T and 100 T */

/* How some settings did on realizations and initial values that the search never saw. */
typedef struct {
    gs_guarantee guarantee;
    gs_interval final, anytime;
    double early;              /* the mean ACE at T / 10 */
    double later[GS_HORIZONS]; /* root mean squares; NaN where they would take too long, or are in
                                  doubt */
    double rate;               /* theory's, on average; NaN where there is none */
} gs_showing;

/* The last two ask what the anchor is worth, and are only for a built-in method on its own. */
typedef enum { GS_BEFORE, GS_TUNED, GS_TUNED_UNANCHORED, GS_ANCHOR_REMOVED, GS_ROLES } gs_role;

/* Start from the first six fields. */
typedef struct {
    const gs_plan *plan;
    const gs_variant *variant;
    const gs_device *device;
    const gs_options *options;
    gs_objective objective;
    bool unconstrained;

    gs_standby *standby; /* or NULL */
    const gs_family *family;
    gs_box box; /* without dimensions: there is nothing to tune */
    int roles;
    gs_settings settings[GS_ROLES];
    gs_showing showing[GS_ROLES];
    gs_theory theory;       /* exact: the search ran on theory. Any: `later` comes from theory. */
    double updates_of_step; /* the agent updates that take as long as a step of that theory */
    bool has_rate;          /* theory has one, at a size that is worth its time */
    bool from_paper;        /* the sweep has no one choice to compare with */
    int evaluations, confirmed_on;
} gs_tuning;

static inline int gs_tuned_digits(const gs_tuning *tuning) {
    return tuning->objective == GS_RATE ? 6 : 4;
}

/* start.c. Chooses the box and the settings to start from, or refuses the variant. */
bool gs_prepare_tuning(gs_tuning *tuning, gs_context *context);
/* Chooses the theory, or refuses an objective that needs one where there is none. */
bool gs_choose_tuning_theory(gs_tuning *tuning, gs_context *context);
bool gs_run_tuning(gs_tuning *tuning, gs_context *context);
/* print.c */
void gs_print_tuning(const gs_tuning *tuning, FILE *out);

#endif
