/* The symmetric weights of least rho, after Xiao and Boyd. */
#ifndef GS_GRAPH_OPTIMAL_H
#define GS_GRAPH_OPTIMAL_H

#include "graph/graph.h"

/* The solver's time grows with the cube of either. */
enum { GS_MAX_OPTIMAL_AGENTS = 400, GS_MAX_OPTIMAL_LINKS = 2000 };

/* Fills `of_arc` for an undirected graph. */
bool gs_find_optimal_weights(const gs_graph *graph, double *of_arc, gs_context *context);

#endif
