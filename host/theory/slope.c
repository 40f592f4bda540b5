/* The exponent s in sqrt(mse) ~ t^s. docs/theory.md derives it.
 *
 * A mode with Laplacian eigenvalue mu is damped at the rate eta + alpha mu. The slowest modes
 * decide: the average (mu = 0), and the slowest mode of disagreement. */
#include "theory/slope.h"

#include <math.h>

/* coefficient * t^-exponent, for large t; a stepsize that is zero has an infinite exponent. */
typedef struct {
    double coefficient, exponent;
} power;

/* Beside 1/t a logarithm decides whether a damping is strong or nothing. Elsewhere it moves no
 * exponent. A coefficient that is only known to lie in an interval is NaN. */
static power tail_of(gs_order order, double factor) {
    if (gs_is_zero(order) || order.growth < 0 || factor <= 0)
        return (power){0, INFINITY};
    const int logs = gs_compare(order.logs, 0);
    return (power){logs                      ? (logs > 0 ? 1e300 : 0)
                   : order.low == order.high ? factor * order.low
                                             : NAN,
                   -order.power};
}

static bool is_usable(gs_order order) {
    return gs_is_zero(order) || (order.known && order.low > 0 && gs_is_bounded(order) == GS_HOLDS);
}

static power add(power a, power b) {
    const int order = gs_compare(a.exponent, b.exponent);
    return order < 0 ? a : order > 0 ? b : (power){a.coefficient + b.coefficient, a.exponent};
}

static double larger(double a, double b) {
    return isnan(a) || a > b ? a : b;
}

/* The exponent of y where y' = -damping y + t^forcing; -infinity stands for no forcing. */
static double response(power damping, double forcing) {
    const int order = gs_compare(damping.exponent, 1);
    return order < 0 ? forcing + damping.exponent
                     : larger(forcing + 1, order == 0 ? -damping.coefficient : 0);
}

static double deviation(power damping, double forcing) {
    return response((power){2 * damping.coefficient, damping.exponent}, forcing) / 2;
}

/* The limit of eta + alpha mu. Beyond 2, the mode overshoots for ever. */
static double lasting_damping(power alpha, power eta, double mu) {
    return (gs_compare(eta.exponent, 0) > 0 ? 0 : eta.coefficient) +
           (gs_compare(alpha.exponent, 0) > 0 ? 0 : alpha.coefficient * mu);
}

/* `growth` is that of the additive noise. */
static double anchored_slope(gs_order alpha, power eta, double growth, const gs_problem *problem,
                             const gs_spectrum *spectrum) {
    const gs_channel *c = &problem->channel;
    const double up = (1 - c->failure) / (c->gossip ? gs_link_count(problem->graph) : 1);
    const power damping = add(eta, tail_of(alpha, spectrum->slowest * up));
    const bool steady_noise = c->bits || c->fading > 0 || c->air_amplitude > 0;
    const double forcing =
        2 * fmax(steady_noise ? 0 : -INFINITY, growth) - 2 * tail_of(alpha, 1).exponent;
    double slope = response(damping, -eta.exponent);
    if (c->one_way) /* what a link takes from one agent alone shakes the average */
        slope = larger(slope, deviation(eta, 2 * (slope - tail_of(alpha, 1).exponent)));
    if (isfinite(forcing))
        slope = larger(slope, larger(deviation(eta, forcing), deviation(damping, forcing)));
    else if (growth > -INFINITY ||
             !gs_is_zero(gs_noise_order(
                 problem))) /* noise that dies away leaves a bias, which only the anchor removes */
        slope = larger(slope, response(eta, -INFINITY));
    return isnan(slope) || gs_compare(slope, 0) ? round(slope * 1e12) / 1e12 : 0;
}

