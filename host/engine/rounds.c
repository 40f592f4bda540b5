/* Compares a plan with the store, and makes the next round of work from what is missing. */
#include "engine/queue.h"

#include <stdlib.h>

static int by_key(const void *a, const void *b) {
    const gs_standing *left = a, *right = b;
    const int order = gs_digest_compare(a, b);
    return order                           ? order
           : left->wanted != right->wanted ? left->wanted - right->wanted
                                           : left->config - right->config;
}

static void note_replaced(const int64_t *replaced, gs_context *context) {
    for (int fault = GS_NO_FAULT + 1; fault < GS_OLD_FAULTS; fault++)
        if (replaced[fault])
            gs_note(context,
                    "warning: %s stored result%s may be wrong, because %s; %s kept, and computed "
                    "again%s",
                    gs_count_text(replaced[fault]).text, gs_plural(replaced[fault]),
                    gs_old_fault_texts[fault], replaced[fault] == 1 ? "it is" : "they are",
                    fault == GS_FAULT_OF_PRECISION ? " in double precision" : "");
}

static bool drop_finished(gs_job_queue *queue, gs_context *context) {
    int64_t replaced[GS_OLD_FAULTS] = {0};
    size_t kept = 0;
    for (size_t k = 0; k < queue->open_count; k++) {
        const gs_old_fault noted = queue->open[k].replaces;
        gs_standing *next = &queue->open[kept];
        if (!gs_look_up(queue->results, queue->open[k].config, next, context))
            return false;
        if (next->stored == next->wanted)
            continue;
        if (noted)
            next->replaces = noted;
        else
            replaced[next->replaces]++;
        kept++;
    }
    queue->open_count = kept;
    note_replaced(replaced, context);
    return true;
}

static bool survey(gs_job_queue *queue, gs_context *context) {
    gs_store *store = queue->results->store;
    queue->results->keeping = true;
    const bool ok = gs_store_begin(store, context) &&
                    gs_store_end(store, drop_finished(queue, context), context);
    queue->results->keeping = false;
    return ok;
}

/* Equal configurations run once. One that wants more realizations waits, and goes on from there. */
static bool form_round(gs_job_queue *queue, gs_context *context) {
    const gs_plan *plan = queue->results->plan;
    size_t distinct = 0;
    qsort(queue->open, queue->open_count, sizeof *queue->open, by_key);
    queue->total = (double)queue->done + (double)queue->spared;
    gs_standing before = {{0}};
    for (size_t k = 0; k < queue->open_count; k++) {
        const gs_standing need = queue->open[k];
        const gs_family *family = gs_family_of(plan, need.config);
        const bool repeat = k && !gs_digest_compare(&need, &before);
        const int64_t after_trials =
            need.kind != GS_TRIAL_RESULT || repeat ? 0 : family->settings.realizations;
        const int64_t steps = family->times[gs_records_of(family, need.kind) - 1];
        queue->total +=
            (double)(need.wanted - (repeat ? before.wanted : need.stored) + after_trials) *
            (double)steps * gs_problem_of(plan, need.config)->graph->agents;
        before = need;
        if (repeat)
            continue;
        queue->open[k] = queue->open[distinct];
        queue->open[distinct++] = need;
    }
    gs_chunks_free(&queue->chunks);
    queue->current = 0;
    return gs_form_chunks(&queue->chunks, plan, queue->open, distinct, queue->job_size) ||
           gs_no_memory(context);
}

/* Compiles the users' rules, up to the first that is not ready. */
static gs_readiness prepare_rules(gs_job_queue *queue, gs_context *context) {
    gs_results *results = queue->results;
    const gs_plan *plan = results->plan;
    const gs_rule *prepared[2] = {NULL, NULL};
    for (gs_chunk *chunk = queue->chunks.chunk; chunk < queue->chunks.chunk + queue->chunks.count;
         chunk++) {
        const gs_point *point = &plan->points[*chunk->points];
        const gs_family *family = &plan->families[point->family];
        if (!gs_needs_compiler(family) || chunk->next.arithmetic == GS_BY_REFERENCE ||
            prepared[chunk->next.arithmetic] == family->problems->rule)
            continue;
        gs_chunk copy = *chunk;
        gs_config *configs = gs_new(&queue->chunks.arena, gs_config, (size_t)chunk->next.configs);
        const gs_batch batch =
            gs_batch_of(&(gs_job){gs_cut_job(&copy), chunk->points}, plan, configs);
        prepared[chunk->next.arithmetic] = batch.problems->rule;
        if (!configs)
            return (void)gs_no_memory(context), GS_RULE_STOPPED;
        const gs_readiness readiness =
            gs_prepare_rule(queue->devices, &batch, point->method, queue->options, context);
        if (readiness == GS_RULE_READY)
            continue;
        for (int32_t k = 0; k < plan->family_count; k++)
            results->no_compiler[k] |= plan->families[k].problems->rule == batch.problems->rule &&
                                       gs_needs_compiler(&plan->families[k]);
        return readiness;
    }
    return GS_RULE_READY;
}

bool gs_next_round(gs_job_queue *queue, gs_context *context) {
    gs_readiness readiness = GS_RULE_NEEDS_REFERENCE;
    while (readiness == GS_RULE_NEEDS_REFERENCE) {
        if (!survey(queue, context) || !form_round(queue, context))
            return false;
        readiness = prepare_rules(queue, context);
    }
    if (readiness == GS_RULE_STOPPED)
        return false;
    queue->unfinished = (int)queue->chunks.count;
    queue->closed = !queue->chunks.count;
    return true;
}

bool gs_queue_open(gs_job_queue *queue, gs_context *context) {
    const gs_options *options = queue->options;
    gs_results *results = queue->results;
    const gs_plan *plan = results->plan;
    pthread_mutex_init(&queue->lock, NULL);
    queue->open = calloc((size_t)plan->configs, sizeof *queue->open);
    results->no_compiler = gs_new(&results->arena, bool, (size_t)plan->family_count);
    if (!queue->open || !results->no_compiler)
        return gs_no_memory(context);
    for (int32_t config = 0; config < plan->configs; config++)
        if (gs_shard_of(plan, config, options->shards) == options->shard)
            queue->open[queue->open_count++].config = config;
    queue->configs = (int32_t)queue->open_count;
    if (!gs_next_round(queue, context))
        return false;
    queue->reused = queue->configs - (int32_t)queue->open_count;
    if (queue->reused)
        gs_note(context, "%s of %s configurations are in the store already",
                gs_count_text(queue->reused).text, gs_count_text(queue->configs).text);
    return true;
}

void gs_queue_close(gs_job_queue *queue) {
    for (size_t k = 0; k < queue->early_count; k++)
        gs_job_free(&queue->early[k]);
    free(queue->early);
    free(queue->open);
    gs_chunks_free(&queue->chunks);
}
