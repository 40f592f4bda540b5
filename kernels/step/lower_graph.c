#include "step/lower_graph.h"

#include "step/lower.h"

#include <float.h>
#include <string.h>

/* The arrays of gs_model while they are filled. One that the kernels do not need is NULL. */
typedef struct {
    const gs_problem *problem;
    gs_precision precision;
    double grid;
    void *load, *given, *pooled, *gain;
    uint32_t *address;
    int32_t *receiver, *link, *union_arc;
} graph_arrays;

static double rounded_weight(const gs_weights *weights, int32_t arc, double grid) {
    return grid > 0 ? grid * round(weights->of_arc[arc] / grid) : weights->of_arc[arc];
}

/* A kernel that goes link by link takes a gain of 0 for a link that is down, so none may underflow.
 */
static double gain_of(const graph_arrays *to, const gs_weights *weights, int32_t arc) {
    const double weight = rounded_weight(weights, arc, to->grid),
                 least = to->precision == GS_SINGLE ? FLT_MIN : DBL_MIN;
    return weight != 0 && fabs(weight) < least ? copysign(least, weight) : weight;
}

/* `before` is how many entries the earlier snapshots have, here and below. */
static void fill_by_agent(const graph_arrays *to, gs_snapshot snapshot, size_t before) {
    const gs_graph *graph = snapshot.graph;
    const gs_weights *weights = snapshot.weights;
    for (int32_t i = 0; i < graph->agents; i++) {
        double sum = weights->of_arc ? 0 : gs_degree(graph, i), squares = sum;
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1] && weights->of_arc; arc++) {
            sum += rounded_weight(weights, arc, to->grid);
            squares += weights->of_arc[arc] * weights->of_arc[arc];
        }
        gs_set_entry(to->precision, to->load, before + (size_t)i, sum);
        if (to->pooled)
            gs_set_entry(to->precision, to->pooled, before + (size_t)i, sqrt(squares));
        if (to->given)
            gs_set_entry(to->precision, to->given, before + (size_t)i,
                         to->grid > 0 ? sum : weights->given[i]);
    }
}

static void fill_by_arc(const graph_arrays *to, gs_snapshot snapshot, size_t before) {
    const gs_graph *graph = snapshot.graph;
    for (int32_t i = 0; i < graph->agents && (to->gain || to->address || to->union_arc); i++)
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1]; arc++) {
            const size_t at = before + (size_t)arc;
            if (to->gain)
                gs_set_entry(to->precision, to->gain, at, gain_of(to, snapshot.weights, arc));
            if (to->address)
                to->address[at] = gs_link_address(graph, i, arc);
            if (to->receiver)
                to->receiver[at] = i;
            if (to->union_arc)
                to->union_arc[at] = gs_find_arc(to->problem->graph, i, graph->sender[arc]);
        }
    if (to->link)
        gs_number_links(graph, to->link + before);
}

/* Puts the snapshots' lists of neighbours one after another. Returns how many arcs they have. */
static size_t join_snapshots(const gs_sequence *sequence, gs_model *model, gs_arena *arena) {
    const size_t count = (size_t)sequence->count, rows = (size_t)model->agents + 1;
    int32_t *before = gs_new(arena, int32_t, count + 1),
            *first = gs_new(arena, int32_t, count * rows);
    for (size_t k = 0; before && k < count; k++)
        before[k + 1] = before[k] + sequence->snapshots[k].graph->arcs;
    int32_t *sender = before ? gs_new(arena, int32_t, (size_t)before[count]) : NULL;
    if (arena->failed || !sender)
        return 0;
    for (size_t k = 0; k < count; k++) {
        const gs_graph *graph = sequence->snapshots[k].graph;
        memcpy(first + k * rows, graph->first, rows * sizeof *first);
        memcpy(sender + before[k], graph->sender, (size_t)graph->arcs * sizeof *sender);
    }
    model->sequence = (gs_sequence_model){
        .arcs_before = before, .count = (uint32_t)count, .hold = (uint32_t)sequence->hold};
    model->first = first;
    model->sender = sender;
    return (size_t)before[count];
}

