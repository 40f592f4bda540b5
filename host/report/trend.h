/* The outcome that a run's own errors show. docs/outcomes.md lists the signs that count. */
#ifndef GS_REPORT_TREND_H
#define GS_REPORT_TREND_H

#include "problem.h"
#include "report/stretch.h"
#include "theory/outcome.h"
#include "theory/schedules.h"

typedef struct {
    gs_error_curve curve;
    gs_stretch stretch; /* its last geometric one */
    const gs_problem *problem;
    gs_schedules schedules;
    double realizations;
    bool at_floor;
} gs_trend;

gs_outcome_kind gs_outcome_by_simulation(const gs_trend *trend);

#endif
