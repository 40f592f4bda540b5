#include "theory/quantizer.h"

#include "base/vectorised.h"

/* The share by which the two estimates may part, and that of the agents that may be clamped.
 * bench/trust.py checks them against simulation. */
static const double MOST_DOUBT = 0.2, MOST_CLAMPED = 0.04;

gs_rounding gs_new_rounding(const gs_modes *modes, const double *mean, const double *variance,
                            gs_arena *arena) {
    const gs_problem *problem = modes->problem;
    const size_t agents = (size_t)problem->graph->agents,
                 located = problem->channel.bits ? agents : 0;
    return (gs_rounding){.modes = modes,
                         .n = agents,
                         .mean = mean,
                         .variance = variance,
                         .added = gs_new(arena, double, modes->room),
                         .position = gs_new(arena, double, located),
                         .spread = gs_new(arena, double, located),
                         .may_leave =
                             gs_has_noise(&problem->channel) || problem->weights->least < 0};
}

/* E[f (1 - f)] for the fractional part f of a normal position, by its Fourier series. */
static double rounding_variance(double position, double variance) {
    const double f = position - floor(position);
    if (variance < 1e-3) /* the series is slow here, and the normal seldom crosses a level */
        return fmax(f * (1 - f) - variance, 0.8 * sqrt(variance) - variance);
    const double first = cos(2 * M_PI * f), decay = exp(-2 * M_PI * M_PI * variance);
    double sum = 0, before = 1, wave = first, damping = decay, ratio = decay;
    for (int k = 1; damping > 1e-4 * k * k; k++) {
        sum += wave * damping / (k * k);
        const double next = 2 * first * wave - before;
        before = wave;
        wave = next;
        ratio *= decay * decay;
        damping *= ratio;
    }
    return 1.0 / 6 - sum / (M_PI * M_PI);
}

/* In levels above the lowest. */
GS_VECTORISED static void locate_agents(const gs_rounding *c, double spacing) {
    const gs_modes *modes = c->modes;
    double *restrict position = c->position, *restrict spread = c->spread;
    for (size_t i = 0; i < c->n; i++)
        position[i] = spread[i] = 0;
    for (size_t k = 0; k < c->n; k++) {
        const double mean = c->mean[k], variance = c->variance[k];
#pragma omp simd
        for (size_t i = 0; i < c->n; i++) {
            position[i] += modes->vectors[k * c->n + i] * mean;
            spread[i] += modes->squares[k * c->n + i] * variance;
        }
    }
    for (size_t i = 0; i < c->n; i++) {
        position[i] = (position[i] + modes->target - modes->problem->channel.low) / spacing;
        spread[i] /= spacing * spacing;
    }
}

/* States that only mix stay within the range, and then only their average can crowd against it. */
static void watch_range(gs_rounding *c, double spacing, double common) {
    const double top = (1 << c->modes->problem->channel.bits) - 1;
    double outside = 0, excess = 0, centre = 0;
    for (size_t i = 0; i < c->n; i++)
        centre += c->position[i] / (double)c->n;
    for (size_t i = 0; i < c->n; i++) {
        const double position = c->may_leave ? c->position[i] : centre,
                     room = fmin(position, top - position),
                     deviation = sqrt(c->may_leave ? c->spread[i] : common) + 1e-9;
        if (room > 4 * deviation)
            continue;
        const double z = room / deviation, chance = 0.5 * erfc(z / M_SQRT2);
        outside += chance * (c->may_leave ? fmin(1, deviation * deviation /
                                                        (c->spread[i] + pow(position - centre, 2)))
                                          : 1);
        excess += deviation * exp(-z * z / 2) / sqrt(2 * M_PI) - room * chance;
    }
    c->reaches_range |= !(outside <= MOST_CLAMPED * (double)c->n);
    c->clamping =
        c->may_leave ? spacing * excess / (double)c->n * c->modes->problem->weights->max_load : 0;
}

/* The pessimistic estimate keeps the agents' average between its two levels. It then runs out of
 * room, until no more is left than if the crowd sat on a level. Only the differences between
 * neighbours keep it moving there, so a smooth mode counts for little. */
void gs_refresh_rounding(gs_rounding *c, double noise) {
    const gs_modes *modes = c->modes;
    const double spacing = gs_level_spacing(&modes->problem->channel),
                 unit = spacing * spacing * (double)c->n;
    double crowd = 0, least = 0;
    locate_agents(c, spacing);
    for (size_t k = 0; k < c->n; k++) {
        const double local = fmin(1, fabs(modes->mu[k]) / modes->problem->weights->max_load);
        crowd += local * (c->mean[k] * c->mean[k] + 0.25 * c->variance[k]) / unit;
        c->added[k] = 0;
    }
    const double on_a_level = rounding_variance(0, crowd);
    for (size_t i = 0; i < c->n; i++) {
        const double f = c->position[i] - floor(c->position[i]),
                     normal = rounding_variance(c->position[i], c->spread[i]);
        gs_add_scaled(c->added, spacing * spacing * normal, modes->leaks + i * c->n, c->n);
        least += modes->leaks[i * c->n] * spacing * spacing *
                 fmin(normal, fmax(f * (1 - f) - c->spread[i] + c->missing / unit, on_a_level));
    }
    c->shortfall = fmax(0, c->added[0] - least);
    c->quieter = c->shortfall > 0 ? c->shortfall / (c->added[0] + noise * modes->noise[0]) : 0;
    watch_range(c, spacing, c->variance[0] / unit);
}

void gs_watch_stepsizes(gs_rounding *c, double alpha, double eta) {
    c->may_leave |=
        alpha * c->modes->problem->weights->max_load + eta > 1 + 1e-9 || alpha < 0 || eta < 0;
}

void gs_end_pass(gs_rounding *c) {
    c->pass_missing += c->missing;
    c->of_last_pass = (gs_pass_doubts){c->clamped, c->quieter};
    c->missing = c->clamped = 0;
}

/* `missing` may be gone from the squared bias, `clamped` from the bias, and `quiet` from the
 * disagreement. */
void gs_withhold(gs_moments *m, const gs_rounding *c, int64_t t, double random) {
    const int64_t period = c->modes->problem->restart_period, passes = period ? t / period : 0;
    const gs_pass_doubts now = passes ? c->of_last_pass : (gs_pass_doubts){c->clamped, c->quieter};
    const double missing = (passes ? c->pass_missing / pow((double)passes, 2) : c->missing) /
                           (double)c->n,
                 clamped = now.clamped, quiet = now.quieter * random;
    const bool reaches_range = c->reaches_range;
    const double shifted = clamped * (clamped + 2 * fabsf(m->bias));
    const double doubts[] = {missing + shifted + quiet, missing + shifted, quiet};
    double *values[] = {&m->mse, &m->bias_sq, &m->disagreement};
    for (size_t k = 0; k < GS_COUNT(values); k++)
        if (reaches_range || doubts[k] > MOST_DOUBT * *values[k]) {
            m->doubt =
                reaches_range || shifted > missing + quiet ? GS_MAY_CLAMP_STATES : GS_MAY_LOCK;
            *values[k] = NAN;
        }
    m->bias = isnan(m->bias_sq) ? NAN : m->bias;
}
