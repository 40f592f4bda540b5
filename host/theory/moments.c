#include "theory/moments.h"

#include <math.h>

bool gs_departs_without_chance(double mse, double theory, double scale) {
    /* Both may have diverged. "auto" allows single precision 1% of a mean square. */
    return theory < 1e6 * scale * scale && !(fabs(mse - theory) <= 0.05 * theory);
}

/* A mean of squared errors is nearly gamma distributed, so its deviance is compared with a
 * Bonferroni bound at 0.1%. The bound is widened because the shape comes from the same sample. */
bool gs_departs(double mse, double mse_sem, double theory, double realizations,
                double comparisons) {
    const double ratio = mse / theory;
    if (realizations < 30 || !isfinite(ratio) || fabs(ratio - 1) < 1e-3 || !(mse_sem > 1e-6 * mse))
        return false;
    const double deviance = 2 * pow(mse / mse_sem, 2) * (ratio - 1 - log(ratio));
    const double bound = 2 * log(comparisons / 0.001);
    return deviance > bound * (1.25 + 2 * bound / realizations);
}
