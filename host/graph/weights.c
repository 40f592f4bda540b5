/* The rules for the mixing matrix W. */
#include "graph/graph.h"

#include <math.h>

/* Sums the rows, and drops the array where every link weighs the same. */
static void settle(gs_weights *weights, const gs_graph *graph, bool loads_given) {
    bool uniform = weights->of_arc && !loads_given;
    weights->max_load = 0;
    for (int32_t arc = 1; arc < graph->arcs && uniform; arc++)
        uniform = weights->of_arc[arc] == weights->of_arc[0];
    if (uniform && weights->of_arc[0] > 0) {
        weights->common = weights->of_arc[0];
        weights->of_arc = NULL;
    }
    for (int32_t i = 0; i < graph->agents; i++) {
        if (!loads_given)
            weights->load[i] = weights->of_arc ? 0 : gs_degree(graph, i) * weights->common;
        for (int32_t arc = graph->first[i];
             arc < graph->first[i + 1] && weights->of_arc && !loads_given; arc++)
            weights->load[i] += weights->of_arc[arc];
        weights->max_load = fmax(weights->max_load, weights->load[i]);
    }
}

/* p_ij = 1 / (1 + outdegree_j), also for i = j. */
static void push_weights(gs_weights *weights, const gs_graph *graph) {
    double *outdegree = weights->load;
    for (int32_t arc = 0; arc < graph->arcs; arc++)
        outdegree[graph->sender[arc]]++;
    for (int32_t arc = 0; arc < graph->arcs; arc++)
        weights->of_arc[arc] = 1 / (1 + outdegree[graph->sender[arc]]);
    for (int32_t i = 0; i < graph->agents; i++)
        weights->load[i] = outdegree[i] / (1 + outdegree[i]);
    settle(weights, graph, true);
}

static bool check_file_weights(const gs_network *network, const gs_mixing *mixing,
                               gs_context *context) {
    bool diagonal = false;
    for (int32_t k = 0; k < network->listed; k++)
        diagonal |= network->own_weights[k] != 0;
    for (int32_t i = 0; i < network->graph.agents && diagonal; i++) {
        const double sum =
            mixing->weights.load[i] + network->own_weights[gs_listed_index(network, i)];
        gs_digits digits;
        if (fabs(sum - 1) > 1e-3) /* room for files that were saved with four decimals */
            return gs_refuse(context,
                             "Assumption 2 fails: the row of agent %.40s sums to %g, not to 1; "
                             "correct it, or leave the diagonal out",
                             gs_agent_id(network, i, &digits), sum);
    }
    if (!gs_mixes(&mixing->spectrum))
        return gs_refuse(
            context,
            "Assumption 2 fails: rho(W - 11'/N) is %.6g, not below 1; scale the weights "
            "so that each agent's sum to less than 1, or choose a rule",
            mixing->spectrum.rho);
    return true;
}

static bool best_constant(gs_mixing *mixing, const gs_graph *graph, gs_context *context) {
    gs_spectrum *spectrum = &mixing->spectrum;
    mixing->weights.common = 1;
    settle(&mixing->weights, graph, false);
    if (!gs_find_spectrum(spectrum, graph, &mixing->weights, context))
        return false;
    /* Cut to 32 bits, so that the weight is the same whichever LAPACK found the eigenvalues. */
    int exponent = 0;
    const double fraction = frexp(2 / (spectrum->slowest + spectrum->fastest), &exponent);
    const double weight = ldexp(round(ldexp(fraction, 32)), exponent - 32);
    mixing->weights.common = weight;
    settle(&mixing->weights, graph, false);
    spectrum->slowest *= weight;
    spectrum->fastest *= weight;
    spectrum->rho = fmax(1 - spectrum->slowest, spectrum->exact ? spectrum->fastest - 1 : 0);
    return true;
}

bool gs_make_mixing(gs_mixing *mixing, const gs_network *network, gs_weight_rule rule,
                    gs_arena *arena, gs_context *context) {
    const gs_graph *graph = &network->graph;
    const bool by_degrees = rule == GS_METROPOLIS || rule == GS_LOCAL_DEGREE;
    const double extra = rule == GS_EQUAL || rule == GS_METROPOLIS;
    if (rule == GS_FILE_WEIGHTS && (!network->weights || network->weight_fault))
        return gs_refuse(
            context, "%s",
            network->weights
                ? network->weight_fault
                : "the graph has no weights; give its file a third column, or choose a rule");
    gs_weights *weights = &mixing->weights;
    *weights = (gs_weights){.of_arc = by_degrees || rule == GS_PUSH_WEIGHTS
                                          ? gs_new(arena, double, (size_t)graph->arcs)
                                      : rule == GS_FILE_WEIGHTS ? network->weights
                                                                : NULL,
                            .load = gs_new(arena, double, (size_t)graph->agents)};
    if (arena->failed)
        return gs_no_memory(context);
    if (rule == GS_BEST_CONSTANT)
        return best_constant(mixing, graph, context);
    if (rule == GS_PUSH_WEIGHTS) {
        push_weights(weights, graph);
        mixing->spectrum = (gs_spectrum){NAN, NAN, gs_push_rho(graph, weights), true};
        return true;
    }
    int32_t max_degree = 0;
    for (int32_t i = 0; i < graph->agents; i++) {
        max_degree = GS_MAX(max_degree, gs_degree(graph, i));
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1] && by_degrees; arc++)
            weights->of_arc[arc] =
                1 / (extra + GS_MAX(gs_degree(graph, i), gs_degree(graph, graph->sender[arc])));
    }
    weights->common = 1 / (extra + max_degree);
    settle(weights, graph, false);
    return gs_find_spectrum(&mixing->spectrum, graph, weights, context) &&
           (rule != GS_FILE_WEIGHTS || check_file_weights(network, mixing, context));
}
