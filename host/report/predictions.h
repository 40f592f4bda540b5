/* Theory for a plan's points, a block at a time. */
#ifndef GS_REPORT_PREDICTIONS_H
#define GS_REPORT_PREDICTIONS_H

#include "sweep/plan.h"
#include "theory/moments.h"

typedef struct {
    const gs_plan *plan;
    int32_t first, end; /* points */
    bool cheap;         /* only where theory costs little beside the simulation */
    int threads;
    bool (*go_on)(void *user);
    void *user;
} gs_prediction_request;

int32_t gs_points_in_block(const gs_plan *plan);
/* Returns, for each configuration of the points, its moments at the recorded times, or NULL where
 * it has none. Returns NULL after an error. */
const gs_moments **gs_predict_points(const gs_prediction_request *request, gs_arena *arena,
                                     gs_context *context);

/* The first blocks, worked out on another thread while the simulation runs. */
typedef struct gs_early_predictions gs_early_predictions;

/* NULL if no thread can start. */
gs_early_predictions *gs_start_predictions(const gs_plan *plan, int threads);
/* The block from point `first` on; NULL if it is not among them, or if `go_on` cancels the wait. */
const gs_moments **gs_await_predictions(gs_early_predictions *early, int32_t first,
                                        bool (*go_on)(void *user), void *user);
void gs_end_predictions(gs_early_predictions *early);

#endif
