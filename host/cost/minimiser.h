/* Finds the minimiser of the mean cost by Newton's method, until rounding stops it. */
#ifndef GS_COST_MINIMISER_H
#define GS_COST_MINIMISER_H

#include "cost/cost.h"

/* Fills in the cost's `minimiser`, `least`, `last_gradient` and `size`, from the rest. */
bool gs_find_minimiser(gs_cost *cost, const gs_shares *shares, gs_arena *arena,
                       gs_context *context);

#endif
