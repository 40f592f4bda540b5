#include "extras.h"

enum { OWN_ERROR_WIDTH = sizeof(gs_own_error) / sizeof(double) };

/* Each realization has a place of its own, so its sum is just its error. */
static void add_own_error(const gs_extra *extra, double *sums, int realization, gs_sample sample) {
    gs_own_error *own = (gs_own_error *)sums + realization % (extra->width / OWN_ERROR_WIDTH);
    own->ace += sqrt(sample.bias * sample.bias + sample.disagreement);
    own->bias += sample.bias;
    own->saturated += sample.saturated;
}

static void add_cost_gap(const gs_extra *extra, double *sums, int realization, gs_sample sample) {
    sums[realization % extra->width] += sample.cost_gap;
}

static void add_broadcasts(const gs_extra *extra, double *sums, int realization, gs_sample sample) {
    sums[realization % extra->width] += sample.broadcasts;
}

const gs_extra gs_extras[GS_EXTRAS] = {
    [GS_TRIAL_ERRORS] = {"trial errors", GS_TRIAL_REALIZATIONS *OWN_ERROR_WIDTH, add_own_error},
    [GS_BLOCK_ERRORS] = {"block errors", GS_BLOCK *OWN_ERROR_WIDTH, add_own_error},
    [GS_COST_GAPS] = {"cost gaps", 1, add_cost_gap},
    [GS_BLOCK_COST_GAPS] = {"block cost gaps", GS_BLOCK, add_cost_gap},
    [GS_BROADCASTS] = {"broadcasts", 1, add_broadcasts},
    [GS_BLOCK_BROADCASTS] = {"block broadcasts", GS_BLOCK, add_broadcasts},
};
