#include "engine/workers.h"

#include <time.h>

/* Two workers share a GPU, each with its own stream: while one copies and stores its sums, the
 * other's kernels run. */
enum { WORKERS_PER_GPU = 2 };

typedef struct worker_pool worker_pool;

typedef struct {
    worker_pool *of;
    const gs_device *device;
    pthread_t thread;
    gs_context context;
} worker;

struct worker_pool {
    gs_job_queue *queue;
    gs_output *output;
    const gs_remote *remote;
    worker workers[WORKERS_PER_GPU * GS_MAX_DEVICES];
    int count, busy;
    pthread_mutex_t lock;
    pthread_cond_t idle;
    double start, told, summary_due; /* times */
    int shown;                       /* the chunks that summary.csv has */
};

static void *work(void *opaque) {
    worker *self = opaque;
    worker_pool *pool = self->of;
    const gs_job_source source = gs_queue_source(pool->queue);
    gs_use_c_locale();
    if (!gs_work(pool->output->plan, self->device, pool->queue->devices->standby, &source,
                 pool->output->options, &self->context))
        pool->queue->stopped = true;
    pthread_mutex_lock(&pool->lock);
    pool->busy--;
    pthread_cond_signal(&pool->idle);
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

static void start_workers(worker_pool *pool, const gs_devices *devices, gs_context *context) {
    const int wanted = devices->count * (gs_is_gpu(devices->device) ? WORKERS_PER_GPU : 1);
    pthread_mutex_lock(&pool->lock);
    for (pool->count = 0; pool->count < wanted; pool->count++) {
        worker *next = &pool->workers[pool->count];
        *next = (worker){.of = pool, .device = &devices->device[pool->count % devices->count]};
        if (pthread_create(&next->thread, NULL, work, next) != 0)
            break;
    }
    pool->busy = pool->count;
    pthread_mutex_unlock(&pool->lock);
    if (!pool->count)
        gs_set_error(context, GS_FAILED,
                     "cannot start a thread; raise the limit on processes or memory");
}

static void join_workers(worker_pool *pool, gs_context *context) {
    for (worker *each = pool->workers; each < pool->workers + pool->count; each++) {
        pthread_join(each->thread, NULL);
        if (context->status == GS_OK && each->context.status != GS_OK &&
            each->context.status != GS_INTERRUPTED)
            gs_set_error(context, each->context.status, "%s", each->context.error);
    }
    pool->count = 0;
}

/* Waits a moment, and returns whether a worker is still busy. Remote workers cannot end the wait,
 * so with them it is short. */
static bool wait_for(worker_pool *pool) {
    const long nanoseconds = pool->remote ? 500000 : 100000000;
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec += (until.tv_nsec + nanoseconds) / 1000000000;
    until.tv_nsec = (until.tv_nsec + nanoseconds) % 1000000000;
    pthread_mutex_lock(&pool->lock);
    if (pool->busy || pool->remote)
        pthread_cond_timedwait(&pool->idle, &pool->lock, &until);
    const bool busy = pool->busy > 0;
    pthread_mutex_unlock(&pool->lock);
    return busy;
}

/* summary.csv follows the store, as often as that costs the run a hundredth of its time. */
static void stream_summary(worker_pool *pool, gs_context *context) {
    gs_job_queue *queue = pool->queue;
    const double start = gs_seconds();
    if (queue->finished == pool->shown || start < pool->summary_due || queue->stopped)
        return;
    pthread_mutex_lock(&queue->lock);
    pool->shown = queue->finished;
    queue->broken = queue->broken || !gs_store_end(queue->results->store, true, context) ||
                    !gs_publish_interim(pool->output, (start - pool->start) / 100, context);
    pthread_mutex_unlock(&queue->lock);
    pool->summary_due = gs_seconds() + GS_MAX(1, 100 * (gs_seconds() - start));
}

static void supervise(worker_pool *pool, gs_context *context) {
    gs_job_queue *queue = pool->queue;
    const gs_options *options = pool->output->options;
    for (bool busy = true; busy;) {
        queue->stopped |= context->status != GS_OK;
        busy = wait_for(pool);
        busy |= pool->remote && pool->remote->serve(pool->remote->self, queue, context) &&
                (queue->unfinished || queue->stopped || queue->closed);
        gs_tell_of_standby(queue->devices->standby, context);
        const gs_progress progress = {(double)queue->done, queue->total - (double)queue->spared,
                                      gs_seconds() - pool->start};
        if (options->progress && (!busy || progress.seconds - pool->told >= 0.09)) {
            pool->told = progress.seconds;
            queue->stopped |= !options->progress(&progress, context->user);
        }
        if (gs_queue_commit(queue, false, context) && busy)
            stream_summary(pool, context);
        pool->output->seconds = progress.seconds;
        pool->output->updates = progress.done;
    }
}

bool gs_simulate(gs_job_queue *queue, const gs_remote *remote, gs_output *output,
                 gs_context *context) {
    const gs_devices *devices = queue->devices;
    worker_pool pool = {queue,
                        output,
                        remote,
                        .lock = PTHREAD_MUTEX_INITIALIZER,
                        .idle = PTHREAD_COND_INITIALIZER,
                        .start = gs_seconds(),
                        .summary_due = gs_seconds() + 1};
    while (!queue->closed && !queue->stopped && context->status == GS_OK) {
        start_workers(&pool, devices, context);
        supervise(&pool, context);
        join_workers(&pool, context);
        if (context->status == GS_OK && !queue->unfinished)
            gs_next_round(queue, context);
    }
    supervise(&pool, context); /* the other ranks leave */
    gs_context late = {0};
    gs_queue_commit(queue, true, context->status == GS_OK ? context : &late);
    gs_release_devices(devices);
    if (context->status != GS_OK || queue->closed)
        return context->status == GS_OK;
    if (queue->finished)
        gs_publish_interim(output, 1, &late);
    gs_set_error(context, GS_INTERRUPTED,
                 "stopped; the work so far is kept in %s, and the same command continues it",
                 output->folder->path);
    return false;
}
