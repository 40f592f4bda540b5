/* Digests of what rules and formulas mean, for the store's keys.
 *
 * They depend on the trees alone: not on the user's names, on the numbers of the operations in
 * their enum, or on the C that is printed. They must never change, or stored results are lost. */
#ifndef GS_RULE_MEANING_H
#define GS_RULE_MEANING_H

#include "rule/rule.h"

/* Both take in the parameters and stepsizes that are named, as `config` has them. The graph's
 * numbers stay names, since their last digits depend on the machine's LAPACK. */
void gs_digest_schedule(gs_digest *digest, const gs_schedule *schedule, const gs_config *config);
void gs_digest_rule(gs_digest *digest, const gs_rule *rule, const gs_config *config);

/* An operation's name within those digests. */
extern const char *const gs_operation_names[GS_OPERATIONS];

#endif
