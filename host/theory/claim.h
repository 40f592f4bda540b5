/* The user's own `condition`: a claim of where the method converges. */
#ifndef GS_THEORY_CLAIM_H
#define GS_THEORY_CLAIM_H

#include "sweep/plan.h"
#include "theory/order.h"

/* Judges it on a configuration's network, for these settings. It does not apply where there is
 * none, or where it names something that has no value. */
gs_verdict gs_judge_claim(const gs_plan *plan, int32_t config, const gs_settings *settings);
/* Warns of each reason why a condition cannot be evaluated somewhere in the plan. */
void gs_warn_of_claims(const gs_plan *plan, gs_context *context);

#endif
