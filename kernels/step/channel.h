/* What the channel does before and after the method, for every fast backend. It works on one
 * element at a time, so scalars (step/agent.h) and vectors (step/vectors.h) share it.
 *
 * The backend adds up the neighbours' messages. That sum is defined as one chain of FMAs over the
 * agent's arcs in order, from GS_EMPTY_SUM. Any kernel that keeps to it gives the same bits.
 * Levels with equal weights add up exactly, so for them any order will do. */
#ifndef GS_STEP_CHANNEL_H
#define GS_STEP_CHANNEL_H

#include "step/method.h"

/* Adding anything to -0 changes nothing, so a compiler may skip the first addition. */
#define GS_EMPTY_SUM gs_splat(-0.0F)

/* The anchored step reads alpha and eta / alpha, which saves it an operation. This turns alpha and
 * eta, which lie `stride` apart, into those. A rule's coefficients stay as they are. */
GS_INLINE void gs_prepare_coefficients(gs_real *coefficient, int stride) {
    if (!GS_ANCHORED)
        return;
    /* An alpha of 0 would make the ratio infinite. It is raised to a value too small to change any
     * result. */
    const gs_real alpha = coefficient[0], eta = coefficient[(GS_COEFFICIENTS - 1) * stride];
    const gs_real least = gs_abs(eta) * GS_CONSTANT(GS_DOUBLE_LANES ? 0x1p-100 : 0x1p-48) +
                          GS_CONSTANT(GS_DOUBLE_LANES ? 1e-250 : 1e-25);
    coefficient[0] = gs_select(gs_abs(alpha) < least, least, alpha);
    coefficient[(GS_COEFFICIENTS - 1) * stride] = eta / coefficient[0];
}

/* Folds the weight that all links of a graph share into those two coefficients, so that the step
 * can add up unweighted messages. */
GS_INLINE gs_real gs_weigh_coefficient(const gs_model *model, int which, gs_real coefficient) {
    return GS_ANCHORED ? coefficient * GS_GET(which ? model->per_weight : model->weight)
                       : coefficient;
}

/* What an agent's byte sum would read, as a float with GS_BYTE_BASE in it, if all its neighbours
 * were at the centre. Taking this away centres the sum in one exact operation, with the bits that
 * summing floats would give. */
GS_INLINE gs_scalar gs_byte_centre(const gs_frame *frame, gs_scalar degree) {
    return GS_BYTE_BASE + degree * (GS_GET(frame->fraction) - GS_GET(frame->lowest));
}

/* What a message is multiplied by on an arc: a gain that was drawn on a lossy channel, and else
 * the arc's weight. Call it only with GS_LOSSY or GS_WEIGHTED. */
GS_INLINE gs_real gs_gain(const gs_lane *lane, uint32_t features, int32_t arc, int message) {
    return features & GS_LOSSY
               ? gs_arc_drawn(lane, arc, features & GS_FADING ? gs_node_of(lane, message) : 0)
               : gs_splat(gs_entry(lane->step->model->gain, arc));
}

/* Adds a message to its receiver's sum. A link that is down has the gain 0, and 0 times NaN is
 * NaN, so where a message may be one, such a link is skipped. */
GS_INLINE gs_real gs_add_message(uint32_t features, gs_real gain, gs_real message, gs_real sum) {
    const gs_real added = gs_fma(gain, message, sum);
    if (GS_MAY_SEND_NAN && features & GS_LOSSY && !(features & GS_QUANTIZED))
        return gs_pick(gs_is_true(gain), added, sum);
    return added;
}

GS_INLINE void gs_hear_no_link(gs_inputs *in) {
    in->load = in->count = gs_splat(0);
    GS_UNROLL
    for (int m = 0; m < GS_MESSAGES; m++) {
        in->total[m] = GS_EMPTY_SUM;
        if (!gs_all_hold_messages(in->lane))
            in->heard[m] = GS_EMPTY_SUM;
    }
}

