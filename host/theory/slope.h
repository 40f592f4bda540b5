/* How the error of the anchored step behaves in the limit. */
#ifndef GS_THEORY_SLOPE_H
#define GS_THEORY_SLOPE_H

#include "sweep/plan.h"
#include "theory/order.h"
#include "theory/outcome.h"

/* NaN where there is no prediction. */
double gs_predict_slope(gs_order alpha, gs_order eta, const gs_problem *problem,
                        const gs_setup *setup);

/* What that slope says of the limit. */
gs_outcome_kind gs_outcome_of_slope(double slope, gs_order alpha, gs_order eta,
                                    const gs_problem *problem, const gs_setup *setup);

#endif
