/* What the paper's Theorem 1 says about a configuration, and how its error behaves in the limit. */
#ifndef GS_CONDITIONS_H
#define GS_CONDITIONS_H

#include "sweep/plan.h"

typedef enum { GS_NOT_APPLICABLE = -1, GS_FAILS, GS_HOLDS } gs_verdict;
typedef enum { GS_NO_GUARANTEE, GS_UNBIASED, GS_EXACT } gs_guarantee;

/* Why the theorem may be silent. explain.c has a sentence for each. */
typedef enum {
    GS_OTHER_METHOD,
    GS_ALPHA_SCALE,
    GS_ALPHA_RATE,
    GS_ALPHA_SLOW,
    GS_ALPHA_FAST,
    GS_ETA_SCALE,
    GS_ETA_RATE,
    GS_ETA_SLOW,
    GS_ETA_FAST,
    GS_RATIO_DIVERGES,
    GS_NO_MIXING,
    GS_GROWING_NOISE,
    GS_STARTS_CLAMPED,
    GS_UNBOUNDED_NOISE,
    GS_PROJECTED,
    GS_OBSTACLES
} gs_obstacle;

typedef struct {
    gs_verdict alpha_ok, eta_ok, ratio_ok;
    double contracts_from; /* NaN: never, or it does not apply */
    gs_guarantee guarantee;
    uint32_t obstacles;     /* a bit for each gs_obstacle */
    double predicted_slope; /* infinite for decay or growth faster than any power; NaN if unknown */
} gs_conditions;

extern const char *const gs_guarantee_names[];

gs_conditions gs_judge(gs_method method, const gs_stepsizes *stepsizes, const gs_problem *problem,
                       const gs_scene *scene);
gs_conditions gs_judge_config(const gs_plan *plan, int32_t config);
double gs_predict_slope(const gs_stepsizes *stepsizes, const gs_problem *problem,
                        const gs_scene *scene);
/* Writes which conditions hold or fail, and why, a sentence a line. */
void gs_explain(const gs_plan *plan, FILE *out);

/* The sign of a - b, for exponents. Decimals that are equal stay equal however they round. */
static inline int gs_compare(double a, double b) {
    return (a > b + 1e-12) - (a < b - 1e-12);
}

/* The exponent at which a schedule really decays. */
static inline double gs_decay(const gs_schedule *schedule) {
    return schedule->rate > 0 ? schedule->exponent : 0;
}

#endif
