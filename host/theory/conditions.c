#include "theory/conditions.h"

#include "theory/course.h"
#include "theory/slope.h"

#include <math.h>

const char *const gs_guarantee_names[] = {"none", "unbiased", "exact"};

/* A formula must stay within (0, 1) and never rise, during the run and long after it. */
static uint32_t course_faults(const gs_problem *problem, const gs_config *config,
                              const gs_schedule *schedule) {
    const gs_course_limits limits = {
        .low = 0, .high = 1, .must_not_rise = true, .last_step = 1LL << 40};
    const gs_course course =
        gs_follow_course(problem, config, &(gs_blend){{schedule}, {1}}, &limits);
    return (uint32_t)course.leaves_range << GS_OUT_OF_RANGE | (uint32_t)course.rises << GS_RISES |
           (uint32_t)course.undecided << GS_UNDECIDED;
}

/* Assumption 1, with a bit for each gs_stepsize_fault. */
static uint32_t stepsize_faults(const gs_problem *problem, const gs_config *config,
                                const gs_schedule *schedule, gs_order order) {
    if (!schedule->formula) {
        const bool decays = schedule->rate > 0;
        return (uint32_t) !(schedule->scale > 0 && schedule->scale < 1) << GS_OUT_OF_RANGE |
               (uint32_t)!decays << GS_NO_DECAY |
               (uint32_t)(decays && gs_compare(schedule->exponent, 0.5) <= 0) << GS_TOO_SLOW |
               (uint32_t)(decays && gs_compare(schedule->exponent, 1) > 0) << GS_TOO_FAST;
    }
    const gs_verdict sum = gs_is_summable(order),
                     squares = gs_is_summable(gs_order_product(order, order));
    return course_faults(problem, config, schedule) |
           (uint32_t)(squares == GS_FAILS) << GS_TOO_SLOW |
           (uint32_t)(sum == GS_HOLDS) << GS_TOO_FAST |
           (uint32_t)(sum < 0 || squares < 0) << GS_UNDECIDED;
}

static gs_verdict verdict_of(uint32_t faults) {
    return !faults ? GS_HOLDS : faults == 1U << GS_UNDECIDED ? GS_NOT_APPLICABLE : GS_FAILS;
}

/* The model keys whose effect on the theorem has been thought through. */
static const char JUDGED_KEYS[] =
    GS_NOISE_KEYS GS_QUANTIZER_KEYS GS_REFERENCE_KEYS GS_AIR_KEYS GS_LINK_KEYS
    " quantizer.rounding monte_carlo.period dimension graph.snapshots graph.order agents.faulty "
    "target ";

/* Assumptions 2 and 3. A link that fades or is lost disturbs in proportion to the states, so its
 * variance is uniformly bounded only where they are. */
static uint32_t channel_obstacles(const gs_problem *problem, const gs_setup *setup) {
    const gs_channel *c = &problem->channel;
    const bool symmetric = problem->weights->symmetric;
    const bool found[GS_OBSTACLES] = {
        [GS_NO_MIXING] = (symmetric && !problem->sequence.count && !gs_mixes(setup->spectrum)) ||
                         c->failure >= 1,
        [GS_NOT_SYMMETRIC] = !symmetric,
        [GS_GROWING_NOISE] = gs_is_bounded(gs_noise_order(problem)) != GS_HOLDS,
        [GS_NOISE_HAS_MEAN] = c->noise_mean != 0,
        [GS_STARTS_CLAMPED] = !setup->starts_in_range,
        [GS_ROUNDS_TO_NEAREST] = c->nearest,
        [GS_UNBOUNDED_NOISE] = (c->fading > 0 && !c->bits) || ((c->failure > 0 || c->gossip) &&
                                                               (c->noise_std > 0 || c->fading > 0)),
        [GS_BURSTS] = c->burst > 0 && gs_compare(c->burst * (1 - c->failure), 1),
        [GS_HELD] = c->hold,
        [GS_DELAYED] = c->delay > 0,
        [GS_SLEEPING] = c->asleep > 0,
        [GS_PROJECTED] = c->air_amplitude > 0,
        [GS_CHANGING_GRAPH] = problem->sequence.count > 0,
        [GS_FAULTY_AGENTS] = problem->faulty != NULL,
        [GS_OWN_TARGET] = problem->target.formula != NULL,
        [GS_UNKNOWN_KEY] = !gs_has_only(problem, JUDGED_KEYS)};
    uint32_t obstacles = 0;
    for (uint32_t k = 0; k < GS_OBSTACLES; k++)
        obstacles |= (uint32_t)found[k] << k;
    return obstacles;
}

