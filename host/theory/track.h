/* The mean m and the covariance P of every mode, step by step. With the block's entries at a mode's
 * mu as A, and its noise matrix as G,
 *
 *     m <- A m + (its inputs) + G (the noise's mean),    P <- A P A' + G G' (the noise's variance).
 *
 * All arrays run over the modes last, so that the processor takes several at once. */
#ifndef GS_THEORY_TRACK_H
#define GS_THEORY_TRACK_H

#include "theory/case.h"
#include "theory/quantizer.h"
#include "theory/values.h"

/* A coefficient's values in the window at hand. */
typedef struct {
    gs_term term; /* in the tree that gs_start_track was given */
    const double *at;
    size_t stride; /* 0 for a constant */
} gs_coefficient_values;

/* One case that falls apart into modes, on its way. */
typedef struct {
    gs_case *of;
    const gs_modes *modes;
    size_t width;
    gs_coefficient_values *coefficient;
    size_t coefficients;
    const gs_coefficient_values *of_noise;
    bool random;
    double *mean, *covariance; /* [number][mode], and [number][number][mode] if it is random */
    gs_rounding rounding;
    gs_values values; /* of the block's terms, for the start and the estimate */
} gs_track;

/* Adds its coefficients to `tree`. The caller then points them to their values. Check the tree's
 * arena for failure. */
gs_track gs_start_track(gs_case *of, gs_tree *tree);
/* The doubles of its covariances, which is also the room that it needs to work in. */
size_t gs_track_doubles(const gs_track *it);
/* Takes it from t through the steps of a window. */
void gs_advance_track(gs_track *it, int64_t t, int steps, double *scratch);
gs_moments gs_measure_track(gs_track *it, int64_t t);

#endif
