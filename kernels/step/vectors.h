/* One agent's step on vectors, for every fast backend.
 *
 * host/rule/passes.c prints a rule as passes, each of which works out some values at one element.
 * The functions here take a pass over all coordinates, with the channel of step/channel.h before
 * or after it. The rule's gs_start, gs_send, gs_step and gs_estimate are lists of calls to them,
 * and to those of step/gradient.h.
 *
 * An agent's rows are numbered. Its states come first, and then the gradients that are carried
 * from `send` to `step`; both kinds are kept from one step to the next. The scratch rows after
 * them hold what one pass leaves for the next. At the end come the estimate, and a spare row. */
#ifndef GS_STEP_VECTORS_H
#define GS_STEP_VECTORS_H

#include "step/channel.h"
#include "step/compressors.h"

enum {
    GS_LASTING_ROWS = GS_STATES + GS_CARRIED_ROWS,
    GS_ESTIMATE_ROW = GS_LASTING_ROWS + GS_SCRATCH_ROWS,
    GS_SPARE_ROW
};

/* One agent of the lanes that advance together. The backend fills in all before `arc`. */
typedef struct {
    gs_lane lane;        /* of the first gs_real; its `message_stride` is the stride of all rows */
    gs_word realization; /* of its lanes */
    int32_t agent;
    bool in_step;               /* the other stages run a step ahead, and hear nothing */
    gs_real *lasting, *scratch; /* [row][coordinate] */
    gs_real *own_messages;      /* of all agents, at t */
    gs_real *sent;              /* the same at t + 1 */
    bool states_in_messages;    /* see gs_may_leave_states_in_messages */
    int32_t arc;                /* within a sum over links */
    gs_real total[GS_TOGETHER][GS_TOTALS + 1];
    gs_real reach[GS_TOGETHER]; /* gs_send finds the largest offset of a message, or NaN */
} gs_vector_agent;

/* What a pass sees. */
typedef struct {
    gs_inputs in;
    const gs_vector_agent *own;
    int k;
} gs_element;

typedef void gs_pass(const gs_element *at, gs_real *result);

/* Many rules send some states as they are, and many channels deliver them so. A step may then read
 * those states from the messages of t and write them to those of t + 1, and no gs_send need follow.
 * That saves a third of the memory traffic of gradient tracking. */
GS_INLINE bool gs_may_leave_states_in_messages(uint32_t features) {
    return GS_MESSAGES_OF_STATES &&
           !(features & (GS_QUANTIZED | GS_COMPRESSED | GS_SENDER_NOISE | GS_AIR));
}

/* The message in which a row lies, or -1. */
GS_INLINE int gs_message_holding(const gs_vector_agent *own, int row) {
    return own->states_in_messages && row < GS_STATES
               ? (int)(GS_MESSAGES_OF_STATES >> 4 * row & 15) - 1
               : -1;
}

/* Where some agent's message at coordinate c lies in a buffer. */
GS_INLINE size_t gs_message_place(const gs_vector_agent *own, int32_t agent, int32_t c, int m,
                                  int k) {
    return gs_place(gs_message_entry(agent, m, c), own->lane.message_stride, k);
}

GS_INLINE gs_real *gs_row_of_agent(const gs_vector_agent *own, int row) {
    const int message = gs_message_holding(own, row);
    if (message >= 0)
        return own->own_messages + gs_message_place(own, own->agent, 0, message, 0);
    const bool lasts = row < GS_LASTING_ROWS;
    const size_t first = (size_t)(lasts ? row : row - GS_LASTING_ROWS) * GS_COORDINATES;
    return (lasts ? own->lasting : own->scratch) + gs_place(first, own->lane.message_stride, 0);
}

GS_INLINE gs_real *gs_in_row(const gs_vector_agent *own, int row, int32_t c, int k) {
    return gs_row_of_agent(own, row) + gs_place((size_t)c, own->lane.message_stride, k);
}

GS_INLINE gs_real gs_row_entry(const gs_element *at, int row) {
    return *gs_in_row(at->own, row, at->in.lane->coordinate, at->k);
}

GS_INLINE gs_real gs_total(const gs_element *at, int which) {
    return at->own->total[at->k][which];
}

GS_INLINE int32_t gs_arcs_begin(const gs_vector_agent *own) {
    return own->lane.step->model->first[own->agent];
}

