/* How a formula behaves as t grows, worked out from its expression. */
#ifndef GS_THEORY_ORDER_H
#define GS_THEORY_ORDER_H

#include "problem.h"

/* For large t the formula lies between `low` and `high` times exp(growth t) t^power log(t)^logs.
 * An interval around 0 is therefore only a bound, and [0, 0] is the number 0. */
typedef struct {
    bool known;
    double low, high, growth, power, logs;
    bool vague; /* of `growth`, only the sign is right: it outruns every power */
    bool tidy;  /* it differs from its leading term by no more than a constant */
} gs_order;

gs_order gs_order_of(const gs_problem *problem, const gs_config *config,
                     const gs_schedule *schedule);
/* Of the noise's standard deviation. */
gs_order gs_noise_order(const gs_problem *problem);
gs_order gs_order_product(gs_order a, gs_order b);
gs_order gs_order_inverse(gs_order a);

typedef enum { GS_NOT_APPLICABLE = -1, GS_FAILS, GS_HOLDS } gs_verdict;

/* These give GS_NOT_APPLICABLE where they cannot tell. */
gs_verdict gs_is_summable(gs_order a);
gs_verdict gs_is_bounded(gs_order a);

/* The sign of a - b, for exponents. Decimals that are equal stay equal however they round. */
static inline int gs_compare(double a, double b) {
    return (a > b + 1e-12) - (a < b - 1e-12);
}

static inline bool gs_is_zero(gs_order a) {
    return a.known && a.low == 0 && a.high == 0;
}

#endif
