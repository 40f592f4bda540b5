/* One step of a linear rule as matrices, and what it does to a mean and a covariance:
 *
 *     s <- A s + b + sum over the jolts k of z_k (A_k s + b_k)
 *
 * The z_k are uncorrelated, with mean 0 and variance 1. A jolt is one source of chance, such as a
 * link that may fail or the noise on it, and it touches one or two agents. The same form holds a
 * whole network, or one mode of it. */
#ifndef GS_THEORY_SYSTEM_H
#define GS_THEORY_SYSTEM_H

#include "theory/sparse.h"

/* A cycle of steps. `at` fills in one of them, with the errors before it, until its next call. */
typedef struct {
    int64_t count;
    const struct gs_system *(*at)(void *user, int64_t phase);
    void *user;
    bool has_random_gains;
} gs_phases;

typedef struct gs_system {
    size_t size;
    gs_arena *arena;
    gs_matrix a, b;
    gs_sparse jolts; /* a group of rows for each */
    /* Under gossip the links exclude each other, so their jolts are not uncorrelated. They are then
     * taken about 0 and not about their mean, and this jolt, which is that mean, counts negatively.
     * Both matrices are empty without gossip. */
    gs_matrix mean_jolt_a, mean_jolt_b;
    gs_matrix error_a, error_b; /* the agents' errors are error_a s + error_b */
    /* NULL, or the steps that this system takes as one. Its A and b are then their product, and it
     * has no jolts of its own: theirs would multiply into too many. It cannot be advanced. */
    const gs_phases *phases;

    /* gs_finish_system makes these from the above. */
    gs_sparse step, mean_jolt;
    gs_packed_groups packed_jolts;
    gs_matrix spare[3];
} gs_system;

/* Of the states at one time. */
typedef struct {
    gs_matrix mean, covariance;
} gs_spread;

/* All zero. Check the arena for failure, and close the system in any case. */
gs_system gs_open_system(size_t size, size_t errors, bool gossips, gs_arena *arena);
void gs_close_system(gs_system *system);
gs_spread gs_new_spread(const gs_system *system);

/* A system is filled in between these two calls. The second is false if a number is not finite. */
void gs_begin_system(gs_system *system);
bool gs_finish_system(gs_system *system);

/* Whether chance changes A itself, and does not only add to the states. */
static inline bool gs_has_random_gains(const gs_system *system) {
    return system->phases ? system->phases->has_random_gains : system->jolts.cells > 0;
}

/* By what factor its entries may hold more rounding than those of one step. */
static inline double gs_piled_rounding(const gs_system *system) {
    return system->phases && system->phases->count > 100 ? (double)system->phases->count / 100 : 1;
}

/* Measures a fresh random number in the units of what it feeds, so that its variance of 1 does not
 * dwarf theirs. Finish the system again afterwards. */
void gs_rescale_fresh(gs_system *system, size_t state, gs_spread *spread);

/* For `slack`, see gs_kicks. */
void gs_advance_within(const gs_system *system, gs_spread *spread, double slack);

static inline void gs_advance(const gs_system *system, gs_spread *spread) {
    gs_advance_within(system, spread, 0);
}

/* Replaces p by A p A' + sum A_k p A_k'. */
void gs_carry(const gs_system *system, gs_matrix p);
/* sum A_k p A_k' or, with `transposed`, sum A_k' p A_k. */
gs_matrix gs_jolted(const gs_system *system, gs_matrix p, bool transposed, gs_arena *arena);
/* The covariance that one step adds to states at `mean`. What an error of `slack` in the mean could
 * explain counts as nothing. */
gs_matrix gs_kicks(const gs_system *system, gs_matrix mean, double slack, gs_arena *arena);

/* Takes some directions out of a covariance: p becomes Q p Q', with Q = I - along' measured_by. The
 * rows of `along` are the directions, and measured_by along' is the identity. */
typedef struct {
    gs_matrix along, measured_by;
} gs_projection;

void gs_project(const gs_system *system, const gs_projection *projection, gs_matrix p);

#endif
