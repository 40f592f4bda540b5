/* What a configuration's coefficients and noise do as t grows. That tells how far the end of a run
 * can stand for its limit. */
#ifndef GS_THEORY_SCHEDULES_H
#define GS_THEORY_SCHEDULES_H

#include "problem.h"

typedef struct {
    bool constant; /* no coefficient changes with t */
    /* By the run's last decade, each that does has settled into a falling power of t, and has had
     * the time to act. */
    bool mature;
    /* Some of those, or all, have a finite sum or may have, so that their work ends. */
    bool some_stop, all_stop;
    bool lasting_noise; /* the channel adds noise that does not die away */
    bool stirred;       /* that, or fading or private draws, may go on moving states that agree */
} gs_schedules;

gs_schedules gs_schedules_of(const gs_problem *problem, const gs_config *config);

#endif
