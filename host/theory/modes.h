/* A problem in the eigenbasis of its Laplacian. Mode 0 is the average. */
#ifndef GS_THEORY_MODES_H
#define GS_THEORY_MODES_H

#include "theory/block.h"
#include "theory/system.h"

/* The arrays of modes are padded with zeros to a multiple of this. */
enum { GS_MODES_AT_ONCE = 12 };

typedef struct {
    const gs_problem *problem;
    const gs_weights *weights; /* its problem's, which may outlast that */
    const gs_block_form *block;
    size_t room; /* the length of those arrays */
    double *mu;  /* [mode] */
    double
        *input[GS_INPUTS]; /* [mode]: its part of a 1 for every agent, and of x0 less the origin */
    double *noise, *drift; /* [mode]: the variance and the mean of the noise on a message */
    double *vectors;       /* [mode][agent] */
    double *squares;       /* [mode][agent]: of the vectors; only with a quantizer */
    double *leaks;         /* [agent][mode]: the share of a sender's variance; likewise */
    double target;
} gs_modes;

/* Costs O(N^3), unless `like` has the same weights and so lends its eigenvectors. It may be NULL.
 * False if memory runs out. */
bool gs_decompose(gs_modes *modes, const gs_problem *problem, const gs_block_form *block,
                  const gs_modes *like, gs_arena *arena);

/* One mode as a system. `values` are those of the block's terms at the step that is meant. */
void gs_start_mode(const gs_modes *modes, size_t mode, const double *values, gs_spread *spread);
/* It takes the noise as it is at t = 0. False if a number in the step is not finite. */
bool gs_set_mode_step(const gs_modes *modes, size_t mode, const double *values, gs_system *system);
/* The mode's error is `row`, [the block's width], times its numbers, plus what this returns. */
double gs_mode_error(const gs_modes *modes, size_t mode, const double *values, double *row);

#endif
