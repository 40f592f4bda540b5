/* The channel link by link, for what no sum can stand in for: links that remember, and rules that
 * treat each neighbour on its own. This is a part of step/method.h. */
#ifndef GS_STEP_LINKS_H
#define GS_STEP_LINKS_H

#include "step/method.h"

/* Each turn of a loop over links waits for the turn before. So the CPU takes all the vectors of a
 * tile through one such loop, abreast. The functions that say so take arrays of that many.
 *
 * GS_EACH_ABREAST runs statements for each index `k` of those. It writes them out, since with a
 * loop the compiler leaves the arrays in memory. */
#define GS_WITH_INDEX(index, ...)                                                                  \
    if ((index) < GS_ABREAST) {                                                                    \
        enum { k = (index) % GS_ABREAST };                                                         \
        __VA_ARGS__                                                                                \
    }
#if defined(GS_FEATURES) && GS_TOGETHER == 4 && !GS_HAS_VECTORS && !defined(__CUDACC__)
enum { GS_ABREAST = GS_SPECIAL(GS_BY_LINK) ? GS_TOGETHER : 1 };
#define GS_EACH_ABREAST(...)                                                                       \
    {                                                                                              \
        GS_WITH_INDEX(0, __VA_ARGS__)                                                              \
        GS_WITH_INDEX(1, __VA_ARGS__)                                                              \
        GS_WITH_INDEX(2, __VA_ARGS__)                                                              \
        GS_WITH_INDEX(3, __VA_ARGS__)                                                              \
    }
#else
enum { GS_ABREAST = 1 };
#define GS_EACH_ABREAST(...)                                                                       \
    { GS_WITH_INDEX(0, __VA_ARGS__) }
#endif

/* The same in a printed gs_step with GS_WALKS_LINKS, whose statements read `in` and `state`. */
#define GS_IN_EACH(...)                                                                            \
    GS_EACH_ABREAST(const gs_inputs *in = &all[k]; const gs_real *state = &states[k * GS_STATES];  \
                    (void)in, (void)state; __VA_ARGS__)

