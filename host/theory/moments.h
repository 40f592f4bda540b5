/* What theory says of one configuration, and whether a simulation agrees with it. */
#ifndef GS_THEORY_MOMENTS_H
#define GS_THEORY_MOMENTS_H

#include "base/base.h"

/* Why the quantizer's approximation may not hold. */
typedef enum { GS_TRUSTED, GS_MAY_LOCK, GS_MAY_CLAMP_STATES } gs_doubt;

/* At one time. A value that is in doubt is NaN. */
typedef struct {
    double mse, bias_sq, disagreement;
    float bias;
    float resolution; /* a root mean square below this is the rounding of theory's own doubles */
    gs_doubt doubt;
} gs_moments;

/* A rate within this of 1 cannot be told from 1. */
#define GS_MARGINAL 1e-9

/* As t grows, for constant coefficients. NaN is not known. */
typedef struct {
    double rate, limit;
    bool unsolved; /* a solver did not converge */
} gs_asymptote;

/* Whether a simulated mean square lies further from exact theory than chance allows anywhere
 * among `comparisons` configurations. */
bool gs_departs(double mse, double mse_sem, double theory, double realizations, double comparisons);
/* The same for realizations that are all alike, where only rounding or a fault can part the two. */
bool gs_departs_without_chance(double mse, double theory, double scale);

#endif
