#include "engine/run.h"

#include "report/publish.h"

#include <string.h>
#include <time.h>

/* Two workers share a GPU, each with its own stream: while one copies and stores its sums, the
 * other's kernels run. */
enum { WORKERS_PER_GPU = 2 };

typedef struct crew crew;

typedef struct {
    crew *of;
    const gs_device *device;
    pthread_t thread;
    gs_context context;
} worker;

struct crew {
    gs_ledger *ledger;
    const gs_options *options;
    worker workers[WORKERS_PER_GPU * GS_MAX_DEVICES];
    int count, busy;
    pthread_mutex_t lock;
    pthread_cond_t idle;
};

static bool is_gpu(const gs_device *device) {
    return !strcmp(device->backend->name, "cuda");
}

static void *work(void *opaque) {
    worker *self = opaque;
    crew *team = self->of;
    const gs_desk desk = gs_ledger_desk(team->ledger);
    if (!gs_work(team->ledger->plan, self->device, &desk, team->options, &self->context))
        team->ledger->stopped = true;
    pthread_mutex_lock(&team->lock);
    team->busy--;
    pthread_cond_signal(&team->idle);
    pthread_mutex_unlock(&team->lock);
    return NULL;
}

static bool hire(crew *team, const gs_devices *devices, gs_context *context) {
    const int wanted = devices->count * (is_gpu(devices->device) ? WORKERS_PER_GPU : 1);
    pthread_mutex_lock(&team->lock);
    for (; team->count < wanted; team->count++) {
        worker *next = &team->workers[team->count];
        *next = (worker){.of = team, .device = &devices->device[team->count % devices->count]};
        if (pthread_create(&next->thread, NULL, work, next) != 0)
            break;
    }
    team->busy = team->count;
    pthread_mutex_unlock(&team->lock);
    return team->count > 0 ||
           gs_fail(context, "cannot start a thread; raise the limit on processes or memory");
}

/* Waits a moment, and returns whether a worker is still busy. Remote workers cannot end the wait,
 * so `polling` keeps it short. */
static bool wait_for(crew *team, bool polling) {
    const long nanoseconds = polling ? 500000 : 100000000;
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec += (until.tv_nsec + nanoseconds) / 1000000000;
    until.tv_nsec = (until.tv_nsec + nanoseconds) % 1000000000;
    pthread_mutex_lock(&team->lock);
    if (team->busy || polling)
        pthread_cond_timedwait(&team->idle, &team->lock, &until);
    const bool busy = team->busy > 0;
    pthread_mutex_unlock(&team->lock);
    return busy;
}

/* summary.csv follows the store, as often as that costs the run a hundredth of its time. */
static void stream_summary(gs_ledger *ledger, gs_edition *edition, double age, int *shown,
                           double *due, gs_context *context) {
    if (ledger->finished == *shown || gs_seconds() < *due || ledger->stopped)
        return;
    const double start = gs_seconds();
    pthread_mutex_lock(&ledger->lock);
    *shown = ledger->finished;
    gs_publish_interim(edition, age / 100, context);
    pthread_mutex_unlock(&ledger->lock);
    *due = gs_seconds() + GS_MAX(1, 100 * (gs_seconds() - start));
}

static void supervise(crew *team, const gs_remote *remote, gs_edition *edition,
                      gs_context *context) {
    gs_ledger *ledger = team->ledger;
    const double start = gs_seconds();
    double told = 0, summary_due = start + 1;
    int shown = 0;
    for (bool busy = true; busy;) {
        busy = wait_for(team, remote);
        busy |= remote && remote->serve(remote->self, ledger, context);
        const gs_progress progress = {(double)ledger->done, ledger->total - (double)ledger->spared,
                                      gs_seconds() - start};
        if (team->options->progress && (!busy || progress.seconds - told >= 0.09)) {
            told = progress.seconds;
            ledger->stopped |= !team->options->progress(&progress, context->user);
        }
        if (busy)
            stream_summary(ledger, edition, progress.seconds, &shown, &summary_due, context);
        if (context->status != GS_OK)
            ledger->stopped = true;
    }
    edition->seconds = gs_seconds() - start;
    edition->updates = (double)ledger->done;
}

