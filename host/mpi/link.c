/* Every exchange starts with a request from a working rank. MPI's errors end the job, and a job
 * that has ended loses no more than a kill does. */
#include "mpi/link.h"

#include <mpi.h>
#include <stdlib.h>
#include <time.h>

enum { TAG_REQUEST, TAG_BYTES };

typedef struct {
    enum { TAKE, PROGRESS, SAVE, DELIVER, LEAVE } kind;
    gs_ticket ticket;
    double updates;
    uint64_t size;
    gs_digest fingerprint;
} request;

/* MPI counts in ints, and a checkpoint can be larger. */
static void exchange(void *bytes, size_t size, int rank, bool sending) {
    for (size_t at = 0; at < size; at += 1U << 30) {
        const int count = (int)GS_MIN(size - at, 1U << 30);
        if (sending)
            MPI_Send((char *)bytes + at, count, MPI_BYTE, rank, TAG_BYTES, MPI_COMM_WORLD);
        else
            MPI_Recv((char *)bytes + at, count, MPI_BYTE, rank, TAG_BYTES, MPI_COMM_WORLD,
                     MPI_STATUS_IGNORE);
    }
}

/* Half a message cannot be left unread, so running out of memory here ends the job. */
static void *must_allocate(size_t size) {
    void *memory = malloc(GS_MAX(size, 1));
    if (!memory)
        MPI_Abort(MPI_COMM_WORLD, 1);
    return memory;
}

/* A job, in either direction of the same code, so that the two ends cannot drift apart. */
static void exchange_job(gs_job *job, const gs_plan *plan, int rank, bool sending) {
    exchange(&job->ticket, sizeof job->ticket, rank, sending);
    if (!job->ticket.configs)
        return;
    exchange(&job->checkpoint_size, sizeof job->checkpoint_size, rank, sending);
    const size_t points = (size_t)job->ticket.configs * sizeof *job->points,
                 sums = gs_job_sums(&job->ticket, plan) * sizeof *job->sums;
    if (!sending) {
        job->points = must_allocate(points);
        job->sums = must_allocate(sums);
        job->checkpoint = must_allocate(job->checkpoint_size);
    }
    exchange(job->points, points, rank, sending);
    exchange(job->sums, sums, rank, sending);
    exchange(job->checkpoint, job->checkpoint_size, rank, sending);
}

static void hand_out(gs_server *server, gs_ledger *ledger, const request *asked, int rank,
                     gs_context *context) {
    gs_job job = {0};
    if (ledger && !server->fingerprint.low)
        server->fingerprint = gs_plan_digest(ledger->plan, ledger->precision);
    if (ledger && gs_digest_compare(&server->fingerprint, &asked->fingerprint) != 0)
        gs_set_error(context, GS_FAILED,
                     "rank %d sees other input files, or another precision, than rank 0; give "
                     "every rank the same",
                     rank);
    else if (ledger && !gs_ledger_desk(ledger).take(ledger, &job, context))
        job.ticket.configs = 0;
    exchange_job(&job, ledger ? ledger->plan : NULL, rank, true);
    gs_job_free(&job);
}

static void serve(gs_server *server, gs_ledger *ledger, const request *asked, int rank,
                  gs_context *context) {
    const gs_desk desk = gs_ledger_desk(ledger);
    void *bytes = must_allocate(asked->size);
    exchange(bytes, asked->size, rank, false);
    bool go_on = !ledger || desk.progress(ledger, asked->updates);
    gs_job job = {.ticket = asked->ticket, .sums = bytes};
    const gs_context *ending = bytes;
    switch (asked->kind) {
    case TAKE:
        hand_out(server, ledger, asked, rank, context);
        break;
    case PROGRESS:
        exchange(&go_on, sizeof go_on, rank, true);
        break;
    case SAVE:
        desk.save(ledger, &asked->ticket, bytes, asked->size, context);
        break;
    case DELIVER:
        desk.deliver(ledger, &job, context);
        break;
    default:
        server->working--;
        if (ending->status != GS_OK && ending->status != GS_INTERRUPTED && context->status == GS_OK)
            gs_set_error(context, ending->status, "rank %d: %s", rank, ending->error);
    }
    gs_job_free(&job);
}

bool gs_serve_ranks(void *opaque, gs_ledger *ledger, gs_context *context) {
    gs_server *server = opaque;
    for (int served = 0; served < 256; served++) {
        int waiting = 0;
        MPI_Status status;
        MPI_Iprobe(MPI_ANY_SOURCE, TAG_REQUEST, MPI_COMM_WORLD, &waiting, &status);
        if (!waiting)
            break;
        request asked;
        MPI_Recv(&asked, sizeof asked, MPI_BYTE, status.MPI_SOURCE, TAG_REQUEST, MPI_COMM_WORLD,
                 MPI_STATUS_IGNORE);
        serve(server, ledger, &asked, status.MPI_SOURCE, context);
    }
    return server->working > 0;
}

static void ask(request asked, const void *bytes) {
    MPI_Send(&asked, sizeof asked, MPI_BYTE, 0, TAG_REQUEST, MPI_COMM_WORLD);
    exchange((void *)bytes, asked.size, 0, true);
}

/* MPI would spin while it waits, on a core that another rank may need. */
static void await_reply(void) {
    for (int waiting = 0;
         MPI_Iprobe(0, TAG_BYTES, MPI_COMM_WORLD, &waiting, MPI_STATUS_IGNORE) == MPI_SUCCESS &&
         !waiting;)
        nanosleep(&(struct timespec){0, 100000}, NULL);
}

static bool take(void *desk, gs_job *job, gs_context *context) {
    (void)context;
    gs_client *client = desk;
    ask((request){.kind = TAKE, .updates = client->unreported, .fingerprint = client->fingerprint},
        NULL);
    client->unreported = 0;
    await_reply();
    exchange_job(job, client->plan, 0, false);
    return true;
}

static bool progress(void *desk, double updates) {
    gs_client *client = desk;
    const bool spared = updates < 0;
    bool go_on = true;
    client->unreported += spared ? 0 : updates;
    if (spared || gs_seconds() - client->reported_at > 0.3) {
        ask((request){.kind = PROGRESS, .updates = spared ? updates : client->unreported}, NULL);
        await_reply();
        exchange(&go_on, sizeof go_on, 0, false);
        client->unreported = spared ? client->unreported : 0;
        client->reported_at = gs_seconds();
    }
    return go_on;
}

static bool save(void *desk, const gs_ticket *ticket, const void *checkpoint, size_t size,
                 gs_context *context) {
    (void)desk, (void)context;
    ask((request){.kind = SAVE, .ticket = *ticket, .size = size}, checkpoint);
    return true;
}

static bool deliver(void *desk, gs_job *job, gs_context *context) {
    (void)context;
    const size_t size = gs_job_sums(&job->ticket, ((gs_client *)desk)->plan) * sizeof *job->sums;
    ask((request){.kind = DELIVER, .ticket = job->ticket, .size = size}, job->sums);
    return true;
}

gs_desk gs_client_desk(gs_client *client) {
    return (gs_desk){take, progress, save, deliver, client};
}

void gs_client_leave(const gs_context *context) {
    ask((request){.kind = LEAVE, .size = sizeof *context}, context);
}
