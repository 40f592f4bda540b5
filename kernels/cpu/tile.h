/* One step of one tile. `features`, `bytes` and `configs` (the lanes are configurations) are
 * constants wherever speed matters, so each caller gets code without the other cases. */
#ifndef GS_CPU_TILE_H
#define GS_CPU_TILE_H

#include "cpu/lanes.h"
#include "cpu/work.h"
#include "step/step.h"

enum { VECTORS = 4, LANES = VECTORS * GS_WIDTH };

#define EACH_VECTOR(k)                                                                             \
    GS_UNROLL                                                                                      \
    for (int k = 0; (k) < VECTORS; (k)++)

typedef struct {
    const gs_model *model;
    const gs_adder *adder;
    gs_frame frame, next;
    const float *anchors, *drifts;
    float pass_share;
    gs_real alpha[VECTORS], eta[VECTORS];
    gs_real *states, *means; /* [node][vector] */
    char *heard, *sent;
    const float *draws; /* [slot], or [slot][lane] */
    int64_t gains;      /* the slot of arc 0 */
    int32_t first_node, end_node;
    gs_real saturated[VECTORS];
} tile_step;

GS_INLINE gs_real drawn(const float *draws, bool configs, int64_t slot, int k) {
    return configs ? gs_splat(draws[slot]) : ((const gs_real *)draws)[slot * VECTORS + k];
}

GS_INLINE gs_bytes add_quads(const char *heard, const gs_quad *quad, const gs_quad *end) {
    gs_bytes sum = {0};
    do { /* the graph is connected, so every node has a quad */
        const uint32_t *at = quad->sender;
        sum += (*(const gs_bytes *)(heard + at[0]) + *(const gs_bytes *)(heard + at[1])) +
               (*(const gs_bytes *)(heard + at[2]) + *(const gs_bytes *)(heard + at[3]));
    } while (++quad < end);
    return sum;
}

GS_INLINE void add_pairs(const gs_adder *adder, int32_t nodes, char *heard) {
    gs_bytes *sum = (gs_bytes *)heard + nodes + 1;
    const uint32_t(*pair)[2] = (const uint32_t(*)[2])adder->pair;
    for (const gs_bytes *end = sum + adder->pairs; sum < end; sum++, pair++)
        *sum = *(const gs_bytes *)(heard + (*pair)[0]) + *(const gs_bytes *)(heard + (*pair)[1]);
}

/* A hub's levels are widened whenever another quad might overflow a byte. */
GS_INLINE void add_runs(const char *heard, const gs_quad *quad, const gs_quad *end, int32_t run,
                        gs_real sum[VECTORS]) {
    EACH_VECTOR (k)
        sum[k] = gs_splat(0);
    for (; quad < end; quad += GS_MIN(run, end - quad)) {
        const gs_bytes part = add_quads(heard, quad, quad + GS_MIN(run, end - quad));
        EACH_VECTOR (k)
            sum[k] += gs_unpack(part, k);
    }
}

/* In the order of the arcs, which is part of the result's definition. */
GS_INLINE void add_floats(const tile_step *step, uint32_t features, bool configs, int32_t node,
                          gs_real sum[VECTORS]) {
    const gs_model *model = step->model;
    const int32_t *sender = model->sender;
    const gs_real(*heard)[VECTORS] = (const gs_real(*)[VECTORS])step->heard;
    const int32_t first = model->first[node], end = model->first[node + 1];
    EACH_VECTOR (k)
        sum[k] = gs_splat(0);
    if (features & GS_LOSSY) {
        for (int32_t arc = first; arc < end; arc++) {
            EACH_VECTOR (k)
                sum[k] = gs_fma(drawn(step->draws, configs, step->gains + arc, k),
                                heard[sender[arc]][k], sum[k]);
        }
    } else if (model->gain) {
        for (int32_t arc = first; arc < end; arc++) {
            const gs_real gain = gs_splat(model->gain[arc]);
            EACH_VECTOR (k)
                sum[k] = gs_fma(gain, heard[sender[arc]][k], sum[k]);
        }
    } else {
        for (int32_t arc = first; arc < end; arc++) {
            EACH_VECTOR (k)
                sum[k] += heard[sender[arc]][k];
        }
    }
}

