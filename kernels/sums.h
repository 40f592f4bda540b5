/* Statistics over realizations, the same to the bit however the work is divided.
 *
 * Realizations fall into blocks of GS_BLOCK. A block takes its realizations in order (Welford),
 * and blocks are merged in order (Chan et al.). */
#ifndef GS_SUMS_H
#define GS_SUMS_H

#include "step/portable.h"

enum { GS_BLOCK = 64 };

/* One trajectory at one time. */
typedef struct {
    double bias; /* of vectors, the norm of the mean's error */
    double disagreement;
    bool saturated;
    double cost_gap;   /* with a cost */
    double broadcasts; /* with `send_if`: how many an agent has made, on average */
} gs_sample;

/* The store keeps these bytes: a change of layout is a change of its format. */
typedef struct {
    uint32_t count, diverged, saturated, within;
    double ace, ace_spread; /* a mean, and the sum of squares about it */
    double mse, mse_spread;
    double ace_max, bias, bias_sq, disagreement;
} gs_sums;

GS_INLINE void gs_sums_add(gs_sums *sums, gs_sample sample, double diverged_at, double tolerance) {
    const double bias_sq = sample.bias * sample.bias;
    const double mse = bias_sq + sample.disagreement, ace = sqrt(mse);
    sums->count++;
    sums->saturated += sample.saturated;
    if (!(ace <= diverged_at)) {
        sums->diverged++;
        return;
    }
    const double share = 1.0 / (sums->count - sums->diverged);
    const double ace_step = ace - sums->ace, mse_step = mse - sums->mse;
    sums->within += ace <= tolerance;
    sums->ace += ace_step * share;
    sums->ace_spread += ace_step * (ace - sums->ace);
    sums->mse += mse_step * share;
    sums->mse_spread += mse_step * (mse - sums->mse);
    sums->ace_max = ace > sums->ace_max ? ace : sums->ace_max;
    sums->bias += (sample.bias - sums->bias) * share;
    sums->bias_sq += (bias_sq - sums->bias_sq) * share;
    sums->disagreement += (sample.disagreement - sums->disagreement) * share;
}

GS_INLINE void gs_sums_merge(gs_sums *sums, const gs_sums *more) {
    const double had = sums->count - sums->diverged, added = more->count - more->diverged;
    const double share = added > 0 ? added / (had + added) : 0;
    const double ace_step = more->ace - sums->ace, mse_step = more->mse - sums->mse;
    sums->count += more->count;
    sums->diverged += more->diverged;
    sums->saturated += more->saturated;
    sums->within += more->within;
    sums->ace += ace_step * share;
    sums->ace_spread += more->ace_spread + ace_step * ace_step * had * share;
    sums->mse += mse_step * share;
    sums->mse_spread += more->mse_spread + mse_step * mse_step * had * share;
    sums->ace_max = more->ace_max > sums->ace_max ? more->ace_max : sums->ace_max;
    sums->bias += (more->bias - sums->bias) * share;
    sums->bias_sq += (more->bias_sq - sums->bias_sq) * share;
    sums->disagreement += (more->disagreement - sums->disagreement) * share;
}

/* The blocks that realizations [first, first + count) touch. */
GS_INLINE int gs_blocks(int first, int count) {
    return (first + count - 1) / GS_BLOCK - first / GS_BLOCK + 1;
}

#endif
