/* Prints a small graph as a list of macros, which cpu/unrolled.h and cuda/registers.cuh expand. */
#ifndef GS_COMPILE_GRAPH_H
#define GS_COMPILE_GRAPH_H

#include "backend.h"

bool gs_can_print_graph(const gs_batch *batch);
/* Defines GS_GRAPH_AGENTS, GS_SUMS_BYTES, GS_SUMS and, for floats, GS_GAIN_ARCS. Check the arena
 * for failure. */
const char *gs_print_graph(const gs_batch *batch, gs_arena *arena);

#endif
