/* Imitates rounding, on purpose and many times too strongly. How far a shaken run strays from the
 * plain one shows how far a sound backend may stray from it. */
#ifndef GS_REFERENCE_SHAKE_H
#define GS_REFERENCE_SHAKE_H

#include "reference/reference.h"

/* Moves the states at time t by more than a fast backend of this precision would round them. */
void gs_shake(const gs_trajectory *trajectory, int64_t t, gs_precision precision);
/* Whether a last digit of a state can make a large difference, as in a comparison or in the
 * exponent of (-1)^k. `rule` may be NULL. */
bool gs_has_jumps(const gs_rule *rule);

#endif
