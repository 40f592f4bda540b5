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
static double piled_rounding(const gs_problem *problem, gs_precision precision, bool centred,
                             double steps) {
    const double largest_share = 0x1p-8;
    return gs_size_of_states(problem, centred) *
           fmin(largest_share, 8 * epsilon_of(precision) * (centred ? sqrt(steps) : steps));
}

/* What rounding leaves behind from the time when the error was at its largest. */
static double rounding_of_peak(const gs_curve *curve, gs_precision precision) {
    double peak = 0;
    for (int k = 0; k < curve->records; k++)
        peak = fmax(peak, curve->totals[k].diverged ? GS_DIVERGENCE * curve->problem->scale
                                                    : curve->totals[k].ace_max);
    return 16 * epsilon_of(precision) * peak;
}

/* The time from which the error has stayed within 5% of its final value. Rounding that went on
 * piling up would have moved it, so only the steps until then can explain it. */
static int64_t settled_at(const gs_curve *curve) {
    int k = curve->records - 1;
    const double final = curve->totals[k].ace;
    while (k > 0 && fabs(curve->totals[k - 1].ace - final) <= 0.05 * final)
        k--;
    return curve->times[k];
}

/* Of log ACE against log t, from record k - 1 to record k. */
static double slope_before(const gs_curve *curve, int k) {
    return log(curve->totals[k].ace / curve->totals[k - 1].ace) /
           log((double)curve->times[k] / (double)curve->times[k - 1]);
}

/* It was as low at half the time, or its fall has just slowed. A geometric fall only steepens on
 * these axes, and a power law keeps its slope. */
static bool has_levelled_off(const gs_curve *curve) {
    const int last = curve->records - 1;
    for (int k = 0; k < last; k++) {
        const double share = 2 * curve->times[k] <= curve->times[last] ? 0.95 : 1;
        if (!curve->totals[k].diverged && share * curve->totals[k].ace <= curve->totals[last].ace)
            return true;
    }
    for (int k = GS_MAX(last - 2, 2); k < last; k++)
        if (slope_before(curve, last) > 0.75 * slope_before(curve, k))
            return true;
    return false;
}

bool gs_rests_on_piled_rounding(const gs_curve *curve, gs_precision precision, bool centred) {
    const gs_problem *problem = curve->problem;
    const int last = curve->records - 1;
    const double final = curve->totals[last].ace;
    const double piled = piled_rounding(problem, precision, centred, (double)settled_at(curve));
    if (!(final <= fmax(piled, rounding_of_peak(curve, precision))))
        return false;
    /* Noise that is anywhere near the error explains it better than rounding does. */
    return gs_dither_at(problem, curve->times[last] - 1) <= final / 100 && has_levelled_off(curve);
}