GS_INLINE int32_t gs_arcs_end(const gs_vector_agent *own) {
    return own->lane.step->model->first[own->agent + 1];
}

GS_INLINE gs_lane gs_lane_at(const gs_vector_agent *own, int32_t c, int k) {
    gs_lane lane = own->lane;
    lane.coefficient += k * GS_COEFFICIENTS;
    if (!lane.draws_shared)
        lane.draws = (const gs_scalar *)((const gs_real *)lane.draws + k);
    lane.heard += k;
    lane.memory += k;
    lane.coordinate = c;
    return lane;
}

GS_INLINE gs_inputs gs_inputs_at(const gs_vector_agent *own, const gs_lane *lane) {
    gs_inputs in = {lane, own->agent};
    return in;
}

/* The sums that step/channel.h asks of a backend. */
GS_INLINE void gs_add_neighbours(const gs_vector_agent *own, int32_t c,
                                 gs_real sum[GS_TOGETHER][GS_MESSAGES]) {
    const uint32_t f = gs_features(own->lane.step);
    GS_EACH_TOGETHER (k) {
        GS_UNROLL
        for (int m = 0; m < GS_MESSAGES; m++)
            sum[k][m] = GS_EMPTY_SUM;
    }
    if (!own->in_step || f & GS_BY_LINK)
        return;
    const gs_real *of_first = own->lane.heard + gs_message_place(own, 0, c, 0, 0);
    for (int32_t arc = gs_arcs_begin(own), end = gs_arcs_end(own); arc < end; arc++) {
        const gs_real *of_sender =
            of_first + gs_message_place(own, own->lane.step->model->sender[arc], 0, 0, 0);
        GS_EACH_TOGETHER (k) {
            const gs_lane lane = gs_lane_at(own, c, k);
            GS_UNROLL
            for (int m = 0; m < GS_MESSAGES; m++) {
                const gs_real message = of_sender[gs_message_place(own, 0, 0, m, k)];
                sum[k][m] = f & (GS_LOSSY | GS_WEIGHTED)
                                ? gs_add_message(f, gs_gain(&lane, f, arc, m), message, sum[k][m])
                                : sum[k][m] + message;
            }
        }
    }
}

/* Runs a pass at one coordinate. The compiler drops all that the pass does not read, such as the
 * sums of the neighbours. */
GS_INLINE void gs_run_pass(const gs_vector_agent *own, gs_pass *pass, int32_t c,
                           gs_real result[GS_TOGETHER][GS_STATES + GS_MESSAGES]) {
    gs_real sum[GS_TOGETHER][GS_MESSAGES];
    gs_add_neighbours(own, c, sum);
    GS_EACH_TOGETHER (k) {
        const gs_lane lane = gs_lane_at(own, c, k);
        gs_element at = {gs_inputs_at(own, &lane), own, k};
        if (own->in_step) {
            GS_UNROLL
            for (int m = 0; m < GS_MESSAGES; m++) {
                at.in.heard[m] = sum[k][m];
                if (GS_USES_SENT)
                    at.in.sent[m] = own->own_messages[gs_message_place(own, own->agent, c, m, k)];
            }
            gs_hear(&at.in, false);
        }
        pass(&at, result[k]);
    }
}

GS_INLINE void gs_fill_row(gs_vector_agent *own, gs_pass *pass, int row) {
    GS_EACH_COORDINATE (c) {
        gs_real result[GS_TOGETHER][GS_STATES + GS_MESSAGES];
        gs_run_pass(own, pass, c, result);
        GS_EACH_TOGETHER (k)
            *gs_in_row(own, row, c, k) = result[k][0];
    }
}

GS_INLINE void gs_add_across(gs_vector_agent *own, gs_pass *pass, int which) {
    GS_EACH_TOGETHER (k)
        own->total[k][which] = gs_splat(0);
    GS_EACH_COORDINATE (c) {
        gs_real result[GS_TOGETHER][GS_STATES + GS_MESSAGES];
        gs_run_pass(own, pass, c, result);
        GS_EACH_TOGETHER (k)
            own->total[k][which] += result[k][0];
    }
}

