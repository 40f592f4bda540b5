/* Between the dense and the sparse eigensolver. */
#ifndef GS_SPECTRUM_H
#define GS_SPECTRUM_H

#include "graph/graph.h"

enum { GS_DENSE_AGENTS = 400 };

/* Fills in all but rho. */
bool gs_dense_extremes(gs_spectrum *spectrum, const gs_graph *graph, const gs_weights *weights);

#endif
