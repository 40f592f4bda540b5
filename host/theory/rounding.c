#include "theory/rounding.h"

#include <math.h>

static const double EPSILON = 0x1p-24; /* of single precision */
/* Half of what is promised, and a quarter of the standard errors. */
static const double ALLOWED_SHARE = 0.0025, MOST_BY_SAMPLING = 0.05;

static bool is_disturbed(const gs_channel *c) {
    return c->bits || c->noise_std > 0 || c->fading > 0 || c->air_amplitude > 0;
}

/* How far a step pulls the fastest mode. Beyond 2 it grows. */
static double pull_at(const gs_problem *problem, const gs_config *config,
                      const gs_spectrum *spectrum, int64_t t) {
    const double fastest =
        isnan(spectrum->fastest) ? problem->weights->max_load : spectrum->fastest;
    return gs_schedule_at(problem, config, &config->eta, t) +
           gs_schedule_at(problem, config, &config->alpha, t) * fastest;
}

static bool contracts(const gs_problem *problem, const gs_config *config,
                      const gs_spectrum *spectrum, int64_t t) {
    return pull_at(problem, config, spectrum, t) <= 2 + 1e-9;
}

/* A mode that neither grows nor decays would, on weights that gs_weight_grid has rounded. */
static bool feels_rounded_weights(const gs_problem *problem, const gs_config *config,
                                  const gs_spectrum *spectrum) {
    const int64_t last = (int64_t)problem->constants.iterations - 1;
    return !problem->rule && problem->weights->of_arc && problem->channel.bits &&
           (fabs(pull_at(problem, config, spectrum, 0) - 2) < 0.02 ||
            fabs(pull_at(problem, config, spectrum, last) - 2) < 0.02) &&
           gs_weight_grid(problem) > 0;
}

/* Rounding to nearest turns on last bits, and never forgets one. An overshoot without noise grows
 * from rounding alone in a mode that the initial values leave empty. States that lag behind a
 * moving reference are far from where they are stored as zero. */
bool gs_needs_double(const gs_problem *problem, const gs_config *config,
                     const gs_spectrum *spectrum) {
    const gs_channel *c = &problem->channel;
    return c->nearest || feels_rounded_weights(problem, config, spectrum) ||
           (!problem->rule && !is_disturbed(c) && !contracts(problem, config, spectrum, 0)) ||
           (problem->tracks && (c->delay || c->hold || c->asleep > 0));
}

/* The standard deviation of what an agent hears, or less. */
static double dither_at(const gs_problem *problem, int64_t t) {
    const gs_channel *c = &problem->channel;
    const double weight =
        problem->weights->max_load * problem->graph->agents / problem->graph->arcs;
    return fmax(gs_noise_at(problem, t) * (c->noise_per == GS_PER_AGENT ? 1 : weight),
                weight * fmax(c->bits ? 0.25 * gs_level_spacing(c) : 0, c->air_amplitude));
}

/* States are stored as their distance from the target. This is how far from it the numbers lie
 * that the channel works with. */
static double offset_at(const gs_problem *problem, int64_t t) {
    const gs_channel *c = &problem->channel;
    const double target =
        problem->tracks || c->fading > 0 || c->bits ? gs_target_at(problem, t) : 0;
    return fmax(c->bits ? fmax(fabs(c->high - target), fabs(c->low - target)) : 0,
                fmax(c->fading > 0 ? fabs(target) : 0, c->air_amplitude));
}

/* What rounding has done to the agents' average, which only the anchor repairs. */
typedef struct {
    double drift, walk; /* errors of one sign; the variance of the others */
} damage;

/* A step's sums may err to one side, by alpha times their last bit. Its addition errs at random
 * while noise stirs the last bits, and else may lose the whole increment. */
