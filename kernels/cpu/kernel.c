/* The steps of the tiles that share a pass's draws.
 *
 * The build compiles this file for each instruction set, precision and built-in method. While a
 * sweep runs, cpu/code.c compiles it again: for a user's rule, or with the channel (GS_FEATURES)
 * and a small graph (GS_SUMS) as constants. All give the same bits. */
#include "cpu/pass.h"
#include "cpu/probes.h"

#if GS_HAS_VECTORS
#include "cpu/vectors.h"
#elif defined(GS_SUMS)
#include "cpu/unrolled.h"
#else
#include "cpu/neighbours.h"
#endif

#include <string.h>

GS_INLINE gs_real *lane_coefficients(const gs_cpu_batch *batch, int column, int row) {
    return (gs_real *)batch->lane_coefficients +
           ((size_t)column * (batch->window_steps + 1) + row) * GS_COEFFICIENTS * VECTORS;
}

GS_INLINE gs_scalar coefficient_of(const gs_cpu_batch *batch, int row, int config, int which) {
    return gs_entry(batch->window.coefficients,
                    (size_t)row * batch->window.distinct +
                        batch->index_of[config * GS_COEFFICIENTS + which]);
}

/* On a grid, a vector's configurations mostly share a coefficient or have theirs side by side, and
 * one load then fetches it. */
GS_INLINE void spread_coefficient(const gs_cpu_batch *batch, int vector, int which, int first_row,
                                  int end_row) {
    int32_t index[GS_WIDTH];
    bool shared = true, side_by_side = true;
    for (int lane = 0; lane < GS_WIDTH; lane++) {
        const int config = least(vector * GS_WIDTH + lane, batch->configs - 1);
        index[lane] = batch->index_of[config * GS_COEFFICIENTS + which];
        shared &= index[lane] == index[0];
        side_by_side &= index[lane] == index[0] + lane;
    }
    const size_t distinct = (size_t)batch->window.distinct;
    const gs_scalar *values = (const gs_scalar *)batch->window.coefficients + first_row * distinct;
    gs_real *to =
        lane_coefficients(batch, vector / VECTORS, first_row) + which * VECTORS + vector % VECTORS;
    for (int row = first_row; row < end_row; row++) {
        gs_real lanes = gs_splat(values[index[0]]);
        if (side_by_side) {
            memcpy(&lanes, values + index[0], sizeof lanes);
        } else if (!shared) {
            GS_UNROLL
            for (int lane = 0; lane < GS_WIDTH; lane++)
                lanes[lane] = values[index[lane]];
        }
        *to = lanes;
        to += GS_COEFFICIENTS * VECTORS;
        values += distinct;
    }
}

/* Where a tile's lanes are configurations, each lane has coefficients of its own. This gathers
 * those of some rows of the window into vectors, once for all tiles of a column. */
static void spread(const gs_cpu_batch *batch, int first_row, int end_row) {
    for (int vector = 0; vector < batch->columns * VECTORS; vector++) {
        for (int c = 0; c < GS_COEFFICIENTS; c++)
            spread_coefficient(batch, vector, c, first_row, end_row);
        for (int row = first_row; row < end_row; row++)
            gs_prepare_coefficients(
                lane_coefficients(batch, vector / VECTORS, row) + vector % VECTORS, VECTORS);
    }
}

GS_INLINE void load_coefficients(tile_step *tile, const gs_cpu_batch *batch, int column, int row) {
    enum { VECTORS_OF_ROW = GS_COEFFICIENTS * VECTORS, LINE = 64 };
    const gs_real *own = tile->configs ? lane_coefficients(batch, column, row) : NULL;
    gs_real shared[GS_COEFFICIENTS];
    if (tile->configs) {
        GS_UNROLL
        for (size_t byte = 0; byte < sizeof(gs_real[VECTORS_OF_ROW]); byte += LINE)
            __builtin_prefetch((const char *)(own + VECTORS_OF_ROW) + byte);
    } else {
        GS_UNROLL
        for (int c = 0; c < GS_COEFFICIENTS; c++)
            shared[c] = gs_splat(coefficient_of(batch, row, column, c));
        gs_prepare_coefficients(shared, 1);
    }
    GS_UNROLL
    for (int c = 0; c < GS_COEFFICIENTS; c++)
        EACH_VECTOR (k)
            tile->coefficient[k][c] = gs_weigh_coefficient(
                tile->step.model, c, tile->configs ? own[c * VECTORS + k] : shared[c]);
}

GS_INLINE gs_real *tile_memory(const gs_cpu_batch *batch, int part, int index) {
    return (gs_real *)(batch->tiles + gs_tile_index(batch, part, index) * batch->tile_bytes);
}

/* Marks the lanes whose messages at t were clamped or NaN, unless they were marked earlier.
 * Several threads may be working on one large tile, but all are at the same step, so they can only
 * write the same value. */
