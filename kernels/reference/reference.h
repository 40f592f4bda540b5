/* The judge: the equations of docs/methods.md in scalar double precision. It takes the same
 * random words as the fast backends and shares none of their arithmetic. */
#ifndef GS_REFERENCE_H
#define GS_REFERENCE_H

#include "backend.h"

extern const gs_backend gs_reference_backend;

enum { GS_REF_SCRATCH_ARRAYS = 3 };

typedef struct {
    const gs_problem *problem;
    const gs_stepsizes *stepsizes;
    uint32_t realization;
    double *x;
    double *second; /* push_sum's y, or monte_carlo's sum over passes */
    double *saturated;
    double *scratch; /* [GS_REF_SCRATCH_ARRAYS][agents] */
} gs_trajectory;

void gs_reference_start(const gs_trajectory *trajectory);
/* From t to t + 1. */
void gs_reference_step(const gs_trajectory *trajectory, int64_t t);
double gs_reference_estimate(const gs_trajectory *trajectory, int32_t agent, int64_t t);

/* What the channel delivers at step t, g_i of the model, for states `x`. For push_sum, `plane`
 * is 0 for x and 1 for y, and the agent's own share is left out. */
void gs_reference_deliver(const gs_trajectory *trajectory, const double *x, int plane, int64_t t,
                          double *g);

#endif