static damage after_interval(damage so_far, const gs_curve *curve, int k, double first_offset) {
    const gs_problem *problem = curve->problem;
    const gs_config *config = curve->config;
    const int64_t from = curve->times[k - 1], to = curve->times[k] - 1;
    const double first = fabs(gs_schedule_at(problem, config, &config->alpha, from)),
                 last = fabs(gs_schedule_at(problem, config, &config->alpha, to));
    const double eta = problem->rule
                           ? 0
                           : fmin(fmax(gs_schedule_at(problem, config, &config->eta, to), 0), 1),
                 steps = (double)(to + 1 - from);
    const double keep = exp(-eta * steps), span = eta > 0 ? -expm1(-eta * steps) / eta : steps;
    /* A rule's states are stored as they are, and monte_carlo's start afresh with each pass. */
    const double size = problem->rule ? problem->scale / 2
                                      : sqrt(fmax(curve->totals[k - 1].mse, curve->totals[k].mse));
    const double offset = problem->tracks ? offset_at(problem, to) : first_offset;
    const double lost = last * dither_at(problem, to) < 8 * EPSILON * size ? size : 0;
    return (damage){
        so_far.drift * keep +
            span * EPSILON *
                ((first + last) / 4 * problem->weights->max_load * (size + offset) + lost / 2),
        so_far.walk * keep * keep + span * pow(EPSILON * size, 2)};
}

double gs_rounding_risk(const gs_curve *curve) {
    const gs_problem *problem = curve->problem;
    const gs_signal *signal = &problem->signal;
    const double offset = offset_at(problem, 0);
    const double start =
        4 * EPSILON *
        (sqrt(curve->totals->mse) + offset +
         (problem->rule || signal->readings ? problem->scale : fabs(signal->amplitude)));
    damage so_far = {0, 0}, of_pass = {0, 0};
    double risk = 0;
    for (int k = 1; k < curve->records; k++) {
        const gs_sums *now = &curve->totals[k];
        /* A float overflows for good, where a double may come back. */
        if (now->diverged)
            return contracts(problem, curve->config, curve->spectrum, 0) ||
                           !contracts(problem, curve->config, curve->spectrum,
                                      curve->times[curve->records - 1])
                       ? risk
                       : INFINITY;
        so_far = after_interval(so_far, curve, k, offset);
        of_pass = !problem->restart_period || curve->times[k - 1] < problem->restart_period
                      ? so_far
                      : of_pass;
        const double passes =
            problem->restart_period ? (double)curve->times[k] / (double)problem->restart_period : 0;
        const double error = start + of_pass.drift + 2 * sqrt(of_pass.walk) +
                             EPSILON * problem->scale * sqrt(passes);
        const double sem = sqrt(now->ace_spread) / now->count;
        risk = fmax(risk,
                    error / fmax(ALLOWED_SHARE * now->ace, fmin(sem, MOST_BY_SAMPLING * now->ace)));
    }
    return risk;
}

bool gs_is_too_fine(const gs_curve *in_double) {
    for (int k = 1; k < in_double->records; k++)
        if (!in_double->totals[k].diverged &&
            ALLOWED_SHARE * in_double->totals[k].ace < EPSILON * in_double->problem->scale)
            return true;
    return false;
}

/* Both have the same draws. A last bit can flip a stochastic rounding, which moves a realization
 * by a little of the spread among them. */
bool gs_pilots_agree(const gs_curve *in_double, const gs_sums *in_single) {
    for (int k = 0; k < in_double->records; k++) {
        const gs_sums *a = &in_double->totals[k], *b = &in_single[k];
        const double flips =
            in_double->problem->channel.bits ? 0.1 * sqrt(a->ace_spread / a->count) : 0;
        if (a->diverged != b->diverged ||
            !(fabs(a->ace - b->ace) <= 0.4 * ALLOWED_SHARE * a->ace + flips))
            return false;
    }
    return true;
}

double gs_error_floor(const gs_problem *problem, gs_precision precision) {
    return (problem->scale + fabs(problem->signal.slope) * problem->constants.iterations) *
           (precision == GS_DOUBLE ? 0x1p-44 : 0x1p-22);
}
