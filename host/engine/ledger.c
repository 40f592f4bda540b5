/* The ledger's desk. */
#include "engine/ledger.h"

#include <stdlib.h>
#include <string.h>

/* Row `row` of a job, counting [part][config]. */
static gs_digest row_key(const gs_ledger *ledger, const gs_ticket *ticket, int32_t row) {
    const int32_t point = ledger->chunks[ticket->chunk].points[row % ticket->configs];
    return gs_config_key(ledger->plan,
                         point * ledger->plan->instances + ticket->instance + row / ticket->configs,
                         ledger->precision);
}

static gs_digest checkpoint_key(const gs_ledger *ledger, const gs_ticket *ticket) {
    gs_digest digest = {0};
    GS_DIGEST_REALS(&digest, ticket->parts, ticket->first, ticket->realizations);
    for (int32_t row = 0; row < ticket->parts * ticket->configs; row++) {
        const gs_digest key = row_key(ledger, ticket, row);
        gs_digest_add(&digest, &key, sizeof key);
    }
    return digest;
}

typedef bool (*row_visitor)(gs_ledger *ledger, const gs_ticket *ticket, gs_result *before,
                            gs_sums *blocks, gs_context *context);

/* Shows each row of a job the stored result that it continues. */
static bool visit_rows(gs_ledger *ledger, const gs_job *job, row_visitor visit,
                       gs_context *context) {
    const gs_ticket *ticket = &job->ticket;
    const int records = ledger->plan->families[ticket->family].records;
    const size_t per_row = (size_t)gs_blocks(ticket->first, ticket->realizations) * (size_t)records;
    gs_sums *sums = calloc(2 * (size_t)records, sizeof *sums);
    bool ok = sums || gs_no_memory(context);
    for (int32_t row = 0; ok && row < ticket->parts * ticket->configs; row++) {
        gs_result before = {row_key(ledger, ticket, row), ticket->first, records, sums};
        ok = gs_store_load(ledger->store, &before, context) &&
             visit(ledger, ticket, &before, job->sums + row * per_row, context);
    }
    free(sums);
    return ok;
}

static bool seed_row(gs_ledger *ledger, const gs_ticket *ticket, gs_result *before, gs_sums *blocks,
                     gs_context *context) {
    (void)ledger, (void)ticket, (void)context;
    memcpy(blocks, before->sums + before->records, (size_t)before->records * sizeof *blocks);
    return true;
}

static bool enter_row(gs_ledger *ledger, const gs_ticket *ticket, gs_result *result, gs_sums *block,
                      gs_context *context) {
    gs_sums *whole = result->sums, *open = result->sums + result->records;
    for (int k = gs_blocks(ticket->first, ticket->realizations); k > 0; k--)
        for (int record = 0; record < result->records; record++, block++) {
            if (block->count == GS_BLOCK)
                gs_sums_merge(&whole[record], block);
            open[record] = block->count == GS_BLOCK ? (gs_sums){0} : *block;
        }
    result->realizations += ticket->realizations;
    const bool wanted =
        result->realizations == ledger->plan->families[ticket->family].settings.realizations;
    /* Another chunk may be about to read the result that this one outgrows; see survey(). */
    const bool shared = gs_binding_of(ledger->plan->sweep, "realizations")->axis;
    return gs_store_save(ledger->store, result, wanted, shared ? 0 : ticket->first, context);
}

static bool issue(gs_ledger *ledger, gs_job *job, gs_context *context) {
    gs_chunk *chunk = &ledger->chunks[ledger->current];
    const int64_t wanted = ledger->plan->families[chunk->next.family].settings.realizations;
    const int64_t end =
        GS_MIN(wanted, (int64_t)chunk->next.first / GS_BLOCK * GS_BLOCK + chunk->per_job);
    job->ticket = chunk->next;
    job->ticket.realizations = (int32_t)(end - chunk->next.first);
    chunk->next.first = (int32_t)end;
    ledger->current += end == wanted;
    if (!gs_job_allocate(job, ledger->plan, context))
        return false;
    memcpy(job->points, chunk->points, (size_t)job->ticket.configs * sizeof *job->points);
    return (job->ticket.first % GS_BLOCK == 0 || visit_rows(ledger, job, seed_row, context)) &&
           gs_store_get_blob(ledger->store, checkpoint_key(ledger, &job->ticket), &job->checkpoint,
                             &job->checkpoint_size, context);
}

static bool take(void *desk, gs_job *job, gs_context *context) {
    gs_ledger *ledger = desk;
    pthread_mutex_lock(&ledger->lock);
    const bool ok =
        ledger->stopped || ledger->current == ledger->chunk_count || issue(ledger, job, context);
    pthread_mutex_unlock(&ledger->lock);
    return ok;
}

static bool progress(void *desk, double updates) {
    gs_ledger *ledger = desk;
    *(updates < 0 ? &ledger->spared : &ledger->done) += llround(fabs(updates));
    return !ledger->stopped;
}

static bool save(void *desk, const gs_ticket *ticket, const void *checkpoint, size_t size,
                 gs_context *context) {
    gs_ledger *ledger = desk;
    pthread_mutex_lock(&ledger->lock);
    const bool ok = gs_store_begin(ledger->store, context) &&
                    gs_store_end(ledger->store,
                                 gs_store_put_blob(ledger->store, checkpoint_key(ledger, ticket),
                                                   checkpoint, size, context),
                                 context);
    pthread_mutex_unlock(&ledger->lock);
    return ok;
}

static bool enter(gs_ledger *ledger, const gs_job *job, gs_context *context) {
    const gs_ticket *ticket = &job->ticket;
    gs_store *store = ledger->store;
    if (!gs_store_begin(store, context) ||
        !gs_store_end(
            store,
            visit_rows(ledger, job, enter_row, context) &&
                gs_store_put_blob(store, checkpoint_key(ledger, ticket), NULL, 0, context),
            context))
        return false;
    gs_chunk *chunk = &ledger->chunks[ticket->chunk];
    chunk->entered += ticket->realizations;
    ledger->finished +=
        chunk->entered == ledger->plan->families[ticket->family].settings.realizations;
    return true;
}

static bool enter_those_due(gs_ledger *ledger, gs_context *context) {
    for (size_t k = 0; k < ledger->early_count;) {
        gs_job *job = &ledger->early[k++];
        if (job->ticket.first != ledger->chunks[job->ticket.chunk].entered)
            continue;
        if (!enter(ledger, job, context))
            return false;
        gs_job_free(job);
        *job = ledger->early[--ledger->early_count];
        k = 0;
    }
    return true;
}

static bool deliver(void *desk, gs_job *job, gs_context *context) {
    gs_ledger *ledger = desk;
    pthread_mutex_lock(&ledger->lock);
    bool ok =
        gs_reserve(&ledger->early, &ledger->early_capacity, ledger->early_count, sizeof *job) ||
        gs_no_memory(context);
    if (ok) {
        ledger->early[ledger->early_count++] = (gs_job){.ticket = job->ticket, .sums = job->sums};
        job->sums = NULL;
        ok = enter_those_due(ledger, context);
    }
    pthread_mutex_unlock(&ledger->lock);
    return ok;
}

gs_desk gs_ledger_desk(gs_ledger *ledger) {
    return (gs_desk){take, progress, save, deliver, ledger};
}
