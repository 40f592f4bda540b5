/* The eigensolvers. W's diagonal is 1 - `outflow`: the loads, or the sums of the columns. */
#ifndef GS_SPECTRUM_H
#define GS_SPECTRUM_H

#include "graph/graph.h"

enum { GS_DENSE_AGENTS = 400 };

/* Visits of arcs and agents allowed for one eigenvalue of a larger graph: a few seconds. */
#define GS_SPECTRUM_BUDGET 3e9

/* A step that shrinks a vector by this factor has left nothing but rounding. */
#define GS_ALL_BUT_NOTHING 1e-14

/* For symmetric weights. */
bool gs_find_spectrum(gs_spectrum *spectrum, const gs_graph *graph, const gs_weights *weights,
                      gs_context *context);
/* The same, but for rho, by LAPACK. */
bool gs_dense_extremes(gs_spectrum *spectrum, const gs_graph *graph, const gs_weights *weights);

/* For any weights; these leave NaN where they fail. */
gs_spectrum gs_dense_unsymmetric(const gs_graph *graph, const gs_weights *weights,
                                 const double *outflow);
/* For each step: of the cycle's product or, in a random order, of the root mean square. A fixed
 * graph can be given as a cycle of one. `united` has the links of all snapshots. */
double gs_rho_of_sequence(const gs_sequence *sequence, const gs_graph *united, bool by_columns);

/* A linear map that repeats after `period` steps. */
typedef struct {
    void (*step)(const void *user, int64_t t, double *vector);
    const void *user;
    size_t size;
    int64_t period;
    double cost;     /* of a step, as GS_SPECTRUM_BUDGET counts it */
    int least_power; /* the fewest steps that the solver should take at a time */
} gs_periodic_map;

/* The factor by which it changes a vector's length for each step, in the long run. Its size must be
 * above GS_LEAST_MAP_SIZE. */
double gs_rate_of_map(const gs_periodic_map *map);

enum { GS_LEAST_MAP_SIZE = 100 };

#endif
