/* Lays a batch out in tiles. */
#include "cpu/adder.h"
#include "cpu/work.h"

#include <stdio.h>

enum {
    WINDOW_STEPS = 511, /* with row 0, a multiple of GS_STEPS_AT_ONCE */
    SPREAD_BYTES = 4 << 20,
    MAX_DEPTH = 64,
    CHUNK_ELEMENTS = 96, /* a multiple of what Philox draws at once, and more than GS_SMALL_GRAPH */
    /* Room for draws. Drawing several steps ahead lets a tile take them all while it is in the
     * cache. Where every lane has draws of its own, they must fit a near cache too. Where a tile's
     * lanes share them, few are read for each update, so they may lie further away. */
    OWN_DRAWS_BYTES = 96 << 10,
    SHARED_DRAWS_BYTES = 8 << 20
};

/* With cost.batch, a tile of realizations takes several times as long as one of configurations,
 * since each of its lanes must fetch samples of its own. A tile walks one graph, so under a random
 * order it has one realization. */
bool gs_lanes_are_configs(const gs_batch *batch, int lanes) {
    enum { COST_OF_OWN_SAMPLES = 4 };
    if (batch->problems->sequence.random)
        return true;
    const int64_t of_configs = gs_ceil_div(batch->configs, lanes) * batch->realizations,
                  of_realizations = gs_ceil_div(batch->realizations, lanes) * batch->configs;
    return batch->configs > 1 &&
           of_configs <= of_realizations * (batch->problems->batch ? COST_OF_OWN_SAMPLES : 1);
}

/* In any run of `chunk` agents, and any snapshot. */
static int32_t most_arcs_in_chunk(const gs_model *model, int32_t chunk) {
    int32_t most = 0;
    for (size_t snapshot = 0; snapshot < GS_MAX(model->sequence.count, 1); snapshot++) {
        const int32_t *first = model->first + snapshot * ((size_t)model->agents + 1);
        for (int32_t agent = 0; agent < model->agents; agent += chunk)
            most = GS_MAX(most, first[GS_MIN(agent + chunk, model->agents)] - first[agent]);
    }
    return most;
}

static void count_slots(gs_cpu_work *work, int32_t chunk) {
    const gs_batch *batch = &work->host.batch;
    gs_cpu_batch *tiled = &work->tiled;
    const gs_fields fields = gs_batch_fields(batch, tiled->models->features);
    tiled->chunk = chunk;
    tiled->chunk_arcs = 0;
    for (const gs_model *model = tiled->models; model < tiled->models + batch->parts; model++) {
        const int32_t arcs = most_arcs_in_chunk(model, chunk);
        tiled->chunk_arcs = GS_MAX(tiled->chunk_arcs, arcs);
    }
    const size_t by_node =
        (size_t)chunk * (size_t)gs_node_count(batch->problems) * (size_t)fields.per_node;
    tiled->slots = by_node + (size_t)fields.planes * (size_t)tiled->chunk_arcs;
    tiled->kept_slots = by_node + (size_t)fields.kept * (size_t)tiled->chunk_arcs;
}

/* What a thread needs for vectors, after its draws; see gs_cpu_batch. */
static size_t vector_scratch_bytes(const gs_cpu_work *work, gs_trajectory_size size) {
    const gs_batch *batch = &work->host.batch;
    if (!gs_has_vectors(batch->problems))
        return 0;
    return (size_t)work->lanes *
           (size.scratch * gs_scalar_bytes(batch->precision) +
            (size_t)batch->problems->dimension * GS_TALLY_DOUBLES * sizeof(double));
}

static void size_scratch(gs_cpu_work *work, gs_trajectory_size size) {
    gs_cpu_batch *tiled = &work->tiled;
    const int32_t short_chunk =
        (int32_t)gs_round_up(gs_ceil_div(CHUNK_ELEMENTS, work->host.batch.problems->dimension), 4);
    const size_t slot_bytes =
        gs_scalar_bytes(work->host.batch.precision) *
        (size_t)(tiled->lanes_are_configs ? work->kernel->width : work->lanes);
    const size_t room =
        (tiled->lanes_are_configs ? SHARED_DRAWS_BYTES : OWN_DRAWS_BYTES) / slot_bytes;
    count_slots(work, (int32_t)gs_round_up(tiled->models->agents, 4));
    tiled->depth = (int)GS_MAX(1, GS_MIN(MAX_DEPTH, room / GS_MAX(tiled->slots, 1)));
    if (tiled->slots > room && tiled->chunk > short_chunk)
        count_slots(work, short_chunk);
    tiled->draw_bytes =
        (size_t)gs_round_up((int64_t)((tiled->depth + 1) * tiled->slots * slot_bytes), 128);
    work->scratch_bytes = tiled->draw_bytes + vector_scratch_bytes(work, size);
    work->scratch = gs_allocate(&work->host.arena, (size_t)work->host.threads, work->scratch_bytes);
}

