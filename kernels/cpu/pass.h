/* A pass makes the draws for some realizations, steps and agents, and then takes every tile that
 * needs them through those steps. This file makes the draws. */
#ifndef GS_CPU_PASS_H
#define GS_CPU_PASS_H

#include "cpu/tile.h"
#include "step/draws.h"
#include "step/sequence.h"

/* A specialised kernel knows its channel, and one for a graph knows its lanes too. */
#ifdef GS_FEATURES
#define SPECIALISED true
#define FEATURES(model) ((void)(model), GS_FEATURES)
#else
#define SPECIALISED false
#define FEATURES(model) ((model)->features)
#endif
#ifdef GS_LANES_ARE_CONFIGS
#define LANES_ARE_CONFIGS(batch) ((void)(batch), GS_LANES_ARE_CONFIGS)
#else
#define LANES_ARE_CONFIGS(batch) ((batch)->lanes_are_configs)
#endif

#ifdef GS_GRAPH_AGENTS
#define FIRST_AGENT(pass) 0
#define END_AGENT(pass) GS_GRAPH_AGENTS
#else
#define FIRST_AGENT(pass) ((pass)->span.first_agent)
#define END_AGENT(pass) ((pass)->span.end_agent)
#endif

typedef struct {
    gs_word factor[VECTORS]; /* gs_sibling_factor, from the first realization on */
    const gs_cpu_batch *batch;
    const gs_model *model;
    gs_scalar *draws; /* [row of tiles][step][kept slot], or [step][slot][lane] */
    char *scratch;    /* for vectors */
    gs_cpu_task span;
    int first_row;
    uint32_t first_realization;
    uint32_t drawn_for; /* the realization whose snapshots the draws are made for */
} pass;

GS_INLINE int least(int a, int b) {
    return a < b ? a : b;
}

/* `model` is that of the step. */
GS_INLINE gs_slots slots_of(const pass *p, const gs_model *model) {
    const int64_t nodes = (int64_t)p->batch->chunk * GS_NODES;
    const gs_fields fields = gs_fields_of(FEATURES(p->model), GS_NODES, GS_PRIVATE_DRAWS);
    return (gs_slots){FIRST_AGENT(p) * GS_NODES,
                      nodes * fields.per_node - model->first[p->span.first_agent],
                      p->batch->chunk_arcs};
}

GS_INLINE uint32_t first_realization_of(const gs_cpu_batch *batch, int row) {
    return (uint32_t)(batch->first + row * (LANES_ARE_CONFIGS(batch) ? 1 : LANES));
}

static void start_row(pass *p, int row) {
    p->first_row = row;
    p->drawn_for = p->first_realization = first_realization_of(p->batch, row);
    EACH_VECTOR (k)
        p->factor[k] = gs_sibling_factor(counting_from(p->first_realization + k * GS_WIDTH));
}

/* The dithers of `count` vectors of siblings. Philox runs with a group of nodes in each lane, and
 * each of its words then serves all the siblings. */
GS_INLINE void draw_dithers(const pass *p, int row, int vector, int count, gs_real *at,
                            size_t stride) {
    const gs_model *model = p->model;
    const gs_step_data step = gs_step_at(model, FEATURES(model), &p->batch->window, row);
    const uint32_t family = (p->first_realization + vector * GS_WIDTH) / GS_SIBLINGS;
    const size_t pitch = (size_t)gs_step_fields(&step).per_node * stride;
    const int32_t end = (p->span.end_agent * GS_NODES + 3) / 4;
    gs_word factor[VECTORS];
    for (int k = 0; k < count; k++)
        factor[k] = p->factor[vector + k];
    for (int32_t group = p->span.first_agent * GS_NODES / 4; group < end; group += GS_WIDTH) {
        const gs_block block =
            gs_philox(counting_from((uint32_t)group), step.tick.t + 1, gs_splat_word(family),
                      model->stream + GS_DRAW_ROUNDING, model->key);
        for (int lane = 0; lane < least(GS_WIDTH, end - group); lane++) {
            GS_UNROLL
            for (int word = 0; word < 4; word++, at += pitch) {
                const gs_word shared = gs_splat_word(block.word[word][lane]);
                GS_UNROLL
                for (int k = 0; k < count; k++)
                    at[k] = gs_dither(shared, factor[k], GS_GET(step.next.fraction));
            }
        }
    }
}

/* The second pass of step/draws.h. The two arcs of a link take their words from the same Philox
 * blocks. A specialised kernel draws them side by side, so that the compiler computes each block
 * once. */
