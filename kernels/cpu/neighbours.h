/* The loops over agents for any graph: they add up each agent's neighbours from its lists. */
#ifndef GS_CPU_NEIGHBOURS_H
#define GS_CPU_NEIGHBOURS_H

#include "cpu/scalars.h"

#include <string.h>

GS_INLINE gs_bytes add_two(const char *heard, size_t one, size_t other) {
    return *(const gs_bytes *)(heard + one) + *(const gs_bytes *)(heard + other);
}

GS_INLINE gs_bytes add_four(const char *heard, uint64_t terms) {
    return add_two(heard, (uint16_t)terms, (uint32_t)terms >> 16) +
           add_two(heard, (uint16_t)(terms >> 32), terms >> 48);
}

GS_INLINE gs_bytes add_eight(const tile_step *tile, size_t agent) {
    return add_four(tile->heard, tile->adder.eight[agent][0]) +
           add_four(tile->heard, tile->adder.eight[agent][1]);
}

/* The step where every agent has eight terms; see gs_adder. Such a graph is never cut into chunks,
 * so its agents start at 0. */
GS_INLINE void step_by_eights(tile_step *tile, size_t end) {
    gs_bytes *pairs = (gs_bytes *)tile->heard + end + 1;
#pragma GCC unroll 4
    for (size_t k = 0; k < (size_t)tile->adder.pairs; k++)
        pairs[k] = add_two(tile->heard, (uint32_t)tile->adder.pair[k], tile->adder.pair[k] >> 32);
    gs_bytes levels = add_eight(tile, 0);
    for (size_t agent = 0; agent < end; agent++) {
        sums sum;
        centre_levels(tile, levels, agent, sum.of[0]);
        levels = add_eight(tile, agent + 1);
        finish_agent(tile, 0, agent, &sum);
    }
}

GS_INLINE size_t offset_of(const gs_quad *quad, int term) {
    return (size_t)quad->sender[term] * GS_QUAD_STEP;
}

GS_INLINE gs_bytes add_quad(const char *heard, const gs_quad *quad) {
    return add_two(heard, offset_of(quad, 0), offset_of(quad, 1)) +
           add_two(heard, offset_of(quad, 2), offset_of(quad, 3));
}

GS_INLINE gs_bytes add_quads(const char *heard, const gs_quad *quad, const gs_quad *end) {
    gs_bytes sum = {0};
    do /* every agent has a quad */
        sum += add_quad(heard, quad);
    while (++quad < end);
    return sum;
}

/* The sum of an agent with so many neighbours that a byte could overflow. Its quads are added in
 * runs that fit a byte, and the runs are added as floats. */
GS_INLINE void add_runs(const tile_step *tile, const char *heard, size_t agent,
                        gs_real sum[VECTORS]) {
    const gs_model *model = tile->step.model;
    const gs_frame *frame = &tile->step.frame;
    const gs_quad *quad = tile->adder.quads + model->first_quad[agent],
                  *end = tile->adder.quads + model->first_quad[agent + 1];
    const gs_real load = gs_splat(gs_entry(model->load, agent));
    EACH_VECTOR (k)
        sum[k] = load * GS_GET(frame->lowest);
    for (; quad < end; quad += model->quads_per_run) {
        const gs_bytes part = add_quads(
            heard, quad, end - quad < model->quads_per_run ? end : quad + model->quads_per_run);
        EACH_VECTOR (k)
            sum[k] += gs_unpack(part, k) - GS_BYTE_BASE;
    }
    EACH_VECTOR (k)
        sum[k] = gs_fnma(load, gs_splat(GS_GET(frame->fraction)), sum[k]);
}

/* On a graph beyond the caches, the processor's own prefetcher falls behind. Past an array's end
 * a prefetch does nothing. */
GS_INLINE void fetch_ahead(const tile_step *tile, size_t agent) {
    enum { LINE = 64, AGENTS_AHEAD = 12, QUADS_AHEAD = 64 };
    const size_t ahead = agent + AGENTS_AHEAD, last = (size_t)tile->step.model->agents - 1;
    const gs_quad *quad =
        tile->adder.quads + tile->step.model->first_quad[ahead < last ? ahead : last];
    GS_UNROLL
    for (size_t byte = 0; byte < sizeof(gs_real[GS_STATES][VECTORS]); byte += LINE)
        __builtin_prefetch((const char *)(tile->states + ahead * GS_STATES * VECTORS) + byte);
    __builtin_prefetch(tile->sent + ahead * GS_MESSAGES * LANES);
    __builtin_prefetch(tile->heard + offset_of(quad, 0));
    __builtin_prefetch(tile->heard + offset_of(quad, 1));
    __builtin_prefetch(quad + QUADS_AHEAD);
    __builtin_prefetch(quad + QUADS_AHEAD + LINE / sizeof *quad);
}

GS_INLINE bool is_hub(const gs_model *model, size_t agent) {
    return __builtin_expect(
        model->first_quad[agent + 1] - model->first_quad[agent] > model->quads_per_run, 0);
}

GS_INLINE void add_levels(const tile_step *tile, size_t agent, gs_bytes levels[GS_MESSAGES]) {
    const int32_t *first_quad = tile->step.model->first_quad;
    EACH_MESSAGE (m)
        levels[m] = add_quads(tile->heard + m * LANES, tile->adder.quads + first_quad[agent],
                              tile->adder.quads + first_quad[agent + 1]);
}

