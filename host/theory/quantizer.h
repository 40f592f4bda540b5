/* The quantizer's part in the moment recursion, and how far it can be trusted.
 *
 * A rounding's variance depends on where the state lies between two levels. States are taken as
 * normal and the modes as uncorrelated. That fails where the agents crowd together and settle on
 * one level, and where they reach the ends of the range. A second, pessimistic estimate runs beside
 * the first, and a value is withheld where the two part. */
#ifndef GS_THEORY_QUANTIZER_H
#define GS_THEORY_QUANTIZER_H

#include "theory/modes.h"
#include "theory/moments.h"

#include <math.h>

typedef struct {
    double clamped, quieter;
} gs_pass_doubts;

/* Of one configuration. Each array has an entry for every mode, or agent. */
typedef struct {
    const gs_modes *modes;
    size_t n;
    const double *mean, *variance; /* of the state that is sent */
    double *added;                 /* the variance that rounding adds to what is heard */
    double *position, *spread;
    double shortfall;             /* how much less variance may reach the average at a step */
    double missing, pass_missing; /* and what that has added up to */
    double clamping, clamped;     /* the same for the mean that clamping takes away */
    double quieter;               /* the share of all noise that may be gone */
    gs_pass_doubts of_last_pass;
    bool may_leave, reaches_range; /* states can pass the range's ends; many do */
} gs_rounding;

/* Without a quantizer it adds nothing. Check the arena for failure. */
gs_rounding gs_new_rounding(const gs_modes *modes, const double *mean, const double *variance,
                            gs_arena *arena);
/* Sets `added` from the means and variances. `noise` is the growth of the additive noise's
 * variance. */
void gs_refresh_rounding(gs_rounding *c, double noise);
/* Notes whether a step with these stepsizes can take a state beyond those that it mixes. */
void gs_watch_stepsizes(gs_rounding *c, double alpha, double eta);

static inline bool gs_has_doubts(const gs_rounding *c) {
    return c->shortfall > 0 || c->missing > 1e-200 || c->clamping > 0 || c->clamped > 1e-200;
}

/* Takes the doubts through one step. */
static inline void gs_follow_doubts(gs_rounding *c, double alpha, double eta) {
    const double keep = fabs(1 - eta);
    c->missing = keep * keep * c->missing + alpha * alpha * c->shortfall;
    c->clamped = keep * c->clamped + fabs(alpha) * c->clamping;
}

/* For a method that restarts. */
void gs_end_pass(gs_rounding *c);
/* Withholds what is in doubt at t. `random` is the part of the disagreement that is variance. */
void gs_withhold(gs_moments *moments, const gs_rounding *c, int64_t t, double random);

#endif
