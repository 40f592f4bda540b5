#include "report/stretch.h"

static double abscissa(const gs_error_curve *curve, gs_line_kind kind, int record) {
    const double t = (double)curve->times[record];
    return kind == GS_AGAINST_TIME ? t : log(t);
}

gs_line gs_fit_line(const gs_error_curve *curve, gs_error_column column, gs_line_kind kind,
                    int first, int last) {
    const int count = last - first + 1;
    double x[GS_MAX_RECORDS], y[GS_MAX_RECORDS], x_mean = 0, y_mean = 0, xx = 0, xy = 0, off = 0;
    for (int k = 0; k < count; k++) {
        x[k] = abscissa(curve, kind, first + k);
        y[k] = log(curve->errors[first + k].of[column] / curve->errors[last].of[column]);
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
    return (gs_line){.change = slope * (abscissa(curve, kind, last) - abscissa(curve, kind, first)),
                     .scatter = sqrt(off / GS_MAX(count - 2, 1)),
                     .slope = slope};
}

int gs_record_before(const gs_error_curve *curve, int last, double ratio) {
    int record = last;
    while (record > 0 && ratio * (double)curve->times[record] > 1.02 * (double)curve->times[last])
        record--;
    return record;
}

static double mean_square(const gs_error_curve *curve, int record) {
    return curve->errors[record].of[GS_MSE_MEAN];
}

/* It has not overflowed, and is at least ten times `floor`. */
static bool is_clear(const gs_error_curve *curve, int record, double floor) {
    return isfinite(mean_square(curve, record)) && mean_square(curve, record) > 100 * floor * floor;
}

static gs_stretch stretch_over(const gs_error_curve *curve, int first, int last) {
    const gs_line line = gs_fit_line(curve, GS_MSE_MEAN, GS_AGAINST_TIME, first, last);
    return (gs_stretch){first, last, line, exp(line.slope / 2)};
}

/* Over a short stretch a power of t looks geometric too, so the line must fit far better than one
 * against log t does. */
static bool is_geometric(const gs_error_curve *curve, const gs_stretch *it, double least_change) {
    const gs_line power = gs_fit_line(curve, GS_MSE_MEAN, GS_AGAINST_LOG_TIME, it->first, it->last);
    const double change = fabs(it->line.change);
    return change > least_change && it->line.scatter < 0.05 * change &&
           it->line.scatter < 0.4 * power.scatter;
}

/* The shortest that ends at `last`. An error that swings needs a longer one to show its trend. */
static gs_stretch stretch_up_to(const gs_error_curve *curve, int last, double least_change) {
    enum { FEWEST_INTERVALS = 3 };
    static const double ratios[] = {2, 4, 10, 40};
    for (size_t k = 0; k < GS_COUNT(ratios); k++) {
        const int first =
            GS_MAX(1, GS_MIN(gs_record_before(curve, last, ratios[k]), last - FEWEST_INTERVALS));
        if (last - first < 2)
            break;
        gs_stretch found = stretch_over(curve, first, last);
        if (!is_geometric(curve, &found, least_change))
            continue;
        /* A smooth curve has shed most of its other modes in its very last interval. */
        if (!k && found.line.scatter < 0.005 * fabs(found.line.change))
            found.rate = stretch_over(curve, last - 1, last).rate;
        return found;
    }
    return (gs_stretch){.rate = NAN};
}

gs_stretch gs_last_geometric_stretch(const gs_error_curve *curve) {
    const int end = curve->records - 1;
    int last = end;
    while (last > 0 && !is_clear(curve, last, curve->floor))
        last--;
    const double *at_last = curve->errors[last].of;
    const double chance = at_last[GS_MSE_SEM] > 0 ? at_last[GS_MSE_SEM] / at_last[GS_MSE_MEAN] : 0;
    gs_stretch found = stretch_up_to(curve, last, 1e-7 + 4 * chance);
    if (!isnan(found.rate))
        return found;
    /* A run that is over within a few records leaves no room to test its shape. */
    if (last < end && last > 0 && last < 4)
        return stretch_over(curve, last - 1, last);
    if (last < end || !curve->may_level_off)
        return found;
    int lowest = end;
    for (int k = 0; k < end; k++)
        lowest = mean_square(curve, k) < mean_square(curve, lowest) ? k : lowest;
    last = lowest;
    while (last > 0 && !is_clear(curve, last, sqrt(mean_square(curve, lowest))))
        last--;
    return stretch_up_to(curve, last, 2);
}
