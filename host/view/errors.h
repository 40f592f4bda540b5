/* The error columns of one configuration at one time. NaN is an empty cell. */
#ifndef GS_ERRORS_H
#define GS_ERRORS_H

#include "sums.h"
#include "sweep/keys.h"
#include "theory/moments.h"

typedef enum {
    GS_ACE_MEAN,
    GS_ACE_SEM,
    GS_ACE_MAX,
    GS_MSE_MEAN,
    GS_MSE_SEM,
    GS_BIAS_MEAN,
    GS_BIAS_SQ_MEAN,
    GS_DISAGREEMENT_MEAN,
    GS_MSE_THEORY,
    GS_BIAS_SQ_THEORY,
    GS_DISAGREEMENT_THEORY,
    GS_WITHIN_TOLERANCE,
    /* In the tables these do not follow the others. The last two are no errors, but what those have
       cost. */
    GS_COST_GAP_MEAN,
    GS_MESSAGES_SENT,
    GS_BITS_SENT,
    GS_ERROR_COLUMNS
} gs_error_column;

extern const char *const gs_error_names[GS_ERROR_COLUMNS];

typedef struct {
    double of[GS_ERROR_COLUMNS];
} gs_errors;

/* Either argument may be NULL. Without sums, the mean squares come from the moments. */
gs_errors gs_errors_of(const gs_sums *sums, const gs_moments *moments);
/* Of log sqrt(mse) against log t over the last decade, by least squares. */
double gs_measured_slope(const gs_errors *curve, const int64_t *times, int records);
/* The first recorded time from which the mean ACE stays within the tolerance. */
double gs_time_within(const gs_errors *curve, const int64_t *times, int records, double tolerance);
/* The same, interpolated as if the error fell geometrically from the record before. */
double gs_steps_to(const gs_errors *curve, const int64_t *times, int records, double tolerance);
/* The mean ACE or, from theory alone, the root mean square. */
double gs_typical_error(const gs_errors *errors);

/* One quantity, with theory's value for the very same. NaN where either is not known. */
typedef struct {
    double value, sem, theory;
    double spread; /* among instances */
} gs_measure;

/* From theory alone, the root mean square stands in for the mean ACE. */
gs_measure gs_measure_of(const gs_errors *errors, gs_quantity quantity);

/* Averages the instances of one point. Start from {0}. */
typedef struct {
    gs_measure sum; /* `spread` holds the squares */
    int32_t count;
} gs_measures;

void gs_add_measure(gs_measures *all, gs_measure one);
/* With several, the standard error comes from their spread. */
gs_measure gs_mean_measure(const gs_measures *all);

#endif
