/* What a method sees of its agent.
 *
 * A method is a header: step/anchored.h, or what host/rule/printer.c makes of a rule. It defines
 * its sizes (GS_STATES, GS_MESSAGES, GS_COEFFICIENTS, ...), includes this file, and then defines
 * gs_start, gs_send, gs_step and gs_estimate. The lanes come before it, and a lane is a
 * trajectory. */
#ifndef GS_STEP_METHOD_H
#define GS_STEP_METHOD_H

#include "step/functions.h"
#include "step/model.h"

#ifndef GS_ANCHORED
#define GS_ANCHORED 0
#endif

/* A kernel for vectors has their length as a constant, and is described in step/vectors.h. */
#ifdef GS_COORDINATES
#define GS_HAS_VECTORS 1
#else
#define GS_HAS_VECTORS 0
#define GS_COORDINATES 1
#endif
enum { GS_NODES = GS_COORDINATES * GS_MESSAGES }; /* of an agent */

/* The features that only a specialised kernel can have, as constants that every kernel can test. */
#ifdef GS_FEATURES
#define GS_SPECIAL(feature) ((GS_FEATURES & (feature)) != 0)
#else
#define GS_SPECIAL(feature) false
#endif

/* What gs_send gives: the messages, and then what `send_if` is. */
enum { GS_SEND_RESULTS = GS_MESSAGES + GS_SPECIAL(GS_SILENCE) };

/* One row of a window, as all trajectories see it. */
typedef struct {
    const gs_model *model;
    uint32_t features;
    gs_tick tick;
    gs_frame frame, next;
    const gs_scalar *anchors, *drifts; /* [element], with later rows of anchors after them */
} gs_step_data;

/* The channel's features. In a specialised kernel they are a constant, so the compiler drops the
 * code of all other channels early, which also shortens the compile. */
GS_INLINE uint32_t gs_features(const gs_step_data *step) {
#ifdef GS_FEATURES
    (void)step;
    return GS_FEATURES;
#else
    return step->features;
#endif
}

GS_INLINE gs_scalar gs_entry(const void *array, size_t index) {
    return ((const gs_scalar *)array)[index];
}

GS_INLINE int32_t gs_elements(const gs_step_data *step) {
    return step->model->agents * GS_COORDINATES;
}

GS_INLINE void gs_move_to_row(gs_step_data *step, const gs_window *window, int row) {
    step->tick = window->ticks[row];
    if (gs_features(step) & GS_MOVING) {
        step->frame = window->frames[row];
        step->next = window->frames[row + 1];
        step->anchors = (const gs_scalar *)window->anchors + (size_t)row * gs_elements(step);
        step->drifts = (const gs_scalar *)window->drifts + (size_t)row * gs_elements(step);
    }
}

GS_INLINE gs_step_data gs_step_at(const gs_model *model, uint32_t features, const gs_window *window,
                                  int row) {
    gs_step_data step = {model,
                         features,
                         window->ticks[row],
                         model->frame,
                         model->frame,
                         (const gs_scalar *)model->start,
                         (const gs_scalar *)model->start};
    gs_move_to_row(&step, window, row);
    return step;
}

GS_INLINE gs_fields gs_step_fields(const gs_step_data *step) {
    return gs_fields_of(gs_features(step), GS_NODES, GS_PRIVATE_DRAWS);
}

/* Whether any link can deliver yet. Under a delay, all are down at first. */
GS_INLINE bool gs_is_open(const gs_step_data *step) {
    return !(gs_features(step) & GS_DELAYED) || step->tick.open;
}

GS_INLINE gs_real gs_fixed_weight(const gs_step_data *step, int32_t arc) {
    return gs_splat(gs_features(step) & GS_WEIGHTED ? gs_entry(step->model->gain, arc) : 1);
}

/* Where a set of draws begins. It may cover only some of the agents, and then starts at their
 * first node and their first arc. gs_fields has the order of the slots. */
typedef struct {
    int32_t first_node;
    int64_t arc_zero, plane; /* the slot that arc 0 would have; the slots of a plane */
} gs_slots;

GS_INLINE size_t gs_node_slot(const gs_step_data *step, const gs_slots *slots, int32_t node,
                              int32_t field) {
    return (size_t)(node - slots->first_node) * (size_t)gs_step_fields(step).per_node +
           (size_t)field;
}

GS_INLINE size_t gs_arc_slot(const gs_slots *slots, int32_t arc, int32_t plane) {
    return (size_t)(slots->arc_zero + plane * slots->plane + arc);
}

/* Where a trajectory finds what is its own. On the CPU this is a vector of trajectories. */
typedef struct {
    const gs_step_data *step;
    const gs_real *coefficient;
    const gs_scalar *draws; /* [slot] */
    size_t draw_stride;
    bool draws_shared; /* all lanes of a vector read the same draw */
    gs_slots slots;
    const gs_real *heard; /* a buffer of messages; scalars read it only link by link */
    size_t message_stride;
    gs_real *memory; /* [agent][gs_speaker_memory], then [arc][gs_link_memory] */
    size_t memory_stride;
    int32_t coordinate;
    /* With GS_WALKS_LINKS it is known that no message in `heard` is NaN, and with GS_HELD_BY_SENDER
     * that every agent has spoken. A link then need not be tested for either. */
    bool trusts_links;
} gs_lane;

