/* E[ACE^2] without sampling: each eigenmode's mean and variance follow a scalar recursion. */
#ifndef GS_MOMENTS_H
#define GS_MOMENTS_H

#include "base/base.h"
#include "problem.h"

typedef enum { GS_NO_THEORY, GS_APPROXIMATE_THEORY, GS_EXACT_THEORY } gs_theory;

/* The eigenvectors of a larger graph would take minutes. */
enum { GS_MAX_THEORY_AGENTS = 5000 };

gs_theory gs_theory_of(const gs_problem *problem);

/* A problem in the eigenbasis of its Laplacian. Mode 0 is the average. */
typedef struct {
    const gs_problem *problem;
    double *mu, *start, *noise; /* [mode]: eigenvalue, x[0] - x*, variance of the additive noise */
    double *vectors;            /* [mode][agent] */
    double *squares;            /* [mode][agent]: of the vectors; only with a quantizer */
    double *leaks;              /* [agent][mode]: the share of a sender's variance; likewise */
    double target;
} gs_modes;

/* Costs O(N^3). False if memory runs out. */
bool gs_decompose(gs_modes *modes, const gs_problem *problem, gs_arena *arena);

/* Their sum is the mean-square error. */
typedef struct {
    double bias_sq, disagreement;
} gs_moments;

typedef struct {
    const gs_modes *modes; /* instances of one model */
    int parts;
    const gs_stepsizes *stepsizes;
    int configs;
    const int64_t *times;
    int records, threads;
} gs_forecast;

/* Fills `out`, [part][config][record], at O(N T) a configuration. False if memory runs out. */
bool gs_predict(const gs_forecast *forecast, gs_moments *out);

/* Whether a simulated mean square lies further from exact theory than chance allows anywhere
 * among `comparisons` configurations. */
bool gs_departs(double mse, double mse_sem, double theory, double realizations, double comparisons);

#endif
