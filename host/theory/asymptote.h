/* What a system with constant coefficients does as t grows. docs/theory.md has the reasoning. */
#ifndef GS_THEORY_ASYMPTOTE_H
#define GS_THEORY_ASYMPTOTE_H

#include "theory/pace.h"
#include "theory/system.h"

typedef struct {
    const gs_system *system;
    int most_restarts; /* of the eigenvalue solver */
    gs_pace *pace;
    bool has_leaders; /* the graph has; see gs_diagonal_blocks */
} gs_solver;

typedef struct {
    double rate;    /* of the root mean square, without the neutral directions; NaN if unsolved */
    size_t neutral; /* how many there are */
} gs_rate;

gs_rate gs_find_rate(const gs_solver *solver, gs_arena *arena);

/* The limit of the sum of the squared errors. Limits of several systems add up. */
typedef struct {
    double level;  /* it may be infinite; NaN where it is not known */
    double doubt;  /* so much may be missing from it, since it could not be told from rounding */
    bool unsolved; /* the solver did not converge */
} gs_limit;

/* The lengths of two vectors over the agents. The errors are differences of numbers as large as
 * the values, so those set the rounding; the first errors show whether that matters. */
typedef struct {
    double values, errors;
} gs_scales;

/* For a rate below 1. */
gs_limit gs_find_limit(const gs_solver *solver, const gs_rate *rate, const gs_spread *start,
                       gs_scales scales, gs_arena *arena);

#endif
