/* The leading eigenvalue of a map that is known only by what it does to a vector.
 *
 * This is Stewart's Krylov-Schur method. ARPACK would do the same, but it keeps its state in static
 * variables, and the configurations of a map must be solved on all threads at once. */
#ifndef GS_THEORY_KRYLOV_H
#define GS_THEORY_KRYLOV_H

#include "graph/matrix.h"
#include "theory/pace.h"

typedef struct {
    void (*apply)(const void *user, double *vector, int times); /* in place */
    const void *user;
    size_t size;
    int most_restarts;
    gs_pace *pace;
} gs_linear_map;

/* The map's eigenvalue of largest modulus must be real and positive, as it is for every map that
 * takes covariances to covariances. Returns it, and turns the start in `vector` into an
 * eigenvector. NaN if it does not converge, or if the pace stops it. */
double gs_leading_eigenvalue(const gs_linear_map *map, double *vector, gs_arena *arena);

/* The vectors that it keeps in memory. */
enum { GS_KRYLOV_VECTORS = 38 };

#endif