GS_INLINE int32_t gs_coordinate_of(const gs_lane *lane) {
    return GS_HAS_VECTORS ? lane->coordinate : 0;
}

/* A buffer holds the messages as [agent][message][coordinate], so that each is a whole vector. */
GS_INLINE size_t gs_message_entry(int32_t agent, int message, int32_t coordinate) {
    return ((size_t)agent * GS_MESSAGES + (size_t)message) * GS_COORDINATES + (size_t)coordinate;
}

/* After all messages, a buffer has a mark for each agent that may be silent; see step/silence.h. */
GS_INLINE size_t gs_spoken_entry(const gs_model *model, int32_t agent) {
    return (size_t)model->agents * GS_NODES + (size_t)agent;
}

GS_INLINE size_t gs_buffer_entries(const gs_model *model) {
    return gs_spoken_entry(model, GS_SPECIAL(GS_SILENCE) ? model->agents : 0);
}

/* Which of an agent's nodes a message is, at the lane's coordinate. */
GS_INLINE int32_t gs_node_of(const gs_lane *lane, int message) {
    return gs_coordinate_of(lane) * GS_MESSAGES + message;
}

typedef struct {
    const gs_lane *lane;
    int32_t agent;
    /* Only gs_step has these. */
    gs_real heard[GS_MESSAGES], sent[GS_MESSAGES], load;
    gs_real total[GS_MESSAGES], count; /* with GS_BY_LINK: `heard` and `load` without weights */
    gs_real up, down; /* over the air: E_z - s^2 of the first message, for z = r and z = -r */
} gs_inputs;

GS_INLINE gs_real gs_drawn(const gs_lane *lane, size_t slot) {
    const gs_scalar *at = lane->draws + slot * lane->draw_stride;
    return lane->draws_shared ? gs_splat(*at) : *(const gs_real *)at;
}

GS_INLINE gs_real gs_own_draw(const gs_inputs *in, int message, int32_t field) {
    return gs_drawn(in->lane,
                    gs_node_slot(in->lane->step, &in->lane->slots,
                                 in->agent * GS_NODES + gs_node_of(in->lane, message), field));
}

/* A draw that all of an agent's messages and coordinates share. */
GS_INLINE gs_real gs_agent_draw(const gs_inputs *in, int32_t field) {
    return gs_drawn(in->lane,
                    gs_node_slot(in->lane->step, &in->lane->slots, in->agent * GS_NODES, field));
}

GS_INLINE int32_t gs_own_element(const gs_inputs *in) {
    return in->agent * GS_COORDINATES + gs_coordinate_of(in->lane);
}

GS_INLINE gs_real gs_private_draw(const gs_inputs *in, int call) {
    return gs_own_draw(in, 0, gs_step_fields(in->lane->step).private_draws + call);
}

GS_INLINE gs_real gs_coin(const gs_inputs *in, int call) {
    return gs_agent_draw(in, gs_step_fields(in->lane->step).private_draws + call);
}

GS_INLINE gs_real gs_datum(const gs_inputs *in, int datum) {
    const gs_model *model = in->lane->step->model;
    return gs_splat(gs_entry(model->data, (size_t)datum * model->agents + in->agent));
}

GS_INLINE gs_real gs_initial(const gs_inputs *in) {
    return gs_splat(gs_entry(in->lane->step->model->start, gs_own_element(in)));
}

/* r, so many steps ahead. */
GS_INLINE gs_real gs_reference(const gs_inputs *in, int ahead) {
    const gs_step_data *step = in->lane->step;
    return gs_splat(
        step->anchors[(gs_features(step) & GS_MOVING ? (size_t)ahead * gs_elements(step) : 0) +
                      gs_own_element(in)]);
}

/* This and the degree are of the step at hand, or of the one `ahead` of it. */
GS_INLINE gs_real gs_given(const gs_inputs *in, bool ahead) {
    const gs_model *model = in->lane->step->model;
    return gs_splat(gs_entry(
        GS_SPECIAL(GS_SEQUENCE) && ahead ? model->sequence.next_given : model->given, in->agent));
}

GS_INLINE gs_real gs_own_number(const gs_inputs *in) {
    return gs_splat((gs_scalar)in->agent);
}

GS_INLINE gs_real gs_own_coordinate(const gs_inputs *in) {
    return gs_splat((gs_scalar)gs_coordinate_of(in->lane));
}

GS_INLINE int32_t gs_first_arc(const gs_inputs *in, int agents_on) {
    return in->lane->step->model->first[in->agent + agents_on];
}

GS_INLINE gs_real gs_own_degree(const gs_inputs *in, bool ahead) {
    const gs_model *model = in->lane->step->model;
    const int32_t *first =
        GS_SPECIAL(GS_SEQUENCE) && ahead ? model->sequence.next_first : model->first;
    return gs_splat((gs_scalar)(first[in->agent + 1] - first[in->agent]));
}

/* The order of these includes matters: each needs those above it. */
#include "step/silence.h"

#include "step/links.h"

#include "step/ranking.h"

#endif
