/* The agents' costs, sample by sample. */
#ifndef GS_REFERENCE_COST_H
#define GS_REFERENCE_COST_H

#include "reference/random.h"

/* An agent's gradient on the batch that `batches` draws for it or, with NULL, on all its samples.
 */
void gs_reference_gradient(const gs_problem *problem, int32_t agent, gs_stream *batches,
                           const double *point, double *result);
/* The mean cost at the minimiser plus `error`, less that at the minimiser. */
double gs_reference_cost_gap(const gs_problem *problem, const double *error);

#endif
