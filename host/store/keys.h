/* The names of results in the store. docs/results.md says what goes into one. */
#ifndef GS_STORE_KEYS_H
#define GS_STORE_KEYS_H

#include "sweep/plan.h"

/* What computes a result. `cpu` and `cuda` give the same bits, and share the first two. */
typedef enum { GS_IN_SINGLE, GS_IN_DOUBLE, GS_BY_REFERENCE } gs_arithmetic;

/* A result's purpose. A pilot only compares the precisions. */
typedef enum { GS_PLAIN_RESULT, GS_SAMPLED_RESULT, GS_PILOT_RESULT } gs_result_kind;

/* Names all that determines a configuration's sums, but the number of realizations. */
gs_digest gs_result_key(const gs_plan *plan, int32_t config, gs_arithmetic arithmetic,
                        gs_result_kind kind);
/* The key under version 1 of the arithmetic, which had no GS_IN_DOUBLE. False for a configuration
 * that could not be expressed then. */
bool gs_first_version_key(const gs_plan *plan, int32_t config, gs_arithmetic arithmetic,
                          gs_digest *key);
/* Names a whole sweep by all that determines its tables. */
gs_digest gs_plan_digest(const gs_plan *plan, bool by_reference, bool first_version);
/* gs_plan_digest, as the record spells it. */
const char *gs_fingerprint(const gs_plan *plan, bool by_reference, bool first_version,
                           gs_arena *arena);

#endif
