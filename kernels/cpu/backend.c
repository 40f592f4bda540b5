/* Spreads a batch's tiles over threads. */
#include "cpu/cpu.h"
#include "cpu/work.h"

#include <omp.h>

enum { MAX_LANES = 64, SPAN_NODES = 1 << 12 };

static bool probe(gs_device *device, gs_context *context) {
    if (!gs_isa_available((gs_isa)device->variant))
        return gs_fail(context, "this processor has no %s; leave --isa out",
                       gs_isa_names[device->variant]);
    gs_host_describe(device, gs_isa_names[device->variant]);
    return true;
}

static int64_t capacity(const gs_device *device, const gs_batch *batch) {
    const double messages =
        2.0 * gs_node_count(batch->problems) * (gs_sums_bytes(batch->problems) ? 1 : 4);
    return gs_host_capacity(device, 4.0 * (double)gs_state_rows(batch->problems) + messages);
}

static void *begin(const gs_device *device, const gs_batch *batch, gs_snapshot *snapshot,
                   gs_context *context) {
    return gs_cpu_begin(gs_kernel_for(device->variant), device, batch, snapshot, context);
}

static void fill_stepsizes(const gs_cpu_work *work, int64_t t, int row) {
    const gs_schedules *schedules = &work->schedules;
    const float *shared = work->window.stepsizes + (size_t)row * schedules->count;
    gs_window_fill_row(&work->window, schedules, t, row);
    for (int column = 0; column < work->columns && work->lanes_are_configs; column++) {
        const int first = column * work->lanes,
                  used = GS_MIN(work->lanes, work->host.batch.configs - first);
        float *lanes = work->lane_stepsizes +
                       ((size_t)column * (work->window_steps + 1) + row) * 2 * work->lanes;
        for (int lane = 0; lane < used; lane++) {
            const gs_pace pace = gs_pace_of(shared[schedules->alpha_of[first + lane]],
                                            shared[schedules->eta_of[first + lane]]);
            lanes[lane] = pace.alpha;
            lanes[work->lanes + lane] = pace.ratio;
        }
    }
}

static void run_task(const gs_cpu_work *work, const gs_cpu_task *task) {
    work->kernel->advance(work, task,
                          work->scratch + (size_t)omp_get_thread_num() * work->scratch_floats);
}

/* The tiles that one set of draws can serve. */
static int tiles_per_draw(const gs_cpu_work *work) {
    return work->columns * (work->lanes_are_configs ? work->kernel->width : 1);
}

/* Threads take runs of tiles through a whole window. The runs shrink towards the end, so that all
 * finish together even on cores of unequal speed; a shorter run repeats more of the draws. */
static void share_tiles(const gs_cpu_work *work, int first_step, int end_step, int *taken) {
    const int tiles = work->rows * work->columns, all = work->host.batch.parts * tiles,
              threads = work->host.threads;
    const int shortest = (int)GS_MIN(work->lanes_are_configs ? 8 : GS_MIN(8, work->columns),
                                     gs_ceil_div(all, threads));
    for (int first = 0, count = 1; count > 0;) {
#pragma omp critical(gs_share_tiles)
        {
            first = *taken;
            count =
                threads > 1 ? (int)gs_round_up((all - first) / (2 * threads) + 1, shortest) : all;
            count = GS_MIN(GS_MIN(count, tiles_per_draw(work)),
                           GS_MIN(tiles - first % tiles, all - first));
            *taken += count;
        }
        if (count)
            run_task(work, &(gs_cpu_task){first / tiles, first % tiles, first % tiles + count,
                                          first_step, end_step, 0, work->models->nodes});
    }
#pragma omp barrier
}

/* A large graph has too few tiles to go round. Threads share its nodes, and meet after each step.
 */
static void share_nodes(const gs_cpu_work *work, int first_step, int end_step) {
    const int tiles = work->rows * work->columns, parts = work->host.batch.parts;
    const int32_t nodes = work->models->nodes;
    const int spans = (int)gs_ceil_div(nodes, SPAN_NODES);
    for (int step = first_step; step < end_step; step++) {
#pragma omp for schedule(dynamic)
        for (int index = 0; index < parts * spans; index++) {
            const int32_t node = index % spans * SPAN_NODES;
            run_task(work, &(gs_cpu_task){index / spans, 0, tiles, step, step + 1, node,
                                          GS_MIN(nodes, node + SPAN_NODES)});
        }
    }
}

static bool advance(void *opaque, int64_t t, int64_t steps, gs_context *context) {
    (void)context;
    gs_cpu_work *work = opaque;
    const int32_t nodes = work->models->nodes;
    const bool by_nodes = work->chunk < nodes && nodes > 2 * SPAN_NODES &&
                          work->host.batch.parts * work->rows * work->columns <
                              4 * work->host.threads * tiles_per_draw(work);
    for (const int64_t end = t + steps; t < end; t += work->window_steps) {
        const int count = (int)GS_MIN(work->window_steps, end - t);
        const bool prime = !work->primed || work->host.restored;
        int taken[2] = {0, 0};
        gs_window_fill(&work->window, work->host.batch.problems, work->models, t, count);
#pragma omp parallel num_threads(work->host.threads)
        {
#pragma omp for
            for (int row = 0; row <= count; row++)
                fill_stepsizes(work, t, row);
            for (int phase = !prime; phase < 2; phase++) {
                if (by_nodes)
                    share_nodes(work, phase, phase ? count + 1 : 1);
                else
                    share_tiles(work, phase, phase ? count + 1 : 1, &taken[phase]);
            }
        }
        work->primed = true;
        work->host.restored = false;
    }
    return true;
}

static bool record(void *opaque, int64_t t, int index, gs_context *context) {
    (void)context;
    gs_cpu_work *work = opaque;
    const gs_batch *batch = &work->host.batch;
    const int tiles = work->rows * work->columns;
    const bool passes = gs_averages_passes(batch->problems, t);
    const bool moving = work->models->features & GS_MOVING;
    const double moved = moving ? gs_residual_at(batch->problems, work->models, t) : 0;
#pragma omp parallel for num_threads(work->host.threads)
    for (int at = 0; at < batch->parts * tiles; at++) {
        const int part = at / tiles, row = at % tiles / work->columns, column = at % work->columns;
        gs_sample lanes[MAX_LANES];
        work->kernel->measure(work, part, at % tiles, passes,
                              moving ? moved : work->models[part].residual, lanes);
        for (int lane = 0; lane < work->lanes; lane++) {
            const int config = work->lanes_are_configs ? column * work->lanes + lane : column;
            const int r = work->lanes_are_configs ? row : row * work->lanes + lane;
            if (config < batch->configs && r < batch->realizations)
                work->host
                    .samples[((size_t)part * batch->configs + config) * batch->realizations + r] =
                    lanes[lane];
        }
    }
    gs_host_add_samples(&work->host, index);
    return true;
}

const gs_backend gs_cpu_backend = {"cpu",          32,         probe,  capacity,
                                   begin,          advance,    record, gs_host_transfer,
                                   gs_host_finish, gs_host_end};
