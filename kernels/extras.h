/* Quantities that are measured beside gs_sums, whose layout the store's format fixes.
 *
 * An extra is a few sums over realizations at each recorded time. The runner adds them up from the
 * samples, in the same blocks as gs_sums, and the store keeps them under the extra's name. To add
 * one, give gs_sample what it needs, add a row to extras.c, and ask for it in gs_has_extra. */
#ifndef GS_EXTRAS_H
#define GS_EXTRAS_H

#include "sums.h"

/* One realization's own error. */
typedef struct {
    double ace, bias, saturated;
} gs_own_error;

enum { GS_TRIAL_REALIZATIONS = 4 };

typedef enum {
    GS_TRIAL_ERRORS,     /* a gs_own_error for each of the first GS_TRIAL_REALIZATIONS */
    GS_BLOCK_ERRORS,     /* the same for each realization of a block, which only `verify` takes */
    GS_COST_GAPS,        /* the sum of the realizations' cost gaps */
    GS_BLOCK_COST_GAPS,  /* each realization's own, for `verify` */
    GS_BROADCASTS,       /* the sum of the realizations' broadcasts */
    GS_BLOCK_BROADCASTS, /* each realization's own, for `verify` */
    GS_EXTRAS
} gs_extra_kind;

typedef struct gs_extra {
    const char *name; /* part of the store's key, so it must stay */
    int width;        /* its doubles at one recorded time; two blocks merge by adding these */
    void (*add)(const struct gs_extra *extra, double *sums, int realization, gs_sample sample);
} gs_extra;

extern const gs_extra gs_extras[GS_EXTRAS];

#endif