GS_INLINE void send(const gs_model *model, uint32_t features, bool bytes, bool configs,
                    const gs_frame *frame, const float *draws, const gs_real state[VECTORS],
                    gs_bytes offset, gs_bytes top, char *sent, int32_t node) {
    gs_real value[VECTORS] = {{0}};
    EACH_VECTOR (k) {
        const gs_real dither = features & GS_QUANTIZED ? drawn(draws, configs, 0, k) : state[k];
        if (bytes) { /* gs_pack clamps too, but only values that fit a byte */
            value[k] = state[k] + dither;
            value[k] = features & GS_MAY_CLAMP ? gs_clamp(value[k], frame) : value[k];
        } else {
            const gs_real noise = features & GS_SENDER_NOISE
                                      ? drawn(draws, configs, model->sender_noise_at, k)
                                      : dither;
            ((gs_real *)sent)[(size_t)node * VECTORS + k] =
                gs_message(features, frame, state[k], dither, noise);
        }
    }
    if (bytes)
        ((gs_bytes *)sent)[node] = gs_pack(value, offset, top);
}

/* With `prime`, it only sends the states as they are. */
GS_INLINE void step_tile(tile_step *step, uint32_t features, bool bytes, bool configs, bool prime) {
    /* Copies, since a store of bytes might alias anything that is behind a pointer. */
    const gs_model *model = step->model;
    const gs_frame frame = step->frame, next = step->next;
    const gs_bytes offset = (gs_bytes){0} + (uint8_t)(bytes ? -next.lowest : 0);
    const gs_bytes top = (gs_bytes){0} + (uint8_t)(bytes ? next.highest - next.lowest : 0);
    const float centre = frame.fraction - frame.lowest;
    const size_t fields = features == GS_QUANTIZED ? 1 : (size_t)model->fields;
    const float *draws = step->draws, *loads = model->load, *anchors = step->anchors;
    const gs_adder adder = bytes ? *step->adder : (gs_adder){0};
    const int32_t run = model->quads_per_run, end_node = step->end_node;
    char *heard = step->heard, *sent = step->sent;
    gs_real *states = step->states;
    if (bytes && !prime)
        add_pairs(&adder, model->nodes, heard);

    for (int32_t node = step->first_node; node < end_node; node++) {
        gs_real *memory = states + (size_t)node * VECTORS, state[VECTORS], sum[VECTORS];
        EACH_VECTOR (k)
            state[k] = memory[k];
        if (!prime) {
            const float load = loads[node];
            if (bytes) {
                const gs_quad *quad = adder.quads + adder.first_quad[node];
                const gs_quad *end = adder.quads + adder.first_quad[node + 1];
                if (__builtin_expect(adder.fits || end - quad <= run, 1)) {
                    /* Exact, so equal to what gs_centre makes of the same levels as floats. */
                    const gs_bytes levels = add_quads(heard, quad, end);
                    EACH_VECTOR (k)
                        sum[k] = gs_unpack(levels, k) - gs_splat(load) * centre;
                } else {
                    add_runs(heard, quad, end, run, sum);
                    EACH_VECTOR (k)
                        sum[k] = gs_centre(features, &frame, gs_splat(load),
                                           sum[k] + load * frame.lowest);
                }
            } else {
                add_floats(step, features, configs, node, sum);
            }
            EACH_VECTOR (k) {
                gs_inputs in = {.alpha = step->alpha[k],
                                .eta = step->eta[k],
                                .load = gs_splat(load),
                                .anchor = anchors[node]};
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
                if (features & GS_MAY_CLAMP)
                    step->saturated[k] = gs_note_saturation(&frame, state[k], step->saturated[k]);
                if (!bytes)
                    sum[k] = gs_centre(features, &frame, in.load, sum[k]);
                state[k] = gs_update(model, features, &frame, &next, &in, sum[k], state[k]);
                if (features & GS_PASSES && step->pass_share > 0) {
                    gs_real *mean = &step->means[(size_t)node * VECTORS + k];
                    *mean = gs_add_pass(*mean, state[k], step->pass_share);
                    state[k] = gs_splat(in.anchor);
                }
                memory[k] = state[k];
            }
        }
        send(model, features, bytes, configs, &next, draws, state, offset, top, sent, node);
        draws += fields * (configs ? 1 : LANES);
    }
}

#endif
