/* Where a configuration stands: which stored result is its answer, or else what must run next.
 *
 * The precision and the number of realizations depend on what earlier runs of the same
 * configuration gave. All of that follows from the store alone, so every process and every later
 * run comes to the same decisions. */
#ifndef GS_STORE_RESULTS_H
#define GS_STORE_RESULTS_H

#include "store/keys.h"
#include "store/store.h"

/* Start from the first three fields, and free the arena afterwards. */
typedef struct {
    const gs_plan *plan;
    gs_store *store;
    bool by_reference;
    bool *no_compiler; /* [family], or NULL: the reference stands in where the store has nothing
                          better */
    bool keeping;      /* marks what it finds as wanted */
    gs_arena arena;
    gs_sums *totals, *pilot; /* [record]; the first has a finished result's */
} gs_results;

typedef struct {
    gs_digest key;
    int32_t config;
    int32_t stored, wanted; /* realizations; equal once it is finished */
    gs_arithmetic arithmetic;
    gs_result_kind kind;
    bool replaces_single; /* a finished result of version 1 was too coarse */
} gs_standing;

bool gs_look_up(gs_results *results, int32_t config, gs_standing *standing, gs_context *context);

/* Each realization's final error, kept in blocks of GS_BLOCK beside a GS_SAMPLED_RESULT. */
typedef struct {
    double ace, bias;
} gs_final_error;

bool gs_save_samples(gs_store *store, gs_digest key, int32_t first, int32_t count,
                     const gs_sample *samples, gs_context *context);
bool gs_load_samples(gs_store *store, gs_digest key, int32_t block, gs_final_error errors[GS_BLOCK],
                     gs_context *context);

#endif
