#include "target.h"

#include <math.h>

/* A target's formula at one time and coordinate. */
typedef struct {
    const gs_problem *problem;
    const gs_tree *tree;
    gs_anchors now;
    int32_t coordinate;
    gs_scope scope;
    double value[GS_MAX_FORMULA_TERMS];
} evaluation;

/* Any term but a mean or a highest, from the values of those before it. */
static double value_for(evaluation *it, const gs_node *node, int32_t agent) {
    const gs_problem *problem = it->problem;
    switch (node->operation) {
    case GS_X0:
        return problem->initial[(size_t)agent * problem->dimension + it->coordinate];
    case GS_R:
        return gs_anchor(&it->now, agent, it->coordinate);
    case GS_DATUM:
        return problem->target
            .data[(size_t)agent * problem->target.formula->data->count + node->index];
    case GS_AGENT:
        return agent;
    case GS_DEGREE:
        return gs_degree(problem->graph, agent);
    case GS_COORDINATE:
        return it->coordinate;
    default:
        if (!gs_operand_count(node->operation))
            return gs_shared_value(&it->scope, node);
        return gs_compute(node->operation, it->value[node->operand[0]], it->value[node->operand[1]],
                          it->value[node->operand[2]]);
    }
}

static double over_agents(evaluation *it, const gs_node *node) {
    const gs_problem *problem = it->problem;
    const bool averages = node->operation == GS_MEAN;
    double result = averages ? 0 : -INFINITY;
    for (int32_t i = 0; i < problem->graph->agents; i++) {
        if (gs_is_faulty(problem, i))
            continue;
        for (gs_term term = 0; term <= node->operand[0]; term++) {
            const gs_node *part = &it->tree->node[term];
            if (!gs_is_shared(part) && !gs_looks_beyond(part->operation))
                it->value[term] = value_for(it, part, i);
        }
        result = gs_compute(averages ? GS_ADD : GS_GREATER, result, it->value[node->operand[0]], 0);
    }
    return averages ? result / gs_honest_count(problem) : result;
}

/* What stands outside every mean is the same for all agents, so agent 0 serves for it. */
static double value_of_formula(const gs_problem *problem, int64_t t, int32_t coordinate) {
    const gs_formula *formula = problem->target.formula;
    const gs_config config = {.parameters = problem->target.parameters};
    evaluation it = {.problem = problem,
                     .tree = &formula->tree,
                     .now = gs_anchors_at(problem, t),
                     .coordinate = coordinate,
                     .scope = {&problem->constants, &config, (double)t}};
    for (gs_term term = 0; term <= formula->root; term++) {
        const gs_node *node = &it.tree->node[term];
        it.value[term] =
            gs_looks_beyond(node->operation) ? over_agents(&it, node) : value_for(&it, node, 0);
    }
    return it.value[formula->root];
}

double gs_target_of(const gs_problem *problem, int64_t t, int32_t coordinate) {
    if (problem->target.formula && !gs_seeks_agreement(problem))
        return value_of_formula(problem, t, coordinate);
    if (problem->cost)
        return problem->cost->minimiser[coordinate];
    const gs_anchors now = gs_anchors_at(problem, t);
    double sum = 0;
    for (int32_t i = 0; i < problem->graph->agents; i++)
        if (!gs_is_faulty(problem, i))
            sum += gs_anchor(&now, i, coordinate);
    return sum / gs_honest_count(problem);
}

double gs_first_squared_errors(const gs_problem *problem) {
    double sum = 0;
    for (int32_t c = 0; c < problem->dimension; c++) {
        const double target = gs_target_of(problem, 0, c);
        for (int32_t i = 0; i < problem->graph->agents; i++)
            if (!gs_is_faulty(problem, i))
                sum += pow(problem->initial[(size_t)i * problem->dimension + c] - target, 2);
    }
    return sum;
}