GS_OUTLINE void set_marks(uint32_t *marks, int vector, gs_real reach, gs_scalar limit, uint32_t t) {
    for (int lane = 0; lane < GS_WIDTH; lane++)
        for (int mark = 0; mark < GS_MARKS; mark++) {
            uint32_t *own = &marks[mark * LANES + vector * GS_WIDTH + lane];
            if ((mark == GS_NAN_MARK ? isnan(reach[lane]) : !(reach[lane] <= limit)) &&
                !__atomic_load_n(own, __ATOMIC_RELAXED))
                __atomic_store_n(own, ~t, __ATOMIC_RELAXED);
        }
}

/* Checks how far this step's messages reached. Nearly always all are within the range. */
GS_INLINE void note_reach(const tile_step *tile, uint32_t *marks) {
    const gs_scalar limit = GS_GET(tile->step.next.reach);
    gs_mask within = ~(gs_mask){0};
    EACH_VECTOR (k)
        within &= tile->reach[k] <= limit;
    int all = -1;
    for (int lane = 0; lane < GS_WIDTH; lane++)
        all &= (int)within[lane];
    if (!all)
        EACH_VECTOR (k)
            set_marks(marks, k, tile->reach[k], limit, tile->step.tick.t + 1);
}

GS_INLINE gs_packing packing_of(const gs_step_data *step) {
    return gs_features(step) & GS_BYTES
               ? gs_packing_for(GS_GET(step->next.lowest), GS_GET(step->next.highest))
               : gs_packing_for(0, 0);
}

/* Takes one tile through the pass's rows of the window. `features`, `tuned` and `configs` are
 * constants where speed matters; see tile_step. `first_row` is for row 0, which takes no step: it
 * sends the states as they are, and at the very start makes them first. */
GS_INLINE void run_tile(const pass *p, int index, uint32_t features, bool tuned, bool configs,
                        bool first_row) {
    const gs_cpu_batch *batch = p->batch;
    gs_model model = *p->model;
    const int column = index % batch->columns;
    const size_t first = FIRST_AGENT(p), end = END_AGENT(p);
    const size_t buffer_bytes = ONE_BUFFER ? 0 : batch->message_bytes;
    const size_t per_step = configs ? batch->kept_slots : batch->slots * LANES;
    gs_real *memory = tile_memory(batch, p->span.part, index);
    char *messages = batch->messages + gs_tile_index(batch, p->span.part, index) * batch->buffers *
                                           batch->message_bytes;
    tile_step tile;
    tile.step = gs_step_at(&model, features, &batch->window, p->span.first_step);
    tile.slots = slots_of(p, &model);
    tile.adder = features & GS_BYTES ? batch->adders[p->span.part] : (gs_adder){0};
    tile.packing = packing_of(&tile.step);
    tile.configs = configs;
    tile.tuned = tuned;
    tile.trusts_links = tile.all_have_spoken = false;
    tile.draws =
        p->draws + (size_t)(index / batch->columns - p->first_row) * batch->depth * per_step;
    tile.states = memory + GS_MARKS * VECTORS;
    tile.memory = tile.states + (size_t)model.agents * AGENT_ENTRIES * VECTORS;
    tile.first_realization = first_realization_of(batch, index / batch->columns);
    tile.scratch = p->scratch;
    for (int row = p->span.first_step; row < p->span.end_step; row++, tile.draws += per_step) {
        gs_move_to_row(&tile.step, &batch->window, row);
        if (GS_SPECIAL(GS_SEQUENCE)) {
            gs_enter_snapshot(&model, p->model, features, tile.step.tick.t, tile.first_realization);
            tile.slots = slots_of(p, &model);
        }
        tile.ends_window = row == batch->last_row;
        tile.heard = messages + tile.step.tick.heard * buffer_bytes;
        tile.own = messages + tile.step.tick.own * buffer_bytes;
        tile.sent = messages + tile.step.tick.sent * buffer_bytes;
        if (features & GS_MOVING)
            tile.packing = packing_of(&tile.step);
        load_coefficients(&tile, batch, column, row);
        EACH_VECTOR (k)
            tile.reach[k] = gs_splat(0);
        for (size_t agent = first; first_row && tile.step.tick.t == GS_BEFORE_START && agent < end;
             agent++)
            start(&tile, agent);
        for (size_t agent = first; first_row && agent < end; agent++)
            send(&tile, agent);
        if (!first_row)
            take_step(&tile, first, end);
        if (features & GS_MAY_CLAMP)
            note_reach(&tile, (uint32_t *)memory);
    }
}

GS_INLINE void run_either_tile(const pass *p, int tile, uint32_t features, bool tuned) {
    if (LANES_ARE_CONFIGS(p->batch))
        run_tile(p, tile, features, tuned, true, false);
    else
        run_tile(p, tile, features, tuned, false, false);
}

GS_INLINE bool run_tile_if(const pass *p, int tile, uint32_t features) {
    if (FEATURES(p->model) == features)
        run_either_tile(p, tile, features, true);
    return FEATURES(p->model) == features;
}

