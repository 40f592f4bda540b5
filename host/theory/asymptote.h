/* What a system with constant coefficients does as t grows. docs/theory.md has the reasoning. */
#ifndef GS_THEORY_ASYMPTOTE_H
#define GS_THEORY_ASYMPTOTE_H

#include "theory/pace.h"
#include "theory/system.h"

typedef struct {
    const gs_system *system;
    int most_restarts; /* of the eigenvalue solver */
    gs_pace *pace;
} gs_solver;

typedef struct {
    double rate;    /* of the root mean square, without the neutral directions; NaN if unsolved */
    size_t neutral; /* how many there are */
} gs_rate;

gs_rate gs_find_rate(const gs_solver *solver, gs_arena *arena);

/* The limit of the sum of the squared errors. Limits of several systems add up. */
typedef struct {
    double level;  /* it may be infinite; NaN where it is not known */
    bool doubtful; /* something was left out that may be more than rounding */
    bool unsolved; /* the solver did not converge */
} gs_limit;

/* For a rate below 1. `size` is that of the largest values that went into the system, whose
 * rounding can then be told from a true error. */
gs_limit gs_find_limit(const gs_solver *solver, const gs_rate *rate, const gs_spread *start,
                       double size, gs_arena *arena);

#endif
