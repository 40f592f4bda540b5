/* A linear rule of the form A + B L, where L = I - W and W is symmetric, falls apart in the
 * eigenbasis of L: each mode has the same small block, but for its eigenvalue mu.
 *
 * What an agent hears is `load` times its own message, less L times the messages. So a rule has
 * this form if the first part cancels whatever else differs among the agents, as it does in `heard
 * - load * x`, or if the agents do not differ. */
#ifndef GS_THEORY_BLOCK_H
#define GS_THEORY_BLOCK_H

#include "theory/affine.h"

/* A block's columns are an agent's numbers (see gs_layout), the draws of `start`, and these two,
 * counted from the block's `inputs`. */
enum { GS_INPUT_ONE, GS_INPUT_X0, GS_INPUTS };

/* It is `fixed` - mu `by_mu`. */
typedef struct {
    size_t row, column;
    gs_term fixed, by_mu;
} gs_block_entry;

/* Those that are not 0, row by row. */
typedef struct {
    gs_block_entry *entry;
    size_t count;
} gs_block_matrix;

typedef enum {
    GS_BLOCK_START,
    GS_BLOCK_STEP,
    GS_BLOCK_NOISE, /* a column for the noise on each message */
    GS_BLOCK_ESTIMATE,
    GS_BLOCK_MATRICES
} gs_block_role;

typedef struct {
    gs_tree tree; /* of the entries; all agents share its names */
    gs_layout layout;
    size_t inputs;
    gs_block_matrix matrix[GS_BLOCK_MATRICES];
} gs_block_form;

/* A wider one would gain little over the whole network. */
enum { GS_WIDEST_BLOCK = 64 };

/* NULL if the problem does not fall apart, or if the arena fails. */
const gs_block_form *gs_block_form_of(const gs_problem *problem, const gs_affine *affine,
                                      gs_arena *arena);

static inline double gs_entry_at(const gs_block_entry *entry, const double *values, double mu) {
    return values[entry->fixed] - mu * values[entry->by_mu];
}

#endif
