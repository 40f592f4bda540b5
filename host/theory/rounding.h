/* Whether single precision may decide a result. docs/precision.md has the reasoning. */
#ifndef GS_THEORY_ROUNDING_H
#define GS_THEORY_ROUNDING_H

#include "backend.h"
#include "sweep/plan.h"

/* What can be told before anything runs. */
bool gs_needs_double(const gs_problem *problem, const gs_config *config,
                     const gs_spectrum *spectrum);

/* One configuration's errors, at the recorded times. */
typedef struct {
    const gs_problem *problem;
    const gs_config *config;
    const gs_spectrum *spectrum;
    const int64_t *times;
    const gs_sums *totals;
    int records;
} gs_curve;

/* For a built-in method's result in single precision: the most that rounding can have moved it, as
 * a share of what is allowed. */
double gs_rounding_risk(const gs_curve *curve);
/* Nothing is known of a rule's arithmetic, so a few realizations run in both precisions. */
enum { GS_PILOT_REALIZATIONS = 4 };
/* Whether the pilot in double already rules single out. */
bool gs_is_too_fine(const gs_curve *in_double);
bool gs_pilots_agree(const gs_curve *in_double, const gs_sums *in_single);
/* The error below which a precision shows only its own rounding. */
double gs_error_floor(const gs_problem *problem, gs_precision precision);

#endif
