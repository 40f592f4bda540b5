/* The eigensolvers. W's diagonal is 1 - `outflow`: the loads, or the sums of the columns. */
#ifndef GS_SPECTRUM_H
#define GS_SPECTRUM_H

#include "graph/graph.h"

enum { GS_DENSE_AGENTS = 400 };

/* Visits of arcs and agents allowed for one eigenvalue of a larger graph: a few seconds. */
#define GS_SPECTRUM_BUDGET 3e9

/* For symmetric weights. */
bool gs_find_spectrum(gs_spectrum *spectrum, const gs_graph *graph, const gs_weights *weights,
                      gs_context *context);
/* The same, but for rho, by LAPACK. */
bool gs_dense_extremes(gs_spectrum *spectrum, const gs_graph *graph, const gs_weights *weights);

/* For any weights; these leave NaN where they fail. */
gs_spectrum gs_dense_unsymmetric(const gs_graph *graph, const gs_weights *weights,
                                 const double *outflow);
double gs_sparse_unsymmetric_rho(const gs_graph *graph, const gs_weights *weights,
                                 const double *outflow);

#endif
