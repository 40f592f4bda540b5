/* A linear rule on a whole network as one system, for any weights and any channel that theory
 * covers.
 *
 * With vectors, each of an agent's states, messages and draws is a run of d numbers, and each
 * coefficient is a d x d matrix. "State" and "message" below then mean one number of such a run. */
#ifndef GS_THEORY_NETWORK_H
#define GS_THEORY_NETWORK_H

#include "cost/cost.h"
#include "theory/affine.h"
#include "theory/units.h"
#include "theory/values.h"

/* An agent's Hessian under least squares, by its eigenvalues and its eigenvectors in rows. */
typedef struct {
    gs_matrix curvatures, directions, pull;
} gs_agent_curvature;

typedef struct {
    gs_system system;
    const gs_problem *problem;
    const gs_config *config;
    const gs_affine *affine;
    gs_layout layout;
    size_t dimension, states, messages;
    const gs_agent_curvature *curvature; /* [agent], or NULL without a cost */
    gs_units units; /* of the system's states; gs_start_network finds them for a cost */
    double origin;  /* from which x0 and the states are measured; see gs_origin_of */

    /* Of the step at hand. A row has an agent's numbers, and then what depends on none of them. */
    int64_t t;
    gs_snapshot snapshot;
    gs_anchors now, next;
    double noise_std;
    /* Without the links that may be down; with one of those up. Each has values for every
     * coordinate, which are those for every eigenvalue too. */
    gs_values *alone, *linked;
    double *hearing;    /* [state]: what a unit of one message on one arc adds */
    gs_matrix arriving; /* [agent][message]: what its links deliver, before gain and noise */
    gs_matrix own;      /* [agent][state]: its new state, less what it hears */
    /* [direction][state]: what one arc adds, through its receiver's numbers and its sender's. */
    gs_matrix by_receiver, by_sender;
} gs_network_system;

gs_layout gs_network_layout(const gs_problem *problem, const gs_affine *affine);

/* Check the arena for failure, and close its `system` in any case. */
gs_network_system gs_open_network(const gs_problem *problem, const gs_affine *affine,
                                  const gs_config *config, gs_arena *arena);
gs_spread gs_start_network(gs_network_system *network);
/* Fills in the step from t to t + 1. False if a number in it is not finite. */
bool gs_set_network_step(gs_network_system *network, int64_t t);
/* Fills in the errors at t. */
void gs_set_network_errors(gs_network_system *network, int64_t t);

#endif
