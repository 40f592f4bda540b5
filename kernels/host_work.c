#include "host_work.h"

#include "base/machine.h"

#include <stdio.h>
#include <string.h>

void *gs_host_begin(size_t size, const gs_device *device, const gs_batch *batch,
                    size_t state_bytes) {
    gs_arena arena = {0};
    const size_t sums_bytes = gs_batch_sums(batch) * sizeof(gs_sums);
    const size_t state_at = (size_t)gs_round_up((int64_t)sums_bytes, 64);
    gs_host_work *work = gs_allocate(&arena, 1, size);
    char *memory = gs_new(&arena, char, state_at + state_bytes);
    gs_sample *samples = gs_new(&arena, gs_sample, (size_t)gs_batch_lanes(batch));
    double *diverged_at = gs_new(&arena, double, (size_t)batch->parts);
    if (arena.failed) {
        gs_arena_free(&arena);
        return NULL;
    }
    for (int part = 0; part < batch->parts; part++)
        diverged_at[part] = GS_DIVERGENCE * batch->problems[part].scale;
    *work = (gs_host_work){.arena = arena,
                           .batch = *batch,
                           .threads = device->threads,
                           .pool = gs_threads_start(device->threads),
                           .sums = memcpy(memory, batch->sums, sums_bytes),
                           .state = memory + state_at,
                           .bytes = state_at + state_bytes,
                           .samples = samples,
                           .diverged_at = diverged_at};
    return work;
}

typedef struct {
    gs_host_work *work;
    int record;
} adding;

static void add_row(void *user, int64_t row, int thread) {
    (void)thread;
    const adding *to = user;
    const gs_host_work *work = to->work;
    const gs_batch *batch = &work->batch;
    const int64_t part = row / batch->configs,
                  blocks = gs_blocks(batch->first, batch->realizations);
    for (int r = 0; r < batch->realizations; r++) {
        const int64_t block = row * blocks + gs_blocks(batch->first, r + 1) - 1;
        gs_sums_add(&work->sums[block * batch->records + to->record],
                    work->samples[row * batch->realizations + r], work->diverged_at[part],
                    batch->problems[part].tolerance);
    }
}

void gs_host_add_samples(gs_host_work *work, int record) {
    gs_for_each(work->pool, (int64_t)work->batch.parts * work->batch.configs, add_row,
                &(adding){work, record});
}

bool gs_host_transfer(void *opaque, void *bytes, bool restore, gs_context *context) {
    (void)context;
    gs_host_work *work = opaque;
    memcpy(restore ? work->sums : bytes, restore ? bytes : work->sums, work->bytes);
    work->restored |= restore;
    return true;
}

bool gs_host_read_samples(void *opaque, gs_sample *samples, gs_context *context) {
    (void)context;
    const gs_host_work *work = opaque;
    memcpy(samples, work->samples, (size_t)gs_batch_lanes(&work->batch) * sizeof *samples);
    return true;
}

bool gs_host_finish(void *opaque, gs_context *context) {
    (void)context;
    const gs_host_work *work = opaque;
    memcpy(work->batch.sums, work->sums, gs_batch_sums(&work->batch) * sizeof(gs_sums));
    return true;
}

void gs_host_end(void *work) {
    gs_threads_end(((gs_host_work *)work)->pool);
    gs_arena_free(&((gs_host_work *)work)->arena);
}

/* A batch gets 128 MB, or room for a tile of 64 trajectories for each thread if that is more, up
 * to 768 MB or one tile. More would buy no speed, and would slow the checkpoints. */
int64_t gs_host_capacity(const gs_device *device, double bytes_per_trajectory) {
    const double wanted = fmax(128e6, fmin(bytes_per_trajectory * 64 * GS_MAX(device->threads, 2),
                                           fmax(bytes_per_trajectory * 64, 768e6)));
    return (int64_t)fmax(1, fmin(wanted, gs_memory_limit() / 3) / bytes_per_trajectory);
}

void gs_host_describe(gs_device *device, const char *code) {
    char line[256], name[96] = "CPU";
    FILE *info = fopen("/proc/cpuinfo", "r");
    while (info && fgets(line, sizeof line, info))
        if (sscanf(line, "model name : %95[^\n]", name) == 1)
            break;
    if (info)
        fclose(info);
    snprintf(device->hardware, sizeof device->hardware, "%s, %s, %d thread%s", name, code,
             device->threads, device->threads == 1 ? "" : "s");
}
