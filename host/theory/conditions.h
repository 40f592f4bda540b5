/* What the paper's Theorem 1 says about a configuration, and how its error behaves in the limit. */
#ifndef GS_THEORY_CONDITIONS_H
#define GS_THEORY_CONDITIONS_H

#include "sweep/plan.h"
#include "theory/order.h"
#include "theory/outcome.h"

/* How a stepsize can fail Assumption 1. */
typedef enum {
    GS_OUT_OF_RANGE,
    GS_NO_DECAY,
    GS_TOO_SLOW,
    GS_TOO_FAST,
    GS_RISES,
    GS_UNDECIDED,
    GS_STEPSIZE_FAULTS
} gs_stepsize_fault;

/* Why the theorem may be silent. explain.c has a sentence for each. */
typedef enum {
    GS_ALPHA_FAULT = 0, /* plus a gs_stepsize_fault */
    GS_ETA_FAULT = GS_STEPSIZE_FAULTS,
    GS_RATIO_DIVERGES = 2 * GS_STEPSIZE_FAULTS,
    GS_RATIO_UNDECIDED,
    GS_NO_MIXING,
    GS_NOT_SYMMETRIC,
    GS_GROWING_NOISE,
    GS_NOISE_HAS_MEAN,
    GS_STARTS_CLAMPED,
    GS_ROUNDS_TO_NEAREST,
    GS_UNBOUNDED_NOISE,
    GS_BURSTS,
    GS_HELD,
    GS_DELAYED,
    GS_SLEEPING,
    GS_PROJECTED,
    GS_CHANGING_GRAPH,
    GS_FAULTY_AGENTS,
    GS_OWN_TARGET,
    GS_UNKNOWN_KEY,
    GS_OTHER_METHOD,
    GS_OBSTACLES
} gs_obstacle;

typedef struct {
    gs_verdict alpha_ok, eta_ok, ratio_ok;
    double contracts_from; /* NaN: never, or it does not apply */
    gs_guarantee guarantee;
    uint32_t obstacles;     /* a bit for each gs_obstacle */
    double predicted_slope; /* infinite for decay or growth faster than any power; NaN if unknown */
    gs_outcome_kind by_slope;
} gs_conditions;

extern const char *const gs_guarantee_names[];

gs_conditions gs_judge(const gs_method *method, const gs_config *config, const gs_problem *problem,
                       const gs_setup *setup);
gs_conditions gs_judge_config(const gs_plan *plan, int32_t config);

#endif
