/* Where a configuration stands: which stored result is its answer, or else what must run next.
 *
 * The precision and the number of realizations depend on what earlier runs of the same
 * configuration gave. All of that follows from the store alone, so every process and every later
 * run comes to the same decisions. */
#ifndef GS_STORE_RESULTS_H
#define GS_STORE_RESULTS_H

#include "store/old_keys.h"
#include "store/old_results.h"
#include "store/store.h"

/* Start from the first three fields, and free the arena afterwards. */
typedef struct {
    const gs_plan *plan;
    gs_store *store;
    bool by_reference;
    /* [family], or NULL: the reference stands in where the store has nothing better. */
    bool *no_compiler;
    bool keeping; /* marks what it finds as wanted */
    gs_arena arena;
    gs_sums *totals;    /* [record], of the finished result that was looked up last */
    double *cost_gaps;  /* [record]: its means, if it has a cost */
    double *broadcasts; /* likewise, if its rule has `send_if` */

    /* The first look-up sets up the rest. */
    bool has_old; /* results of releases 0.1.0 or 0.2.0 */
    gs_old_memo old_memo;
    gs_sums *trials[2];            /* [precision][record] */
    gs_own_error *trial_errors[2]; /* [precision][record][realization] */
} gs_results;

typedef struct {
    gs_digest key;
    int32_t config;
    int32_t stored, wanted; /* realizations; equal once it is finished */
    gs_arithmetic arithmetic;
    gs_result_kind kind;
    gs_release release;    /* whose key it is */
    gs_old_fault replaces; /* why a stored result of this configuration is not used */
} gs_standing;

/* Where relative_sem first looks at the standard error. It then doubles the realizations. */
int64_t gs_first_stage(const gs_problem *problem);
bool gs_look_up(gs_results *results, int32_t config, gs_standing *standing, gs_context *context);

#endif