static void lay_out_messages(gs_cpu_work *work, gs_trajectory_size size) {
    const gs_batch *batch = &work->host.batch;
    gs_cpu_batch *tiled = &work->tiled;
    gs_arena *arena = &work->host.arena;
    const size_t lanes = (size_t)work->lanes, messages = (size_t)gs_message_count(batch->problems);
    tiled->message_bytes = size.messages * lanes * gs_scalar_bytes(batch->precision);
    if (tiled->models->features & GS_BYTES) {
        /* A checkpoint holds the messages under a delay, and must not depend on the pairs. */
        const bool share = tiled->rows * tiled->columns >= 4 && !batch->problems->channel.delay;
        gs_adder *adders = gs_new(arena, gs_adder, (size_t)batch->parts);
        int32_t pairs = 0;
        for (int part = 0; part < batch->parts && !arena->failed; part++) {
            adders[part] = gs_adder_for(&batch->problems[part], &tiled->models[part],
                                        (uint32_t)(lanes * messages), share, arena);
            pairs = GS_MAX(pairs, adders[part].pairs);
        }
        tiled->adders = adders;
        tiled->message_bytes = (size.messages + messages + (size_t)pairs) * lanes;
    }
    const size_t tiles = gs_tile_index(tiled, batch->parts, 0);
    tiled->messages = batch->problems->channel.delay
                          ? tiled->tiles + tiles * tiled->tile_bytes
                          : gs_allocate(arena, tiles * size.buffers, tiled->message_bytes);
}

static void lay_out_window(gs_cpu_work *work) {
    gs_cpu_batch *tiled = &work->tiled;
    gs_arena *arena = &work->host.arena;
    const size_t row_bytes = (size_t)work->filler.coefficients.per_config * (size_t)work->lanes *
                             (size_t)tiled->columns * gs_scalar_bytes(work->host.batch.precision);
    tiled->index_of = work->filler.coefficients.index_of;
    tiled->window_steps = GS_MIN(WINDOW_STEPS, work->filler.most_steps);
    if (tiled->lanes_are_configs) {
        tiled->window_steps = (int)GS_MIN((size_t)tiled->window_steps,
                                          GS_MAX(GS_STEPS_AT_ONCE - 1, SPREAD_BYTES / row_bytes));
        tiled->lane_coefficients = gs_allocate(arena, (size_t)tiled->window_steps + 1, row_bytes);
    }
    const size_t bytes = gs_place_window(&work->filler, &tiled->window, NULL, tiled->window_steps);
    gs_place_window(&work->filler, &tiled->window, gs_new(arena, char, bytes), tiled->window_steps);
}

void *gs_cpu_begin(const gs_cpu_kernel *kernel, const gs_device *device, const gs_batch *batch,
                   gs_dump *dump, gs_context *context) {
    const int lanes = kernel->lanes;
    const bool configs = gs_lanes_are_configs(batch, lanes);
    const gs_trajectory_size size = gs_size_of(batch);
    const size_t row_bytes = (size_t)lanes * gs_scalar_bytes(batch->precision);
    const gs_cpu_batch tiled = {
        .last_row = -1,
        .configs = batch->configs,
        .first = batch->first,
        .realizations = batch->realizations,
        .lanes_are_configs = configs,
        .rows = configs ? batch->realizations : (int)gs_ceil_div(batch->realizations, lanes),
        .columns = configs ? (int)gs_ceil_div(batch->configs, lanes) : batch->configs,
        .tile_bytes = (GS_MARKS + size.states + size.memory) * row_bytes,
        .buffers = size.buffers};
    const size_t buffer_bytes =
        gs_features_of(batch) & GS_BYTES
            ? (size.messages + (size_t)gs_message_count(batch->problems)) * (size_t)lanes
            : size.messages * row_bytes;
    const size_t kept_bytes =
        tiled.tile_bytes + (batch->problems->channel.delay ? size.buffers * buffer_bytes : 0);
    gs_cpu_work *work = gs_host_begin(sizeof *work, device, batch,
                                      kept_bytes * gs_tile_index(&tiled, batch->parts, 0));
    if (work) {
        work->kernel = kernel;
        work->lanes = lanes;
        work->tiled = tiled;
        work->tiled.tiles = work->host.state;
        work->tiled.models = gs_lower(batch, &work->host.arena);
        if (gs_filler_init(&work->filler, &work->host.batch, device->threads, &work->host.arena)) {
            lay_out_messages(work, size);
            size_scratch(work, size);
            lay_out_window(work);
        }
    }
    if (!gs_host_began(work, context))
        return NULL;
    dump->bytes = work->host.bytes;
    snprintf(dump->layout, sizeof dump->layout, "cpu %d x %d", lanes, (int)row_bytes / lanes);
    return work;
}
