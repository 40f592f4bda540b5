#include "engine/standby.h"

#include "step/lower.h"

#include <stdio.h>

/* Timing the CPU may take a compile of a few seconds, so a shorter run stays on its GPU. */
static const double WORTH_TIMING_SECONDS = 5;
static const double TIMED_SECONDS = 0.05;

void gs_standby_init(gs_standby *standby, gs_device cpu, int gpus) {
    *standby = (gs_standby){.cpu = cpu,
                            .gpus = gpus,
                            .in_use = PTHREAD_MUTEX_INITIALIZER,
                            .lock = PTHREAD_MUTEX_INITIALIZER};
}

static void enter_note(gs_standby *standby, gs_reason_for_cpu reason, const char *before,
                       const char *text) {
    pthread_mutex_lock(&standby->lock);
    char *kept = standby->first[reason].text;
    if (!*kept)
        snprintf(kept, sizeof standby->first->text, "%s%s", before, text);
    pthread_mutex_unlock(&standby->lock);
}

void gs_enter_gpu_failure(gs_standby *standby, const char *error) {
    enter_note(standby, GS_GPU_FAILED,
               "warning: using the CPU for what the GPU cannot run: ", error);
}

void gs_tell_of_standby(gs_standby *standby, gs_context *context) {
    for (int reason = 0; standby && reason < GS_REASONS_FOR_CPU; reason++) {
        pthread_mutex_lock(&standby->lock);
        const bool is_news = *standby->first[reason].text && !standby->first[reason].told;
        standby->first[reason].told |= is_news;
        pthread_mutex_unlock(&standby->lock);
        if (is_news) /* the text never changes again, so it needs no lock */
            gs_note(context, "%s", standby->first[reason].text);
    }
}

/* Enough trajectories to fill the threads, and few enough that one step is brief. */
static gs_batch sample_of(const gs_device *cpu, gs_batch batch) {
    const double most_arcs_a_step = 1e9;
    const int64_t by_arcs =
        (int64_t)fmax(64, most_arcs_a_step / (batch.problems->graph->arcs + 1.0) /
                              gs_update_work(batch.problems));
    const int64_t lanes =
        GS_MIN(GS_MIN(cpu->backend->capacity(cpu, &batch), by_arcs), 4096L * cpu->threads);
    batch.configs = (int)GS_MIN(GS_MIN(batch.configs, 256), lanes);
    batch.realizations = (int)GS_MIN(batch.realizations, lanes / batch.configs);
    batch.parts = (int)GS_MIN(batch.parts, lanes / batch.configs / batch.realizations);
    batch.kernel_name = NULL;
    return batch;
}

/* Runs the first steps of a sample, and throws them away. 0 if the CPU cannot run it. */
static double time_cpu(const gs_device *cpu, const gs_batch *whole) {
    const gs_batch batch = sample_of(cpu, *whole);
    const int64_t last = (int64_t)batch.problems->constants.iterations;
    gs_context context = {0};
    gs_dump dump;
    void *work = cpu->backend->begin(cpu, &batch, &dump, &context);
    if (!work)
        return 0;
    double step_seconds = INFINITY;
    for (int64_t t = 0, steps = 1; t + steps <= last; t += steps, steps *= 2) {
        const double start = gs_seconds();
        cpu->backend->advance(work, t, steps, &context);
        const double seconds = gs_seconds() - start;
        step_seconds = fmin(step_seconds, seconds / (double)steps);
        if (t > 0 && seconds > TIMED_SECONDS) /* the first step also touches fresh memory */
            break;
    }
    cpu->backend->end(work);
    return (double)gs_batch_lanes(&batch) * batch.problems->graph->agents / step_seconds;
}

/* In agent updates a second. Only a kind that is new waits until the CPU is free. */
static double speed_of_cpu(gs_standby *standby, const gs_device *watched, const gs_batch *batch) {
    const gs_digest kind = gs_kind_of(batch);
    pthread_mutex_lock(&standby->lock);
    const bool known = !gs_digest_compare(&kind, &standby->timed);
    double speed = standby->updates_per_second;
    pthread_mutex_unlock(&standby->lock);
    if (known)
        return speed;
    pthread_mutex_lock(&standby->in_use);
    speed = time_cpu(watched, batch);
    pthread_mutex_unlock(&standby->in_use);
    pthread_mutex_lock(&standby->lock);
    standby->timed = kind;
    standby->updates_per_second = speed;
    pthread_mutex_unlock(&standby->lock);
    return speed;
}

bool gs_cpu_is_quicker(gs_standby *standby, const gs_device *watched, const gs_batch *batch,
                       double step_seconds, double share) {
    const double on_gpus = standby->gpus * (double)gs_batch_lanes(batch) *
                           batch->problems->graph->agents / step_seconds;
    if (batch->size_updates / on_gpus < WORTH_TIMING_SECONDS)
        return false;
    const double lead = speed_of_cpu(standby, watched, batch) / on_gpus;
    if (lead * share <= 1)
        return false;
    char text[96];
    snprintf(text, sizeof text, "it is %.3g times as fast as the GPU%s here", lead,
             gs_plural(standby->gpus));
    enter_note(standby, GS_CPU_IS_QUICKER, "using the CPU for work in double precision: ", text);
    return true;
}
