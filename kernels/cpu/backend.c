/* Spreads a batch's tiles over threads. */
#include "cpu/code.h"
#include "cpu/work.h"

#include <stdatomic.h>
#include <stdio.h>

enum { SPAN_AGENTS = 1 << 12 };

static bool probe(gs_device *device, gs_context *context) {
    if (!gs_isa_available((gs_isa)device->variant))
        return gs_fail(context, "this processor has no %s; leave --isa out",
                       gs_isa_names[device->variant]);
    gs_host_describe(device, gs_isa_names[device->variant]);
    return true;
}

static bool prepare(const gs_device *device, const gs_batch *batch, gs_context *context) {
    return gs_cpu_kernel_for(device, batch, context) != NULL;
}

static int64_t capacity(const gs_device *device, const gs_batch *batch) {
    const gs_trajectory_size size = gs_size_of(batch);
    const size_t scalar = gs_scalar_bytes(batch->precision);
    return gs_host_capacity(device, (double)((size.states + size.memory) * scalar +
                                             size.buffers * size.messages *
                                                 (gs_features_of(batch) & GS_BYTES ? 1 : scalar)));
}

static void *begin(const gs_device *device, const gs_batch *batch, gs_dump *dump,
                   gs_context *context) {
    const gs_cpu_kernel *kernel = gs_cpu_kernel_for(device, batch, context);
    return kernel ? gs_cpu_begin(kernel, device, batch, dump, context) : NULL;
}

/* What the threads are working on: some rows of a window. `taken` counts the tiles handed out so
 * far. */
typedef struct {
    gs_cpu_work *work;
    int64_t t;
    int first_row, end_row;
    int32_t span;     /* the agents of a task, where threads share them */
    atomic_int taken; /* tiles */
} stretch;

static void fill_rows(void *user, int64_t item, int thread) {
    const stretch *now = user;
    const gs_cpu_work *work = now->work;
    const int first = (int)item * GS_STEPS_AT_ONCE;
    gs_fill_coefficients(&work->filler, &work->tiled.window, now->t, now->end_row - 1, first,
                         thread);
    if (work->tiled.lanes_are_configs)
        work->kernel->spread(&work->tiled, first, GS_MIN(first + GS_STEPS_AT_ONCE, now->end_row));
}

static void *scratch_of(const gs_cpu_work *work, int thread) {
    return work->scratch + (size_t)thread * work->scratch_bytes;
}

static void run_task(const gs_cpu_work *work, const gs_cpu_task *task, int thread) {
    work->kernel->advance(&work->tiled, task, scratch_of(work, thread));
}

/* How many tiles can share one set of draws: all those of the realizations that one draw makes. */
static int tiles_per_draw(const gs_cpu_work *work) {
    return work->tiled.columns * (work->tiled.lanes_are_configs ? work->kernel->width : 1);
}

/* Threads take runs of tiles through a whole window. The runs shrink towards the end, so that all
 * finish together even on cores of unequal speed; a shorter run repeats more of the draws. */
static void take_tiles(void *user, int64_t item, int thread) {
    (void)item;
    stretch *now = user;
    const gs_cpu_work *work = now->work;
    const gs_cpu_batch *tiled = &work->tiled;
    const int tiles = tiled->rows * tiled->columns, all = work->host.batch.parts * tiles,
              threads = work->host.threads;
    const int shortest = (int)GS_MIN(tiled->lanes_are_configs ? 8 : GS_MIN(8, tiled->columns),
                                     gs_ceil_div(all, threads));
    for (int first = now->taken; first < all;) {
        int count =
            threads > 1 ? (int)gs_round_up((all - first) / (2 * threads) + 1, shortest) : all;
        count = GS_MIN(GS_MIN(count, tiles_per_draw(work)), tiles - first % tiles);
        if (!atomic_compare_exchange_weak(&now->taken, &first, first + count))
            continue;
        run_task(work,
                 &(gs_cpu_task){first / tiles, first % tiles, first % tiles + count, now->first_row,
                                now->end_row, 0, tiled->models->agents},
                 thread);
        first = now->taken;
    }
}

static void take_agents(void *user, int64_t item, int thread) {
    const stretch *now = user;
    const gs_cpu_batch *tiled = &now->work->tiled;
    const int32_t agents = tiled->models->agents;
    const int64_t spans = gs_ceil_div(agents, now->span);
    const int32_t first = (int32_t)(item % spans) * now->span;
    run_task(now->work,
             &(gs_cpu_task){(int)(item / spans), 0, tiled->rows * tiled->columns, now->first_row,
                            now->end_row, first, GS_MIN(agents, first + now->span)},
             thread);
}

