/* The quantizer's part in the moment recursion, and how far it can be trusted.
 *
 * A rounding's variance depends on where the state lies between two levels. States are taken as
 * normal and the modes as uncorrelated. That fails where the agents crowd together and settle on
 * one level, and where they reach the ends of the range. A second, pessimistic estimate runs beside
 * the first, and a value is withheld where the two part. */
#ifndef GS_THEORY_QUANTIZER_H
#define GS_THEORY_QUANTIZER_H

#include "theory/moments.h"

typedef struct {
    double clamped, quieter;
} gs_pass_doubts;

/* One configuration's memory. Each array has an entry for every mode, or agent. */
typedef struct {
    const gs_modes *modes;
    size_t n;
    double *mean, *variance, *rounding, *pass_mean, *pass_variance, *position, *spread;
    double shortfall;             /* how much less variance may reach the average at a step */
    double missing, pass_missing; /* and what that has added up to */
    double clamping, clamped;     /* the same for the mean that clamping takes away */
    double quieter;               /* the share of all noise that may be gone */
    gs_pass_doubts of_last_pass;
    bool may_leave, reaches_range; /* states can pass the range's ends; many do */
} gs_recursion;

/* Sets `rounding` from the means and variances. `noise` is the growth of the additive noise's
 * variance. */
void gs_refresh_rounding(gs_recursion *c, double noise);
/* Withholds what is in doubt. `missing` may be gone from the squared bias, `clamped` from the
 * bias, and `quiet` from the disagreement. */
void gs_withhold(gs_moments *moments, bool reaches_range, double missing, double clamped,
                 double quiet);

#endif
