#include "view/errors.h"

const char *const gs_error_names[GS_ERROR_COLUMNS] = {"ace_mean",
                                                      "ace_sem",
                                                      "ace_max",
                                                      "mse_mean",
                                                      "mse_sem",
                                                      "bias_mean",
                                                      "bias_sq_mean",
                                                      "disagreement_mean",
                                                      "mse_theory",
                                                      "bias_sq_theory",
                                                      "disagreement_theory",
                                                      "within_tolerance",
                                                      "cost_gap_mean",
                                                      "messages_sent",
                                                      "bits_sent"};

static double standard_error(double spread, double count) {
    return count > 1 ? sqrt(spread / (count - 1) / count) : NAN;
}

gs_errors gs_errors_of(const gs_sums *s, const gs_moments *moments) {
    const gs_moments theory = moments ? *moments : (gs_moments){NAN, NAN, NAN, NAN};
    const double mse = theory.mse;
    gs_errors errors = {{NAN, NAN, NAN, mse, NAN, theory.bias, theory.bias_sq, theory.disagreement,
                         mse, theory.bias_sq, theory.disagreement,
                         s ? (double)s->within / s->count : NAN, NAN, NAN, NAN}};
    if (!s)
        return errors;
    const double sampled[] = {s->ace,
                              standard_error(s->ace_spread, s->count),
                              s->ace_max,
                              s->mse,
                              standard_error(s->mse_spread, s->count),
                              s->bias,
                              s->bias_sq,
                              s->disagreement};
    for (size_t k = 0; k < GS_COUNT(sampled); k++)
        errors.of[k] = s->diverged ? INFINITY : sampled[k];
    return errors;
}

double gs_typical_error(const gs_errors *errors) {
    return isnan(errors->of[GS_ACE_MEAN]) ? sqrt(errors->of[GS_MSE_MEAN]) : errors->of[GS_ACE_MEAN];
}

double gs_measured_slope(const gs_errors *curve, const int64_t *times, int records) {
    const int64_t from = GS_MAX(1, times[records - 1] / 10);
    double n = 0, sx = 0, sy = 0, sxx = 0, sxy = 0;
    for (int k = records; k-- > 0 && times[k] >= from;) {
        const double x = log((double)times[k] / (double)from),
                     y = log(curve[k].of[GS_MSE_MEAN]) / 2;
        n++;
        sx += x;
        sy += y;
        sxx += x * x;
        sxy += x * y;
    }
    return n > 1 && isfinite(sy) ? (n * sxy - sx * sy) / (n * sxx - sx * sx) : NAN;
}

/* `records` if there is none. */
static int first_record_within(const gs_errors *curve, int records, double tolerance) {
    int first = records;
    while (first > 0 && gs_typical_error(&curve[first - 1]) <= tolerance)
        first--;
    return first;
}

double gs_time_within(const gs_errors *curve, const int64_t *times, int records, double tolerance) {
    const int first = first_record_within(curve, records, tolerance);
    return first < records ? (double)times[first] : NAN;
}

double gs_steps_to(const gs_errors *curve, const int64_t *times, int records, double tolerance) {
    const int first = first_record_within(curve, records, tolerance);
    if (first == 0 || first == records)
        return first ? NAN : 0;
    const double above = gs_typical_error(&curve[first - 1]),
                 within = gs_typical_error(&curve[first]);
    const double share = log(above / tolerance) / log(above / within);
    return (double)times[first - 1] +
           (share > 0 ? share : 1) * (double)(times[first] - times[first - 1]);
}

gs_measure gs_measure_of(const gs_errors *errors, gs_quantity quantity) {
    const double *of = errors->of;
    switch (quantity) {
    case GS_SHOW_ACE:
        return (gs_measure){gs_typical_error(errors), of[GS_ACE_SEM], NAN};
    case GS_SHOW_MSE:
        return (gs_measure){of[GS_MSE_MEAN], of[GS_MSE_SEM], of[GS_MSE_THEORY]};
    case GS_SHOW_RMS:
        return (gs_measure){sqrt(of[GS_MSE_MEAN]), of[GS_MSE_SEM] / (2 * sqrt(of[GS_MSE_MEAN])),
                            sqrt(of[GS_MSE_THEORY])};
    case GS_SHOW_COST_GAP:
        return (gs_measure){of[GS_COST_GAP_MEAN], NAN, NAN};
    case GS_SHOW_BIAS:
        return (gs_measure){sqrt(of[GS_BIAS_SQ_MEAN]), NAN, sqrt(of[GS_BIAS_SQ_THEORY])};
    default:
        return (gs_measure){sqrt(of[GS_DISAGREEMENT_MEAN]), NAN, sqrt(of[GS_DISAGREEMENT_THEORY])};
    }
}

void gs_add_measure(gs_measures *all, gs_measure one) {
    const gs_measure *sum = &all->sum;
    *all = (gs_measures){{sum->value + one.value, one.sem, sum->theory + one.theory,
                          sum->spread + one.value * one.value},
                         all->count + 1};
}

gs_measure gs_mean_measure(const gs_measures *all) {
    const double n = all->count, mean = all->sum.value / n,
                 spread = n > 1 ? sqrt(fmax(0, all->sum.spread - n * mean * mean) / (n - 1)) : 0;
    return (gs_measure){mean, n > 1 ? spread / sqrt(n) : all->sum.sem, all->sum.theory / n, spread};
}