/* A large graph, or a costly gradient, may leave too few tiles to go round. Threads then share the
 * agents, and meet after each step. Returns how many agents make a task, or else 0. */
static int32_t agents_in_a_task(const gs_cpu_work *work) {
    const gs_cpu_batch *tiled = &work->tiled;
    const gs_problem *problem = work->host.batch.problems;
    const int32_t agents = tiled->models->agents;
    const int tiles = work->host.batch.parts * tiled->rows * tiled->columns,
              threads = work->host.threads;
    if (!gs_has_vectors(problem))
        return tiled->chunk < agents && agents > 2 * SPAN_AGENTS &&
                       tiles < 4 * threads * tiles_per_draw(work)
                   ? SPAN_AGENTS
                   : 0;
    /* A task starts where a chunk of draws does, or at a group of four agents within the only one.
     */
    const int32_t multiple = tiled->chunk < agents ? tiled->chunk : 4;
    const int64_t span =
        gs_round_up((int64_t)ceil(SPAN_AGENTS / gs_update_work(problem)), multiple);
    return tiles < threads && span < agents ? (int32_t)span : 0;
}

static void run_rows(gs_cpu_work *work, int first_row, int end_row) {
    const int32_t span = agents_in_a_task(work);
    for (int row = first_row; span && row < end_row; row++)
        gs_for_each(work->host.pool,
                    work->host.batch.parts * gs_ceil_div(work->tiled.models->agents, span),
                    take_agents, &(stretch){work, 0, row, row + 1, span});
    if (!span && first_row < end_row)
        gs_for_each(work->host.pool, work->host.threads, take_tiles,
                    &(stretch){work, 0, first_row, end_row});
}

static void run_window(gs_cpu_work *work, int64_t t, int steps) {
    gs_fill_window(&work->filler, &work->tiled.window, t, steps);
    gs_for_each(work->host.pool, gs_ceil_div(steps + 1, GS_STEPS_AT_ONCE), fill_rows,
                &(stretch){work, t, 0, steps + 1});
    if (work->tiled.last_row < 0 || work->host.restored)
        run_rows(work, 0, 1);
    work->tiled.last_row = steps;
    run_rows(work, 1, steps + 1);
    work->host.restored = false;
}

static bool advance(void *opaque, int64_t t, int64_t steps, gs_context *context) {
    (void)context;
    gs_cpu_work *work = opaque;
    for (const int64_t end = t + steps; t < end; t += work->tiled.window_steps)
        run_window(work, t, (int)GS_MIN(work->tiled.window_steps, end - t));
    return true;
}

static void measure_tile(void *user, int64_t item, int thread) {
    const gs_cpu_work *work = user;
    const gs_cpu_batch *tiled = &work->tiled;
    const int tiles = tiled->rows * tiled->columns, part = (int)(item / tiles),
              tile = (int)(item % tiles);
    gs_sample lanes[GS_MAX_LANES] = {{0}};
    work->kernel->measure(tiled, part, tile, work->tiled.last_row, scratch_of(work, thread), lanes);
    for (int lane = 0, row = tile / tiled->columns, column = tile % tiled->columns;
         lane < work->lanes; lane++) {
        const int config = tiled->lanes_are_configs ? column * work->lanes + lane : column;
        const int r = tiled->lanes_are_configs ? row : row * work->lanes + lane;
        if (config < tiled->configs && r < tiled->realizations)
            work->host.samples[((size_t)part * tiled->configs + config) * tiled->realizations + r] =
                lanes[lane];
    }
}

static bool record(void *opaque, int64_t t, int index, gs_context *context) {
    (void)context;
    gs_cpu_work *work = opaque;
    const gs_batch *batch = &work->host.batch;
    if (work->tiled.last_row < 0 || work->host.restored)
        run_window(work, t, 0);
    for (int part = 0; part < batch->parts && gs_target_may_move(batch->problems); part++)
        gs_find_residuals(&batch->problems[part], batch->precision, t,
                          work->tiled.models[part].residuals);
    gs_for_each(work->host.pool, (int64_t)gs_tile_index(&work->tiled, batch->parts, 0),
                measure_tile, work);
    gs_host_add_samples(&work->host, index);
    return true;
}

const gs_backend gs_cpu_backend = {
    .name = "cpu",
    .probe = probe,
    .prepare = prepare,
    .capacity = capacity,
    .begin = begin,
    .advance = advance,
    .record = record,
    .read_samples = gs_host_read_samples,
    .transfer = gs_host_transfer,
    .finish = gs_host_finish,
    .end = gs_host_end,
};
