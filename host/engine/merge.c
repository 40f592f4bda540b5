/* Joins the stores of a job array's shards. */
#include "engine/run.h"
#include "view/record.h"

#include <string.h>

typedef struct {
    gs_arena arena;
    const char *const *folders;
    gs_record *records; /* [folder] */
    int count;
    int *holder; /* [shard]: its folder, plus one */
} shard_set;

static bool read_shards(shard_set *set, gs_context *context) {
    const gs_record *first = set->records;
    for (int k = 0; k < set->count; k++) {
        gs_record *record = &set->records[k];
        if (!gs_read_record(record, set->folders[k], &set->arena, context))
            return gs_prefix_error(context, "%s holds no finished shard", set->folders[k]), false;
        if (!record->shards)
            return gs_refuse(context, "%s was not run with --shard; name only the shards' folders",
                             set->folders[k]);
        if (strcmp(record->fingerprint, first->fingerprint) != 0 || record->shards != first->shards)
            return gs_refuse(context,
                             "%s (shard %d/%d) does not match %s (shard %d/%d): their sweep, "
                             "inputs, precision, release of gpusweep or number of shards differ; "
                             "run it again like the others",
                             set->folders[k], record->shard, record->shards, set->folders[0],
                             first->shard, first->shards);
    }
    set->holder = gs_new(&set->arena, int, (size_t)first->shards);
    if (!set->holder)
        return gs_no_memory(context);
    for (int k = 0; k < set->count; k++)
        set->holder[set->records[k].shard] = k + 1;
    const char *missing = "";
    for (int shard = 0; shard < first->shards && strlen(missing) < 600; shard++)
        if (!set->holder[shard])
            missing = gs_format(&set->arena, "%s%s%d/%d", missing, *missing ? ", " : "", shard,
                                first->shards);
    return !*missing ||
           gs_refuse(context, "missing shards: %s; run them, and name their folders too", missing);
}

static bool copy_shard(shard_set *set, int shard, gs_store *store, gs_context *context) {
    gs_store *from = gs_store_open(
        gs_format(&set->arena, "%s/" GS_STORE_NAME, set->folders[set->holder[shard] - 1]), false,
        context);
    const bool ok = from && gs_store_begin(store, context) &&
                    gs_store_end(store, gs_store_copy(store, from, context), context);
    gs_store_close(from);
    return ok;
}

static bool join(shard_set *set, const gs_plan *plan, const gs_options *options,
                 gs_context *context) {
    const gs_record *first = set->records;
    gs_results results = {plan, NULL, first->precision == 64,
                          gs_new(&set->arena, bool, (size_t)plan->family_count)};
    if (!results.no_compiler)
        return gs_no_memory(context);
    bool matches = false;
    for (gs_release release = GS_THIS_RELEASE; release < GS_RELEASES && !matches; release++)
        matches = !strcmp(
            first->fingerprint,
            gs_fingerprint(gs_plan_digest_in(release, plan, results.by_reference), &set->arena));
    if (!matches)
        return gs_refuse(context,
                         "the files that %s names have changed since the shards ran, or gpusweep "
                         "has; restore them, or run the shards again",
                         plan->sweep->path);
    memset(results.no_compiler, true,
           (size_t)plan->family_count); /* as some shard may have had none */
    gs_folder folder = {0};
    gs_output output = {plan,           options,        &folder,
                        &results,       first->shards,  gs_thread_count(options),
                        first->backend, first->hardware};
    if (gs_folder_open(&folder, options->out, context))
        results.store = gs_store_open(gs_folder_path(&folder, GS_STORE_NAME), true, context);
    bool ok = results.store != NULL;
    for (int shard = 0; ok && shard < first->shards; shard++)
        ok = copy_shard(set, shard, results.store, context);
    ok = ok && gs_publish(&output, context);
    gs_store_close(results.store);
    gs_folder_close(&folder);
    gs_arena_free(&results.arena);
    return ok;
}

bool gs_merge(const char *const *folders, int count, const gs_options *options,
              gs_context *context) {
    shard_set set = {.folders = folders, .count = count};
    set.records = gs_new(&set.arena, gs_record, (size_t)count);
    gs_sweep *sweep = NULL;
    gs_plan plan = {0};
    if (set.records ? read_shards(&set, context) : gs_no_memory(context))
        sweep = gs_sweep_load(gs_format(&set.arena, "%s/resolved.toml", folders[0]), context);
    if (sweep)
        sweep->stem = set.records->name;
    const bool ok =
        sweep && gs_make_plan(&plan, sweep, context) && join(&set, &plan, options, context);
    gs_plan_free(&plan);
    gs_sweep_free(sweep);
    gs_arena_free(&set.arena);
    return ok;
}