GS_INLINE void gs_hear_link(gs_inputs *in, int32_t arc) {
    const gs_link_values delivered =
        GS_HAS_VECTORS ? gs_delivered_on(in->lane, arc) : gs_advance_link(in->lane, arc);
    const gs_link_values *link = &delivered;
    in->load += link->weight;
    in->count = gs_add_plain_term(in->count, link, gs_splat(1));
    GS_UNROLL
    for (int m = 0; m < GS_MESSAGES; m++) {
        /* A message that its sender holds is 0 until it is spoken, so it needs no guard for NaN. */
        if (!GS_SPECIAL(GS_HELD_BY_SENDER))
            in->heard[m] = gs_add_link_term(in->heard[m], link, link->y[m]);
        else if (!gs_all_hold_messages(in->lane))
            in->heard[m] = gs_fma(link->weight, link->y[m], in->heard[m]);
        in->total[m] =
            gs_add_plain_term(in->total[m], link, gs_plain_value(in->lane->step, link->y[m]));
    }
}

/* With GS_BY_LINK the backend adds up nothing, unless gs_all_hold_messages. This visits the links
 * instead, for GS_ABREAST inputs, and fills in `heard` and `load`, with their weights and without.
 * For scalars it also takes the links' memories one step on, which vectors have done before. */
GS_INLINE void gs_walk_links(gs_inputs *in) {
    GS_EACH_ABREAST(gs_hear_no_link(&in[k]);)
    GS_EACH_ARC (arc, in) {
        GS_EACH_ABREAST(gs_hear_link(&in[k], arc);)
    }
    if (gs_links_are_certain(in->lane)) {
        GS_EACH_ABREAST(in[k].load = in[k].count = gs_own_degree(in, false);)
    }
}

/* Turns the weighted sums into what is received over the air (docs/channel.md): the energies less
 * the noise floor, E_z - s^2, for z = r (`up`) and z = -r (`down`). A rule sees their sum as
 * `load`, and their sum weighted by z as `heard`. */
GS_INLINE void gs_hear_over_the_air(gs_inputs *in) {
    const gs_step_data *step = in->lane->step;
    const gs_real noise = gs_splat(GS_GET(step->model->air_noise)),
                  slope = gs_splat(GS_GET(step->model->air_slope));
    const gs_real lowest = gs_splat(GS_GET(step->frame.lowest)),
                  highest = gs_splat(GS_GET(step->frame.highest));
    const int32_t field = gs_step_fields(step).air;
    GS_UNROLL
    for (int m = GS_MESSAGES - 1; m >= 0; m--) {
        in->up = gs_fma(gs_fma(gs_fnma(in->load, lowest, in->heard[m]), slope, noise),
                        gs_own_draw(in, m, field), -noise);
        in->down = gs_fma(gs_fma(gs_fma(in->load, highest, -in->heard[m]), slope, noise),
                          gs_own_draw(in, m, field + 1), -noise);
        in->heard[m] = (in->up - in->down) * highest;
    }
    in->load = in->up + in->down;
}

/* Turns `heard`, `load` and `sent` from the channel's units into the plain values that a rule
 * expects. */
GS_INLINE void gs_hear_plain_values(gs_inputs *in) {
    const gs_step_data *step = in->lane->step;
    const gs_scalar weight = gs_features(step) & GS_WEIGHTED ? 1 : GS_GET(step->model->weight);
    in->load *= weight;
    GS_UNROLL
    for (int m = 0; m < GS_MESSAGES; m++) {
        in->heard[m] = gs_features(step) & GS_QUANTIZED
                           ? gs_fma(in->heard[m], gs_splat(weight * GS_GET(step->model->spacing)),
                                    in->load * GS_GET(step->frame.middle))
                           : in->heard[m] * weight;
        in->sent[m] = gs_plain_value(step, in->sent[m]);
    }
}

GS_INLINE void gs_finish_hearing(gs_inputs *in, bool centred) {
    const gs_step_data *step = in->lane->step;
    const gs_fields fields = gs_step_fields(step);
    const uint32_t f = gs_features(step);
    if (!(f & GS_BY_LINK))
        in->load = f & GS_LOSSY
                       ? gs_agent_draw(in, fields.load)
                       : gs_splat(gs_is_open(step) ? gs_entry(step->model->load, in->agent) : 0);
    GS_UNROLL
    for (int m = 0; m < GS_MESSAGES; m++) {
        if (f & GS_QUANTIZED && !centred)
            in->heard[m] = gs_fnma(in->load, gs_splat(GS_GET(step->frame.fraction)), in->heard[m]);
        if (!gs_is_open(step))
            in->heard[m] = gs_splat(0);
        if (gs_has_receiver_noise(f))
            in->heard[m] += gs_own_draw(in, m, fields.noise);
    }
    if (f & GS_AIR)
        gs_hear_over_the_air(in);
    else if (!GS_ANCHORED)
        gs_hear_plain_values(in);
}