GS_INLINE void gs_clear_row(gs_vector_agent *own, int row) {
    GS_EACH_COORDINATE (c)
        GS_EACH_TOGETHER (k)
            *gs_in_row(own, row, c, k) = gs_splat(0);
}

/* What the arc at hand delivered at one coordinate. */
GS_INLINE gs_link_values gs_link_of(const gs_vector_agent *own, int32_t c, int k) {
    const gs_lane lane = gs_lane_at(own, c, k);
    const gs_inputs in = gs_inputs_at(own, &lane);
    return gs_link_at(&in, own->arc);
}

/* Adds what that arc gives to a sum over links or, without weights, to a total. */
GS_INLINE void gs_add_link_terms(gs_vector_agent *own, gs_pass *pass, int row, bool weighted) {
    GS_EACH_COORDINATE (c) {
        gs_real result[GS_TOGETHER][GS_STATES + GS_MESSAGES];
        gs_run_pass(own, pass, c, result);
        GS_EACH_TOGETHER (k) {
            const gs_link_values link = gs_link_of(own, c, k);
            gs_real *sum = gs_in_row(own, row, c, k);
            *sum = weighted ? gs_add_link_term(*sum, &link, result[k][0])
                            : gs_add_plain_term(*sum, &link, result[k][0]);
        }
    }
}

/* The rankings of all coordinates lie in `rows` rows from `row` on, with a row for each place.
 * Once a value was NaN, the first place stays so. */
GS_INLINE gs_ranking gs_load_ranking(const gs_vector_agent *own, int row, int rows, int32_t c,
                                     int k) {
    gs_ranking ranking = gs_empty_ranking(false);
    GS_UNROLL
    for (int place = 0; place < GS_RANKS; place++)
        if (place < rows)
            ranking.place[place] = *gs_in_row(own, row + place, c, k);
    return ranking;
}

GS_INLINE void gs_store_ranking(const gs_vector_agent *own, int row, int rows, int32_t c, int k,
                                gs_ranking ranking) {
    GS_UNROLL
    for (int place = 0; place < GS_RANKS; place++)
        if (place < rows)
            *gs_in_row(own, row + place, c, k) = ranking.place[place];
}

GS_INLINE void gs_clear_rankings(gs_vector_agent *own, int row, int rows) {
    GS_EACH_COORDINATE (c)
        GS_EACH_TOGETHER (k)
            gs_store_ranking(own, row, rows, c, k, gs_empty_ranking(false));
}

GS_INLINE void gs_rank_link_terms(gs_vector_agent *own, gs_pass *pass, int row, int rows) {
    GS_EACH_COORDINATE (c) {
        gs_real result[GS_TOGETHER][GS_STATES + GS_MESSAGES];
        gs_run_pass(own, pass, c, result);
        GS_EACH_TOGETHER (k) {
            const gs_link_values link = gs_link_of(own, c, k);
            const gs_ranking before = gs_load_ranking(own, row, rows, c, k);
            gs_ranking after = gs_rank_link_term(before, &link, result[k][0], false);
            after.place[0] =
                gs_pick(gs_is_number(before.place[0]), after.place[0], before.place[0]);
            gs_store_ranking(own, row, rows, c, k, after);
        }
    }
}

/* Leaves the place that `rank` asks for in the first of the rows. */
GS_INLINE void gs_keep_ranked(gs_vector_agent *own, gs_pass *rank, int row, int rows) {
    gs_real result[GS_TOGETHER][GS_STATES + GS_MESSAGES];
    gs_run_pass(own, rank, 0, result);
    GS_EACH_COORDINATE (c)
        GS_EACH_TOGETHER (k) {
            const gs_ranking all = gs_load_ranking(own, row, rows, c, k);
            *gs_in_row(own, row, c, k) =
                gs_pick(gs_is_number(all.place[0]), gs_ranked(all, result[k][0]), all.place[0]);
        }
}

/* Takes the memory of the agent and its links one step on. It must come before gs_step. */
GS_INLINE void gs_advance_memory(const gs_vector_agent *own) {
    const uint32_t f = gs_features(own->lane.step);
    if (f & GS_SILENCE)
        GS_EACH_TOGETHER (k) {
            const gs_lane lane = gs_lane_at(own, 0, k);
            const gs_inputs in = gs_inputs_at(own, &lane);
            gs_count_broadcast(&in);
        }
    if (!(f & (GS_BURSTS | GS_HOLDING)))
        return;
    for (int32_t arc = gs_arcs_begin(own); arc < gs_arcs_end(own); arc++)
        for (int32_t c = 0; c < (f & GS_HOLDING ? GS_COORDINATES : 1); c++)
            GS_EACH_TOGETHER (k) {
                const gs_lane lane = gs_lane_at(own, c, k);
                gs_advance_link(&lane, arc);
            }
}

