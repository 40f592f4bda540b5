/* One step of one tile. `features`, `bytes` and `configs` (the lanes are configurations) are
 * constants wherever speed matters, so each caller gets code without the other cases. */
#ifndef GS_CPU_TILE_H
#define GS_CPU_TILE_H

#include "cpu/neighbours.h"
#include "cpu/work.h"
#include "step/step.h"

typedef struct {
    const gs_model *model;
    const gs_adder *adder;
    gs_frame frame, next;
    const float *anchors, *drifts;
    float pass_share;
    gs_real alpha[VECTORS], ratio[VECTORS];
    gs_real *states, *means; /* [node][vector] */
    char *heard, *sent;
    const float *draws; /* [slot], or [slot][lane] */
    int64_t gains;      /* the slot of arc 0 */
    int32_t first_node, end_node;
    gs_real least[VECTORS], most[VECTORS]; /* of the states before this step */
    gs_real saturated[VECTORS];
} tile_step;

/* What the loops over nodes read. A copy, since a store of bytes might alias anything that is
 * behind a pointer. */
typedef struct {
    const gs_model *model;
    gs_frame frame, next;
    gs_adder adder;
    gs_bytes rise, fall;
    const float *draws, *loads, *anchors;
    size_t first, draws_per_node; /* the node that the draws start with */
    gs_real *states;
    char *heard, *sent;
} hot_data;

GS_INLINE void send(const hot_data *hot, uint32_t features, bool bytes, bool configs, size_t node) {
    const float *draws = hot->draws + (node - hot->first) * hot->draws_per_node;
    gs_real value[VECTORS] = {{0}}, dither[VECTORS] = {{0}}, noise[VECTORS] = {{0}};
    EACH_VECTOR (k) {
        value[k] = hot->states[node * VECTORS + k];
        if (features & GS_QUANTIZED)
            dither[k] = drawn(draws, configs, 0, k);
        if (features & GS_SENDER_NOISE)
            noise[k] = drawn(draws, configs, hot->model->sender_noise_at, k);
    }
    EACH_VECTOR (k) {
        if (!bytes)
            ((gs_real *)hot->sent)[node * VECTORS + k] =
                gs_message(features, &hot->next, value[k], dither[k], noise[k]);
        else if (features & GS_MAY_CLAMP) /* gs_pack clamps too, but only what fits a byte */
            value[k] = gs_clamp(value[k] + dither[k], &hot->next);
        else
            value[k] += dither[k];
    }
    if (bytes)
        ((gs_bytes *)hot->sent)[node] = gs_pack(value, hot->rise, hot->fall);
}

GS_INLINE void update(tile_step *step, const hot_data *hot, uint32_t features, bool bytes,
                      bool configs, size_t node, const gs_real sum[VECTORS]) {
    const gs_model *model = hot->model;
    const float *draws = hot->draws + (node - hot->first) * hot->draws_per_node;
    gs_real *memory = hot->states + node * VECTORS, state[VECTORS];
    EACH_VECTOR (k) {
        gs_inputs in = {.alpha = step->alpha[k],
                        .ratio = step->ratio[k],
                        .load = gs_splat(hot->loads[node]),
                        .anchor = hot->anchors[node]};
        if (features & GS_LOSSY)
            in.load = drawn(draws, configs, model->load_at, k);
        if (features & GS_RECEIVER_NOISE)
            in.noise = drawn(draws, configs, model->noise_at, k);
        if (features & GS_AIR) {
            in.fade_up = drawn(draws, configs, 0, k);
            in.fade_down = drawn(draws, configs, 1, k);
        }
        if (features & GS_MOVING)
            in.drift = step->drifts[node];
        if (features & GS_MAY_CLAMP) {
            step->least[k] = gs_min(memory[k], step->least[k]);
            step->most[k] = gs_max(memory[k], step->most[k]);
        }
        const gs_real centred = bytes ? sum[k] : gs_centre(features, &hot->frame, in.load, sum[k]);
        state[k] = gs_update(model, features, &hot->frame, &hot->next, &in, centred, memory[k]);
    }
    if (features & GS_PASSES && step->pass_share > 0) {
        EACH_VECTOR (k) {
            gs_real *mean = &step->means[node * VECTORS + k];
            *mean = gs_add_pass(*mean, state[k], step->pass_share);
            state[k] = gs_splat(hot->anchors[node]);
        }
    }
    EACH_VECTOR (k)
        memory[k] = state[k];
}

/* A step is a long chain of dependent instructions, so the loops below overlap three nodes: they
 * sum for the next, update this one, and send the one that is LAG behind. */
enum { LAG = 2 };

GS_INLINE void finish_node(tile_step *step, const hot_data *hot, uint32_t features, bool bytes,
                           bool configs, size_t first, size_t node, const gs_real sum[VECTORS]) {
    if (node >= first + LAG)
        send(hot, features, bytes, configs, node - LAG);
    update(step, hot, features, bytes, configs, node, sum);
}

GS_INLINE void centre_levels(const hot_data *hot, uint32_t features, gs_bytes levels, size_t node,
                             gs_real sum[VECTORS]) {
    const gs_real centre =
        gs_splat(features & GS_MOVING ? gs_byte_centre(&hot->frame, hot->loads[node])
                                      : hot->adder.centre[node]);
    EACH_VECTOR (k)
        sum[k] = gs_unpack(levels, k) - centre;
}

GS_INLINE gs_bytes add_eight(const hot_data *hot, size_t node) {
    return add_four(hot->heard, hot->adder.eight[node][0]) +
           add_four(hot->heard, hot->adder.eight[node][1]);
}