/* Makes `heard`, `load` and `sent` what the method expects, for GS_ABREAST inputs. The backend
 * fills in `heard` with the sums and, with GS_USES_SENT, `sent` with the agent's own messages. Sums
 * that are `centred` have had gs_byte_centre taken away. */
GS_INLINE void gs_hear(gs_inputs *in, bool centred) {
    if (gs_features(in->lane->step) & GS_BY_LINK)
        gs_walk_links(in);
    GS_EACH_ABREAST(gs_finish_hearing(&in[k], centred);)
}

/* A state's next value, unless its agent sleeps through this step. */
GS_INLINE gs_real gs_unless_asleep(const gs_inputs *in, gs_real state, gs_real next) {
    const gs_step_data *step = in->lane->step;
    if (!(gs_features(step) & GS_SLEEPING))
        return next;
    return gs_select(gs_agent_draw(in, gs_step_fields(step).asleep) != 0, state, next);
}

/* A message on its way out. */
typedef struct {
    gs_real position; /* with a quantizer, in levels and with its dither */
    gs_real offset;   /* from the middle of the range, which tells whether it saturates */
} gs_outgoing;

/* What goes out at t + 1 for the GS_SEND_RESULTS of the method. A message that stays unsent cannot
 * saturate. */
GS_INLINE void gs_send_out(const gs_inputs *in, const gs_real *value, gs_outgoing *out) {
    const gs_step_data *step = in->lane->step;
    const uint32_t f = gs_features(step);
    GS_UNROLL
    for (int m = 0; m < GS_MESSAGES; m++) {
        out[m].position = value[m];
        out[m].offset = value[m] - GS_GET(step->next.middle);
        if (f & GS_QUANTIZED) {
            const gs_real dither =
                f & GS_NEAREST ? gs_splat(GS_GET(step->next.fraction) + GS_GET(step->model->tie))
                               : gs_own_draw(in, m, 0);
            out[m].position =
                GS_ANCHORED
                    ? value[m] + dither
                    : gs_fma(out[m].offset, gs_splat(GS_GET(step->model->per_spacing)), dither);
        } else if (f & GS_AIR && !GS_ANCHORED) {
            out[m].position = gs_min(gs_splat(GS_GET(step->next.highest)),
                                     gs_max(gs_splat(GS_GET(step->next.lowest)), value[m]));
        }
        if (GS_SPECIAL(GS_SILENCE))
            out[m].offset = gs_select(value[GS_SEND_RESULTS - 1] != 0, out[m].offset, gs_splat(0));
    }
    if (GS_SPECIAL(GS_SILENCE))
        *gs_of_speaker(in->lane, in->agent, GS_SPEAKS) = value[GS_SEND_RESULTS - 1];
}

/* Keeps a position within the range. A NaN becomes the highest level; the NaN mark remembers it. */
GS_INLINE gs_real gs_clamp(gs_real position, const gs_frame *frame) {
    return gs_max(gs_min(position, gs_splat(GS_GET(frame->highest))),
                  gs_splat(GS_GET(frame->lowest)));
}

/* The message for a position, where messages are floats: its level if there is a quantizer, plus
 * the noise of its sender. */
GS_INLINE gs_real gs_message(const gs_inputs *in, int message, gs_real position) {
    const gs_step_data *step = in->lane->step;
    if (gs_features(step) & GS_QUANTIZED)
        position = gs_round(gs_clamp(position, &step->next));
    if (GS_SPECIAL(GS_HELD_BY_SENDER))
        return gs_last_spoken(in, message, position);
    return gs_features(step) & GS_SENDER_NOISE
               ? position + gs_own_draw(in, message, gs_step_fields(step).sender_noise)
               : position;
}

#endif