GS_INLINE void step_by_quads(tile_step *tile, size_t first, size_t end) {
    const gs_model *model = tile->step.model;
    gs_bytes levels[GS_MESSAGES];
    add_levels(tile, first, levels);
    for (size_t agent = first; agent < end; agent++) {
        sums sum;
        if (model->agents > GS_CACHED_AGENTS)
            fetch_ahead(tile, agent);
        EACH_MESSAGE (m) {
            if (is_hub(model, agent))
                add_runs(tile, tile->heard + m * LANES, agent, sum.of[m]);
            else
                centre_levels(tile, levels[m], agent, sum.of[m]);
        }
        if (agent + 1 < end)
            add_levels(tile, agent + 1, levels);
        finish_agent(tile, first, agent, &sum);
    }
}

/* On a sparse, irregular graph, a loop over an agent's quads would mostly end on a mispredicted
 * branch. So a few agents at a time get their first quads, and then one flat loop adds the rest. */
GS_INLINE void step_by_owners(tile_step *tile, size_t first, size_t end) {
    enum { AGENTS = 96 };
    const gs_model *model = tile->step.model;
    const gs_quad *quads = tile->adder.quads;
    gs_bytes levels[AGENTS];
    for (size_t from = first; from < end; from += AGENTS) {
        const size_t to = from + AGENTS < end ? from + AGENTS : end;
        for (size_t agent = from; agent < to; agent++)
            levels[agent - from] = add_quad(tile->heard, quads + model->first_quad[agent]);
        for (size_t k = model->first_quad[from] - from; k < model->first_quad[to] - to; k++) {
            const size_t owner = (size_t)tile->adder.owner[k];
            levels[owner - from] += add_quad(tile->heard, quads + k + owner + 1);
        }
        for (size_t agent = from; agent < to; agent++) {
            sums sum;
            centre_levels(tile, levels[agent - from], agent, sum.of[0]);
            finish_agent(tile, first, agent, &sum);
        }
    }
}

GS_INLINE void add_arc(const tile_step *tile, uint32_t gains, size_t sender, int32_t arc,
                       sums *sum) {
    const gs_real *message = (const gs_real *)tile->heard + sender * GS_MESSAGES * VECTORS;
    EACH_VECTOR (k) {
        const gs_lane lane = lane_of(tile, k);
        EACH_MESSAGE (m)
            sum->of[m][k] =
                gains ? gs_add_message(gs_features(&tile->step), gs_gain(&lane, gains, arc, m),
                                       message[m * VECTORS + k], sum->of[m][k])
                      : sum->of[m][k] + message[m * VECTORS + k];
    }
}

/* `gains` are the features that gs_gain needs, as a constant; 0 where all gains are 1. */
GS_INLINE void add_arcs(const tile_step *tile, uint32_t gains, size_t agent, sums *sum) {
    const gs_model *model = tile->step.model;
    int32_t arc = model->first[agent];
    const int32_t end = model->first[agent + 1];
    for (; arc + 1 < end; arc += 2) {
        uint64_t two; /* loads bound this loop, so one fetches both senders */
        memcpy(&two, model->sender + arc, sizeof two);
        add_arc(tile, gains, (uint32_t)two, arc, sum);
        add_arc(tile, gains, two >> 32, arc + 1, sum);
    }
    if (arc < end)
        add_arc(tile, gains, (size_t)model->sender[arc], arc, sum);
}

GS_INLINE void step_by_floats(tile_step *tile, size_t first, size_t end) {
    const uint32_t f = gs_features(&tile->step);
    const bool summing = needs_sums(tile);
    for (size_t agent = first; agent < end; agent++) {
        sums sum;
        EACH_MESSAGE (m)
            EACH_VECTOR (k)
                sum.of[m][k] = GS_EMPTY_SUM;
        if (summing && !(f & (GS_LOSSY | GS_WEIGHTED)))
            add_arcs(tile, 0, agent, &sum);
        else if (summing && !(f & GS_LOSSY))
            add_arcs(tile, GS_WEIGHTED, agent, &sum);
        else if (summing)
            add_arcs(tile, GS_FAILING | (f & GS_FADING), agent, &sum);
        finish_agent(tile, first, agent, &sum);
    }
}

/* Chooses the loop. The assignments to `features` only restate what is already so, which lets the
 * compiler drop the branches that cannot be taken. */
GS_INLINE void step_agents(tile_step *tile, size_t first, size_t end) {
    if (!(gs_features(&tile->step) & GS_BYTES)) {
        tile->step.features &= ~GS_BYTES;
        step_by_floats(tile, first, end);
        return;
    }
    tile->step.features &= ~(GS_WEIGHTED | GS_LOSSY | GS_SENDER_NOISE | GS_BY_LINK | GS_AIR);
    tile->step.features |= GS_QUANTIZED | GS_BYTES;
    if (tile->tuned && GS_MESSAGES == 1 && tile->adder.eight)
        step_by_eights(tile, end);
    else if (tile->tuned && GS_ANCHORED && tile->adder.owner) /* a rule must compile quickly */
        step_by_owners(tile, first, end);
    else
        step_by_quads(tile, first, end);
}

#endif