GS_INLINE void step_by_eights(tile_step *step, const hot_data *hot, uint32_t features, bool configs,
                              size_t end) {
    add_pairs(&hot->adder, (int32_t)end, hot->heard);
    gs_bytes levels = add_eight(hot, 0);
    for (size_t node = 0; node < end; node++) {
        gs_real sum[VECTORS];
        centre_levels(hot, features, levels, node, sum);
        levels = add_eight(hot, node + 1);
        finish_node(step, hot, features, true, configs, 0, node, sum);
    }
}

/* On a graph beyond the caches, the processor's own prefetcher falls behind. Past an array's end
 * a prefetch does nothing. */
GS_INLINE void fetch_ahead(const hot_data *hot, const int32_t *first_quad, size_t node,
                           size_t nodes) {
    enum { LINE = 64, NODES_AHEAD = 12, QUADS_AHEAD = 64 };
    const size_t ahead = node + NODES_AHEAD;
    const gs_quad *quad = hot->adder.quads + first_quad[GS_MIN(ahead, nodes - 1)];
    GS_UNROLL
    for (size_t byte = 0; byte < LANES * sizeof(float); byte += LINE)
        __builtin_prefetch((const char *)(hot->states + ahead * VECTORS) + byte);
    __builtin_prefetch(hot->sent + ahead * LANES);
    __builtin_prefetch(hot->heard + quad->sender[0]);
    __builtin_prefetch(hot->heard + quad->sender[1]);
    __builtin_prefetch(quad + QUADS_AHEAD);
    __builtin_prefetch(quad + QUADS_AHEAD + LINE / sizeof *quad);
}

GS_INLINE void step_by_quads(tile_step *step, const hot_data *hot, uint32_t features, bool configs,
                             size_t first, size_t end) {
    const int32_t *first_quad = hot->model->first_quad, run = hot->model->quads_per_run;
    const gs_quad *quads = hot->adder.quads;
    const size_t nodes = (size_t)hot->model->nodes;
    gs_bytes levels =
        add_quads(hot->heard, quads + first_quad[first], quads + first_quad[first + 1]);
    for (size_t node = first; node < end; node++) {
        gs_real sum[VECTORS];
        fetch_ahead(hot, first_quad, node, nodes);
        if (__builtin_expect(first_quad[node + 1] - first_quad[node] <= run, 1)) {
            centre_levels(hot, features, levels, node, sum);
        } else {
            const float load = hot->loads[node];
            add_runs(hot->heard, quads + first_quad[node], quads + first_quad[node + 1], run, sum);
            EACH_VECTOR (k)
                sum[k] = gs_centre(features, &hot->frame, gs_splat(load),
                                   sum[k] + load * hot->frame.lowest);
        }
        if (node + 1 < end && first_quad[node + 2] - first_quad[node + 1] <= run)
            levels =
                add_quads(hot->heard, quads + first_quad[node + 1], quads + first_quad[node + 2]);
        finish_node(step, hot, features, true, configs, first, node, sum);
    }
}

GS_INLINE void step_by_floats(tile_step *step, const hot_data *hot, uint32_t features, bool configs,
                              size_t first, size_t end) {
    const int32_t *first_arc = hot->model->first, *sender = hot->model->sender;
    const float *fixed = hot->model->gain;
    const gs_real *heard = (const gs_real *)hot->heard;
    for (size_t node = first; node < end; node++) {
        const int64_t arc = first_arc[node], last = first_arc[node + 1];
        gs_real sum[VECTORS];
        if (features & GS_LOSSY)
            add_arcs(heard, sender,
                     (gains){.lossy = true,
                             .draws = step->draws,
                             .first_slot = step->gains,
                             .configs = configs},
                     arc, last, sum);
        else if (fixed)
            add_arcs(heard, sender, (gains){.weighted = true, .fixed = fixed}, arc, last, sum);
        else
            add_arcs(heard, sender, (gains){0}, arc, last, sum);
        finish_node(step, hot, features, false, configs, first, node, sum);
    }
}

/* With `prime`, it only sends the states as they are. */
GS_INLINE void step_tile(tile_step *step, uint32_t features, bool bytes, bool configs, bool prime) {
    const gs_model *model = step->model;
    const size_t first = (size_t)step->first_node, end = (size_t)step->end_node;
    const size_t per_node =
        (features == GS_QUANTIZED ? 1 : (size_t)model->fields) * (configs ? 1 : LANES);
    const hot_data hot = {
        .model = model,
        .frame = step->frame,
        .next = step->next,
        .adder = bytes ? *step->adder : (gs_adder){0},
        .rise = (gs_bytes){0} + (uint8_t)(bytes ? 127 - step->next.highest : 0),
        .fall = (gs_bytes){0} + (uint8_t)(bytes ? 127 - step->next.highest + step->next.lowest : 0),
        .draws = step->draws,
        .first = first,
        .loads = model->load,
        .anchors = step->anchors,
        .draws_per_node = per_node,
        .states = step->states,
        .heard = step->heard,
        .sent = step->sent};
    EACH_VECTOR (k)
        step->least[k] = step->most[k] = gs_splat(0); /* the centre is within range */
    if (!prime && !bytes)
        step_by_floats(step, &hot, features, configs, first, end);
    else if (!prime && hot.adder.eight) /* a graph this small is never cut into chunks */
        step_by_eights(step, &hot, features, configs, end);
    else if (!prime)
        step_by_quads(step, &hot, features, configs, first, end);
    for (size_t node = prime || end < first + LAG ? first : end - LAG; node < end; node++)
        send(&hot, features, bytes, configs, node);
    if (features & GS_MAY_CLAMP) {
        EACH_VECTOR (k)
            step->saturated[k] =
                gs_note_saturation(&hot.frame, step->least[k], step->most[k], step->saturated[k]);
    }
}

#endif
