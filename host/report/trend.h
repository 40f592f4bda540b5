/* What a run's own errors show of its rate and its outcome. docs/outcomes.md lists the signs. */
#ifndef GS_REPORT_TREND_H
#define GS_REPORT_TREND_H

#include "problem.h"
#include "report/stretch.h"
#include "theory/outcome.h"
#include "theory/schedules.h"
#include "view/errors.h"

/* The mean square, its two parts, and the part of the first of those that is variance. */
typedef enum { GS_WHOLE, GS_BIAS, GS_DISAGREEMENT, GS_BIAS_VARIANCE, GS_ERROR_PARTS } gs_error_part;

/* Set the first seven fields, and leave the rest to gs_read_trend. */
typedef struct {
    const gs_problem *problem;
    const gs_config *config;
    const int64_t *times;
    int records;
    double realizations;
    double floor; /* a root mean square up to this is rounding */
    bool at_floor;

    gs_schedules schedules;
    double sem; /* of the last mean square */
    gs_stretch stretch;
    double part[GS_ERROR_PARTS][GS_MAX_RECORDS];
} gs_trend;

/* `curve` has the errors at the recorded times. */
void gs_read_trend(gs_trend *trend, const gs_errors *curve);
gs_outcome_kind gs_outcome_by_simulation(const gs_trend *trend);

#endif
