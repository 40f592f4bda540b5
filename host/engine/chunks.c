#include "engine/chunks.h"

#include "step/lower.h"

#include <stdlib.h>

enum { MAX_PARTS = 1024, MAX_JOB_SUMS = 1 << 18 };

/* A multiprocessor holds about 1,024 trajectories at a time, and a job fills it twice. The
 * configurations are a multiple of the widest tile, and leave room for two blocks of
 * realizations. */
static gs_job_size size_for_gpu(const gs_device *device) {
    enum { LANES_EACH = 2048, FEWEST_LANES = 65536, WIDEST_TILE = 256 };
    const int32_t wanted = GS_MAX(FEWEST_LANES, LANES_EACH * device->multiprocessors);
    const int32_t configs = (int32_t)gs_round_up(wanted / (2 * GS_BLOCK), WIDEST_TILE);
    return (gs_job_size){.configs = configs, .lanes = configs * 2 * GS_BLOCK};
}

/* A CPU job fills a few tiles a realization, and MPI cuts it finer to keep many ranks busy. A GPU
 * wants large jobs, but not so large that another is left without. */
gs_job_size gs_job_size_for(const gs_plan *plan, const gs_device *device, int workers,
                            const gs_options *options, bool remote) {
    gs_job_size size = gs_is_gpu(device) ? size_for_gpu(device)
                       : remote          ? (gs_job_size){64, 4096}
                                         : (gs_job_size){256, 32768};
    double lanes = 0;
    for (const gs_family *family = plan->families; family < plan->families + plan->family_count;
         family++)
        lanes +=
            (double)family->point_count * plan->instances * (double)family->settings.realizations;
    while (gs_is_gpu(device) && workers > 1 && size.configs > 32 &&
           lanes / GS_MAX(options->shards, 1) < 2.0 * workers * size.lanes)
        size = (gs_job_size){size.configs / 2, size.lanes / 2};
    return options->batch
               ? (gs_job_size){GS_MIN(size.configs, GS_MAX(1, options->batch / GS_BLOCK)),
                               options->batch}
               : size;
}

/* 0 for two needs that can share a chunk. */
static int compare_needs(const gs_standing *a, const gs_standing *b, const gs_plan *plan) {
    const int32_t differences[] = {gs_point_of(plan, a->config)->family -
                                       gs_point_of(plan, b->config)->family,
                                   (int)a->arithmetic - (int)b->arithmetic,
                                   (int)a->kind - (int)b->kind,
                                   (int)a->release - (int)b->release,
                                   a->wanted - b->wanted,
                                   a->config % plan->instances - b->config % plan->instances,
                                   a->stored - b->stored};
    for (size_t k = 0; k < GS_COUNT(differences); k++)
        if (differences[k])
            return differences[k];
    return 0;
}

static int by_chunk(const void *a, const void *b, void *plan) {
    const int order = compare_needs(a, b, plan);
    return order ? order : ((const gs_standing *)a)->config - ((const gs_standing *)b)->config;
}

/* An instance joins the chunk of the one before it where that has the same work and has room. */
static bool can_extend(const gs_chunk *last, const gs_chunk *next, const gs_plan *plan,
                       gs_job_size size) {
    const gs_job_shape *a = &last->next, *b = &next->next;
    const gs_family *family = &plan->families[b->family];
    const int64_t rows = (int64_t)(a->parts + 1) * b->configs;
    bool same = a->family == b->family && a->configs == b->configs && a->first == b->first &&
                a->arithmetic == b->arithmetic && a->kind == b->kind && a->release == b->release &&
                last->wanted == next->wanted && a->instance + a->parts == b->instance;
    for (int32_t c = 0; same && c < b->configs; c++)
        same = last->points[c] == next->points[c];
    return same &&
           gs_can_share_batch(&family->problems[a->instance], &family->problems[b->instance]) &&
           a->parts < MAX_PARTS && rows * (next->wanted - b->first) <= size.lanes &&
           rows * family->records <= MAX_JOB_SUMS &&
           (int64_t)a->parts * family->problems[a->instance].graph->arcs <= 1 << 22;
}

