/* Finds stepsizes for one network, channel and number of steps. docs/tuning.md has the method. */
#ifndef GS_TUNE_H
#define GS_TUNE_H

#include "backend.h"
#include "sweep/plan.h"
#include "theory/conditions.h"
#include "theory/moments.h"

typedef enum { GS_ANYTIME, GS_FINAL } gs_objective;

/* A mean with the half-width of its 95% interval. */
typedef struct {
    double mean, margin;
} gs_interval;

enum { GS_HORIZONS = 2 }; /* 10 T and 100 T */

/* Some stepsizes, as they did on realizations and initial values that the search never saw. */
typedef struct {
    gs_method method;
    gs_stepsizes stepsizes;
    gs_guarantee guarantee;
    gs_interval final, anytime;
    double early;              /* the mean ACE at T / 10 */
    double later[GS_HORIZONS]; /* root mean squares; NaN where they would take too long */
} gs_contender;

typedef enum { GS_BEFORE, GS_TUNED, GS_TUNED_UNANCHORED, GS_ANCHOR_REMOVED, GS_CONTENDERS } gs_role;

typedef struct {
    gs_objective objective;
    bool unconstrained;

    gs_contender contender[GS_CONTENDERS];
    gs_theory theory; /* exact: the search ran on theory. Any: `later` comes from theory. */
    bool fresh_values, from_paper; /* the latter: the sweep has no one choice to compare with */
    int evaluations, confirmed_on;
} gs_tuning;

/* Reads the first two fields, and fills in the rest. */
bool gs_tune(gs_tuning *tuning, const gs_plan *plan, const gs_device *device, int threads,
             gs_context *context);

#endif
