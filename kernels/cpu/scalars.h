/* One agent of a tile, where its states are scalars. */
#ifndef GS_CPU_SCALARS_H
#define GS_CPU_SCALARS_H

#include "cpu/tile.h"
#include "step/agent.h"

enum { AGENT_ENTRIES = GS_STATES }; /* in a tile's memory */

/* The sums of an agent's neighbours' messages. */
typedef struct {
    gs_real of[GS_MESSAGES][VECTORS];
} sums;

GS_INLINE gs_inputs inputs_of(const gs_lane *lane, size_t agent) {
    return (gs_inputs){.lane = lane, .agent = (int32_t)agent};
}

GS_INLINE void load_states(const tile_step *tile, size_t agent, int k, gs_real *state) {
    GS_UNROLL
    for (int s = 0; s < GS_STATES; s++)
        state[s] = tile->states[(agent * GS_STATES + s) * VECTORS + k];
}

/* `state` is [vector][GS_STATES]. */
GS_INLINE void store_states(const tile_step *tile, size_t agent, const gs_real *state) {
    GS_UNROLL
    for (int s = 0; s < GS_STATES; s++)
        EACH_VECTOR (k)
            tile->states[(agent * GS_STATES + s) * VECTORS + k] = state[k * GS_STATES + s];
}

