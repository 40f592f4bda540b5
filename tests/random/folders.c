#include "compile/cache.h"
#include "engine/run.h"
#include "properties.h"
#include "view/rows.h"

#include <stdlib.h>
#include <string.h>

static const char *folder_for(drawn_sweep *drawn, const char *name) {
    return gs_format(&drawn->arena, "%s/%s", scratch_path("runs"), name);
}

/* Each run takes other threads and batches, which must change nothing. */
static bool run_into(drawn_sweep *drawn, const gs_sweep *sweep, gs_options options,
                     const char *name) {
    gs_context context = {0};
    options.out = folder_for(drawn, name);
    options.backend = "cpu";
    options.specialise = "never";
    options.no_figures = true;
    options.threads = 1 + pick(2);
    options.batch = pick(2) ? 0 : 40 + pick(400);
    return EXPECT(drawn, sweep && gs_run(sweep, &options, &context), "seed %d, %s: %s", drawn->seed,
                  name, context.error);
}

static void expect_same_tables(drawn_sweep *drawn, const char *name) {
    static const char *const tables[] = {"summary.csv", "curves.csv", "samples.csv", "states.csv"};
    for (size_t k = 0; k < GS_COUNT(tables); k++) {
        size_t size = 0;
        char *whole =
            gs_load_file(folder_for(drawn, gs_format(&drawn->arena, "whole/%s", tables[k])), &size);
        char *other = gs_load_file(
            folder_for(drawn, gs_format(&drawn->arena, "%s/%s", name, tables[k])), &size);
        EXPECT(drawn, !strcmp(whole ? whole : "", other ? other : ""), "seed %d: %s of %s differs",
               drawn->seed, tables[k], name);
        free(whole);
        free(other);
    }
}

static void check_resolved(drawn_sweep *drawn) {
    gs_sweep *again = gs_sweep_load(folder_for(drawn, "whole/resolved.toml"), &(gs_context){0});
    if (run_into(drawn, again, (gs_options){0}, "resolved"))
        expect_same_tables(drawn, "resolved");
    gs_sweep_free(again);
}

static void check_shards(drawn_sweep *drawn) {
    static const char *const names[] = {"shard 0", "shard 1", "shard 2"};
    const char *folders[GS_COUNT(names)];
    const int shards = pick(2) ? 3 : 2;
    gs_context context = {0};
    for (int k = 0; k < shards; k++) {
        folders[k] = folder_for(drawn, names[k]);
        run_into(drawn, drawn->sweep, (gs_options){.shard = k, .shards = shards}, names[k]);
    }
    const gs_options options = {
        .out = folder_for(drawn, "merged"), .threads = 1, .no_figures = true};
    if (EXPECT(drawn, gs_merge(folders, shards, &options, &context), "seed %d: %s", drawn->seed,
               context.error))
        expect_same_tables(drawn, "merged");
}

/* A sweep that first ran with fewer realizations goes on to the same bytes. */
static void check_extension(drawn_sweep *drawn) {
    gs_context context = {0};
    gs_sweep *fewer = gs_copy_sweep(drawn->sweep, &context);
    const int count = 1 + pick((int)drawn->plan.families->settings.realizations);
    gs_sweep_set(fewer, "realizations", gs_format(&drawn->arena, "%d", count), &context);
    if (run_into(drawn, fewer, (gs_options){0}, "extended") &&
        run_into(drawn, drawn->sweep, (gs_options){0}, "extended"))
        expect_same_tables(drawn, "extended");
    gs_sweep_free(fewer);
}

/* The sweep with one configuration's value on every axis, and no later instance. */
static gs_sweep *narrowed(drawn_sweep *drawn, int32_t config) {
    const gs_plan *plan = &drawn->plan;
    gs_context context = {0};
    gs_sweep *sweep = gs_copy_sweep(drawn->sweep, &context);
    for (int key = 0; key < sweep->keys.count; key++) {
        gs_binding *binding = &sweep->base.binding[key];
        if (binding->axis) {
            binding->values += gs_choice_at(plan, config / plan->instances, key);
            binding->count = 1;
        }
    }
    if (sweep->variant_count) {
        sweep->variants += gs_point_of(plan, config)->variant;
        sweep->variant_count = 1;
    }
    gs_sweep_set(sweep, "graph.instances",
                 gs_format(&drawn->arena, "%d", config % plan->instances + 1), &context);
    return sweep;
}

