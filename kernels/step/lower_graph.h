/* The part of lowering that gives a model its graph, or all snapshots of its sequence. */
#ifndef GS_STEP_LOWER_GRAPH_H
#define GS_STEP_LOWER_GRAPH_H

#include "backend.h"
#include "step/model.h"

/* The model must have its features and its frame. `grid` is gs_weight_grid, or 0. Check the arena
 * for failure. */
void gs_lower_graph(const gs_problem *problem, gs_precision precision, double grid, gs_model *model,
                    gs_arena *arena);

#endif
