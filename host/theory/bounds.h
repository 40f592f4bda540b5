/* Bounds on a formula over a whole stretch of steps, by interval arithmetic. */
#ifndef GS_THEORY_BOUNDS_H
#define GS_THEORY_BOUNDS_H

#include "rule/tree.h"

typedef struct {
    double low, high;
} gs_range;

typedef struct {
    gs_range value; /* NaN where it is not known, or the formula may be NaN */
    gs_range slope; /* of the value in t; a jump has an infinite one */
} gs_bounds;

/* Fills `bounds`, [term], up to `root`, for t from `from` to `to`. The tree's only name is t. */
void gs_bound_terms(const gs_tree *tree, gs_term root, double from, double to, gs_bounds *bounds);

#endif
