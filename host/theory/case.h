/* One configuration of a subject, and the three calculations that theory makes of it. Each returns
 * false if memory runs out, and leaves its work unfinished if the pace stops it. */
#ifndef GS_THEORY_CASE_H
#define GS_THEORY_CASE_H

#include "base/threads.h"
#include "theory/moments.h"
#include "theory/pace.h"
#include "theory/subject.h"

typedef struct {
    const gs_subject *subject;
    const gs_config *config;
    const int64_t *times;
    int records;
    gs_moments *moments; /* [record]; NULL where they are not asked for */
    gs_asymptote asymptote;
} gs_case;

/* recursion.c: the moments of cases that fall apart into modes, and have the same times. They share
 * the work on their stepsizes. Each counts as 1 in the pace. */
bool gs_follow_modes(gs_case *const *cases, size_t count, gs_threads *threads, int thread_count,
                     gs_pace *pace);
/* covariance.c: the moments of any other case, which counts as 1 too. */
bool gs_follow_network(gs_case *it, gs_pace *pace);
/* long_run.c: the asymptote, if the step is constant. Without `with_limit` only its rate. */
bool gs_find_asymptote(gs_case *it, bool with_limit, gs_pace *pace);

#endif
