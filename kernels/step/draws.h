/* One step's disturbances, for every fast backend. Each is drawn once for a realization, and all
 * configurations read it.
 *
 * There are three passes: by groups of four agents, by arcs, and then by agents again, to add up
 * what their arcs drew. The items of a pass do not depend on each other. */
#ifndef GS_STEP_DRAWS_H
#define GS_STEP_DRAWS_H

#include "step/method.h"
#include "step/variates.h"

/* Where the draws go: slot k is at `at[k * stride]`. */
typedef struct {
    gs_word realization;
    gs_real *at;
    size_t stride;
    gs_slots slots;
} gs_drawing;

GS_INLINE gs_real *gs_node_draw(const gs_step_data *step, const gs_drawing *out, int32_t node,
                                int32_t field) {
    return &out->at[gs_node_slot(step, &out->slots, node, field) * out->stride];
}

GS_INLINE gs_real *gs_arc_draw(const gs_drawing *out, int32_t arc, int32_t plane) {
    return &out->at[gs_arc_slot(&out->slots, arc, plane) * out->stride];
}

GS_INLINE gs_block gs_draw(const gs_step_data *step, gs_purpose purpose, gs_word realization,
                           uint32_t t, uint32_t block) {
    return gs_philox(gs_splat_word(block), t, realization, step->model->stream + purpose,
                     step->model->key);
}

GS_INLINE gs_real gs_unit_noise(const gs_step_data *step, gs_block block, uint32_t index) {
    return gs_variate(gs_features(step) & GS_UNIFORM_NOISE   ? GS_UNIFORM
                      : gs_features(step) & GS_LAPLACE_NOISE ? GS_LAPLACE
                                                             : GS_GAUSSIAN,
                      block, index);
}

/* A tick's standard deviation, in the model's own unit. */
GS_INLINE gs_scalar gs_own_std(const gs_step_data *step, gs_number std) {
    return GS_GET(std) * GS_GET(step->model->noise_scale);
}

GS_INLINE gs_real gs_noise(const gs_step_data *step, gs_block block, uint32_t index,
                           gs_number std) {
    return gs_fma(gs_unit_noise(step, block, index), gs_splat(gs_own_std(step, std)),
                  gs_splat(GS_GET(step->model->noise_mean)));
}

/* The draws for the messages that nodes 4 * group to 4 * group + 3 send at t + 1. */
GS_INLINE void gs_draw_sending(const gs_step_data *step, const gs_drawing *out, int32_t group,
                               bool dithers) {
    const uint32_t next = step->tick.t + 1;
    if (dithers && gs_is_dithered(gs_features(step))) {
        const gs_block block =
            gs_draw(step, GS_DRAW_ROUNDING, out->realization / GS_SIBLINGS, next, group);
        const gs_word factor = gs_sibling_factor(out->realization);
        GS_UNROLL
        for (int k = 0; k < 4; k++)
            *gs_node_draw(step, out, 4 * group + k, 0) =
                gs_dither(block.word[k], factor, GS_GET(step->next.fraction));
    }
    if (gs_features(step) & GS_SENDER_NOISE) {
        const gs_block block = gs_draw(step, GS_DRAW_NOISE, out->realization, next, group);
        GS_UNROLL
        for (int k = 0; k < 4; k++)
            *gs_node_draw(step, out, 4 * group + k, gs_step_fields(step).sender_noise) =
                gs_noise(step, block, k, step->tick.next_noise);
    }
}

/* A weighted sum of independent normals is a normal, so one draw stands for all of a receiver's
 * links. `spread` is the root of the sum of their squared weights. */
GS_INLINE gs_real gs_pooled_noise(const gs_step_data *step, gs_real normal, gs_real spread,
                                  gs_real load) {
    return gs_fma(normal, spread * gs_own_std(step, step->tick.noise),
                  load * GS_GET(step->model->noise_mean));
}

