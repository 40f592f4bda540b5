#include "theory/conditions.h"

#include <math.h>

const char *const gs_guarantee_names[] = {"none", "unbiased", "exact"};

/* Assumption 1, as the four obstacles from `first` on. */
static uint32_t schedule_obstacles(const gs_schedule *schedule, gs_obstacle first) {
    const bool decays = schedule->rate > 0;
    const bool fails[] = {!(schedule->scale > 0 && schedule->scale < 1), !decays,
                          decays && gs_compare(schedule->exponent, 0.5) <= 0,
                          decays && gs_compare(schedule->exponent, 1) > 0};
    uint32_t obstacles = 0;
    for (uint32_t k = 0; k < GS_COUNT(fails); k++)
        obstacles |= (uint32_t)fails[k] << (first + k);
    return obstacles;
}

static bool ratio_converges(const gs_stepsizes *s) {
    return s->eta.scale == 0 ||
           (s->alpha.scale > 0 && gs_compare(2 * gs_decay(&s->eta) - gs_decay(&s->alpha), 1) > 0);
}

/* Assumptions 2 and 3. A fading or failing link disturbs in proportion to the states, so its
 * variance is uniformly bounded only where they are. */
static uint32_t channel_obstacles(const gs_problem *problem, const gs_scene *scene) {
    const gs_channel *c = &problem->channel;
    const bool unbounded =
        (c->fading > 0 && !c->bits) || (c->failure > 0 && (c->noise_std > 0 || c->fading > 0));
    const bool unmixed =
        problem->recursion != GS_RATIO && (!gs_mixes(scene->spectrum) || c->failure >= 1);
    return (uint32_t)unmixed << GS_NO_MIXING |
           (uint32_t)(c->noise_std > 0 && c->noise_growth > 0) << GS_GROWING_NOISE |
           (uint32_t)!scene->starts_in_range << GS_STARTS_CLAMPED |
           (uint32_t)unbounded << GS_UNBOUNDED_NOISE |
           (uint32_t)(c->air_amplitude > 0) << GS_PROJECTED;
}

static bool overshoots(const gs_stepsizes *s, double fastest, int64_t t) {
    return gs_schedule_at(&s->eta, t) + gs_schedule_at(&s->alpha, t) * fastest >= 2 - 1e-12;
}

/* |1 - eta - alpha mu| < 1 for every mode. Stepsizes never grow, so bisection finds the time. */
static double contracts_from(const gs_stepsizes *s, const gs_spectrum *spectrum) {
    int64_t low = 0, high = 1LL << 53;
    if (isnan(spectrum->fastest) || (s->alpha.scale == 0 && s->eta.scale == 0) ||
        overshoots(s, spectrum->fastest, high))
        return NAN;
    if (!overshoots(s, spectrum->fastest, 0))
        return 0;
    while (high - low > 1) {
        const int64_t middle = low + (high - low) / 2;
        *(overshoots(s, spectrum->fastest, middle) ? &low : &high) = middle;
    }
    return (double)high;
}

gs_conditions gs_judge(gs_method method, const gs_stepsizes *stepsizes, const gs_problem *problem,
                       const gs_scene *scene) {
    const bool anchored = method != GS_PAC && method != GS_LINEAR && method != GS_MONTE_CARLO;
    const uint32_t alpha = schedule_obstacles(&stepsizes->alpha, GS_ALPHA_SCALE);
    const uint32_t eta = anchored ? schedule_obstacles(&stepsizes->eta, GS_ETA_SCALE) : 0;
    const bool ratio = ratio_converges(stepsizes);
    const uint32_t obstacles = method > GS_PAC
                                   ? 1U << GS_OTHER_METHOD
                                   : alpha | eta | (uint32_t)!ratio << GS_RATIO_DIVERGES |
                                         channel_obstacles(problem, scene);
    return (gs_conditions){.alpha_ok = alpha ? GS_FAILS : GS_HOLDS,
                           .eta_ok = !anchored ? GS_NOT_APPLICABLE
                                     : eta     ? GS_FAILS
                                               : GS_HOLDS,
                           .ratio_ok = !anchored ? GS_NOT_APPLICABLE
                                       : ratio   ? GS_HOLDS
                                                 : GS_FAILS,
                           .contracts_from = contracts_from(stepsizes, scene->spectrum),
                           .guarantee = obstacles          ? GS_NO_GUARANTEE
                                        : method == GS_AAC ? GS_EXACT
                                                           : GS_UNBIASED,
                           .obstacles = obstacles,
                           .predicted_slope = gs_predict_slope(stepsizes, problem, scene)};
}

gs_conditions gs_judge_config(const gs_plan *plan, int32_t config) {
    const gs_family *family = gs_family_of(plan, config);
    const gs_point *point = gs_point_of(plan, config);
    const int32_t instance = config % plan->instances;
    return gs_judge(point->method, &point->stepsizes, &family->problems[instance],
                    &family->scenes[instance]);
}
