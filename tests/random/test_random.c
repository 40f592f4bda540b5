/* The net under the engine. GPUSWEEP_SEEDS="FIRST COUNT" chooses the sweeps. */
#include "properties.h"

#include <stdlib.h>

tally counted;

void show_failed(const drawn_sweep *drawn, const char *assertion) {
    static int shown = -1;
    if (shown != drawn->seed)
        printf("\n---- seed %d fails %s\n%s\n", drawn->seed, assertion, drawn->text);
    shown = drawn->seed;
}

TEST(generators, every_key_that_can_change_a_result_is_drawn_and_takes_effect) {
    enum { SWEEPS = 2000 };
    int in_effect[GS_MAX_KEYS] = {0};
    gs_key_table keys;
    gs_init_keys(&keys);
    for (int seed = 0; seed < SWEEPS; seed++) {
        drawn_sweep drawn;
        draw_sweep(&drawn, seed);
        for (int key = 0; key < keys.count; key++)
            in_effect[key] += drawn.plan.used[key] && drawn.sweep->base.binding[key].count;
        free_drawn(&drawn);
    }
    for (int key = 0; key < keys.count; key++)
        CHECK(keys.row[key].flags & GS_INCIDENTAL ||
                  (has_generator(&keys.row[key]) && in_effect[key] >= 3),
              "%s needs a generator in tests/random/draw.c; it took effect in %d sweeps",
              keys.row[key].name, in_effect[key]);
}

static void check_sweep(int seed) {
    drawn_sweep drawn;
    draw_sweep(&drawn, seed);
    setenv("CC", chance(0.05) ? "cc" : PROJECT "/tests/random/quick-cc", 1);
    const gs_sums **totals[2];
    for (int precision = GS_SINGLE; precision <= GS_DOUBLE; precision++)
        totals[precision] = gs_new(&drawn.arena, const gs_sums *, (size_t)drawn.plan.configs);
    counted.rules += drawn.plan.has_own_rule;
    counted.with_vectors += gs_has_vectors(drawn.plan.families->problems);
    check_backends(&drawn, totals);
    check_folders(&drawn, totals);
    check_store_keys(&drawn);
    free_drawn(&drawn);
}

TEST(sweeps, random_sweeps_keep_every_promise) {
    char *seeds = getenv("GPUSWEEP_SEEDS");
    const int first = seeds ? (int)strtol(seeds, &seeds, 10) : 0,
              count = seeds ? (int)strtol(seeds, NULL, 10) : 20;
    for (int seed = first; seed < first + count; seed++)
        check_sweep(seed);
    printf("\n%d sweeps, %d with a compiled rule and %d with vectors. %lld errors held against the "
           "reference, %lld of "
           "them too sensitive to judge; %lld rows diverged. %d runs specialised, %d on a GPU or "
           "its stand-in. auto kept %d of %d rows in single. %d changed keys. %d runs held against "
           "exact theory.\n",
           count, counted.rules, counted.with_vectors, (long long)counted.errors,
           (long long)counted.too_sensitive, (long long)counted.diverged, counted.specialised,
           counted.on_standin, counted.rows_in_single, counted.rows, counted.changed_keys,
           counted.with_theory);
    CHECK(count < 20 || counted.too_sensitive < counted.errors / 4, "too little could be judged");
}
