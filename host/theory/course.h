/* Whether a stepsize keeps within limits at every single step. Trying some steps would miss a short
 * excursion, and trying all would take too long, so stretches of steps are halved until bounds on
 * the formula settle each one. */
#ifndef GS_THEORY_COURSE_H
#define GS_THEORY_COURSE_H

#include "problem.h"

/* A weighted sum of one or two schedules. */
typedef struct {
    const gs_schedule *schedule[2]; /* the second may be NULL */
    double weight[2];
} gs_blend;

typedef struct {
    double low, high; /* both excluded, unless a value has decayed to exactly 0 */
    bool must_not_rise;
    int64_t last_step;
} gs_course_limits;

typedef struct {
    bool leaves_range, rises;
    bool undecided; /* some steps of the run itself could not be settled */
} gs_course;

gs_course gs_follow_course(const gs_problem *problem, const gs_config *config,
                           const gs_blend *blend, const gs_course_limits *limits);

#endif
