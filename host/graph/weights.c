/* The rules for the mixing matrix W. */
#include "graph/links.h"
#include "graph/optimal.h"
#include "graph/spectrum.h"

#include <math.h>
#include <string.h>

static bool is_symmetric(const gs_graph *graph, const gs_weights *weights) {
    for (int32_t i = 0; i < graph->agents; i++)
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1]; arc++) {
            const int32_t back = gs_find_arc(graph, graph->sender[arc], i);
            if (back < 0 || !(fabs(gs_weight(weights, back) - gs_weight(weights, arc)) <=
                              1e-9 * fabs(gs_weight(weights, arc))))
                return false;
        }
    return true;
}

/* Sums the rows and the columns, and drops the array where every link weighs the same. */
static void settle(gs_weights *weights, const gs_graph *graph) {
    bool uniform = weights->of_arc != NULL;
    for (int32_t arc = 1; arc < graph->arcs && uniform; arc++)
        uniform = weights->of_arc[arc] == weights->of_arc[0];
    if (uniform && weights->of_arc[0] > 0) {
        weights->common = weights->of_arc[0];
        weights->of_arc = NULL;
    }
    weights->max_load = 0;
    weights->least = gs_weight(weights, 0);
    for (int32_t arc = 1; arc < graph->arcs && weights->of_arc; arc++)
        weights->least = fmin(weights->least, weights->of_arc[arc]);
    for (int32_t i = 0; i < graph->agents; i++) {
        weights->load[i] = weights->of_arc ? 0 : gs_degree(graph, i) * weights->common;
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1] && weights->of_arc; arc++)
            weights->load[i] += weights->of_arc[arc];
        weights->max_load = fmax(weights->max_load, weights->load[i]);
    }
    for (int32_t arc = 0; arc < graph->arcs && weights->given != weights->load; arc++)
        weights->given[graph->sender[arc]] += gs_weight(weights, arc);
}

static void weigh_by_degrees(gs_weights *weights, const gs_graph *graph, gs_weight_rule rule) {
    const double extra = rule != GS_MAX_DEGREE && rule != GS_LOCAL_DEGREE;
    int32_t max_degree = 0;
    for (int32_t i = 0; i < graph->agents; i++) {
        max_degree = GS_MAX(max_degree, gs_degree(graph, i));
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1] && weights->of_arc; arc++)
            weights->of_arc[arc] =
                1 / (extra +
                     GS_MAX(gs_degree(graph, i),
                            rule == GS_ROW_STOCHASTIC ? 0 : gs_degree(graph, graph->sender[arc])));
    }
    weights->common = 1 / (extra + max_degree);
    settle(weights, graph);
}

static void weigh_by_senders(gs_weights *weights, const gs_graph *graph) {
    double *given = weights->given, *outdegree = given;
    for (int32_t arc = 0; arc < graph->arcs; arc++)
        outdegree[graph->sender[arc]]++;
    for (int32_t arc = 0; arc < graph->arcs; arc++)
        weights->of_arc[arc] = 1 / (1 + outdegree[graph->sender[arc]]);
    for (int32_t i = 0; i < graph->agents; i++)
        given[i] = outdegree[i] / (1 + outdegree[i]);
    weights->given = weights->load; /* so that the sums are not added again */
    settle(weights, graph);
    weights->given = given;
}

/* The first agent whose sum, with the file's own diagonal, is not 1; or -1. There is room for a
 * file that was saved with four decimals. */
static int32_t find_unbalanced(const gs_network *network, const double *sums) {
    for (int32_t i = 0; i < network->graph.agents; i++)
        if (fabs(sums[i] + network->own_weights[gs_listed_index(network, i)] - 1) > 1e-3)
            return i;
    return -1;
}

/* Whether a file's diagonal, given or implied, completes its columns and not its rows. */
static bool check_diagonal(const gs_network *network, const gs_weights *weights, bool *by_columns,
                           gs_context *context) {
    bool diagonal = false, columns_fit = true;
    for (int32_t k = 0; k < network->listed; k++)
        diagonal |= network->own_weights[k] != 0;
    for (int32_t i = 0; i < network->graph.agents; i++)
        columns_fit &= weights->given[i] <= 1.001;
    const int32_t row = diagonal ? find_unbalanced(network, weights->load) : -1;
    *by_columns = diagonal ? row >= 0 && find_unbalanced(network, weights->given) < 0
                           : weights->max_load > 1.001 && columns_fit;
    gs_digits digits;
    return row < 0 || *by_columns ||
           gs_refuse(context,
                     "Assumption 2 fails: the row of agent %.40s sums to %g, not to 1; correct it, "
                     "or leave the diagonal out",
                     gs_agent_id(network, row, &digits),
                     weights->load[row] + network->own_weights[gs_listed_index(network, row)]);
}