GS_INLINE gs_real gs_receiver_noise(const gs_step_data *step, gs_block block, int32_t node, int k) {
    const gs_model *model = step->model;
    if (gs_features(step) & GS_AGENT_NOISE)
        return gs_noise(step, block, k, step->tick.noise) * GS_GET(model->per_weight);
    const gs_real normal = gs_variate(GS_GAUSSIAN, block, k);
    /* the links that are up are not known yet, so gs_pool_arcs scales it */
    if (gs_features(step) & GS_LOSSY)
        return normal;
    const int32_t agent = node / GS_NODES;
    return gs_is_open(step)
               ? gs_pooled_noise(step, normal, gs_splat(gs_entry(model->pooled, agent)),
                                 gs_splat(gs_entry(model->load, agent)))
               : gs_splat(0);
}

/* The draws for what the same four nodes receive at t. */
GS_INLINE void gs_draw_receiving(const gs_step_data *step, const gs_drawing *out, int32_t group) {
    const gs_fields fields = gs_step_fields(step);
    for (int side = 0; side < 2 && gs_features(step) & GS_AIR; side++) {
        const gs_block block = gs_draw(step, side ? GS_DRAW_FADE_DOWN : GS_DRAW_FADE_UP,
                                       out->realization, step->tick.t, group);
        GS_UNROLL
        for (int k = 0; k < 4; k++)
            *gs_node_draw(step, out, 4 * group + k, fields.air + side) =
                gs_exponential(block.word[k]);
    }
    if (gs_features(step) & (GS_POOLED_NOISE | GS_AGENT_NOISE)) {
        const gs_block block = gs_draw(step, GS_DRAW_NOISE, out->realization, step->tick.t, group);
        GS_UNROLL
        for (int k = 0; k < 4; k++)
            *gs_node_draw(step, out, 4 * group + k, fields.noise) =
                gs_receiver_noise(step, block, 4 * group + k, k);
    }
}

GS_INLINE gs_mask gs_sleeps(const gs_step_data *step, gs_block block, uint32_t agent) {
    return gs_uniform(gs_word_of(block, agent), 0) < GS_GET(step->model->asleep);
}

GS_INLINE gs_real *gs_private_slot(const gs_step_data *step, const gs_drawing *out, int32_t element,
                                   int call) {
    return gs_node_draw(step, out, element * GS_MESSAGES,
                        gs_step_fields(step).private_draws + call);
}

GS_INLINE bool gs_has_faulty_element(const gs_model *model, int32_t group) {
    bool any = false;
    for (int32_t k = 4 * group; k < 4 * group + 4; k++)
        any |= k / GS_COORDINATES < model->agents && model->faulty[k / GS_COORDINATES];
    return any;
}

/* A rule's private draws, for elements 4 * group to 4 * group + 3. A kernel runs `start` and `send`
 * at the end of the step before theirs, so their draws are those of t + 1. A common draw is that of
 * element 0. */
GS_INLINE void gs_draw_private(const gs_step_data *step, const gs_drawing *out, int32_t group,
                               bool first_row) {
    for (int call = 0; call < GS_PRIVATE_DRAWS; call++) {
        const int stage = GS_DRAW_STAGES >> 2 * call & 3,
                  distribution = GS_DRAW_DISTRIBUTIONS >> 2 * call & 3;
        const bool again = stage == GS_DRAWN_AGAIN, in_step = stage == GS_STEP || again;
        if (stage == GS_START ? step->tick.t != GS_BEFORE_START : in_step && first_row)
            continue;
        const bool common = GS_COMMON_DRAWS >> call & 1,
                   unused =
                       GS_FAULT_DRAWS >> call & 1 && !gs_has_faulty_element(step->model, group);
        if (unused) {
            GS_UNROLL
            for (int k = 0; k < 4; k++)
                *gs_private_slot(step, out, 4 * group + k, call) = gs_splat(0);
            continue;
        }
        const gs_block block =
            gs_draw(step, GS_DRAW_PRIVATE, out->realization, step->tick.t + !in_step,
                    GS_CALLS * (common ? 0 : group) + call - again);
        GS_UNROLL
        for (int k = 0; k < 4; k++)
            *gs_private_slot(step, out, 4 * group + k, call) =
                distribution == GS_UNIFORM ? gs_uniform(block.word[common ? 0 : k], 0)
                                           : gs_variate(distribution, block, k);
    }
}

/* The number of the one link that is up under gossip. */
GS_INLINE gs_word gs_gossip_link(const gs_step_data *step, gs_word realization) {
    gs_word high = gs_splat_word(0), low;
    if (gs_features(step) & GS_GOSSIP)
        gs_multiply(gs_draw(step, GS_DRAW_GOSSIP, realization, step->tick.t, 0).word[0],
                    (uint32_t)step->model->links, &high, &low);
    return high;
}