static bool simulate(gs_ledger *ledger, const gs_devices *devices, const gs_remote *remote,
                     gs_edition *edition, gs_context *context) {
    crew team = {.ledger = ledger,
                 .options = edition->options,
                 .lock = PTHREAD_MUTEX_INITIALIZER,
                 .idle = PTHREAD_COND_INITIALIZER};
    if (ledger->reused)
        gs_note(context, "%s of %s configurations are in the store already",
                gs_count_text(ledger->reused).text, gs_count_text(ledger->configs).text);
    if (!hire(&team, devices, context))
        return false;
    supervise(&team, remote, edition, context);
    for (worker *each = team.workers; each < team.workers + team.count; each++) {
        pthread_join(each->thread, NULL);
        if (context->status == GS_OK && each->context.status != GS_OK &&
            each->context.status != GS_INTERRUPTED)
            gs_set_error(context, each->context.status, "%s", each->context.error);
    }
    if (context->status == GS_OK && (size_t)ledger->finished < ledger->chunk_count)
        gs_set_error(context, GS_INTERRUPTED,
                     "stopped; the work so far is kept in %s, and the same command continues it",
                     edition->folder->path);
    if (context->status == GS_INTERRUPTED && ledger->finished) {
        gs_context ignored = {0};
        gs_publish_interim(edition, 1, &ignored);
    }
    return context->status == GS_OK;
}

/* A CPU job fills a few tiles a realization. MPI cuts it finer, to keep many ranks busy. */
static gs_grain grain_for(const gs_device *device, const gs_options *options, bool remote) {
    const gs_grain usual = is_gpu(device) ? (gs_grain){512, 65536}
                           : remote       ? (gs_grain){64, 4096}
                                          : (gs_grain){256, 32768};
    return options->batch ? (gs_grain){GS_MIN(usual.configs, GS_MAX(1, options->batch / GS_BLOCK)),
                                       options->batch}
                          : usual;
}

const char *gs_output_folder(const gs_sweep *sweep, const gs_options *options, gs_arena *arena) {
    if (options->out)
        return options->out;
    return options->shards ? gs_format(arena, "results/%s/shard-%d-of-%d", sweep->stem,
                                       options->shard, options->shards)
                           : gs_format(arena, "results/%s", sweep->stem);
}

bool gs_run_plan(const gs_plan *plan, const gs_options *options, const gs_remote *remote,
                 gs_context *context) {
    gs_devices devices;
    gs_arena arena = {0};
    gs_folder folder = {0};
    gs_ledger ledger = {0};
    gs_edition edition = {.plan = plan,
                          .folder = &folder,
                          .options = options,
                          .hardware = "",
                          .ranks = remote ? remote->ranks : 1};
    context->status = GS_OK;
    bool ok = gs_choose_devices(&devices, options, context) &&
              gs_folder_open(&folder, gs_output_folder(plan->sweep, options, &arena), context);
    if (ok) {
        edition.backend = devices.device->backend->name;
        edition.precision = devices.device->backend->precision;
        for (int k = 0; k < devices.count; k++)
            edition.hardware = gs_format(&arena, "%s%s%s", edition.hardware, k ? "; " : "",
                                         devices.device[k].hardware);
        edition.store = gs_store_open(gs_folder_path(&folder, GS_STORE_NAME), true, context);
    }
    ok = edition.store &&
         gs_ledger_open(&ledger, plan, edition.store, edition.precision,
                        grain_for(devices.device, options, remote), options, context) &&
         simulate(&ledger, &devices, remote, &edition, context) && gs_publish(&edition, context);
    gs_ledger_close(&ledger);
    gs_store_close(edition.store);
    gs_folder_close(&folder);
    gs_arena_free(&arena);
    return ok;
}

bool gs_run_theory(const gs_plan *plan, const gs_options *options, gs_context *context) {
    bool any = false;
    for (int32_t k = 0; k < plan->family_count * plan->instances; k++)
        any |= gs_theory_of(&plan->families[k / plan->instances].problems[k % plan->instances]) !=
               GS_NO_THEORY;
    if (!any)
        return gs_refuse(context,
                         "%s: no theory applies: it covers aac, pac, linear, leakage and "
                         "monte_carlo on up to %d "
                         "agents, with [noise] and with a [quantizer] whose range holds the "
                         "initial values; simulate the "
                         "sweep instead",
                         plan->sweep->path, GS_MAX_THEORY_AGENTS);
    gs_arena arena = {0};
    gs_folder folder = {0};
    gs_edition edition = {
        .plan = plan, .folder = &folder, .options = options, .backend = "theory", .hardware = ""};
    const bool ok =
        gs_folder_open(&folder, gs_output_folder(plan->sweep, options, &arena), context) &&
        gs_publish(&edition, context);
    gs_folder_close(&folder);
    gs_arena_free(&arena);
    return ok;
}

bool gs_run(const gs_sweep *sweep, const gs_options *options, gs_context *context) {
    static const gs_options defaults = {0};
    gs_plan plan;
    const bool ok = gs_make_plan(&plan, sweep, context) &&
                    gs_run_plan(&plan, options ? options : &defaults, NULL, context);
    gs_plan_free(&plan);
    return ok;
}
