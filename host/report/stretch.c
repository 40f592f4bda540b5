#include "report/stretch.h"

#include "base/limits.h"

#include <math.h>

static double abscissa(gs_series series, gs_line_kind kind, int record) {
    const double t = (double)series.times[record];
    return kind == GS_AGAINST_TIME ? t : log(t);
}

gs_line gs_fit_line(gs_series series, gs_line_kind kind, int first, int last) {
    const int count = last - first + 1;
    double x[GS_MAX_RECORDS], y[GS_MAX_RECORDS], x_mean = 0, y_mean = 0, xx = 0, xy = 0, off = 0;
    for (int k = 0; k < count; k++) {
        x[k] = abscissa(series, kind, first + k);
        y[k] = log(series.at[first + k] / series.at[last]);
        x_mean += x[k] / count;
        y_mean += y[k] / count;
    }
    for (int k = 0; k < count; k++) {
        xx += (x[k] - x_mean) * (x[k] - x_mean);
        xy += (x[k] - x_mean) * (y[k] - y_mean);
    }
    const double slope = xy / xx;
    for (int k = 0; k < count; k++)
        off += pow(y[k] - y_mean - slope * (x[k] - x_mean), 2);
    return (gs_line){.change =
                         slope * (abscissa(series, kind, last) - abscissa(series, kind, first)),
                     .scatter = sqrt(off / GS_MAX(count - 2, 1)),
                     .slope = slope};
}

int gs_record_before(gs_series series, int last, double ratio) {
    int record = last;
    while (record > 0 && ratio * (double)series.times[record] > 1.02 * (double)series.times[last])
        record--;
    return record;
}

/* It has not overflowed, and is at least ten times `floor`. */
static bool is_clear(gs_series series, int record, double floor) {
    return isfinite(series.at[record]) && series.at[record] > 100 * floor * floor;
}

static gs_stretch stretch_over(gs_series series, int first, int last) {
    const gs_line line = gs_fit_line(series, GS_AGAINST_TIME, first, last);
    return (gs_stretch){first, last, line, exp(line.slope / 2)};
}

static double roughness_of(const gs_stretch *it) {
    return it->line.scatter / fabs(it->line.change);
}

/* Over a short stretch a power of t looks geometric too, so the line must fit far better than one
 * against log t does. A change steeper than t^`sure_power` needs no such test. */
static bool is_geometric(gs_series series, const gs_stretch *it, double least_change,
                         double sure_power) {
    const gs_line power = gs_fit_line(series, GS_AGAINST_LOG_TIME, it->first, it->last);
    const double change = fabs(it->line.change);
    if (change > sure_power * log((double)series.times[it->last] / (double)series.times[it->first]))
        return roughness_of(it) < 0.15;
    return change > least_change && roughness_of(it) < 0.05 &&
           it->line.scatter < 0.4 * power.scatter;
}

/* A curve that bends smoothly is shedding its other modes, so its very last interval is its best.
 */
static bool ends_smoothly(gs_series series, int last) {
    double slope[3];
    for (int k = 0; k < 3; k++)
        slope[k] = stretch_over(series, last - k - 1, last - k).line.slope;
    return fabs(slope[0] - slope[1]) <=
           fmax(fmin(0.7 * fabs(slope[1] - slope[2]), 0.05 * fabs(slope[0])),
                0.005 * fabs(slope[0]));
}

/* The smoothest that ends at `last`. An error that swings needs a long one to show its trend. */
static gs_stretch stretch_up_to(gs_series series, int last, double least_change,
                                double sure_power) {
    enum { FEWEST_INTERVALS = 3 };
    static const double ratios[] = {2, 4, 10, 40};
    gs_stretch best = {.rate = NAN};
    for (size_t k = 0; k < GS_COUNT(ratios) && last > 2; k++) {
        const int first =
            GS_MAX(1, GS_MIN(gs_record_before(series, last, ratios[k]), last - FEWEST_INTERVALS));
        const gs_stretch found = stretch_over(series, first, last);
        if (is_geometric(series, &found, least_change, sure_power) &&
            (isnan(best.rate) || roughness_of(&found) < roughness_of(&best)))
            best = found;
    }
    if (!isnan(best.rate) && last > FEWEST_INTERVALS && ends_smoothly(series, last))
        best.rate = stretch_over(series, last - 1, last).rate;
    return best;
}

gs_stretch gs_last_geometric_stretch(gs_series series, double floor, double chance, bool constant) {
    const double sure_power = constant ? 10 : INFINITY;
    const int end = series.last;
    int last = end;
    while (last > 0 && !is_clear(series, last, floor))
        last--;
    gs_stretch found =
        stretch_up_to(series, last, 1e-7 + (last == end ? 4 * chance : 0), sure_power);
    if (!isnan(found.rate))
        return found;
    /* A run that is over within a few records leaves no room to test its shape. */
    if (last < end && last > 0 && last < 4)
        return stretch_over(series, last - 1, last);
    if (last < end || !constant)
        return found;
    int lowest = end;
    for (int k = 0; k < end; k++)
        lowest = series.at[k] < series.at[lowest] ? k : lowest;
    last = lowest;
    while (last > 0 && !is_clear(series, last, sqrt(series.at[lowest])))
        last--;
    return stretch_up_to(series, last, 2, INFINITY);
}