/* Whether that link is one of an agent's, for agents 4 * group to 4 * group + 3. */
GS_INLINE void gs_draw_turns(const gs_step_data *step, const gs_drawing *out, int32_t group) {
    const gs_model *model = step->model;
    const gs_word gossip = gs_gossip_link(step, out->realization);
    for (int32_t agent = 4 * group; agent < 4 * group + 4 && agent < model->agents; agent++) {
        gs_real turn = gs_splat(0);
        for (int32_t arc = model->first[agent]; arc < model->first[agent + 1]; arc++)
            turn += gs_truth(gs_from_int(gossip - (uint32_t)model->link[arc]) == 0);
        *gs_node_draw(step, out, agent * GS_NODES, gs_step_fields(step).turn) = turn;
    }
}

/* The first pass, for agents 4 * group to 4 * group + 3. Row 0 of a window only sends, so with
 * `first_row` nothing is drawn for receiving. `dithers` is false where the caller draws the
 * quantizer's dithers in a quicker way. */
GS_INLINE void gs_draw_group(const gs_step_data *step, const gs_drawing *out, int32_t group,
                             bool first_row, bool dithers) {
    for (int32_t nodes = group * GS_NODES; nodes < (group + 1) * GS_NODES; nodes++) {
        gs_draw_sending(step, out, nodes, dithers);
        if (!first_row)
            gs_draw_receiving(step, out, nodes);
    }
    if (gs_features(step) & GS_SLEEPING && !first_row) {
        const gs_block block = gs_draw(step, GS_DRAW_SLEEP, out->realization, step->tick.t, group);
        GS_UNROLL
        for (int k = 0; k < 4; k++)
            *gs_node_draw(step, out, (4 * group + k) * GS_NODES, gs_step_fields(step).asleep) =
                gs_truth(gs_sleeps(step, block, k));
    }
    if (GS_SPECIAL(GS_SILENCE) && GS_SPECIAL(GS_GOSSIP) && !first_row)
        gs_draw_turns(step, out, group);
    for (int32_t c = 0; c < GS_COORDINATES; c++)
        gs_draw_private(step, out, group * GS_COORDINATES + c, first_row);
}

/* An arc's weight, or 0 where gossip, sleep or the delay keeps it down. */
GS_INLINE gs_real gs_open_weight(const gs_step_data *step, gs_word realization, gs_word gossip,
                                 int32_t arc) {
    const gs_model *model = step->model;
    gs_real weight = gs_is_open(step) ? gs_fixed_weight(step, arc) : gs_splat(0);
    if (gs_features(step) & GS_GOSSIP)
        weight =
            gs_select(gs_from_int(gossip - (uint32_t)model->link[arc]) == 0, weight, gs_splat(0));
    for (int end = 0; end < 2 && gs_features(step) & GS_SLEEPING; end++) {
        const uint32_t agent = (uint32_t)(end ? model->receiver : model->sender)[arc];
        const gs_block block = gs_draw(step, GS_DRAW_SLEEP, realization, step->tick.t, agent / 4);
        weight = gs_select(gs_sleeps(step, block, agent), gs_splat(0), weight);
    }
    return weight;
}

/* Draws an arc's failure and fading, and returns its weight, or 0 if it has failed.
 *
 * Under bursts, failing depends on the link's memory, which each trajectory has for itself. The
 * uniform number is then stored for gs_advance_link to judge.
 *
 * A fade h is stored as h - 1 where the step visits each link, and else as the weight times h. */
