/* The queue as a source of jobs. */
#include "engine/queue.h"

#include <stdlib.h>
#include <string.h>

/* Row `row` of a job, counting [part][config]. */
static gs_digest row_key(const gs_job_queue *queue, const gs_job_shape *shape, int32_t row,
                         gs_result_kind kind) {
    const gs_plan *plan = queue->results->plan;
    const int32_t point = queue->chunks.chunk[shape->chunk].points[row % shape->configs];
    return gs_result_key(plan, point * plan->instances + shape->instance + row / shape->configs,
                         shape->arithmetic, kind);
}

static gs_digest checkpoint_key(const gs_job_queue *queue, const gs_job_shape *shape) {
    gs_digest digest = {0};
    GS_DIGEST_REALS(&digest, shape->parts, shape->first, shape->realizations);
    for (int32_t row = 0; row < shape->parts * shape->configs; row++) {
        const gs_digest key = row_key(queue, shape, row, shape->kind);
        gs_digest_add(&digest, &key, sizeof key);
    }
    return digest;
}

static void add_blocks(gs_result *result, const gs_job_shape *shape, const gs_sums *block) {
    gs_sums *whole = result->sums, *open = result->sums + result->records;
    for (int k = gs_blocks(shape->first, shape->realizations); k > 0; k--)
        for (int record = 0; record < result->records; record++, block++) {
            if (block->count == GS_BLOCK)
                gs_sums_merge(&whole[record], block);
            open[record] = block->count == GS_BLOCK ? (gs_sums){0} : *block;
        }
    result->realizations += shape->realizations;
}

/* A result with samples serves a sweep without them too. */
static bool enter_row(const gs_job_queue *queue, const gs_job *job, int32_t row, gs_result *result,
                      gs_context *context) {
    const gs_job_shape *shape = &job->shape;
    gs_store *store = queue->results->store;
    const bool wanted = result->realizations == queue->chunks.chunk[shape->chunk].wanted;
    if (!gs_store_save(store, result, wanted, shape->first, context))
        return false;
    if (shape->kind != GS_SAMPLED_RESULT)
        return true;
    const gs_sample *samples =
        gs_batch_of(job, queue->results->plan, NULL).samples + (size_t)row * shape->realizations;
    const gs_result plain = {row_key(queue, shape, row, GS_PLAIN_RESULT), result->realizations,
                             result->records, result->sums};
    return gs_save_samples(store, result->key, shape->first, shape->realizations, samples,
                           context) &&
           (!wanted || gs_store_save(store, &plain, true, 0, context));
}

/* Each row of a job continues a stored result: it starts from its open block, and is then added. */
static bool continue_rows(const gs_job_queue *queue, const gs_job *job, bool entering,
                          gs_context *context) {
    const gs_job_shape *shape = &job->shape;
    const int records = queue->results->plan->families[shape->family].records;
    const size_t per_row = (size_t)gs_blocks(shape->first, shape->realizations) * (size_t)records;
    gs_sums *sums = calloc(2 * (size_t)records, sizeof *sums);
    bool ok = sums || gs_no_memory(context);
    for (int32_t row = 0; ok && row < shape->parts * shape->configs; row++) {
        gs_result result = {row_key(queue, shape, row, shape->kind), shape->first, records, sums};
        ok = gs_store_load(queue->results->store, &result, context);
        if (entering)
            add_blocks(&result, shape, job->sums + row * per_row);
        else
            memcpy(job->sums + row * per_row, sums + records, (size_t)records * sizeof *sums);
        ok = ok && (!entering || enter_row(queue, job, row, &result, context));
    }
    free(sums);
    return ok;
}

static bool issue(gs_job_queue *queue, gs_job *job, gs_context *context) {
    gs_chunk *chunk = &queue->chunks.chunk[queue->current];
    job->shape = gs_cut_job(chunk);
    queue->current += chunk->next.first == chunk->wanted;
    if (!gs_job_allocate(job, queue->results->plan, context))
        return false;
    memcpy(job->points, chunk->points, (size_t)job->shape.configs * sizeof *job->points);
    return (job->shape.first % GS_BLOCK == 0 || continue_rows(queue, job, false, context)) &&
           gs_store_get_blob(queue->results->store, checkpoint_key(queue, &job->shape),
                             &job->checkpoint, &job->checkpoint_size, context);
}