static bool add_chunk(gs_chunks *chunks, const gs_plan *plan, const gs_standing *needs,
                      int32_t configs, gs_job_size size) {
    const gs_chunk next = {{(int32_t)chunks->count, gs_point_of(plan, needs->config)->family,
                            needs->config % plan->instances, 1, configs, needs->stored, 0,
                            needs->arithmetic, needs->kind, needs->release},
                           gs_new(&chunks->arena, int32_t, (size_t)configs),
                           needs->stored,
                           needs->wanted,
                           (int32_t)gs_round_up(GS_MAX(1, size.lanes / configs), GS_BLOCK)};
    if (!next.points || !gs_reserve(&chunks->chunk, &chunks->capacity, chunks->count, sizeof next))
        return false;
    for (int32_t c = 0; c < configs; c++)
        next.points[c] = needs[c].config / plan->instances;
    if (chunks->count && can_extend(&chunks->chunk[chunks->count - 1], &next, plan, size))
        chunks->chunk[chunks->count - 1].next.parts++;
    else
        chunks->chunk[chunks->count++] = next;
    return true;
}

typedef struct {
    gs_digest kernel;
    double updates, *total;
} share;

/* Tells each chunk how much work the run has on its channel: in all, on its very graph, and on
 * graphs of its size. */
static bool add_up_updates(gs_chunks *chunks, const gs_plan *plan) {
    enum { TOTALS = 3 };
    const size_t count = TOTALS * chunks->count;
    share *shares = gs_new(&chunks->arena, share, count);
    for (size_t k = 0; shares && k < chunks->count; k++) {
        gs_chunk *chunk = &chunks->chunk[k];
        gs_job_shape *shape = &chunk->next;
        gs_config first = plan->points[*chunk->points].config;
        gs_batch batch = gs_batch_of(&(gs_job){*shape}, plan, NULL);
        const gs_graph *graph = batch.problems->graph;
        const double lanes = (double)batch.parts * batch.configs * (chunk->wanted - chunk->entered),
                     steps = (double)plan->families[shape->family].times[batch.records - 1];
        batch.config = &first;
        batch.configs = batch.realizations = 1;
        const uintptr_t features = gs_features_of(&batch),
                        scopes[TOTALS] = {0, (uintptr_t)graph, (uintptr_t)graph->agents};
        double *const totals[TOTALS] = {&shape->channel_updates, &shape->graph_updates,
                                        &shape->size_updates};
        for (size_t scope = 0; scope < TOTALS; scope++) {
            share *it = &shares[TOTALS * k + scope];
            const uintptr_t traits[] = {features, shape->arithmetic,
                                        (uintptr_t)batch.problems->rule, scope, scopes[scope]};
            *it = (share){.updates = lanes * graph->agents * steps, .total = totals[scope]};
            gs_digest_add(&it->kernel, traits, sizeof traits);
        }
    }
    if (!shares)
        return false;
    qsort(shares, count, sizeof *shares, gs_digest_compare);
    for (size_t from = 0, to = 0; from < count;) {
        double total = 0;
        for (; to < count && !gs_digest_compare(&shares[from], &shares[to]); to++)
            total += shares[to].updates;
        while (from < to)
            *shares[from++].total = total;
    }
    return true;
}

bool gs_form_chunks(gs_chunks *chunks, const gs_plan *plan, gs_standing *needs, size_t count,
                    gs_job_size size) {
    qsort_r(needs, count, sizeof *needs, by_chunk, (void *)plan);
    for (size_t from = 0, to = 0; from < count; from = to) {
        while (to < count && to - from < (size_t)size.configs &&
               !compare_needs(&needs[from], &needs[to], plan))
            to++;
        if (!add_chunk(chunks, plan, needs + from, (int32_t)GS_MAX(to - from, 1), size))
            return false;
    }
    return add_up_updates(chunks, plan);
}

gs_job_shape gs_cut_job(gs_chunk *chunk) {
    gs_job_shape shape = chunk->next;
    chunk->next.first =
        (int32_t)GS_MIN(chunk->wanted, (int64_t)shape.first / GS_BLOCK * GS_BLOCK + chunk->per_job);
    shape.realizations = chunk->next.first - shape.first;
    return shape;
}

void gs_chunks_free(gs_chunks *chunks) {
    free(chunks->chunk);
    gs_arena_free(&chunks->arena);
    *chunks = (gs_chunks){0};
}
