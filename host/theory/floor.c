#include "theory/floor.h"

#include <math.h>

static double epsilon_of(gs_precision precision) {
    return precision == GS_DOUBLE ? 0x1p-53 : 0x1p-24;
}

/* Double precision has digits to spare, so its floor has a wide margin. The target itself is a
 * rounded double, whatever the states hold. */
double gs_error_floor(const gs_problem *problem, gs_precision precision, bool centred) {
    const double margin = precision == GS_DOUBLE ? 512 : 4;
    return margin * epsilon_of(precision) * gs_size_of_states(problem, centred) +
           4 * epsilon_of(GS_DOUBLE) * gs_size_of_states(problem, false);
}

/* Centred states round less as they near the target, so their errors only add up at random. Any
 * others may err to one side at every step, or grow with t as running sums do. */
static double piled_rounding(const gs_problem *problem, gs_precision precision, bool centred) {
    const double steps = problem->constants.iterations, largest_share = 0x1p-8;
    return gs_size_of_states(problem, centred) *
           fmin(largest_share, 16 * epsilon_of(precision) * (centred ? sqrt(steps) : steps));
}

bool gs_rests_on_piled_rounding(const gs_curve *curve, gs_precision precision, bool centred) {
    const gs_problem *problem = curve->problem;
    const int last = curve->records - 1;
    const double final = curve->totals[last].ace;
    if (!(final <= piled_rounding(problem, precision, centred)))
        return false;
    /* Noise that is anywhere near the error explains it better than rounding does. */
    if (gs_dither_at(problem, curve->times[last] - 1) > final / 100)
        return false;
    for (int k = 0; k < last && 2 * curve->times[k] <= curve->times[last]; k++)
        if (!curve->totals[k].diverged && 0.95 * curve->totals[k].ace <= final)
            return true;
    return false;
}
