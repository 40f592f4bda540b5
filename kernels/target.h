/* What errors are measured from. Faulty agents have no part in it. */
#ifndef GS_TARGET_H
#define GS_TARGET_H

#include "problem.h"

/* One coordinate of the target at t. Under "agreement", where each realization has a target of its
 * own, it is the default one, which gives the first errors their size. */
double gs_target_of(const gs_problem *problem, int64_t t, int32_t coordinate);

/* The same for scalars. */
static inline double gs_target_at(const gs_problem *problem, int64_t t) {
    return gs_target_of(problem, t, 0);
}

/* Whether errors are measured from the estimates' own mean. */
static inline bool gs_seeks_agreement(const gs_problem *problem) {
    return problem->target.formula && problem->target.formula->is_agreement;
}

static inline bool gs_target_may_move(const gs_problem *problem) {
    return problem->tracks || problem->target.names_time;
}

/* The sum over the honest agents of |x0_i - target|^2. */
double gs_first_squared_errors(const gs_problem *problem);

#endif
