/* The weights of a graph that changes: each snapshot has its own, by the sweep's rule. */
#include "graph/links.h"
#include "graph/spectrum.h"

#include <math.h>

/* The two rules that make rho least have nothing to work on where it is 1 in any case. */
static bool suits_rule(const gs_graph *graph, gs_weight_rule rule, gs_context *context) {
    if (rule != GS_BEST_CONSTANT && rule != GS_OPTIMAL)
        return true;
    const int32_t components = gs_count_components(graph);
    if (components < 0)
        return gs_no_memory(context);
    return components == 1 ||
           gs_refuse(context, "it is disconnected, and these weights need a connected graph; "
                              "choose a rule such as metropolis");
}

/* The kernels take either one weight for all links of all snapshots, or one for each arc. */
static void unify(gs_weights *of_all, gs_weights *each, const gs_network *network,
                  gs_arena *arena) {
    bool by_arc = false;
    for (int32_t k = 0; k < network->snapshot_count; k++) {
        if (!network->snapshots[k].graph.arcs)
            continue;
        by_arc |= each[k].of_arc || (of_all->common != 0 && each[k].common != of_all->common);
        of_all->common = each[k].common;
    }
    for (int32_t k = 0; k < network->snapshot_count; k++) {
        const int32_t arcs = network->snapshots[k].graph.arcs;
        if (!by_arc) {
            each[k].of_arc = NULL;
            each[k].common = of_all->common;
        } else if (!each[k].of_arc) {
            each[k].of_arc = gs_new(arena, double, (size_t)arcs);
            for (int32_t arc = 0; each[k].of_arc && arc < arcs; arc++)
                each[k].of_arc[arc] = each[k].common;
        }
    }
    of_all->of_arc = by_arc ? gs_new(arena, double, (size_t)network->graph.arcs) : NULL;
}

/* Widens the bounds to a snapshot's weights. Each number of `of_all` is the largest so far, but for
 * `least`. */
static void bound(gs_weights *of_all, const gs_graph *all, gs_snapshot snapshot) {
    const gs_graph *graph = snapshot.graph;
    const gs_weights *own = snapshot.weights;
    if (!graph->arcs)
        return;
    of_all->symmetric &= own->symmetric;
    of_all->least = fmin(of_all->least, own->least);
    of_all->max_load = fmax(of_all->max_load, own->max_load);
    for (int32_t i = 0; i < graph->agents; i++) {
        of_all->load[i] = fmax(of_all->load[i], own->load[i]);
        of_all->given[i] = fmax(of_all->given[i], own->given[i]);
        for (int32_t arc = graph->first[i]; own->of_arc && arc < graph->first[i + 1]; arc++) {
            double *largest = &of_all->of_arc[gs_find_arc(all, i, graph->sender[arc])];
            *largest = fmax(*largest, own->of_arc[arc]);
        }
    }
}

bool gs_mix_sequence(gs_mixing *mixing, const gs_network *network, gs_weight_rule rule,
                     const gs_recipe *recipe, gs_arena *arena, gs_context *context) {
    const size_t count = (size_t)network->snapshot_count, agents = (size_t)network->graph.agents;
    gs_weights *each = gs_new(arena, gs_weights, count);
    gs_snapshot *snapshots = gs_new(arena, gs_snapshot, count);
    *mixing = (gs_mixing){.weights = {.load = gs_new(arena, double, agents),
                                      .given = gs_new(arena, double, agents),
                                      .least = INFINITY,
                                      .symmetric = true},
                          .sequence = {.count = network->snapshot_count,
                                       .snapshots = snapshots,
                                       .hold = recipe->hold,
                                       .random = recipe->order == GS_AT_RANDOM}};
    for (size_t k = 0; k < count && !arena->failed; k++) {
        const gs_graph *graph = &network->snapshots[k].graph;
        gs_mixing own;
        if (!suits_rule(graph, rule, context) ||
            !gs_make_weights(&own, &network->snapshots[k], rule, arena, context))
            return gs_prefix_error(context, "snapshot %zu of %zu", k + 1, count), false;
        each[k] = own.weights;
        snapshots[k] = (gs_snapshot){graph, &each[k]};
        mixing->by_columns |= own.by_columns;
        mixing->sequence.most_arcs = GS_MAX(mixing->sequence.most_arcs, graph->arcs);
    }
    if (!arena->failed)
        unify(&mixing->weights, each, network, arena);
    if (arena->failed)
        return gs_no_memory(context);
    for (size_t k = 0; k < count; k++)
        bound(&mixing->weights, &network->graph, snapshots[k]);
    mixing->spectrum = (gs_spectrum){
        .slowest = NAN,
        .fastest = NAN,
        .rho = gs_rho_of_sequence(&mixing->sequence, &network->graph, mixing->by_columns),
        .exact = true};
    return true;
}
