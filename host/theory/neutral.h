/* The neutral directions of a system: those that every step leaves fixed, as it does a consensus,
 * or conserves, as it does an average. Each basis here is a matrix of orthonormal rows. */
#ifndef GS_THEORY_NEUTRAL_H
#define GS_THEORY_NEUTRAL_H

#include "theory/system.h"

typedef struct {
    gs_matrix basis;
    gs_matrix rest; /* the system's A, without those directions */
    int depth;      /* above 1 where one direction feeds another, as a speed feeds a position */
} gs_neutral;

/* Takes them out until none is left, since a direction may be neutral once another is gone. */
gs_neutral gs_find_neutral(const gs_system *system, gs_arena *arena);
/* The same for a fixed matrix: its generalised right eigenvectors for the eigenvalue 1. For
 * `rounding`, see gs_piled_rounding. */
gs_neutral gs_eigenspace_of_one(gs_matrix a, double rounding, gs_arena *arena);
/* The sums of states that no chance ever reaches, if they have no variance in `covariance` yet. */
gs_matrix gs_certain_sums(const gs_system *system, gs_matrix covariance, gs_arena *arena);

#endif