GS_INLINE void draw_arcs(const gs_step_data *step, const gs_drawing *out, int32_t first,
                         int32_t end) {
    const gs_model *model = step->model;
    const gs_word gossip = gs_gossip_link(step, out->realization);
    const bool by_links = SPECIALISED && end - first == 2 * model->links;
    for (int32_t arc = first; arc < end; arc++) {
        const uint32_t address = model->address[arc];
        if (!by_links) {
            gs_draw_arc(step, out, gossip, arc, address);
        } else if (address % 2) {
            gs_draw_arc(step, out, gossip, (int32_t)(address / 2), address & ~1U);
            gs_draw_arc(step, out, gossip, arc, address | 1);
        }
    }
}

/* All three passes of step/draws.h, for one vector of realizations. */
static void draw_vector(const pass *p, int row, int vector, bool dithers, gs_real *at,
                        size_t stride) {
    gs_model model = *p->model; /* a copy, so that its fields stay in registers */
    const gs_step_data step = gs_step_at(&model, FEATURES(&model), &p->batch->window, row);
    if (GS_SPECIAL(GS_SEQUENCE))
        gs_enter_snapshot(&model, p->model, step.features, step.tick.t, p->drawn_for);
    const gs_drawing out = {counting_from(p->first_realization + vector * GS_WIDTH), at, stride,
                            slots_of(p, &model)};
    const int32_t first = p->span.first_agent, end = p->span.end_agent;
    for (int32_t group = first / 4; 4 * group < end; group++)
        gs_draw_group(&step, &out, group, row == 0, dithers);
    if (row == 0 || !(gs_features(&step) & GS_ARC_DRAWS))
        return;
    draw_arcs(&step, &out, model.first[first], model.first[end]);
    for (int32_t agent = first; agent < end && gs_pools_arcs(gs_features(&step)); agent++)
        gs_pool_arcs(&step, &out, agent);
}

/* Makes one step's draws for `count` vectors of realizations. A slot has room for `stride`
 * vectors. Dithers take the quick way of draw_dithers where all lanes of a vector are siblings
 * (address.h). That fails when a batch starts in the middle of a group of siblings, as it may
 * when a sweep is extended. */
static void draw(const pass *p, int row, int count, gs_real *at, size_t stride) {
    enum { FAMILY = GS_SIBLINGS / GS_WIDTH < VECTORS ? GS_SIBLINGS / GS_WIDTH : VECTORS };
    const uint32_t f = FEATURES(p->model);
    const gs_fields fields = gs_fields_of(f, GS_NODES, GS_PRIVATE_DRAWS);
    for (int k = 0, dithered = 0; k < count; k++) {
        const uint32_t place = (p->first_realization + k * GS_WIDTH) % GS_SIBLINGS;
        const int siblings = least((int)(GS_SIBLINGS - place) / GS_WIDTH, count - k);
        if (gs_is_dithered(f) && k >= dithered && siblings >= FAMILY) {
            draw_dithers(p, row, k, FAMILY, at + k, stride);
            dithered = k + FAMILY;
        } else if (gs_is_dithered(f) && k >= dithered && siblings) {
            draw_dithers(p, row, k, 1, at + k, stride);
            dithered = k + 1;
        }
        if (fields.per_node + fields.planes > (k < dithered))
            draw_vector(p, row, k, k >= dithered, at + k, stride);
    }
}

/* Draws are always made with a realization in each lane. Where a tile's lanes are configurations,
 * it needs one number a slot, so each realization's draws are then copied into an array of their
 * own. Draws that depend on a snapshot that was itself drawn are made anew for each realization. */
static void draw_pass(pass *p) {
    enum { EACH_ANEW = GS_SPECIAL(GS_RANDOM_ORDER) && GS_SPECIAL(GS_ARC_DRAWS | GS_POOLED_NOISE) };
    const gs_cpu_batch *batch = p->batch;
    const int rows = (p->span.end_tile - 1) / batch->columns - p->first_row + 1;
    const size_t kept = batch->kept_slots, per_row = (size_t)batch->depth * kept;
    for (int step = p->span.first_step; step < p->span.end_step; step++) {
        const size_t ahead = (size_t)(step - p->span.first_step);
        if (LANES_ARE_CONFIGS(batch)) {
            gs_real *staged = (gs_real *)p->draws + per_row;
            for (int row = 0; row < rows; row++) {
                p->drawn_for = p->first_realization + (uint32_t)row;
                if (row == 0 || EACH_ANEW)
                    draw(p, step, 1, staged, 1);
                for (size_t slot = 0; slot < kept; slot++)
                    p->draws[row * per_row + ahead * kept + slot] = staged[slot][row];
            }
        } else {
            const int used = least(LANES, batch->realizations - p->first_row * LANES);
            draw(p, step, (used + GS_WIDTH - 1) / GS_WIDTH,
                 (gs_real *)p->draws + ahead * batch->slots * VECTORS, VECTORS);
        }
    }
}

#endif