/* The general kernel tests its features at run time, which is slow. So it carries a copy of the
 * step for each of the commonest channels, with the features as constants. */
GS_OUTLINE void step_tile(const pass *p, int tile) {
#ifdef GS_FEATURES
    run_tile_if(p, tile, GS_FEATURES);
#else
    const bool commonest = GS_ANCHORED && !GS_DOUBLE_LANES;
    if ((!GS_DOUBLE_LANES && run_tile_if(p, tile, GS_POOLED_NOISE)) ||
        (commonest &&
         (run_tile_if(p, tile, GS_QUANTIZED | GS_BYTES) ||
          run_tile_if(p, tile, GS_QUANTIZED | GS_BYTES | GS_MAY_CLAMP) ||
          run_tile_if(p, tile, GS_QUANTIZED | GS_WEIGHTED | GS_POOLED_NOISE | GS_MAY_CLAMP))))
        return;
    if (commonest)
        run_either_tile(p, tile, p->model->features, false);
    else
        run_tile(p, tile, p->model->features, false, p->batch->lanes_are_configs, false);
#endif
}

GS_OUTLINE void start_tile(const pass *p, int tile) {
    run_tile(p, tile, FEATURES(p->model), false, LANES_ARE_CONFIGS(p->batch), true);
}

/* Column by column, so that a column's coefficients stay in a near cache. */
static void run_pass(pass *p) {
    const int columns = p->batch->columns, end = p->span.end_tile;
    draw_pass(p);
    for (int top = p->span.first_tile; top < least(end, p->span.first_tile + columns); top++)
        for (int tile = top; tile < end; tile += columns)
            (p->span.first_step ? step_tile : start_tile)(p, tile);
}

static void advance(const gs_cpu_batch *batch, const gs_cpu_task *task, void *scratch) {
    pass p = {.batch = batch,
              .model = &batch->models[task->part],
              .span = *task,
              .draws = scratch,
              .scratch = (char *)scratch + batch->draw_bytes};
    gs_cpu_task *span = &p.span;
    for (; span->first_tile < task->end_tile; span->first_tile = span->end_tile) {
        start_row(&p, span->first_tile / batch->columns);
        const int end_row = p.first_row + (LANES_ARE_CONFIGS(batch) ? GS_WIDTH : 1);
        span->end_tile = least(task->end_tile, end_row * batch->columns);
        for (int step = task->first_step; step < task->end_step; step += batch->depth) {
            span->first_step = step;
            span->end_step = least(task->end_step, step + batch->depth);
            for (int32_t agent = task->first_agent; agent < task->end_agent;
                 agent += batch->chunk) {
                span->first_agent = agent;
                span->end_agent = least(task->end_agent, agent + batch->chunk);
                run_pass(&p);
            }
        }
    }
}

static void count_broadcasts(const tile_step *tile, gs_sample *lanes) {
    const int32_t agents = tile->step.model->agents;
    for (int k = 0; k < VECTORS; k++) {
        const gs_lane lane = lane_of(tile, k);
        for (int32_t agent = 0; agent < agents; agent++) {
            const gs_pattern made = gs_bits(*gs_of_speaker(&lane, agent, GS_BROADCASTS_MADE));
            for (int own = 0; own < GS_WIDTH; own++)
                lanes[k * GS_WIDTH + own].broadcasts += (double)made[own];
        }
    }
    for (int lane = 0; lane < LANES; lane++)
        lanes[lane].broadcasts /= agents;
}

static void measure(const gs_cpu_batch *batch, int part, int index, int row, void *scratch,
                    gs_sample *lanes) {
    const gs_model *model = &batch->models[part];
    const uint32_t realization = first_realization_of(batch, index / batch->columns);
    gs_real *memory = tile_memory(batch, part, index);
    gs_model room;
    tile_step tile = {
        .step = gs_step_of(model, &room, FEATURES(model), &batch->window, row, realization),
        .configs = LANES_ARE_CONFIGS(batch),
        .states = memory + GS_MARKS * VECTORS,
        .first_realization = realization,
        .scratch = (char *)scratch + batch->draw_bytes};
    tile.memory = tile.states + (size_t)model->agents * AGENT_ENTRIES * VECTORS;
    /* `estimate` reads no draws or messages, so any valid address will do for them. */
    tile.draws = (const gs_scalar *)memory;
    tile.heard = (char *)memory;
    load_coefficients(&tile, batch, index % batch->columns, row);
    measure_lanes(&tile, (const uint32_t *)memory, lanes);
    if (GS_SPECIAL(GS_SILENCE))
        count_broadcasts(&tile, lanes);
}

const gs_cpu_kernel GS_KERNEL = {.width = GS_WIDTH,
                                 .lanes = LANES,
                                 .rule = GS_RULE_DIGEST,
                                 .spread = spread,
                                 .advance = advance,
                                 .measure = measure,
                                 .spin = spin,
                                 .answer = answer};
