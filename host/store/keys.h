/* The names of results in the store. docs/results.md says what goes into one. */
#ifndef GS_STORE_KEYS_H
#define GS_STORE_KEYS_H

#include "extras.h"
#include "sweep/plan.h"

/* What computes a result. `cpu` and `cuda` give the same bits, and share the first two. Keys hold
 * these numbers and those of the next enum, so add only at the end. */
typedef enum { GS_IN_SINGLE, GS_IN_DOUBLE, GS_BY_REFERENCE } gs_arithmetic;

/* A result's purpose. */
typedef enum {
    GS_PLAIN_RESULT,
    GS_SAMPLED_RESULT, /* with each realization's final error */
    GS_TRIAL_RESULT,   /* a few realizations, which only compare the precisions */
    GS_AUDIT_RESULT    /* the first step alone, which checks what an old release stored */
} gs_result_kind;

/* Names all that determines a configuration's sums, but the number of realizations. */
gs_digest gs_result_key(const gs_plan *plan, int32_t config, gs_arithmetic arithmetic,
                        gs_result_kind kind);
/* Where an extra of that result is kept. */
gs_digest gs_extra_key(gs_digest key, int extra);
/* Whether a family's results of a kind have an extra. */
bool gs_has_extra(const gs_family *family, gs_result_kind kind, int extra);
/* How many of a family's recorded times they have. */
int gs_records_of(const gs_family *family, gs_result_kind kind);
/* Names a whole sweep by all that determines its tables. */
gs_digest gs_plan_digest(const gs_plan *plan, bool by_reference);
/* Such a digest, as run.json spells it. */
const char *gs_fingerprint(gs_digest digest, gs_arena *arena);

#endif
