/* Which of a rule's terms release 0.2.0 may have worked out differently. */
#ifndef GS_STORE_OLD_RULES_H
#define GS_STORE_OLD_RULES_H

#include "rule/rule.h"

typedef struct {
    bool has_other_bits;   /* it takes a power, log or cos, whose last digit has changed since */
    bool compares_inexact; /* such a result meets an exact comparison, as in t == 2^k */
    bool may_lose_nan;     /* a comparison may have been given a NaN */
    bool guards_sum;       /* a sum was taken for 0 wherever `load` was */
} gs_old_rule;

gs_old_rule gs_inspect_old_rule(const gs_rule *rule);

#endif
