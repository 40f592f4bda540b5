/* The exponent s in sqrt(mse) ~ t^s. docs/theory.md derives it.
 *
 * A mode with Laplacian eigenvalue mu is damped at the rate eta + alpha mu. The slowest modes
 * decide: the average (mu = 0), and the slowest mode of disagreement. */
#include "theory/conditions.h"

#include <math.h>

/* coefficient * t^-exponent, for large t; a stepsize that is zero has an infinite exponent. */
typedef struct {
    double coefficient, exponent;
} power;

static power tail_of(const gs_schedule *schedule, double factor) {
    const double exponent = gs_decay(schedule);
    if (schedule->scale * factor <= 0)
        return (power){0, INFINITY};
    return (power){factor * schedule->scale * (exponent > 0 ? pow(schedule->rate, -exponent) : 1),
                   exponent};
}

static power add(power a, power b) {
    const int order = gs_compare(a.exponent, b.exponent);
    return order < 0 ? a : order > 0 ? b : (power){a.coefficient + b.coefficient, a.exponent};
}

/* The exponent of y where y' = -damping y + t^forcing; -infinity stands for no forcing. */
static double response(power damping, double forcing) {
    const int order = gs_compare(damping.exponent, 1);
    return order < 0 ? forcing + damping.exponent
                     : fmax(forcing + 1, order == 0 ? -damping.coefficient : 0);
}

static double deviation(power damping, double forcing) {
    return response((power){2 * damping.coefficient, damping.exponent}, forcing) / 2;
}

/* The limit of eta + alpha mu. Beyond 2, the mode overshoots for ever. */
static double lasting_damping(const gs_stepsizes *s, double mu) {
    return (gs_decay(&s->eta) > 0 ? 0 : s->eta.scale) +
           (gs_decay(&s->alpha) > 0 ? 0 : s->alpha.scale * mu);
}

static double anchored_slope(const gs_stepsizes *s, const gs_problem *problem,
                             const gs_spectrum *spectrum) {
    const gs_channel *c = &problem->channel;
    const power alpha = tail_of(&s->alpha, 1), eta = tail_of(&s->eta, 1);
    const power damping = add(eta, tail_of(&s->alpha, spectrum->slowest * (1 - c->failure)));
    const bool steady_noise = c->bits || c->fading > 0 || c->air_amplitude > 0;
    const double growth =
        fmax(steady_noise ? 0 : -INFINITY, c->noise_std > 0 ? c->noise_growth : -INFINITY);
    const double forcing = 2 * growth - 2 * alpha.exponent;
    double slope = response(damping, -eta.exponent);
    if (isfinite(forcing))
        slope = fmax(slope, fmax(deviation(eta, forcing), deviation(damping, forcing)));
    return gs_compare(slope, 0) ? round(slope * 1e12) / 1e12 : 0;
}

double gs_predict_slope(const gs_stepsizes *s, const gs_problem *problem, const gs_scene *scene) {
    const gs_channel *c = &problem->channel;
    const gs_signal *signal = &problem->signal;
    const bool bounded = c->bits || c->air_amplitude > 0;
    if (problem->recursion == GS_RATIO || signal->readings || !scene->starts_in_range ||
        (signal->slope != 0 && (bounded || c->fading > 0)))
        return NAN;
    if (problem->recursion == GS_RESTARTED)
        return c->noise_std > 0 ? fmax(0, c->noise_growth - 0.5) : 0;
    /* Random gains are a multiplicative noise, which large enough stepsizes let compound. */
    const double p = gs_decay(&s->alpha);
    if ((c->failure > 0 && p == 0) ||
        (c->fading > 0 && !c->bits &&
         gs_compare(2 * p, fmin(1, tail_of(&s->eta, 1).exponent)) <= 0))
        return NAN;
    const int overshoot = gs_compare(lasting_damping(s, scene->spectrum->fastest), 2);
    if (overshoot >= 0) {
        const bool held =
            c->air_amplitude > 0 || (c->bits && lasting_damping(s, problem->weights->max_load) < 2);
        return held ? 0 : overshoot > 0 && scene->spectrum->exact ? INFINITY : NAN;
    }
    const double slope =
        fmax(anchored_slope(s, problem, scene->spectrum), signal->amplitude != 0 ? 0 : -INFINITY);
    if (slope > 0 && bounded) /* the clamp stops the random walk, unless the noise grows */
        return c->noise_growth > 0 ? NAN : 0;
    return slope;
}