static bool best_constant(gs_mixing *mixing, const gs_graph *graph, gs_context *context) {
    gs_spectrum *spectrum = &mixing->spectrum;
    mixing->weights.common = 1;
    settle(&mixing->weights, graph);
    if (!gs_find_spectrum(spectrum, graph, &mixing->weights, context))
        return false;
    /* Cut to 32 bits, so that the weight is the same whichever LAPACK found the eigenvalues. */
    int exponent = 0;
    const double fraction = frexp(2 / (spectrum->slowest + spectrum->fastest), &exponent);
    const double weight = ldexp(round(ldexp(fraction, 32)), exponent - 32);
    mixing->weights.common = weight;
    settle(&mixing->weights, graph);
    spectrum->slowest *= weight;
    spectrum->fastest *= weight;
    spectrum->rho = fmax(1 - spectrum->slowest, spectrum->exact ? spectrum->fastest - 1 : 0);
    return true;
}

static bool find_spectrum(gs_mixing *mixing, const gs_graph *graph, gs_context *context) {
    const bool by_columns = mixing->by_columns;
    const gs_weights *weights = &mixing->weights;
    const double *outflow = by_columns ? weights->given : weights->load;
    const bool small = graph->agents <= GS_DENSE_AGENTS;
    if (weights->symmetric && !(small && by_columns))
        return gs_find_spectrum(&mixing->spectrum, graph, weights, context);
    const gs_sequence alone = {.count = 1, .snapshots = &(gs_snapshot){graph, weights}, .hold = 1};
    mixing->spectrum =
        small && gs_count_components(graph) <= 1
            ? gs_dense_unsymmetric(graph, weights, outflow)
            : (gs_spectrum){NAN, NAN, gs_rho_of_sequence(&alone, graph, by_columns), true};
    return true;
}

static bool take_from_file(gs_mixing *mixing, const gs_network *network, gs_context *context) {
    if (!network->weights)
        return gs_refuse(
            context, "the graph has no weights; give its file a third column, or choose a rule");
    if (network->weight_fault)
        return gs_refuse(context, "%s", network->weight_fault);
    gs_weights *weights = &mixing->weights;
    weights->of_arc = network->weights;
    settle(weights, &network->graph);
    weights->symmetric = weights->symmetric || is_symmetric(&network->graph, weights);
    return check_diagonal(network, weights, &mixing->by_columns, context);
}

bool gs_make_weights(gs_mixing *mixing, const gs_network *network, gs_weight_rule rule,
                     gs_arena *arena, gs_context *context) {
    const gs_graph *graph = &network->graph;
    const bool symmetric = !graph->directed && rule < GS_ROW_STOCHASTIC;
    const bool by_arc = rule == GS_METROPOLIS || rule == GS_LOCAL_DEGREE || rule >= GS_OPTIMAL;
    gs_weights *weights = &mixing->weights;
    *weights = (gs_weights){.of_arc = by_arc ? gs_new(arena, double, (size_t)graph->arcs) : NULL,
                            .load = gs_new(arena, double, (size_t)graph->agents),
                            .symmetric = symmetric};
    weights->given = symmetric ? weights->load : gs_new(arena, double, (size_t)graph->agents);
    if (arena->failed)
        return gs_no_memory(context);
    mixing->by_columns = rule == GS_COLUMN_STOCHASTIC;
    if (!graph->arcs) /* as a snapshot may be */
        return true;
    switch (rule) {
    case GS_FILE_WEIGHTS:
        return take_from_file(mixing, network, context);
    case GS_BEST_CONSTANT:
        return best_constant(mixing, graph, context);
    case GS_OPTIMAL:
        if (!gs_find_optimal_weights(graph, weights->of_arc, context))
            return false;
        settle(weights, graph);
        break;
    case GS_COLUMN_STOCHASTIC:
        weigh_by_senders(weights, graph);
        break;
    default:
        weigh_by_degrees(weights, graph, rule);
    }
    weights->symmetric = symmetric || is_symmetric(graph, weights);
    return true;
}

bool gs_make_mixing(gs_mixing *mixing, const gs_network *network, gs_weight_rule rule,
                    gs_arena *arena, gs_context *context) {
    if (!gs_make_weights(mixing, network, rule, arena, context) ||
        (rule != GS_BEST_CONSTANT && !find_spectrum(mixing, &network->graph, context)))
        return false;
    const bool mixes = mixing->weights.symmetric ? gs_mixes(&mixing->spectrum)
                                                 : !(mixing->spectrum.rho >= 1 - 1e-12);
    return rule != GS_FILE_WEIGHTS || mixes ||
           gs_refuse(context,
                     "Assumption 2 fails: rho(W - 11'/N) is %.6g, not below 1; scale the weights "
                     "so that each agent's sum to less than 1, or choose a rule",
                     mixing->spectrum.rho);
}
