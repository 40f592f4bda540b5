/* The numbers that the coefficients of a linear rule take. */
#ifndef GS_THEORY_VALUES_H
#define GS_THEORY_VALUES_H

#include "problem.h"

/* The names that may differ from one agent to the next, or within its vectors. */
typedef struct {
    double load, count, given, degree, agent, coordinate, curvature;
    const double *data; /* [datum] */
} gs_standpoint;

/* The values of all terms in a tree of coefficients, for one step and one agent. */
typedef struct {
    const gs_tree *tree;
    double *of; /* [term] */
    gs_name_set uses;
    gs_standpoint standpoint;
} gs_values;

/* Check the arena for failure. */
gs_values gs_new_values(const gs_tree *tree, gs_arena *arena);
/* Works out the terms that all agents share. */
void gs_set_step(gs_values *values, const gs_problem *problem, const gs_config *config, int64_t t);
/* Works out the others, unless the last agent had the same. */
void gs_set_standpoint(gs_values *values, gs_standpoint standpoint);

#endif