/* An agent that hears nobody gets a quad too, so that no kernel need test for that. */
static void lower_quads(const gs_problem *problem, gs_precision precision, gs_model *model,
                        gs_arena *arena) {
    const gs_graph *graph = problem->graph;
    int32_t *first = gs_new(arena, int32_t, (size_t)graph->agents + 1);
    void *centres =
        gs_allocate(arena, (size_t)gs_round_up(graph->agents, 4), gs_scalar_bytes(precision));
    if (arena->failed)
        return;
    const double centre =
        gs_value_of(precision, model->frame.fraction) - gs_value_of(precision, model->frame.lowest);
    for (int32_t i = 0; i < graph->agents; i++) {
        first[i + 1] = first[i] + (int32_t)gs_ceil_div(GS_MAX(gs_degree(graph, i), 1), 4);
        gs_set_entry(precision, centres, (size_t)i, GS_BYTE_BASE + gs_degree(graph, i) * centre);
    }
    model->byte_centre = centres;
    gs_quad *quads = gs_new(arena, gs_quad, (size_t)first[graph->agents]);
    for (int32_t i = 0; i < graph->agents && quads; i++) {
        const int32_t degree = gs_degree(graph, i), *row = graph->sender + graph->first[i];
        for (int32_t k = 0; k < 4 * (first[i + 1] - first[i]); k++)
            quads[first[i] + k / 4].sender[k % 4] =
                (uint32_t)(k < degree ? row[k ? k - 1 : degree - 1] : graph->agents);
    }
    model->first_quad = first;
    model->quads = quads;
    /* NOLINTNEXTLINE(*DivideZero): bytes imply a quantizer */
    model->quads_per_run = 255 / (4 * ((1 << problem->channel.bits) - 1));
}

void gs_lower_graph(const gs_problem *problem, gs_precision precision, double grid, gs_model *model,
                    gs_arena *arena) {
    const gs_sequence *sequence = &problem->sequence;
    const uint32_t f = model->features;
    model->first = problem->graph->first;
    model->sender = problem->graph->sender;
    const size_t count = (size_t)GS_MAX(sequence->count, 1),
                 padded = (size_t)gs_round_up(model->agents, 4),
                 arcs =
                     sequence->count ? join_snapshots(sequence, model, arena) : (size_t)model->arcs,
                 bytes = gs_scalar_bytes(precision);
    const graph_arrays to = {
        .problem = problem,
        .precision = precision,
        .grid = grid,
        .load = gs_allocate(arena, count * padded, bytes),
        .given = problem->rule ? gs_allocate(arena, count * padded, bytes) : NULL,
        .pooled = f & GS_POOLED_NOISE ? gs_allocate(arena, count * padded, bytes) : NULL,
        .gain = f & GS_WEIGHTED ? gs_allocate(arena, arcs, bytes) : NULL,
        .address = f & GS_ARC_DRAWS ? gs_new(arena, uint32_t, arcs) : NULL,
        .receiver = f & GS_SLEEPING ? gs_new(arena, int32_t, arcs) : NULL,
        .link = f & GS_GOSSIP ? gs_new(arena, int32_t, arcs) : NULL,
        .union_arc = f & GS_HOLDING && sequence->count ? gs_new(arena, int32_t, arcs) : NULL};
    for (size_t k = 0, arcs_before = 0; k < count && !arena->failed; k++) {
        const gs_snapshot snapshot =
            sequence->count ? sequence->snapshots[k] : gs_snapshot_at(problem, 0, 0);
        fill_by_agent(&to, snapshot, k * padded);
        fill_by_arc(&to, snapshot, arcs_before);
        arcs_before += (size_t)snapshot.graph->arcs;
    }
    model->load = to.load;
    model->given = to.given;
    model->pooled = to.pooled;
    model->gain = to.gain;
    model->address = to.address;
    model->receiver = to.receiver;
    model->link = to.link;
    model->sequence.union_arc = to.union_arc;
    if (f & GS_BYTES)
        lower_quads(problem, precision, model, arena);
}
