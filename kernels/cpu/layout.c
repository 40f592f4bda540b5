/* Lays a batch out in tiles. */
#include "cpu/work.h"

#include <stdio.h>

enum {
    WINDOW_STEPS = 512,
    MAX_DEPTH = 64,
    CHUNK_NODES = 96, /* whole runs of the generator, and more than adder.c shares pairs among */
    /* Draws with a lane for each trajectory must stay in L1 beside the tile. Draws that a whole
     * tile shares are read sparingly, and drawing far ahead keeps a large tile in its cache. */
    OWN_DRAWS_BYTES = 16 << 10,
    SHARED_DRAWS_BYTES = 8 << 20
};

static size_t slots_for(const gs_cpu_work *work, int32_t chunk) {
    int32_t most_arcs = 0;
    for (int part = 0; part < work->host.batch.parts; part++) {
        const gs_model *model = &work->models[part];
        for (int32_t node = 0; node < model->nodes && model->features & GS_LOSSY; node += chunk)
            most_arcs = GS_MAX(most_arcs, model->first[GS_MIN(node + chunk, model->nodes)] -
                                              model->first[node]);
    }
    return (size_t)chunk * (size_t)work->models->fields + (size_t)most_arcs;
}

static void size_draws(gs_cpu_work *work) {
    const size_t lanes = (size_t)(work->lanes_are_configs ? work->kernel->width : work->lanes);
    const size_t room =
        (work->lanes_are_configs ? SHARED_DRAWS_BYTES : OWN_DRAWS_BYTES) / (lanes * sizeof(float));
    work->chunk = (int32_t)gs_round_up(work->models->nodes, 4);
    work->slots = slots_for(work, work->chunk);
    work->depth = (int)GS_MAX(1, GS_MIN(MAX_DEPTH, room / GS_MAX(work->slots, 1)));
    if (work->slots > room && work->chunk > CHUNK_NODES) {
        work->chunk = CHUNK_NODES;
        work->slots = slots_for(work, CHUNK_NODES);
    }
    work->scratch_floats =
        (size_t)gs_round_up((int64_t)((work->depth + 1) * work->slots * lanes), 32);
}

static void allocate(gs_cpu_work *work) {
    const gs_batch *batch = &work->host.batch;
    gs_arena *arena = &work->host.arena;
    const size_t nodes = (size_t)work->models->nodes, lanes = (size_t)work->lanes;
    work->message_bytes = nodes * lanes * sizeof(float);
    if (work->models->quads) {
        int32_t pairs = 0;
        work->adders = gs_new(arena, gs_adder, (size_t)batch->parts);
        for (int part = 0; part < batch->parts && !arena->failed; part++) {
            work->adders[part] = gs_adder_for(&work->models[part], (uint32_t)lanes,
                                              work->rows * work->columns >= 4, arena);
            pairs = GS_MAX(pairs, work->adders[part].pairs);
        }
        work->message_bytes = (nodes + 1 + (size_t)pairs) * lanes;
    }
    work->messages =
        gs_allocate(arena, 2 * gs_tile_index(work, batch->parts, 0), work->message_bytes);
    size_draws(work);
    work->scratch = gs_new(arena, float, work->scratch_floats *(size_t)work->host.threads);
    work->window_steps = GS_MIN(WINDOW_STEPS, gs_window_steps(work->models, &work->schedules));
    const size_t window_bytes =
        gs_window_place(&work->window, NULL, work->models, &work->schedules, work->window_steps);
    gs_window_place(&work->window, gs_new(arena, char, window_bytes), work->models,
                    &work->schedules, work->window_steps);
    if (work->lanes_are_configs)
        work->lane_stepsizes = gs_new(
            arena, float, 2 * lanes * (size_t)work->columns * ((size_t)work->window_steps + 1));
}

static void set_initial_states(const gs_cpu_work *work) {
    const int tiles = work->rows * work->columns;
#pragma omp parallel for num_threads(work->host.threads)
    for (int index = 0; index < work->host.batch.parts * tiles; index++) {
        const gs_model *model = &work->models[index / tiles];
        float *state = gs_tile_memory(work, index / tiles, index % tiles) + work->lanes;
        for (int32_t node = 0; node < model->nodes; node++)
            for (int lane = 0; lane < work->lanes; lane++)
                *state++ = model->start[node];
    }
}

void *gs_cpu_begin(const gs_cpu_kernel *kernel, const gs_device *device, const gs_batch *batch,
                   gs_snapshot *snapshot, gs_context *context) {
    const int lanes = 4 * kernel->width;
    const int config_tiles = (int)gs_ceil_div(batch->configs, lanes);
    const int realization_tiles = (int)gs_ceil_div(batch->realizations, lanes);
    const bool configs = (int64_t)config_tiles * batch->realizations <=
                             (int64_t)realization_tiles * batch->configs &&
                         batch->configs > 1;
    const int rows = configs ? batch->realizations : realization_tiles;
    const int columns = configs ? config_tiles : batch->configs;
    const size_t tile_floats = (size_t)lanes * (1 + gs_state_rows(batch->problems));
    gs_cpu_work *work = gs_host_begin(sizeof *work, device, batch,
                                      tile_floats * sizeof(float) * batch->parts * rows * columns);
    if (work) {
        work->kernel = kernel;
        work->lanes_are_configs = configs;
        work->lanes = lanes;
        work->rows = rows;
        work->columns = columns;
        work->tile_floats = tile_floats;
        work->models = gs_lower(batch, &work->host.arena);
        if (gs_schedules_init(&work->schedules, batch->stepsizes, batch->configs,
                              &work->host.arena))
            allocate(work);
    }
    if (!gs_host_began(work, context))
        return NULL;
    set_initial_states(work);
    snapshot->bytes = work->host.bytes;
    snprintf(snapshot->layout, sizeof snapshot->layout, "cpu, %d lanes", lanes);
    return work;
}
