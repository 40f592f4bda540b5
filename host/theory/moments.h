/* E[ACE^2] without sampling: each eigenmode's mean and variance follow a scalar recursion. */
#ifndef GS_THEORY_MOMENTS_H
#define GS_THEORY_MOMENTS_H

#include "base/base.h"
#include "problem.h"

typedef enum { GS_NO_THEORY, GS_APPROXIMATE_THEORY, GS_EXACT_THEORY } gs_theory;

/* The eigenvectors of a larger graph would take minutes. */
enum { GS_MAX_THEORY_AGENTS = 5000 };

gs_theory gs_theory_of(const gs_problem *problem);

/* The arrays of modes are padded with zeros to a multiple of this. */
enum { GS_MODES_AT_ONCE = 12 };

/* A problem in the eigenbasis of its Laplacian. Mode 0 is the average. */
typedef struct {
    const gs_problem *problem;
    double *mu, *start;    /* [mode]: eigenvalue, x[0] - x* */
    double *noise, *drift; /* [mode]: the additive noise's variance and mean */
    double *vectors;       /* [mode][agent] */
    double *squares;       /* [mode][agent]: of the vectors; only with a quantizer */
    double *leaks;         /* [agent][mode]: the share of a sender's variance; likewise */
    double target;
} gs_modes;

/* Costs O(N^3). False if memory runs out. */
bool gs_decompose(gs_modes *modes, const gs_problem *problem, gs_arena *arena);

/* Why the quantizer's approximation may not hold. */
typedef enum { GS_TRUSTED, GS_MAY_LOCK, GS_MAY_CLAMP_STATES } gs_doubt;

/* A value that is in doubt is NaN. */
typedef struct {
    double mse, bias_sq, disagreement;
    float bias;
    gs_doubt doubt;
} gs_moments;

typedef struct {
    const gs_modes *modes; /* instances of one model */
    int parts;
    const gs_config *config;
    int configs;
    const int64_t *times;
    int records, threads;
    bool (*go_on)(void *user); /* asked now and then on the caller's thread; may be NULL */
    void *user;
} gs_prediction;

/* Fills `out`, [part][config][record], at O(N T) a configuration. */
bool gs_predict(const gs_prediction *prediction, gs_moments *out, gs_context *context);

/* Whether a simulated mean square lies further from exact theory than chance allows anywhere
 * among `comparisons` configurations. */
bool gs_departs(double mse, double mse_sem, double theory, double realizations, double comparisons);
/* The same for realizations that are all alike, where only rounding or a fault can part the two. */
bool gs_departs_without_chance(double mse, double theory, double scale);

#endif
