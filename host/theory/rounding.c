#include "theory/rounding.h"

#include "theory/course.h"

#include "target.h"

#include <math.h>

static const double EPSILON = 0x1p-24; /* of single precision */
/* The estimate may reach half of the promised 0.5%, or one of the promised four standard errors
 * as long as that is a small share of the mean. */
static const double ALLOWED_SHARE = 0.0025, MOST_BY_SAMPLING = 0.05;
/* A fifth of what is promised, since other realizations may fare worse than the trials. */
static const double TRIAL_SHARE = 0.001;

static double largest_eigenvalue(const gs_curve *curve) {
    const double fastest = curve->spectrum->fastest;
    return isnan(fastest) ? curve->problem->weights->max_load : fastest;
}

/* A step multiplies the fastest mode by 1 - (eta + alpha mu_n), so beyond this it overshoots. */
static const double OVERSHOOT = 2 + 1e-9;

static bool overshoots_at(const gs_curve *curve, int64_t t) {
    const gs_config *config = curve->config;
    return !(gs_schedule_at(curve->problem, config, &config->eta, t) +
                 gs_schedule_at(curve->problem, config, &config->alpha, t) *
                     largest_eigenvalue(curve) <=
             OVERSHOOT);
}

bool gs_may_overshoot(const gs_curve *curve) {
    const gs_config *config = curve->config;
    if (!config->alpha.formula && !config->eta.formula) /* a power law never grows */
        return overshoots_at(curve, 0);
    const gs_blend pull = {{&config->eta, &config->alpha}, {1, largest_eigenvalue(curve)}};
    const gs_course_limits limits = {
        .low = -1e-9, .high = OVERSHOOT, .last_step = curve->times[curve->records - 1] - 1};
    const gs_course course = gs_follow_course(curve->problem, config, &pull, &limits);
    return course.leaves_range || course.undecided;
}

/* Whether no step can enlarge a difference between two runs on the same draws. The stepsizes must
 * be power laws, so that the first step is the largest. */
static bool always_contracts(const gs_curve *curve) {
    /* Rounded weights could tip a mode that lies at the very edge. */
    static const double SAFE_PULL = 1.98;
    static const char fixed_links[] = GS_NOISE_KEYS GS_QUANTIZER_KEYS GS_REFERENCE_KEYS,
                      lost_links[] = GS_NOISE_KEYS GS_QUANTIZER_KEYS GS_REFERENCE_KEYS
                      " links.failure links.one_way links.burst links.gossip ",
                      late_links[] = GS_NOISE_KEYS GS_QUANTIZER_KEYS
                      " links.failure links.one_way links.burst links.gossip links.on_loss "
                      "links.delay agents.asleep ";
    const gs_problem *problem = curve->problem;
    const gs_schedule *alpha = &curve->config->alpha, *eta = &curve->config->eta;
    if (problem->rule || alpha->formula || eta->formula)
        return false;
    /* On fixed, symmetric weights, every mode shrinks by itself. */
    if (gs_has_only(problem, fixed_links) && problem->weights->symmetric &&
        curve->spectrum->slowest >= 0 &&
        eta->scale + alpha->scale * curve->spectrum->fastest <= SAFE_PULL)
        return true;
    /* A step that is a weighted mean stays one, whichever links are down or late. Late states would
     * lag behind a moving reference, though, and the estimate takes them to be near it. */
    return (gs_has_only(problem, lost_links) ||
            (gs_has_only(problem, late_links) && !problem->tracks)) &&
           problem->weights->least >= 0 &&
           eta->scale + alpha->scale * problem->weights->max_load < 1;
}

gs_precision_check gs_check_for(const gs_curve *curve) {
    /* The trials compare errors, which say nothing of a cost gap unless they are measured from the
     * minimiser. */
    if (curve->problem->channel.nearest || (curve->problem->cost && curve->problem->target.formula))
        return GS_NEVER_SINGLE;
    return always_contracts(curve) ? GS_BY_ESTIMATE : GS_BY_TRIALS;
}

double gs_dither_at(const gs_problem *problem, int64_t t) {
    const gs_channel *c = &problem->channel;
    const double weight =
        problem->weights->max_load * problem->graph->agents / gs_arcs_in_step(problem);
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
    const double lost = last * gs_dither_at(problem, to) < 8 * EPSILON * size ? size : 0;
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
            return overshoots_at(curve, 0) &&
                           !overshoots_at(curve, curve->times[curve->records - 1])
                       ? INFINITY
                       : risk;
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

double gs_size_of_states(const gs_problem *problem, bool centred) {
    const gs_signal *signal = &problem->signal;
    if (!centred || signal->readings || gs_has_vectors(problem))
        return sqrt(problem->dimension) *
               (problem->scale + fabs(signal->slope) * problem->constants.iterations);
    const double target = gs_target_at(problem, 0);
    double size = 0;
    for (int32_t i = 0; i < problem->graph->agents; i++)
        size = fmax(size, fabs(problem->initial[i] - target));
    return size + fabs(signal->amplitude) +
           offset_at(problem, (int64_t)problem->constants.iterations);
}

bool gs_is_too_fine(const gs_curve *in_double) {
    const double size = gs_size_of_states(in_double->problem, !in_double->problem->rule);
    for (int k = 1; k < in_double->records; k++)
        if (!in_double->totals[k].diverged &&
            ALLOWED_SHARE * in_double->totals[k].ace < EPSILON * size)
            return true;
    return false;
}

bool gs_trials_agree(const gs_problem *problem, const gs_own_error *in_double,
                     const gs_own_error *in_single) {
    const double diverged_at = GS_DIVERGENCE * problem->scale;
    for (int r = 0; r < GS_TRIAL_REALIZATIONS; r++) {
        const gs_own_error *a = &in_double[r], *b = &in_single[r];
        const bool both_diverged = !(a->ace <= diverged_at) && !(b->ace <= diverged_at);
        /* The cost gap depends on the bias alone, which may be far smaller than the error. */
        const double allowed = TRIAL_SHARE * a->ace,
                     allowed_in_bias = problem->cost ? TRIAL_SHARE * fabs(a->bias) : allowed;
        if (!both_diverged &&
            !(fabs(a->ace - b->ace) <= allowed && fabs(a->bias - b->bias) <= allowed_in_bias))
            return false;
    }
    return true;
}