/* NOLINTBEGIN(bugprone-macro-parentheses): it declares its variable */
#define GS_EACH_ARC(arc, in)                                                                       \
    for (int32_t arc = gs_first_arc(in, 0), end = gs_first_arc(in, 1); arc < end; arc++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Whether every agent is known to hold a message for its neighbours. Every link then delivers, and
 * the backend adds the messages up as it would without silence. */
GS_INLINE bool gs_all_hold_messages(const gs_lane *lane) {
    return GS_SPECIAL(GS_HELD_BY_SENDER) && lane->trusts_links;
}

GS_INLINE bool gs_may_be_unspoken(const gs_lane *lane) {
    return GS_SPECIAL(GS_SILENCE) && !gs_all_hold_messages(lane);
}

/* Whether no link can be down, and all weights are the same. */
GS_INLINE bool gs_links_are_certain(const gs_lane *lane) {
    return GS_SPECIAL(GS_BY_LINK) &&
           !GS_SPECIAL(GS_LOSSY | GS_DELAYED | GS_WEIGHTED | GS_HOLDING) &&
           !gs_may_be_unspoken(lane);
}

typedef struct {
    gs_real weight; /* 0 where the link delivered nothing */
    gs_real y[GS_MESSAGES];
    bool is_certain, is_number; /* it is known to be up; y is known to be no NaN */
} gs_link_values;

GS_INLINE gs_condition gs_is_down(const gs_link_values *link) {
    return link->is_certain ? gs_not(gs_always()) : gs_is_same(link->weight, gs_splat(0));
}

/* That the link brought no NaN into a term. `is_message` says that the term is one of its y. */
GS_INLINE gs_condition gs_brings_no_nan(const gs_link_values *link, gs_real term, bool is_message) {
    const gs_condition down = gs_is_down(link), number = gs_is_number(term);
    return is_message && link->is_number ? gs_always() : down | number;
}

GS_INLINE gs_real gs_if_delivered(const gs_link_values *link, gs_real then, gs_real otherwise) {
    return link->is_certain ? then : gs_pick(gs_is_true(link->weight), then, otherwise);
}

/* One number of what a trajectory remembers of an arc; gs_link_memory has their order. */
GS_INLINE gs_real *gs_remembered(const gs_lane *lane, int32_t arc, int32_t row) {
    const uint32_t f = gs_features(lane->step);
    const size_t kept =
                     (size_t)(GS_SPECIAL(GS_SEQUENCE) ? lane->step->model->sequence.union_arc[arc]
                                                      : arc),
                 before = GS_SPECIAL(GS_SILENCE)
                              ? (size_t)lane->step->model->agents * gs_speaker_memory(f, GS_NODES)
                              : 0;
    return &lane->memory[(before + kept * gs_link_memory(f, GS_NODES) + row) * lane->memory_stride];
}

GS_INLINE gs_real gs_arc_drawn(const gs_lane *lane, int32_t arc, int32_t plane) {
    return gs_drawn(lane, gs_arc_slot(&lane->slots, arc, plane));
}

/* What an arc delivers at this step, y = h Q(x) + n, in the channel's units. */
GS_INLINE gs_link_values gs_fresh_link(const gs_lane *lane, int32_t arc) {
    const gs_step_data *step = lane->step;
    const gs_fields fields = gs_step_fields(step);
    const uint32_t f = gs_features(step);
    gs_link_values link;
    link.weight = f & GS_LOSSY       ? gs_arc_drawn(lane, arc, fields.weight)
                  : gs_is_open(step) ? gs_fixed_weight(step, arc)
                                     : gs_splat(0);
    if (f & GS_BURSTS)
        link.weight = gs_select(*gs_remembered(lane, arc, 0) != 0, gs_splat(0), link.weight);
    link.is_certain = gs_links_are_certain(lane);
    link.is_number = lane->trusts_links && !(f & GS_ARC_DRAWS);
    if (gs_may_be_unspoken(lane))
        link.weight *= lane->heard[gs_spoken_entry(step->model, step->model->sender[arc]) *
                                   lane->message_stride];
    GS_UNROLL
    for (int m = 0; m < GS_MESSAGES; m++) {
        const int32_t node = gs_node_of(lane, m);
        gs_real y =
            lane->heard[gs_message_entry(step->model->sender[arc], m, gs_coordinate_of(lane)) *
                        lane->message_stride];
        if (f & GS_FADING)
            y = gs_fma(gs_arc_drawn(lane, arc, fields.fade + node), y + GS_GET(step->frame.origin),
                       y);
        link.y[m] = f & GS_ARC_NOISE ? y + gs_arc_drawn(lane, arc, fields.arc_noise + node) : y;
    }
    return link;
}

/* What an arc last delivered. Its weight is 0 if it never has. */
GS_INLINE gs_link_values gs_held_link(const gs_lane *lane, int32_t arc) {
    const int32_t first = gs_features(lane->step) & GS_BURSTS ? 1 : 0;
    gs_link_values link;
    link.is_certain = link.is_number = false;
    link.weight = *gs_remembered(lane, arc, first);
    GS_UNROLL
    for (int m = 0; m < GS_MESSAGES; m++)
        link.y[m] = *gs_remembered(lane, arc, first + 1 + gs_node_of(lane, m));
    return link;
}

/* Takes a link's memory one step on, and returns what it delivers. Call it once for each arc and
 * step, and for vectors once for each coordinate, in order. */
GS_INLINE gs_link_values gs_advance_link(const gs_lane *lane, int32_t arc) {
    const gs_step_data *step = lane->step;
    const gs_model *model = step->model;
    const uint32_t f = gs_features(step);
    if (f & GS_BURSTS && gs_coordinate_of(lane) == 0) {
        gs_real *down = gs_remembered(lane, arc, 0);
        const gs_real chance =
            gs_select(*down != 0, gs_splat(GS_GET(model->stays_down)),
                      gs_splat(step->tick.t ? GS_GET(model->goes_down) : GS_GET(model->failure)));
        *down = gs_truth(gs_arc_drawn(lane, arc, gs_step_fields(step).chance) < chance);
    }
    gs_link_values link = gs_fresh_link(lane, arc);
    if (f & GS_HOLDING) {
        const gs_link_values held = gs_held_link(lane, arc);
        const gs_mask up = link.weight != 0;
        const int32_t first = f & GS_BURSTS ? 1 : 0;
        /* An old message counts with the weight of the snapshot at hand. */
        const gs_real old_weight =
            GS_SPECIAL(GS_SEQUENCE)
                ? gs_select(held.weight != 0, gs_fixed_weight(step, arc), held.weight)
                : held.weight;
        *gs_remembered(lane, arc, first) = link.weight = gs_select(up, link.weight, old_weight);
        GS_UNROLL
        for (int m = 0; m < GS_MESSAGES; m++)
            *gs_remembered(lane, arc, first + 1 + gs_node_of(lane, m)) = link.y[m] =
                gs_select(up, link.y[m], held.y[m]);
    }
    return link;
}

/* What a link delivers, once its memory has been taken on. */
GS_INLINE gs_link_values gs_delivered_on(const gs_lane *lane, int32_t arc) {
    return gs_features(lane->step) & GS_HOLDING ? gs_held_link(lane, arc)
                                                : gs_fresh_link(lane, arc);
}

/* A message's plain value. */
GS_INLINE gs_real gs_plain_value(const gs_step_data *step, gs_real message) {
    return gs_features(step) & GS_QUANTIZED
               ? (message + GS_GET(step->frame.origin)) * GS_GET(step->model->spacing)
               : message;
}

/* What a link delivered at this step, in plain values, for a rule's sum. */
GS_INLINE gs_link_values gs_link_at(const gs_inputs *in, int32_t arc) {
    const gs_step_data *step = in->lane->step;
    gs_link_values link = gs_delivered_on(in->lane, arc);
    link.weight *= GS_GET(step->model->weight);
    GS_UNROLL
    for (int m = 0; m < GS_MESSAGES; m++)
        link.y[m] = gs_plain_value(step, link.y[m]);
    return link;
}

/* A link that is down adds nothing, even where its term is NaN. */
GS_INLINE gs_real gs_add_link_term(gs_real sum, const gs_link_values *link, gs_real term) {
    return gs_if_delivered(link, gs_fma(link->weight, term, sum), sum);
}

GS_INLINE gs_real gs_add_plain_term(gs_real sum, const gs_link_values *link, gs_real term) {
    return gs_if_delivered(link, sum + term, sum);
}

/* The same two for a term that counts only where a condition holds. The sum starts from +0. */
GS_INLINE gs_real gs_add_link_term_where(gs_condition holds, gs_real sum,
                                         const gs_link_values *link, gs_real term) {
    return gs_pick(holds, gs_add_link_term(sum, link, term), sum);
}

GS_INLINE gs_real gs_add_plain_term_where(gs_condition holds, gs_real sum,
                                          const gs_link_values *link, gs_real term) {
    return gs_add_where(link->is_certain ? holds : holds & gs_is_true(link->weight), sum, term);
}

#endif
