/* Every exchange starts with a request from a working rank. MPI's errors end the job, and a job
 * that has ended loses no more than a kill does. */
#include "mpi/link.h"

#include <mpi.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { TAG_REQUEST, TAG_BYTES };

typedef struct {
    enum { TAKE, PROGRESS, SAVE, RAN, NOTE, DELIVER, LEAVE } kind;
    gs_job_shape shape;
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
    exchange(&job->shape, sizeof job->shape, rank, sending);
    if (!job->shape.configs)
        return;
    exchange(&job->checkpoint_size, sizeof job->checkpoint_size, rank, sending);
    const size_t points = (size_t)job->shape.configs * sizeof *job->points,
                 sums = gs_job_bytes(&job->shape, plan);
    if (!sending) {
        job->points = must_allocate(points);
        job->sums = must_allocate(sums);
        job->checkpoint = must_allocate(job->checkpoint_size);
    }
    exchange(job->points, points, rank, sending);
    exchange(job->sums, sums, rank, sending);
    exchange(job->checkpoint, job->checkpoint_size, rank, sending);
}

static void hand_out(gs_server *server, gs_job_queue *queue, const request *asked, int rank,
                     gs_context *context) {
    gs_job job = {0};
    if (queue && !server->fingerprint.low)
        server->fingerprint = gs_plan_digest(queue->results->plan, queue->results->by_reference);
    if (queue && gs_digest_compare(&server->fingerprint, &asked->fingerprint) != 0)
        gs_set_error(context, GS_FAILED,
                     "rank %d sees other input files, or another backend, than rank 0; give "
                     "every rank the same",
                     rank);
    else if (queue && !gs_queue_source(queue).take(queue, &job, context))
        job.shape.configs = 0;
    job.shape.wait = !job.shape.configs && queue && !queue->closed && !queue->stopped &&
                     context->status == GS_OK;
    exchange_job(&job, queue ? queue->results->plan : NULL, rank, true);
    gs_job_free(&job);
}

static void serve(gs_server *server, gs_job_queue *queue, const request *asked, int rank,
                  gs_context *context) {
    const gs_job_source source = gs_queue_source(queue);
    void *bytes = must_allocate(asked->size);
    exchange(bytes, asked->size, rank, false);
    bool go_on = !queue || source.progress(queue, asked->updates);
    gs_job job = {.shape = asked->shape, .sums = bytes};
    const gs_context *ending = bytes;
    switch (asked->kind) {
    case TAKE:
        hand_out(server, queue, asked, rank, context);
        break;
    case PROGRESS:
        exchange(&go_on, sizeof go_on, rank, true);
        break;
    case SAVE:
        source.save(queue, &asked->shape, bytes, asked->size, context);
        break;
    case RAN:
        source.ran(queue, bytes, context);
        break;
    case NOTE:
        gs_note(context, "%s (on rank %d)", (const char *)bytes, rank);
        break;
    case DELIVER:
        source.deliver(queue, &job, context);
        break;
    default:
        server->working--;
        if (ending->status != GS_OK && ending->status != GS_INTERRUPTED && context->status == GS_OK)
            gs_set_error(context, ending->status, "rank %d: %s", rank, ending->error);
    }
    gs_job_free(&job);
}

bool gs_serve_ranks(void *opaque, gs_job_queue *queue, gs_context *context) {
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
        serve(server, queue, &asked, status.MPI_SOURCE, context);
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

static bool take(void *source, gs_job *job, gs_context *context) {
    (void)context;
    gs_client *client = source;
    ask((request){.kind = TAKE, .updates = client->unreported, .fingerprint = client->fingerprint},
        NULL);
    client->unreported = 0;
    await_reply();
    exchange_job(job, client->plan, 0, false);
    return true;
}

static bool progress(void *source, double updates) {
    gs_client *client = source;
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

static bool save(void *source, const gs_job_shape *shape, const void *checkpoint, size_t size,
                 gs_context *context) {
    (void)source, (void)context;
    ask((request){.kind = SAVE, .shape = *shape, .size = size}, checkpoint);
    return true;
}

static void pass_note(const char *line, void *user) {
    (void)user;
    ask((request){.kind = NOTE, .size = strlen(line) + 1}, line);
}

static bool ran(void *source, const gs_use *use, gs_context *context) {
    (void)context;
    gs_tell_of_standby(((gs_client *)source)->standby, &(gs_context){.note = pass_note});
    ask((request){.kind = RAN, .size = sizeof *use}, use);
    return true;
}

static bool deliver(void *source, gs_job *job, gs_context *context) {
    (void)context;
    const size_t size = gs_job_bytes(&job->shape, ((gs_client *)source)->plan);
    ask((request){.kind = DELIVER, .shape = job->shape, .size = size}, job->sums);
    return true;
}

gs_job_source gs_client_source(gs_client *client) {
    return (gs_job_source){take, progress, save, ran, deliver, client};
}

void gs_client_leave(const gs_context *context) {
    ask((request){.kind = LEAVE, .size = sizeof *context}, context);
}