GS_INLINE gs_real gs_draw_gain(const gs_step_data *step, const gs_drawing *out, int32_t arc,
                               uint32_t address, gs_real weight) {
    const gs_model *model = step->model;
    const gs_fields fields = gs_step_fields(step);
    const uint32_t f = gs_features(step);
    const gs_block link = gs_draw(step, GS_DRAW_LINK, out->realization, step->tick.t, address / 2);
    const gs_real chance =
        gs_uniform(f & GS_ONE_WAY && address & 1 ? link.word[1] : link.word[0], 0);
    if (f & GS_BURSTS)
        *gs_arc_draw(out, arc, fields.chance) = chance;
    else if (f & GS_FAILING)
        weight = gs_select(chance < GS_GET(model->failure), gs_splat(0), weight);
    for (int m = 0; m < GS_NODES && f & GS_FADING; m++) {
        const uint32_t index = m ? gs_noise_address(address, arc, GS_NODES, m) : 2 + address % 2;
        const gs_block block =
            m ? gs_draw(step, GS_DRAW_FADE, out->realization, step->tick.t, index / 4) : link;
        const gs_real fade = GS_GET(model->fading) * gs_variate(GS_GAUSSIAN, block, index);
        *gs_arc_draw(out, arc, fields.fade + m) =
            f & GS_BY_LINK ? fade : gs_fma(weight, fade, weight);
    }
    return weight;
}

/* The second pass, with GS_ARC_DRAWS. `gossip` is the step's gs_gossip_link, and `address` the
 * arc's in the model. */
GS_INLINE void gs_draw_arc(const gs_step_data *step, const gs_drawing *out, gs_word gossip,
                           int32_t arc, uint32_t address) {
    const gs_model *model = step->model;
    const gs_fields fields = gs_step_fields(step);
    const uint32_t f = gs_features(step);
    if (f & GS_LOSSY) {
        const gs_real weight = gs_open_weight(step, out->realization, gossip, arc);
        *gs_arc_draw(out, arc, fields.weight) =
            f & (GS_FAILING | GS_FADING) ? gs_draw_gain(step, out, arc, address, weight) : weight;
    }
    for (int m = 0; m < GS_NODES && f & GS_ARC_NOISE; m++) {
        const uint32_t index = f & GS_NOISE_BY_SENDER
                                   ? (uint32_t)(model->sender[arc] * GS_NODES + m)
                                   : gs_noise_address(address, arc, GS_NODES, m);
        const gs_block block =
            gs_draw(step, GS_DRAW_NOISE, out->realization, step->tick.t, index / 4);
        *gs_arc_draw(out, arc, fields.arc_noise + m) =
            gs_noise(step, block, index, step->tick.noise);
    }
}

GS_INLINE bool gs_pools_arcs(uint32_t features) {
    return features & GS_ARC_DRAWS && !(features & GS_BY_LINK);
}

/* The third pass, which runs where gs_pools_arcs says so. It adds up, for one agent, whatever its
 * arcs contribute regardless of the messages: the load and the noise. All configurations then
 * share those sums. */
GS_INLINE void gs_pool_arcs(const gs_step_data *step, const gs_drawing *out, int32_t agent) {
    const gs_fields fields = gs_step_fields(step);
    const uint32_t f = gs_features(step);
    for (int m = 0; m < GS_NODES; m++) {
        gs_real load = gs_splat(0), squares = load, noise = load, excess = load;
        for (int32_t arc = step->model->first[agent]; arc < step->model->first[agent + 1]; arc++) {
            const gs_real weight = f & GS_LOSSY       ? *gs_arc_draw(out, arc, fields.weight)
                                   : gs_is_open(step) ? gs_fixed_weight(step, arc)
                                                      : gs_splat(0);
            load += weight;
            squares = gs_fma(weight, weight, squares);
            if (f & GS_FADING)
                excess += *gs_arc_draw(out, arc, fields.fade + m) - weight;
            if (f & GS_ARC_NOISE)
                noise = gs_fma(weight, *gs_arc_draw(out, arc, fields.arc_noise + m), noise);
        }
        if (f & GS_LOSSY && m == 0)
            *gs_node_draw(step, out, agent * GS_NODES, fields.load) = load;
        if (!gs_has_receiver_noise(f))
            return;
        gs_real *own = gs_node_draw(step, out, agent * GS_NODES + m, fields.noise);
        if (f & (GS_POOLED_NOISE | GS_AGENT_NOISE))
            noise = f & GS_AGENT_NOISE ? *own : gs_pooled_noise(step, *own, gs_sqrt(squares), load);
        /* A fade multiplies the whole value, but a message holds only its distance from the
         * origin. What the fades do to the origin itself is added here. */
        *own = f & GS_FADING ? gs_fma(excess, gs_splat(GS_GET(step->frame.origin)), noise) : noise;
    }
}

#endif