double gs_predict_slope(gs_order alpha_order, gs_order eta_order, const gs_problem *problem,
                        const gs_setup *setup) {
    const gs_channel *c = &problem->channel;
    const gs_signal *signal = &problem->signal;
    const gs_order noise = gs_noise_order(problem);
    const power alpha = tail_of(alpha_order, 1), eta = tail_of(eta_order, 1);
    const double growth = -tail_of(noise, 1).exponent;
    const bool bounded = c->bits || c->air_amplitude > 0;
    static const char known[] = GS_NOISE_KEYS GS_QUANTIZER_KEYS GS_REFERENCE_KEYS GS_AIR_KEYS
        " links.failure links.fading links.one_way links.gossip monte_carlo.period dimension ";
    if (!gs_has_only(problem, known) || signal->readings || !setup->starts_in_range ||
        (signal->slope != 0 && (bounded || c->fading > 0)) || c->noise_mean != 0 ||
        !is_usable(alpha_order) || !is_usable(eta_order) ||
        !(gs_is_zero(noise) || (noise.known && noise.low > 0 && noise.growth <= 0)))
        return NAN;
    if (problem->restart_period)
        return alpha.exponent == 0 ? fmax(0, growth - 0.5) : NAN;
    /* Random gains are a multiplicative noise, which large enough stepsizes let compound. */
    if ((gs_loses_links(c) && alpha.exponent == 0) ||
        (c->fading > 0 && !c->bits && gs_compare(2 * alpha.exponent, fmin(1, eta.exponent)) <= 0))
        return NAN;
    const double lasting = lasting_damping(alpha, eta, setup->spectrum->fastest);
    const int overshoot = gs_compare(lasting, 2);
    if (overshoot >= 0) {
        const bool held = c->air_amplitude > 0 ||
                          (c->bits && lasting_damping(alpha, eta, problem->weights->max_load) < 2);
        return isnan(lasting)                            ? NAN
               : held                                    ? 0
               : overshoot > 0 && setup->spectrum->exact ? INFINITY
                                                         : NAN;
    }
    /* Every step may fall on a zero of the sine. */
    const bool swings = signal->amplitude != 0 && fmod(2, signal->period) != 0;
    const double slope = larger(anchored_slope(alpha_order, eta, growth, problem, setup->spectrum),
                                swings ? 0 : -INFINITY);
    if (slope > 0 && bounded) /* the clamp stops the random walk, unless the noise grows */
        return growth > 0 ? NAN : 0;
    return slope;
}

/* Noise whose variance falls as 1 / t still piles up without bound, if no anchor removes it. */
static bool piles_up_slowly(gs_order alpha, gs_order eta, const gs_problem *problem) {
    const gs_channel *c = &problem->channel;
    const double growth =
        fmax(c->fading > 0 ? 0 : -INFINITY, -tail_of(gs_noise_order(problem), 1).exponent);
    return !gs_compare(growth - tail_of(alpha, 1).exponent, -0.5) &&
           gs_is_summable(eta) == GS_HOLDS;
}

/* A slope of 0 is a level, unless a logarithm decides. */
gs_outcome_kind gs_outcome_of_slope(double slope, gs_order alpha, gs_order eta,
                                    const gs_problem *problem, const gs_setup *setup) {
    const gs_channel *c = &problem->channel;
    const gs_spectrum *spectrum = setup->spectrum;
    if (isnan(slope) || !(spectrum->slowest > 1e-13))
        return GS_OUTCOME_UNDECIDED;
    if (slope != 0)
        return slope < 0 ? GS_CONVERGES : GS_GROWS;
    if (alpha.logs != 0 || eta.logs != 0 || gs_noise_order(problem).logs != 0)
        return GS_OUTCOME_UNDECIDED;
    if (problem->restart_period) { /* a pass leaves an error, unless one step removes all of it */
        const bool exact = fabs(alpha.low * spectrum->slowest - 1) < 1e-9 &&
                           fabs(alpha.low * spectrum->fastest - 1) < 1e-9;
        return exact ? GS_OUTCOME_UNDECIDED : GS_STALLS;
    }
    const bool bounded = c->bits || c->air_amplitude > 0;
    return !bounded && piles_up_slowly(alpha, eta, problem) ? GS_GROWS : GS_STALLS;
}
