/* All that is known of one configuration, and what follows from it. */
#ifndef GS_REPORT_FINDINGS_H
#define GS_REPORT_FINDINGS_H

#include "report/predictions.h"
#include "store/results.h"
#include "theory/conditions.h"
#include "view/errors.h"

typedef enum { GS_BY_NOTHING, GS_BY_THEORY, GS_BY_SIMULATION } gs_evidence;

extern const char *const gs_evidence_names[];

/* Where a configuration lies on the maps. A sweep keeps one for each, so it is small. */
typedef struct {
    double rate, rate_theory;
    gs_outcome_kind outcome : 8;
    gs_evidence outcome_by : 8; /* nothing, until theory has had its turn */
    gs_verdict claim : 8;
    bool proved_exact;
} gs_conclusion;

/* Start from the first six fields. */
typedef struct {
    int32_t config;
    const gs_errors *curve;          /* [record] */
    const gs_standing *standing;     /* NULL from theory alone, and so are the next two */
    const gs_sums *totals;           /* [record] */
    const double *broadcasts;        /* [record]: their mean, if the rule has `send_if` */
    const gs_prediction *prediction; /* NULL in a table that is written before the theory */

    gs_settings settings;
    gs_conditions conditions;
    bool at_floor;
    gs_conclusion conclusion;
} gs_findings;

/* Fills in the rest. */
void gs_draw_conclusions(gs_findings *found, const gs_plan *plan);

static inline gs_precision gs_precision_found(const gs_findings *findings) {
    return findings->standing->arithmetic == GS_IN_SINGLE ? GS_SINGLE : GS_DOUBLE;
}

#endif