static bool take(void *source, gs_job *job, gs_context *context) {
    gs_job_queue *queue = source;
    pthread_mutex_lock(&queue->lock);
    const bool ok = queue->stopped || queue->broken || queue->current == queue->chunks.count ||
                    issue(queue, job, context);
    pthread_mutex_unlock(&queue->lock);
    return ok;
}

static bool progress(void *source, double updates) {
    gs_job_queue *queue = source;
    *(updates < 0 ? &queue->spared : &queue->done) += llround(fabs(updates));
    return !queue->stopped;
}

/* Ends a change that the caller began under the lock. */
static bool conclude(gs_job_queue *queue, bool ok, bool at_once, gs_context *context) {
    const double start = gs_seconds();
    if (ok && !at_once && start < queue->commit_due)
        return true;
    queue->broken = !gs_store_end(queue->results->store, ok, context);
    queue->commit_due = gs_seconds() + fmax(0.25, 20 * (gs_seconds() - start));
    return !queue->broken;
}

bool gs_queue_commit(gs_job_queue *queue, bool at_once, gs_context *context) {
    pthread_mutex_lock(&queue->lock);
    const bool ok = queue->broken || conclude(queue, true, at_once, context);
    pthread_mutex_unlock(&queue->lock);
    return ok;
}

static bool save(void *source, const gs_job_shape *shape, const void *checkpoint, size_t size,
                 gs_context *context) {
    gs_job_queue *queue = source;
    gs_store *store = queue->results->store;
    pthread_mutex_lock(&queue->lock);
    const bool ok =
        queue->broken || conclude(queue,
                                  gs_store_begin(store, context) &&
                                      gs_store_put_blob(store, checkpoint_key(queue, shape),
                                                        checkpoint, size, context),
                                  true, context);
    pthread_mutex_unlock(&queue->lock);
    return ok;
}

static bool enter(gs_job_queue *queue, const gs_job *job, gs_context *context) {
    gs_store *store = queue->results->store;
    if (!conclude(
            queue,
            gs_store_begin(store, context) && continue_rows(queue, job, true, context) &&
                gs_store_put_blob(store, checkpoint_key(queue, &job->shape), NULL, 0, context),
            false, context))
        return false;
    gs_chunk *chunk = &queue->chunks.chunk[job->shape.chunk];
    chunk->entered += job->shape.realizations;
    queue->finished += chunk->entered == chunk->wanted;
    queue->unfinished -= chunk->entered == chunk->wanted;
    return true;
}

static bool enter_those_due(gs_job_queue *queue, gs_context *context) {
    for (size_t k = 0; k < queue->early_count && !queue->broken;) {
        gs_job *job = &queue->early[k++];
        if (job->shape.first != queue->chunks.chunk[job->shape.chunk].entered)
            continue;
        if (!enter(queue, job, context))
            return false;
        gs_job_free(job);
        *job = queue->early[--queue->early_count];
        k = 0;
    }
    return true;
}

static bool deliver(void *source, gs_job *job, gs_context *context) {
    gs_job_queue *queue = source;
    pthread_mutex_lock(&queue->lock);
    bool ok = gs_reserve(&queue->early, &queue->early_capacity, queue->early_count, sizeof *job) ||
              gs_no_memory(context);
    if (ok) {
        queue->early[queue->early_count++] = (gs_job){.shape = job->shape, .sums = job->sums};
        job->sums = NULL;
        ok = enter_those_due(queue, context);
    }
    pthread_mutex_unlock(&queue->lock);
    return ok;
}

gs_job_source gs_queue_source(gs_job_queue *queue) {
    return (gs_job_source){take, progress, save, deliver, queue};
}
