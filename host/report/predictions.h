/* Theory for a plan's points, a block at a time. */
#ifndef GS_REPORT_PREDICTIONS_H
#define GS_REPORT_PREDICTIONS_H

#include "sweep/plan.h"
#include "theory/case.h"

/* What theory says of one configuration. */
typedef struct {
    const gs_moments *moments; /* [record], or NULL */
    gs_theory theory;          /* of those */
    gs_asymptote asymptote;
    bool too_large; /* for some theory that would apply */
} gs_prediction;

typedef struct {
    const gs_plan *plan;
    int32_t first, end; /* points */
    bool beside_simulation;
    int threads;
    gs_pace *pace;
} gs_prediction_request;

int32_t gs_points_in_block(const gs_plan *plan);
/* Returns one for each configuration of the points, or NULL after an error. */
const gs_prediction *gs_predict_points(const gs_prediction_request *request, gs_arena *arena,
                                       gs_context *context);

/* The first blocks, worked out on another thread while the simulation runs. */
typedef struct gs_early_predictions gs_early_predictions;

/* NULL if no thread can start. */
gs_early_predictions *gs_start_predictions(const gs_plan *plan, int threads);
/* The block from point `first` on; NULL if it is not among them, or if the pace stops the wait. */
const gs_prediction *gs_await_predictions(gs_early_predictions *early, int32_t first,
                                          gs_pace *pace);
void gs_end_predictions(gs_early_predictions *early);

#endif
