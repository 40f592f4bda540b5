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

static void spread_stepsizes(const gs_cpu_work *work, int steps) {
    const gs_schedules *schedules = &work->schedules;
#pragma omp for
    for (int column = 0; column < work->columns; column++) {
        const int first = column * work->lanes;
        const int used = GS_MIN(work->lanes, work->host.batch.configs - first);
        for (int row = 1; row <= steps; row++) {
            const float *shared = work->window.stepsizes + (size_t)row * schedules->count;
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
}

/* Rows [first_step, end_step) of the window for every tile, by the threads of a parallel region. */
static void run_steps(const gs_cpu_work *work, int first_step, int end_step) {
    const int parts = work->host.batch.parts, threads = work->host.threads;
    const int tiles = work->rows * work->columns;
    const int32_t nodes = work->models->nodes;
    /* A range of tiles is as long as one set of draws serves, and ranges divide among threads. */
    int ranges = (int)gs_ceil_div(work->rows, work->lanes_are_configs ? work->kernel->width : 1);
    /* A graph that is drawn in chunks is large enough for threads to meet after every step. */
    const bool by_nodes =
        work->chunk < nodes && nodes > 2 * SPAN_NODES && ranges * parts < 4 * threads;
    if (!by_nodes && ranges * parts < 16 * threads)
        ranges =
            (int)GS_MIN(tiles, gs_ceil_div(gs_round_up((int64_t)ranges * parts, threads), parts));
    const int spans = by_nodes ? (int)gs_ceil_div(nodes, SPAN_NODES) : 1;
    const int stride = by_nodes ? 1 : end_step - first_step;
    float *scratch = work->scratch + (size_t)omp_get_thread_num() * work->scratch_floats;
    for (int step = first_step; step < end_step; step += stride) {
#pragma omp for schedule(dynamic)
        for (int index = 0; index < parts * ranges * spans; index++) {
            const int span = index % spans, range = index / spans % ranges;
            const gs_cpu_task task = {.part = index / spans / ranges,
                                      .first_tile = (int)((int64_t)tiles * range / ranges),
                                      .end_tile = (int)((int64_t)tiles * (range + 1) / ranges),
                                      .first_step = step,
                                      .end_step = step + stride,
                                      .first_node = span * SPAN_NODES,
                                      .end_node =
                                          span + 1 < spans ? (span + 1) * SPAN_NODES : nodes};
            work->kernel->advance(work, &task, scratch);
        }
    }
}

static bool advance(void *opaque, int64_t t, int64_t steps, gs_context *context) {
    (void)context;
    gs_cpu_work *work = opaque;
    for (const int64_t end = t + steps; t < end; t += work->window_steps) {
        const int count = (int)GS_MIN(work->window_steps, end - t);
        const bool prime = !work->primed || work->host.restored;
        gs_window_fill(&work->window, work->host.batch.problems, work->models, &work->schedules, t,
                       count);
#pragma omp parallel num_threads(work->host.threads)
        {
            if (work->lanes_are_configs)
                spread_stepsizes(work, count);
            if (prime)
                run_steps(work, 0, 1);
            run_steps(work, 1, count + 1);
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
