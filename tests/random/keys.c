#include "store/keys.h"
#include "properties.h"

/* The first configuration's first realizations, by the reference. */
static const gs_sums *first_sums(drawn_sweep *drawn, const gs_plan *plan) {
    const gs_device reference = device_named("reference", NULL, 1);
    const gs_family *family = gs_family_of(plan, 0);
    const gs_batch batch = {.problems = family->problems,
                            .parts = 1,
                            .config = &plan->points->config,
                            .configs = 1,
                            .realizations = 2,
                            .records = family->records};
    gs_sums *totals = gs_new(&drawn->arena, gs_sums, (size_t)family->records);
    gs_context context = {0};
    EXPECT(drawn, gs_run_totals(&reference, batch, family->times, totals, NULL, &context), "%s",
           context.error);
    return totals;
}

/* A change that leaves the store's key as it was must leave the sums as they were. */
static void try_change(drawn_sweep *drawn, const gs_key *key, const gs_sums *before) {
    const gs_digest old_key = gs_result_key(&drawn->plan, 0, GS_IN_SINGLE, GS_PLAIN_RESULT);
    const char *value = draw_value(drawn, key);
    gs_context context = {0};
    gs_sweep *sweep = gs_copy_sweep(drawn->sweep, &context);
    gs_plan plan = {0};
    if (gs_sweep_set(sweep, key->name, value, &context) && gs_make_plan(&plan, sweep, &context)) {
        const gs_digest new_key = gs_result_key(&plan, 0, GS_IN_SINGLE, GS_PLAIN_RESULT);
        const int records = gs_family_of(&plan, 0)->records;
        const bool differs = gs_digest_compare(&old_key, &new_key);
        counted.changed_keys += differs;
        EXPECT(drawn,
               differs || (records == gs_family_of(&drawn->plan, 0)->records &&
                           same_sums(before, first_sums(drawn, &plan), (size_t)records)),
               "seed %d: %s = %s changes the result, and not its key", drawn->seed, key->name,
               value);
        EXPECT(drawn, !differs || !(key->flags & GS_INCIDENTAL),
               "seed %d: %s changes the store's key", drawn->seed, key->name);
    }
    gs_plan_free(&plan);
    gs_sweep_free(sweep);
}

void check_store_keys(drawn_sweep *drawn) {
    const gs_sums *before = first_sums(drawn, &drawn->plan);
    const gs_key_table *keys = &drawn->sweep->keys;
    for (int index = 0; index < keys->count; index++)
        if (has_generator(&keys->row[index]) && (drawn->plan.used[index] || chance(0.1)))
            try_change(drawn, &keys->row[index], before);
}