static void check_alone(drawn_sweep *drawn, const gs_rows *whole) {
    /* These number the rows, or allow for how many there are. */
    static const char of_the_grid[] = " config inputs theory_departs ";
    const int32_t config = pick(drawn->plan.configs), instance = config % drawn->plan.instances;
    gs_sweep *sweep = narrowed(drawn, config);
    gs_rows *alone = run_into(drawn, sweep, (gs_options){0}, "alone")
                         ? gs_rows_load(folder_for(drawn, "alone"), &(gs_context){0})
                         : NULL;
    for (int32_t c = 0; alone && c < alone->columns.count; c++) {
        const char *name = alone->columns.name[c];
        const char *own = gs_rows_text(alone, (size_t)instance, name),
                   *among = gs_rows_text(whole, (size_t)config, name);
        EXPECT(drawn,
               !strcmp(own, among) || strstr(of_the_grid, gs_format(&drawn->arena, " %s ", name)),
               "seed %d: %s of row %d is %s alone, and %s in its grid", drawn->seed, name, config,
               own, among);
    }
    gs_rows_free(alone);
    gs_sweep_free(sweep);
}

/* docs/precision.md: within four standard errors, or 0.5% of the ACE. */
static bool keeps_promise(const gs_sums *in_single, const gs_sums *in_double) {
    const double n = in_double->count, share = 0.005 * in_double->ace;
    if (in_single->diverged || in_double->diverged)
        return in_single->diverged && in_double->diverged;
    const double bias_variance = fmax(0, in_double->bias_sq - in_double->bias * in_double->bias);
    return fabs(in_single->ace - in_double->ace) <=
               fmax(share, 4 * sqrt(in_double->ace_spread) / n) &&
           fabs(in_single->bias - in_double->bias) <= fmax(share, 4 * sqrt(bias_variance / n));
}

static void check_row(drawn_sweep *drawn, const gs_rows *rows, int32_t config,
                      const gs_sums **const totals[2]) {
    const gs_family *family = gs_family_of(&drawn->plan, config);
    const bool single = !strcmp(gs_rows_text(rows, (size_t)config, "precision"), "single");
    const gs_sums *own = totals[single ? GS_SINGLE : GS_DOUBLE][config],
                  *last = own + family->records - 1;
    if (!own || gs_rows_number(rows, (size_t)config, "realizations") != last->count) {
        EXPECT(drawn, family->settings.relative_sem > 0, "seed %d: row %d lacks realizations",
               drawn->seed, config);
        return;
    }
    EXPECT(drawn,
           gs_rows_number(rows, (size_t)config, "ace_mean") ==
                   (last->diverged ? INFINITY : last->ace) &&
               gs_rows_number(rows, (size_t)config, "bias_mean") ==
                   (last->diverged ? INFINITY : last->bias) &&
               gs_rows_number(rows, (size_t)config, "saturated") == last->saturated,
           "seed %d: row %d is not what the backend gave", drawn->seed, config);
    if (family->settings.precision != GS_AUTO_PRECISION)
        return;
    counted.rows++;
    counted.rows_in_single += single;
    for (int k = 1; k < family->records && single; k++)
        EXPECT(drawn, keeps_promise(&own[k], &totals[GS_DOUBLE][config][k]),
               "seed %d: auto kept row %d in single, with an ACE of %g for %g at t = %lld",
               drawn->seed, config, own[k].ace, totals[GS_DOUBLE][config][k].ace,
               (long long)family->times[k]);
}

void check_folders(drawn_sweep *drawn, const gs_sums **const totals[2]) {
    gs_rows *whole = run_into(drawn, drawn->sweep, (gs_options){0}, "whole")
                         ? gs_rows_load(folder_for(drawn, "whole"), &(gs_context){0})
                         : NULL;
    if (whole) {
        for (int32_t config = 0; config < drawn->plan.configs; config++)
            check_row(drawn, whole, config, totals);
        check_alone(drawn, whole);
        check_resolved(drawn);
        check_shards(drawn);
        check_extension(drawn);
    }
    gs_rows_free(whole);
    gs_remove_folder(scratch_path("runs"));
}
