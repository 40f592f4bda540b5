/* The queue as a source of jobs. */
#include "engine/queue.h"

#include "store/samples.h"

#include <stdlib.h>
#include <string.h>

/* Row `row` of a job, counting [part][config]. */
static gs_digest row_key(const gs_job_queue *queue, const gs_job_shape *shape, int32_t row,
                         gs_result_kind kind) {
    const gs_plan *plan = queue->results->plan;
    const int32_t point = queue->chunks.chunk[shape->chunk].points[row % shape->configs];
    gs_digest key;
    gs_key_in(shape->release, plan,
              point * plan->instances + shape->instance + row / shape->configs, shape->arithmetic,
              kind, &key);
    return key;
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

/* What a job adds up for each row, block and recorded time: its gs_sums, or one of its extras. */
enum { MAIN_SUMS = -1 };

static size_t record_bytes(int series) {
    return series == MAIN_SUMS ? sizeof(gs_sums) : (size_t)gs_extras[series].width * sizeof(double);
}

static void merge_block(int series, void *whole, const void *block, int records) {
    if (series == MAIN_SUMS)
        for (int k = 0; k < records; k++)
            gs_sums_merge((gs_sums *)whole + k, (const gs_sums *)block + k);
    else
        for (int k = 0; k < records * gs_extras[series].width; k++)
            ((double *)whole)[k] += ((const double *)block)[k];
}

/* The job's first block already holds the result's open one. Only its last can stay open. */
static void add_blocks(gs_result *result, int series, const gs_batch *batch, const char *blocks) {
    const int count = gs_blocks(batch->first, batch->realizations);
    char *open = (char *)result->sums + result->bytes;
    result->realizations += batch->realizations;
    const int whole = count - (result->realizations % GS_BLOCK != 0);
    for (int k = 0; k < whole; k++)
        merge_block(series, result->sums, blocks + k * result->bytes, batch->records);
    if (whole < count)
        memcpy(open, blocks + whole * result->bytes, result->bytes);
    else
        memset(open, 0, result->bytes);
}

/* A result with samples serves a sweep without them too. */
static bool enter_row(const gs_job_queue *queue, const gs_job *job, int32_t row, int series,
                      const gs_result *result, gs_context *context) {
    const gs_job_shape *shape = &job->shape;
    gs_store *store = queue->results->store;
    const bool wanted = result->realizations == queue->chunks.chunk[shape->chunk].wanted;
    if (!gs_store_save(store, result, wanted, shape->first, context))
        return false;
    if (shape->kind != GS_SAMPLED_RESULT)
        return true;
    const gs_sample *samples =
        gs_batch_of(job, queue->results->plan, NULL).samples + (size_t)row * shape->realizations;
    gs_result plain = *result;
    plain.key = row_key(queue, shape, row, GS_PLAIN_RESULT);
    if (series != MAIN_SUMS)
        plain.key = gs_extra_key(plain.key, series);
    else if (!gs_save_samples(store, result->key, shape->first, shape->realizations, samples,
                              context))
        return false;
    return !wanted || gs_store_save(store, &plain, true, 0, context);
}

static bool continue_series(const gs_job_queue *queue, const gs_job *job, int series, bool entering,
                            gs_context *context) {
    const gs_job_shape *shape = &job->shape;
    const gs_batch batch = gs_batch_of(job, queue->results->plan, NULL);
    const size_t bytes = (size_t)batch.records * record_bytes(series),
                 per_row = (size_t)gs_blocks(shape->first, shape->realizations) * bytes;
    char *blocks = series == MAIN_SUMS ? (char *)batch.sums : (char *)batch.extras[series];
    char *stored = calloc(2, bytes);
    bool ok = stored || gs_no_memory(context);
    for (int32_t row = 0; ok && row < shape->parts * shape->configs; row++, blocks += per_row) {
        gs_result result = {row_key(queue, shape, row, shape->kind), shape->first, bytes, stored};
        if (series != MAIN_SUMS)
            result.key = gs_extra_key(result.key, series);
        ok = gs_store_load(queue->results->store, &result, context);
        if (entering)
            add_blocks(&result, series, &batch, blocks);
        else
            memcpy(blocks, stored + bytes, bytes);
        ok = ok && (!entering || enter_row(queue, job, row, series, &result, context));
    }
    free(stored);
    return ok;
}

/* Each row of a job continues a stored result: it starts from its open block, and is then added. */
static bool continue_rows(const gs_job_queue *queue, const gs_job *job, bool entering,
                          gs_context *context) {
    for (int series = MAIN_SUMS; series < GS_EXTRAS; series++)
        if ((series == MAIN_SUMS || gs_has_extra(&queue->results->plan->families[job->shape.family],
                                                 job->shape.kind, series)) &&
            !continue_series(queue, job, series, entering, context))
            return false;
    return true;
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

static bool ran(void *source, const gs_use *use, gs_context *context) {
    gs_job_queue *queue = source;
    pthread_mutex_lock(&queue->lock);
    const bool ok = gs_add_use(queue->uses, use) || gs_no_memory(context);
    pthread_mutex_unlock(&queue->lock);
    return ok;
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
    return (gs_job_source){take, progress, save, ran, deliver, queue};
}