GS_INLINE void start(const tile_step *tile, size_t agent) {
    gs_real state[VECTORS * GS_STATES];
    EACH_VECTOR (k) {
        const gs_lane lane = lane_of(tile, k);
        const gs_inputs in = inputs_of(&lane, agent);
        gs_start(&in, NULL, &state[k * GS_STATES]);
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
        if (gs_may_be_unspoken(&lane))
            ((gs_real *)tile->sent)[gs_spoken_entry(tile->step.model, in.agent) * VECTORS + k] =
                gs_spoken_mark(&in);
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

GS_INLINE void fill_inputs(const tile_step *tile, size_t agent, const sums *sum, int vector,
                           const gs_lane *lane, gs_inputs *in) {
    *in = inputs_of(lane, agent);
    EACH_MESSAGE (m) {
        in->heard[m] = sum->of[m][vector];
        if (GS_USES_SENT)
            in->sent[m] = own_message(tile, agent * GS_MESSAGES + m, vector);
    }
}

/* Updates GS_ABREAST vectors, from `first` on. */
GS_INLINE void update_abreast(const tile_step *tile, size_t agent, const sums *sum, int first,
                              gs_real *state) {
    gs_lane lane[GS_ABREAST];
    gs_inputs in[GS_ABREAST];
    GS_EACH_ABREAST(lane[k] = lane_of(tile, first + k);)
    GS_EACH_ABREAST(fill_inputs(tile, agent, sum, first + k, &lane[k], &in[k]);)
    GS_EACH_ABREAST(load_states(tile, agent, first + k, &state[k * GS_STATES]);)
    gs_update(in, gs_features(&tile->step) & GS_BYTES, state);
}

/* One agent's step, from the sums of its neighbours' messages. Sums of bytes must have been
 * through centre_levels. */
GS_INLINE void update(const tile_step *tile, size_t agent, const sums *sum) {
    gs_real state[VECTORS * GS_STATES];
    GS_UNROLL
    for (int first = 0; first < VECTORS; first += GS_ABREAST)
        update_abreast(tile, agent, sum, first, &state[first * GS_STATES]);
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

/* Whether the step needs sums of the messages, or else visits each link itself. */
GS_INLINE bool needs_sums(const tile_step *tile) {
    const gs_lane lane = lane_of(tile, 0);
    return !(gs_features(&tile->step) & GS_BY_LINK) || gs_all_hold_messages(&lane);
}

/* cpu/neighbours.h or cpu/unrolled.h has this. It leaves the last LAG agents unsent. */
GS_INLINE void step_agents(tile_step *tile, size_t first, size_t end);

/* Every other step takes the segments backwards. A tile that outgrows a cache then starts each
 * step with what is still there. */
GS_INLINE void step_segments(tile_step *tile, size_t first, size_t end) {
    enum { SEGMENT = 384 };
    const size_t segments = (end - first + SEGMENT - 1) / SEGMENT;
    for (size_t k = 0; k < segments; k++) {
        const size_t from = first + SEGMENT * (tile->step.tick.t % 2 ? segments - 1 - k : k),
                     to = from + SEGMENT < end ? from + SEGMENT : end;
        step_agents(tile, from, to);
        for (size_t agent = to < from + LAG ? from : to - LAG; agent < to; agent++)
            send(tile, agent);
    }
}

GS_INLINE bool holds_in_all_lanes(gs_condition holds) {
    const gs_real faults = gs_pick(holds, gs_splat(0), gs_splat(1));
    bool none = true;
    for (int lane = 0; lane < GS_WIDTH; lane++)
        none &= faults[lane] == 0;
    return none;
}

GS_INLINE bool messages_are_numbers(const tile_step *tile) {
    const gs_real *heard = (const gs_real *)tile->heard,
                  *end = heard + gs_spoken_entry(tile->step.model, 0) * VECTORS;
    gs_condition numbers = gs_always();
    for (const gs_real *at = heard; at < end; at += VECTORS)
        numbers &= gs_are_numbers(at[0], at[1]) & gs_are_numbers(at[2], at[3]);
    return holds_in_all_lanes(numbers);
}

/* Sets `all_have_spoken` once that is so in every lane. It stays so, so both buffers are then
 * marked for good, and `send` need not mark them. */
GS_INLINE void watch_for_all_to_speak(tile_step *tile) {
    const size_t first = gs_spoken_entry(tile->step.model, 0) * VECTORS,
                 end = gs_buffer_entries(tile->step.model) * VECTORS;
    gs_condition spoken = gs_always();
    for (size_t at = first; at < end; at++)
        spoken &= gs_is_true(((const gs_real *)tile->heard)[at]);
    if (!holds_in_all_lanes(spoken))
        return;
    tile->all_have_spoken = true;
    for (size_t at = first; at < end; at++)
        ((gs_real *)tile->sent)[at] = gs_splat(1);
}

/* Whether every link is known to bring a message, and none a NaN, as far as this kernel would test
 * for either. On a dense graph, one look at every message is far less than a test on every link. */
GS_INLINE bool links_need_no_test(const tile_step *tile) {
    enum { LEAST_DEGREE = 3 };
    if (GS_SPECIAL(GS_HELD_BY_SENDER) && !tile->all_have_spoken)
        return false;
    return !GS_WALKS_LINKS || (tile->step.model->arcs >= LEAST_DEGREE * tile->step.model->agents &&
                               messages_are_numbers(tile));
}

/* Whether a task is of a kind that may leave out the tests of links. */
GS_INLINE bool may_trust_links(const tile_step *tile, size_t agents_in_task) {
    return (GS_WALKS_LINKS || GS_SPECIAL(GS_HELD_BY_SENDER)) &&
           !GS_SPECIAL(GS_ARC_DRAWS | GS_HOLDING | GS_DELAYED) &&
           agents_in_task == (size_t)tile->step.model->agents;
}

/* Where it can gain by that, the step is compiled twice, with `trusts_links` as a constant. */
GS_INLINE void take_step(tile_step *tile, size_t first, size_t end) {
    const bool may_trust = may_trust_links(tile, end - first);
    if (may_trust && GS_SPECIAL(GS_HELD_BY_SENDER) && !tile->all_have_spoken)
        watch_for_all_to_speak(tile);
    if (may_trust && links_need_no_test(tile)) {
        tile->trusts_links = true;
        step_segments(tile, first, end);
        tile->trusts_links = false;
    } else {
        step_segments(tile, first, end);
    }
}

GS_INLINE void estimate(const tile_step *tile, size_t agent, gs_real estimates[VECTORS]) {
    EACH_VECTOR (k) {
        const gs_lane lane = lane_of(tile, k);
        const gs_inputs in = inputs_of(&lane, agent);
        gs_real state[GS_STATES];
        load_states(tile, agent, k, state);
        gs_estimate(&in, state, &estimates[k]);
    }
}

GS_INLINE void measure_lanes(const tile_step *tile, const uint32_t *marks, gs_sample *lanes) {
    const gs_model *model = tile->step.model;
    double pivot[LANES] = {0};
    double sum[2][LANES] = {{0}}, squares[2][LANES] = {{0}}; /* of a span, and of all */
    for (int32_t agent = 0; agent < model->agents; agent++) {
        lane_values own;
        estimate(tile, (size_t)agent, own.vectors);
        for (int lane = 0; lane < LANES && agent == model->first_honest; lane++)
            pivot[lane] = own.of[lane];
        const bool measured = gs_is_measured(model, agent);
        for (int lane = 0; lane < LANES && measured; lane++) {
            const double apart = own.of[lane] - pivot[lane];
            sum[0][lane] += apart;
            squares[0][lane] += apart * apart;
        }
        for (int lane = 0;
             lane < LANES && ((agent + 1) % GS_MEASURED_SPAN == 0 || agent + 1 == model->agents);
             lane++) {
            sum[1][lane] += sum[0][lane];
            squares[1][lane] += squares[0][lane];
            sum[0][lane] = squares[0][lane] = 0;
        }
    }
    for (int lane = 0; lane < LANES; lane++)
        lanes[lane] =
            gs_sample_of(model, 0, pivot[lane], (gs_tally){sum[1][lane], squares[1][lane]},
                         marks + lane, LANES, tile->step.tick.t + 1);
}

#endif
