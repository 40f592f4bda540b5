/* One batch of draws, and the tiles, rows of the window and nodes that it serves. */
#ifndef GS_CPU_PASS_H
#define GS_CPU_PASS_H

#include "cpu/neighbours.h"
#include "cpu/work.h"
#include "step/draws.h"

typedef struct {
    gs_word factor[VECTORS]; /* gs_sibling_factor, from the first realization on */
    const gs_cpu_work *work;
    const gs_model *model;
    float *draws; /* [row of tiles][step][slot], or [step][slot][lane] */
    gs_cpu_task span;
    int first_row;
    uint32_t first_realization;
} pass;

static int64_t gains_slot(const pass *p) {
    return (int64_t)p->work->chunk * p->model->fields - p->model->first[p->span.first_node];
}

static const gs_frame *frame_at(const pass *p, int step) {
    return p->model->features & GS_MOVING ? &p->work->window.frames[step] : &p->model->frame;
}

GS_INLINE gs_word counting_from(uint32_t first) {
    gs_word counted = {0};
    for (int lane = 0; lane < GS_WIDTH; lane++)
        counted[lane] = first + (uint32_t)lane;
    return counted;
}

static void start_row(pass *p, int row) {
    p->first_row = row;
    p->first_realization =
        (uint32_t)(p->work->host.batch.first + row * (p->work->lanes_are_configs ? 1 : LANES));
    EACH_VECTOR (k)
        p->factor[k] = gs_sibling_factor(counting_from(p->first_realization + k * GS_WIDTH));
}

/* The dithers of `count` vectors of siblings. Philox runs with a group of nodes in each lane, and
 * each of its words then serves all the siblings. */
GS_INLINE void draw_dithers(const pass *p, int step, int vector, int count, gs_slots out) {
    const gs_model *model = p->model;
    const uint32_t t = p->work->window.ticks[step].t + 1;
    const uint32_t family = (p->first_realization + vector * GS_WIDTH) / GS_SIBLINGS;
    const float fraction = frame_at(p, step + 1)->fraction;
    const size_t pitch = (size_t)model->fields * out.stride;
    const int32_t end = (p->span.end_node + 3) / 4;
    gs_word factor[VECTORS];
    for (int k = 0; k < count; k++)
        factor[k] = p->factor[vector + k];
    for (int32_t group = p->span.first_node / 4; group < end; group += GS_WIDTH) {
        const gs_block block = gs_philox(counting_from((uint32_t)group), t, gs_splat_word(family),
                                         model->stream + GS_DRAW_ROUNDING, model->key);
        for (int lane = 0; lane < GS_MIN(GS_WIDTH, end - group); lane++) {
            GS_UNROLL
            for (int word = 0; word < 4; word++, out.at += pitch) {
                const gs_word shared = gs_splat_word(block.word[word][lane]);
                GS_UNROLL
                for (int k = 0; k < count; k++)
                    out.at[k] = gs_dither(shared, factor[k], fraction);
            }
        }
    }
}

/* Any draws, with a realization in each of Philox's lanes. */
static void draw_features(const pass *p, uint32_t features, int step, int vector, gs_slots out) {
    const gs_model model = *p->model; /* a copy, so that its fields stay in registers */
    const gs_tick tick = p->work->window.ticks[step];
    const float fraction = frame_at(p, step + 1)->fraction, origin = frame_at(p, step)->origin;
    const gs_word realization = counting_from(p->first_realization + vector * GS_WIDTH);
    for (int32_t group = p->span.first_node / 4; 4 * group < p->span.end_node; group++) {
        gs_draw_sending(&model, features, tick, fraction, realization, group, out);
        if (step > 0)
            gs_draw_receiving(&model, features, tick, origin, realization, group, out);
    }
}

/* For the first `count` of the `stride` vectors in each slot. A vector that is not all siblings,
 * as where a sweep was extended, has its dithers drawn lane by lane. */
static void draw(const pass *p, int step, int count, gs_real *at, size_t stride) {
    enum { FAMILY = GS_MIN(GS_SIBLINGS / GS_WIDTH, VECTORS) };
    const uint32_t features = p->model->features & ~(GS_MAY_CLAMP | GS_MOVING | GS_PASSES);
    for (int k = 0, dithered = 0; k < count; k++) {
        const gs_slots out = {at + k, stride, p->span.first_node, gains_slot(p)};
        const uint32_t place = (p->first_realization + k * GS_WIDTH) % GS_SIBLINGS;
        const int siblings = GS_MIN((int)(GS_SIBLINGS - place) / GS_WIDTH, count - k);
        if (features & GS_QUANTIZED && k >= dithered && siblings >= FAMILY) {
            draw_dithers(p, step, k, FAMILY, out);
            dithered = k + FAMILY;
        } else if (features & GS_QUANTIZED && k >= dithered && siblings) {
            draw_dithers(p, step, k, 1, out);
            dithered = k + 1;
        }
        const uint32_t left = k < dithered ? features & ~GS_QUANTIZED : features;
        if (left)
            draw_features(p, left, step, k, out);
    }
}

/* Draws are made with realizations as lanes; rows of configurations get them transposed. */
static void draw_pass(const pass *p) {
    const gs_cpu_work *work = p->work;
    const int rows = (p->span.end_tile - 1) / work->columns - p->first_row + 1;
    const size_t row_floats = (size_t)work->depth * work->slots;
    for (int step = p->span.first_step; step < p->span.end_step; step++) {
        const size_t at = (size_t)(step - p->span.first_step) * work->slots;
        if (work->lanes_are_configs) {
            gs_real *staged = (gs_real *)p->draws + row_floats;
            draw(p, step, 1, staged, 1);
            for (int row = 0; row < rows; row++)
                for (size_t slot = 0; slot < work->slots; slot++)
                    p->draws[row * row_floats + at + slot] = staged[slot][row];
        } else {
            const int used = GS_MIN(LANES, work->host.batch.realizations - p->first_row * LANES);
            draw(p, step, (int)gs_ceil_div(used, GS_WIDTH), (gs_real *)p->draws + at * VECTORS,
                 VECTORS);
        }
    }
}

#endif
