/* Compares a plan with the store, and groups what is missing into chunks. */
#include "engine/ledger.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_PARTS = 1024, MAX_JOB_SUMS = 1 << 18 };

typedef struct {
    gs_digest key;
    int32_t config;
} keyed;

typedef struct {
    int32_t stored, point;
} pending;

int gs_shard_of(const gs_plan *plan, int32_t config, int shards) {
    return shards < 2
               ? 0
               : (plan->point_count >= 4 * (int64_t)shards ? config / plan->instances : config) %
                     shards;
}

static int by_key(const void *a, const void *b) {
    const int order = gs_digest_compare(a, b);
    return order ? order : ((const keyed *)a)->config - ((const keyed *)b)->config;
}

static int by_progress(const void *a, const void *b) {
    const pending *left = a, *right = b;
    return left->stored != right->stored ? left->stored - right->stored
                                         : left->point - right->point;
}

/* stored[config] gets the realizations that need no work. Equal configurations run once. */
static bool survey(gs_ledger *ledger, const gs_options *options, int32_t *stored, keyed *keys,
                   gs_context *context) {
    const gs_plan *plan = ledger->plan;
    for (int32_t config = 0; config < plan->configs; config++) {
        const int64_t wanted = gs_family_of(plan, config)->settings.realizations;
        stored[config] = (int32_t)wanted;
        if (gs_shard_of(plan, config, options->shards) != options->shard)
            continue;
        keys[ledger->configs] = (keyed){gs_config_key(plan, config, ledger->precision), config};
        GS_DIGEST_REALS(&keys[ledger->configs].key, wanted);
        ledger->configs++;
    }
    qsort(keys, (size_t)ledger->configs, sizeof *keys, by_key);
    for (int32_t k = 0; k < ledger->configs; k++) {
        const int32_t config = keys[k].config;
        const gs_digest key = gs_config_key(plan, config, ledger->precision);
        int64_t found = 0;
        if (!gs_store_progress(ledger->store, key, stored[config], &found, context))
            return false;
        /* With realizations as an axis, two chunks may build on one stored result. */
        const bool shared = gs_binding_of(plan->sweep, "realizations")->axis;
        if (found && (found == stored[config] || shared) &&
            !gs_store_keep(ledger->store, key, found, context))
            return false;
        ledger->reused += found == stored[config];
        if (!k || gs_digest_compare(&keys[k], &keys[k - 1]))
            stored[config] = (int32_t)found;
    }
    return true;
}

/* An instance joins the chunk of the one before it where that has the same work and has room. */
static bool extend_last(gs_ledger *ledger, const gs_ticket *shape, const pending *list,
                        gs_grain grain) {
    gs_chunk *last = ledger->chunk_count ? &ledger->chunks[ledger->chunk_count - 1] : NULL;
    const gs_family *family = &ledger->plan->families[shape->family];
    if (!last || last->next.family != shape->family || last->next.configs != shape->configs ||
        last->next.first != shape->first ||
        last->next.instance + last->next.parts != shape->instance ||
        family->problems->recursion == GS_TRACKING)
        return false;
    const gs_problem *one = &family->problems[last->next.instance],
                     *other = &family->problems[shape->instance];
    const int64_t rows = (int64_t)(last->next.parts + 1) * shape->configs,
                  left = family->settings.realizations - shape->first;
    bool same = one->graph->agents == other->graph->agents &&
                !one->weights->of_arc == !other->weights->of_arc;
    for (int32_t c = 0; c < shape->configs; c++)
        same &= last->points[c] == list[c].point;
    if (!same || last->next.parts == MAX_PARTS || rows * left > grain.lanes ||
        rows * family->records > MAX_JOB_SUMS ||
        (int64_t)last->next.parts * one->graph->arcs > 1 << 22)
        return false;
    last->next.parts++;
    return true;
}

static bool add_chunk(gs_ledger *ledger, gs_ticket shape, const pending *list, gs_grain grain) {
    const gs_family *family = &ledger->plan->families[shape.family];
    ledger->total += (double)shape.configs * (double)(family->settings.realizations - shape.first) *
                     (double)family->settings.iterations *
                     family->problems[shape.instance].graph->agents;
    if (extend_last(ledger, &shape, list, grain))
        return true;
    int32_t *points = gs_new(&ledger->arena, int32_t, (size_t)shape.configs);
    if (!points || !gs_reserve(&ledger->chunks, &ledger->chunk_capacity, ledger->chunk_count,
                               sizeof(gs_chunk)))
        return false;
    for (int32_t c = 0; c < shape.configs; c++)
        points[c] = list[c].point;
    shape.chunk = (int32_t)ledger->chunk_count;
    ledger->chunks[ledger->chunk_count++] = (gs_chunk){
        shape, points, shape.first,
        (int32_t)gs_round_up(GS_MAX(1, grain.lanes / GS_MAX(shape.configs, 1)), GS_BLOCK)};
    return true;
}

static bool chunk_instance(gs_ledger *ledger, int32_t index, int32_t instance,
                           const int32_t *stored, pending *list, gs_grain grain) {
    const gs_plan *plan = ledger->plan;
    const gs_family *family = &plan->families[index];
    int32_t count = 0;
    for (int32_t k = 0; k < family->point_count; k++) {
        list[count] =
            (pending){stored[family->points[k] * plan->instances + instance], family->points[k]};
        count += list[count].stored < family->settings.realizations;
    }
    qsort(list, (size_t)count, sizeof *list, by_progress);
    for (int32_t from = 0, to = 0; from < count; from = to) {
        while (to < count && to - from < grain.configs && list[to].stored == list[from].stored)
            to++;
        const gs_ticket shape = {.family = index,
                                 .instance = instance,
                                 .parts = 1,
                                 .configs = to - from,
                                 .first = list[from].stored};
        if (!add_chunk(ledger, shape, list + from, grain))
            return false;
    }
    return true;
}

bool gs_ledger_open(gs_ledger *ledger, const gs_plan *plan, gs_store *store, int precision,
                    gs_grain grain, const gs_options *options, gs_context *context) {
    *ledger = (gs_ledger){
        .plan = plan, .store = store, .precision = precision, .lock = PTHREAD_MUTEX_INITIALIZER};
    gs_arena scratch = {0};
    int32_t *stored = gs_new(&scratch, int32_t, (size_t)plan->configs);
    keyed *keys = gs_new(&scratch, keyed, (size_t)plan->configs);
    pending *list = gs_new(&scratch, pending, (size_t)plan->point_count);
    bool ok =
        scratch.failed
            ? gs_no_memory(context)
            : gs_store_begin(store, context) &&
                  gs_store_end(store, survey(ledger, options, stored, keys, context), context);
    for (int32_t family = 0; family < plan->family_count; family++)
        for (int32_t instance = 0; ok && instance < plan->instances; instance++)
            ok = chunk_instance(ledger, family, instance, stored, list, grain) ||
                 gs_no_memory(context);
    gs_arena_free(&scratch);
    return ok;
}

void gs_ledger_close(gs_ledger *ledger) {
    for (size_t k = 0; k < ledger->early_count; k++)
        gs_job_free(&ledger->early[k]);
    free(ledger->early);
    free(ledger->chunks);
    gs_arena_free(&ledger->arena);
}
