/* Which of a rule's terms release 0.2.0 may have worked out differently. */
#ifndef GS_STORE_OLD_RULES_H
#define GS_STORE_OLD_RULES_H

#include "problem.h"

typedef struct {
    bool has_other_bits;   /* it takes a power, log or cos, whose last digit has changed since */
    bool compares_inexact; /* such a result meets an exact comparison, as in t == 2^k */
    bool may_lose_nan;     /* a comparison may have been given a NaN */
    bool may_send_nan;     /* which then crossed even the links that were down */
    bool guards_sum;       /* a sum was taken for 0 wherever `load` was */
} gs_old_rule;

gs_old_rule gs_inspect_old_rule(const gs_problem *problem, const gs_config *config);
/* Whether an agent may have no link that delivers, at some step. */
bool gs_may_hear_nobody(const gs_problem *problem);

#endif