/* The last pass of `start` and of `step`. */
GS_INLINE void gs_keep_states(gs_vector_agent *own, gs_pass *pass) {
    GS_EACH_COORDINATE (c) {
        gs_real result[GS_TOGETHER][GS_STATES + GS_MESSAGES];
        gs_run_pass(own, pass, c, result);
        GS_EACH_TOGETHER (k) {
            const gs_lane lane = gs_lane_at(own, c, k);
            const gs_inputs in = gs_inputs_at(own, &lane);
            GS_UNROLL
            for (int s = 0; s < GS_STATES; s++) {
                const int message = gs_message_holding(own, s);
                gs_real *state = gs_in_row(own, s, c, k),
                        *next = message < 0
                                    ? state
                                    : own->sent + gs_message_place(own, own->agent, c, message, k);
                *next = own->in_step ? gs_unless_asleep(&in, *state, result[k][s]) : result[k][s];
            }
        }
    }
}

/* After a step with `states_in_messages`, this copies those states to where all else looks. */
GS_INLINE void gs_take_states_from_messages(const gs_vector_agent *own) {
    for (int s = 0; s < GS_STATES; s++) {
        const int message = gs_message_holding(own, s);
        if (message < 0)
            continue;
        GS_EACH_COORDINATE (c)
            GS_EACH_TOGETHER (k)
                own->lasting[gs_place((size_t)s * GS_COORDINATES + (size_t)c,
                                      own->lane.message_stride, k)] =
                    own->sent[gs_message_place(own, own->agent, c, message, k)];
    }
}

GS_INLINE void gs_compress_messages(const gs_vector_agent *own) {
    const gs_lane *lane = &own->lane;
    const size_t slots_apart = (size_t)GS_MESSAGES * (size_t)gs_step_fields(lane->step).per_node;
    for (int m = 0; m < GS_MESSAGES; m++) {
        const size_t slot = gs_node_slot(lane->step, &lane->slots, own->agent * GS_NODES + m, 0);
        const gs_whole_message message = {own->sent + gs_message_place(own, own->agent, 0, m, 0),
                                          lane->message_stride,
                                          lane->draws + slot * lane->draw_stride,
                                          slots_apart * lane->draw_stride, lane->draws_shared};
        gs_compress(lane->step->model->vectors, message);
    }
}

/* The last pass of `send`. */
GS_INLINE void gs_send_messages(gs_vector_agent *own, gs_pass *pass) {
    GS_EACH_TOGETHER (k)
        own->reach[k] = gs_splat(0);
    GS_EACH_COORDINATE (c) {
        gs_real result[GS_TOGETHER][GS_STATES + GS_MESSAGES];
        gs_run_pass(own, pass, c, result);
        GS_EACH_TOGETHER (k) {
            const gs_lane lane = gs_lane_at(own, c, k);
            const gs_inputs in = gs_inputs_at(own, &lane);
            gs_outgoing out[GS_MESSAGES];
            gs_send_out(&in, result[k], out);
            GS_UNROLL
            for (int m = 0; m < GS_MESSAGES; m++) {
                own->reach[k] = gs_greater(own->reach[k], gs_abs(out[m].offset));
                own->sent[gs_message_place(own, own->agent, c, m, k)] =
                    gs_message(&in, m, out[m].position);
            }
            if (GS_SPECIAL(GS_SILENCE) && c == 0)
                own->sent[gs_place(gs_spoken_entry(lane.step->model, own->agent),
                                   lane.message_stride, k)] = gs_spoken_mark(&in);
        }
    }
    if (gs_features(own->lane.step) & GS_COMPRESSED)
        gs_compress_messages(own);
}

GS_INLINE void gs_keep_estimate(gs_vector_agent *own, gs_pass *pass) {
    gs_fill_row(own, pass, GS_ESTIMATE_ROW);
}

#endif