static bool overshoots(const gs_problem *problem, const gs_config *config, double fastest,
                       int64_t t) {
    return !(gs_schedule_at(problem, config, &config->eta, t) +
                 gs_schedule_at(problem, config, &config->alpha, t) * fastest <
             2 - 1e-12);
}

/* |1 - eta - alpha mu| < 1 for every mode. The stepsizes never grow, so bisection finds the
 * time. */
static double contracts_from(const gs_problem *problem, const gs_config *config, double fastest) {
    int64_t low = 0, high = 1LL << 53;
    if (overshoots(problem, config, fastest, high))
        return NAN;
    if (!overshoots(problem, config, fastest, 0))
        return 0;
    while (high - low > 1) {
        const int64_t middle = low + (high - low) / 2;
        *(overshoots(problem, config, fastest, middle) ? &low : &high) = middle;
    }
    return (double)high;
}

gs_conditions gs_judge(const gs_method *method, const gs_config *config, const gs_problem *problem,
                       const gs_setup *setup) {
    const gs_traits *traits = method->traits;
    const bool has_alpha = traits->alpha == GS_STEPSIZE_ONE || gs_has_schedule(method, GS_ALPHA),
               has_eta = gs_has_schedule(method, GS_ETA);
    const gs_order alpha = gs_order_of(problem, config, &config->alpha),
                   eta = gs_order_of(problem, config, &config->eta);
    const uint32_t alpha_faults = stepsize_faults(problem, config, &config->alpha, alpha),
                   eta_faults = has_eta ? stepsize_faults(problem, config, &config->eta, eta) : 0;
    const gs_verdict ratio =
        gs_is_zero(alpha) && !gs_is_zero(eta)
            ? GS_FAILS
            : gs_is_summable(gs_order_product(gs_order_product(eta, eta), gs_order_inverse(alpha)));
    const uint32_t of_stepsizes = alpha_faults << GS_ALPHA_FAULT | eta_faults << GS_ETA_FAULT |
                                  (uint32_t)(ratio == GS_FAILS) << GS_RATIO_DIVERGES |
                                  (uint32_t)(ratio < 0) << GS_RATIO_UNDECIDED;
    const uint32_t obstacles = (traits->guarantee ? of_stepsizes : 1U << GS_OTHER_METHOD) |
                               channel_obstacles(problem, setup);
    const bool linear = traits->anchored_form && problem->weights->symmetric &&
                        !problem->channel.delay && !problem->channel.hold &&
                        !(obstacles & (1U << GS_UNKNOWN_KEY | 1U << GS_CHANGING_GRAPH |
                                       1U << GS_FAULTY_AGENTS | 1U << GS_OWN_TARGET));
    const bool contracts = linear && !((alpha_faults | eta_faults) & 1U << GS_RISES) &&
                           !(gs_is_zero(alpha) && gs_is_zero(eta)) && !(alpha.high < 0) &&
                           !(eta.high < 0);
    const double slope = linear ? gs_predict_slope(alpha, eta, problem, setup) : NAN;
    return (gs_conditions){.alpha_ok = has_alpha ? verdict_of(alpha_faults) : GS_NOT_APPLICABLE,
                           .eta_ok = has_eta ? verdict_of(eta_faults) : GS_NOT_APPLICABLE,
                           .ratio_ok = has_alpha && has_eta ? ratio : GS_NOT_APPLICABLE,
                           .contracts_from =
                               contracts ? contracts_from(problem, config, setup->spectrum->fastest)
                                         : NAN,
                           .guarantee = obstacles ? GS_NO_GUARANTEE : traits->guarantee,
                           .obstacles = obstacles,
                           .predicted_slope = slope,
                           .by_slope = gs_outcome_of_slope(slope, alpha, eta, problem, setup)};
}

gs_conditions gs_judge_config(const gs_plan *plan, int32_t config) {
    const gs_point *point = gs_point_of(plan, config);
    return gs_judge(point->method, &point->config, gs_problem_of(plan, config),
                    gs_setup_of(plan, config));
}
