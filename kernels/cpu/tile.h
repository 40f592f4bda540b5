/* One agent of one tile at one step. The features, and whether the lanes are configurations, are
 * constants wherever speed matters, so each caller gets code without the other cases. */
#ifndef GS_CPU_TILE_H
#define GS_CPU_TILE_H

#include "cpu/kernel.h"
#include "cpu/lanes.h"

/* The order of these includes matters: the method needs the lanes. */
#include GS_METHOD

/* The step needs the method. */

#include "step/agent.h"

enum { VECTORS = GS_VECTORS, LANES = VECTORS * GS_WIDTH };

/* A kernel for one graph adds up all messages before it sends any. So it needs only one buffer of
 * them, or none where they are the states, and the tile stays in the nearest cache. */
#ifdef GS_SUMS
enum {
    ONE_BUFFER = !(GS_FEATURES & GS_DELAYED),
    SENDS_STATES = ONE_BUFFER && GS_ANCHORED && !(GS_FEATURES & (GS_QUANTIZED | GS_SENDER_NOISE))
};
#else
enum { ONE_BUFFER = false, SENDS_STATES = false };
#endif

/* NOLINTBEGIN(bugprone-macro-parentheses): they declare their variable */
#define EACH_VECTOR(k)                                                                             \
    GS_UNROLL                                                                                      \
    for (int k = 0; (k) < VECTORS; (k)++)
#define EACH_MESSAGE(m)                                                                            \
    GS_UNROLL                                                                                      \
    for (int m = 0; (m) < GS_MESSAGES; (m)++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* What one tile needs at one step. It holds copies and not pointers to the batch: a store of bytes
 * may alias anything, so the compiler would load whatever is behind a pointer again after each. */
typedef struct {
    gs_real coefficient[VECTORS][GS_COEFFICIENTS];
    gs_real reach[VECTORS]; /* of this step's messages, from the frame's middle */
    gs_packing packing;
    gs_step_data step;
    gs_slots slots;
    gs_adder adder;
    bool configs;
    /* the features are constants, so the special loops of cpu/neighbours.h are compiled in */
    bool tuned;
    const gs_scalar *draws; /* [slot], or [slot][lane] */
    gs_real *states, *memory;
    char *heard, *own, *sent;
} tile_step;

/* The sums of an agent's neighbours' messages. */
typedef struct {
    gs_real of[GS_MESSAGES][VECTORS];
} sums;

GS_INLINE gs_lane lane_of(const tile_step *tile, int k) {
    return (gs_lane){&tile->step,
                     tile->coefficient[k],
                     tile->draws + (tile->configs ? 0 : k * GS_WIDTH),
                     tile->configs ? 1 : LANES,
                     tile->configs,
                     tile->slots,
                     (const gs_real *)tile->heard + k,
                     VECTORS,
                     tile->memory + k,
                     VECTORS};
}

GS_INLINE gs_inputs inputs_of(const gs_lane *lane, size_t agent) {
    return (gs_inputs){.lane = lane, .agent = (int32_t)agent};
}

GS_INLINE void load_states(const tile_step *tile, size_t agent, int k, gs_real *state) {
    GS_UNROLL
    for (int s = 0; s < GS_STATES; s++)
        state[s] = tile->states[(agent * GS_STATES + s) * VECTORS + k];
}

GS_INLINE void store_states(const tile_step *tile, size_t agent,
                            gs_real state[VECTORS][GS_STATES]) {
    GS_UNROLL
    for (int s = 0; s < GS_STATES; s++)
        EACH_VECTOR (k)
            tile->states[(agent * GS_STATES + s) * VECTORS + k] = state[k][s];
}

GS_INLINE void start(const tile_step *tile, size_t agent) {
    gs_real state[VECTORS][GS_STATES];
    EACH_VECTOR (k) {
        const gs_lane lane = lane_of(tile, k);
        const gs_inputs in = inputs_of(&lane, agent);
        gs_start(&in, NULL, state[k]);
    }
    store_states(tile, agent, state);
}

GS_INLINE void send(tile_step *tile, size_t agent) {
    const uint32_t f = gs_features(&tile->step);
    gs_real value[GS_MESSAGES][VECTORS];
    if (SENDS_STATES)
        return;
    EACH_VECTOR (k) {
        const gs_lane lane = lane_of(tile, k);
        const gs_inputs in = inputs_of(&lane, agent);
        gs_real state[GS_STATES];
        gs_outgoing out[GS_MESSAGES];
        load_states(tile, agent, k, state);
        gs_compose(&in, state, out);
        EACH_MESSAGE (m) {
            if (f & GS_MAY_CLAMP)
                tile->reach[k] = gs_widen_reach(tile->reach[k], out[m].offset);
            value[m][k] = f & GS_BYTES ? out[m].position : gs_message(&in, m, out[m].position);
        }
    }
    EACH_MESSAGE (m) {
        const size_t node = agent * GS_MESSAGES + m;
        if (f & GS_BYTES)
            ((gs_bytes *)tile->sent)[node] = gs_pack(value[m], &tile->packing, f & GS_MAY_CLAMP);
        else
            EACH_VECTOR (k)
                ((gs_real *)tile->sent)[node * VECTORS + k] = value[m][k];
    }
}

GS_INLINE gs_real own_message(const tile_step *tile, size_t node, int k) {
    if (gs_features(&tile->step) & GS_BYTES)
        return gs_unpack(((const gs_bytes *)tile->own)[node], k) -
               (GS_BYTE_BASE - GS_GET(tile->step.frame.lowest));
    return ((const gs_real *)tile->own)[node * VECTORS + k];
}

/* One agent's step, from the sums of its neighbours' messages. Sums of bytes must have been
 * through centre_levels. */
GS_INLINE void update(const tile_step *tile, size_t agent, const sums *sum) {
    gs_real state[VECTORS][GS_STATES];
    EACH_VECTOR (k) {
        const gs_lane lane = lane_of(tile, k);
        gs_inputs in = inputs_of(&lane, agent);
        EACH_MESSAGE (m) {
            in.heard[m] = sum->of[m][k];
            if (GS_USES_SENT)
                in.sent[m] = own_message(tile, agent * GS_MESSAGES + m, k);
        }
        load_states(tile, agent, k, state[k]);
        gs_update(&in, gs_features(&tile->step) & GS_BYTES, state[k]);
    }
    store_states(tile, agent, state);
}

/* A step is a long chain of dependent instructions, so the loops overlap three agents: they sum
 * for the next, update this one, and send the one that is LAG behind. */
enum { LAG = 4 };

GS_INLINE void finish_agent(tile_step *tile, size_t first, size_t agent, const sums *sum) {
    if (agent >= first + LAG)
        send(tile, agent - LAG);
    update(tile, agent, sum);
}

GS_INLINE void centre_levels(const tile_step *tile, gs_bytes levels, size_t agent,
                             gs_real sum[VECTORS]) {
    const gs_step_data *step = &tile->step;
    const gs_real centre =
        gs_splat(gs_features(step) & GS_MOVING
                     ? gs_byte_centre(&step->frame, gs_entry(step->model->load, agent))
                     : gs_entry(step->model->byte_centre, agent));
    EACH_VECTOR (k)
        sum[k] = gs_unpack(levels, k) - centre;
}

#endif
