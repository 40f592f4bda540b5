#include "rule/evaluator.h"

#include <math.h>

gs_evaluator gs_new_evaluator(const gs_rule *rule, int32_t dimension, gs_arena *arena) {
    const size_t terms = (size_t)rule->tree.count;
    const gs_evaluator evaluator = {.rule = rule,
                                    .dimension = (size_t)dimension,
                                    .found_at = gs_new(arena, uint64_t, terms),
                                    .value = gs_new(arena, double, terms *(size_t)dimension),
                                    .best = gs_new(arena, gs_best_values *, terms)};
    for (size_t term = 0; evaluator.best && term < terms; term++)
        if (rule->tree.node[term].operation == GS_LARGEST)
            evaluator.best[term] = gs_new(arena, gs_best_values, (size_t)dimension);
    return evaluator;
}

void gs_begin_step(gs_evaluator *evaluator, const gs_constants *constants, const gs_config *config,
                   int64_t t) {
    evaluator->scope = (gs_scope){constants, config, (double)t};
    evaluator->step_began = ++evaluator->clock;
}

static double total_of_message(const gs_agent_values *own, size_t node) {
    double total = 0;
    for (int32_t k = 0; k < own->link_count; k++)
        total += own->links[k].y[node];
    return total;
}

static double name_value(gs_evaluator *evaluator, const gs_node *name, size_t c) {
    const gs_agent_values *own = evaluator->agent;
    const gs_rule *rule = evaluator->rule;
    switch (name->operation) {
    case GS_X0:
        return own->x0[c];
    case GS_R:
        return own->r[c];
    case GS_R_NEXT:
        return own->r_next[c];
    case GS_GIVEN:
        return own->given;
    case GS_AGENT:
        return own->agent;
    case GS_DEGREE:
        return own->degree;
    case GS_COORDINATE:
        return (double)c;
    case GS_STATE:
        return own->state[c * rule->states + name->index];
    case GS_PRIVATE_DRAW:
        return own->draw[c * rule->draws + name->index];
    case GS_COIN:
        return own->draw[name->index];
    case GS_DATUM:
        return own->data[name->index];
    case GS_SPOKE:
        return own->spoke;
    case GS_TOTALLED:
        return total_of_message(own, c * rule->messages + name->index);
    case GS_COUNTED:
        return own->link_count;
    case GS_SENT:
        return own->sent[c * rule->messages + name->index];
    case GS_HEARD:
        return own->heard[c * rule->messages + name->index];
    case GS_LOAD:
        return own->load[c];
    case GS_DELIVERED:
        return evaluator->link->y[c * rule->messages + name->index];
    default:
        return gs_shared_value(&evaluator->scope, name);
    }
}

static const double *value_of(gs_evaluator *evaluator, gs_term term);

static void fill(const gs_evaluator *evaluator, double *vector, double value) {
    for (size_t c = 0; c < evaluator->dimension; c++)
        vector[c] = value;
}

/* A walk within a summand would overwrite the values that the outer one has for its link. So all
 * that does not depend on y is worked out before the first link. */
static void find_parts_without_y(gs_evaluator *evaluator, gs_term term) {
    const gs_node *node = &evaluator->rule->tree.node[term];
    if (!gs_has_y(node))
        value_of(evaluator, term);
    for (int k = 0; gs_has_y(node) && k < gs_operand_count(node->operation); k++)
        find_parts_without_y(evaluator, node->operand[k]);
}

/* The summand on link number k. */
static const double *value_on_link(gs_evaluator *evaluator, gs_term summand, int32_t k) {
    if (k == 0)
        find_parts_without_y(evaluator, summand);
    evaluator->link = &evaluator->agent->links[k];
    evaluator->link_began = ++evaluator->clock;
    return value_of(evaluator, summand);
}

static void sum_over_links(gs_evaluator *evaluator, const gs_node *node, double *sum) {
    fill(evaluator, sum, 0);
    for (int32_t k = 0; k < evaluator->agent->link_count; k++) {
        const double *term = value_on_link(evaluator, node->operand[0], k);
        const double weight = node->operation == GS_SUM ? evaluator->agent->links[k].weight : 1;
        for (size_t c = 0; c < evaluator->dimension; c++)
            sum[c] += weight * term[c];
    }
}

/* Puts a value into a descending list, whose last then drops out. A NaN takes over all of it. */
static void insert(double *list, int length, double value) {
    for (int place = 0; place < length; place++) {
        const double there = list[place];
        if (isnan(value) || value > there) {
            list[place] = value;
            value = isnan(value) ? value : there;
        }
    }
}

static void rank_over_links(gs_evaluator *evaluator, gs_term term, double *result) {
    const gs_node *node = &evaluator->rule->tree.node[term];
    const int rank = (int)*value_of(evaluator, node->operand[1]);
    gs_best_values *best = evaluator->best[term];
    for (size_t c = 0; c < evaluator->dimension; c++)
        for (int place = 0; place < rank; place++)
            best[c][place] = -INFINITY;
    for (int32_t k = 0; k < evaluator->agent->link_count; k++) {
        const double *value = value_on_link(evaluator, node->operand[0], k);
        for (size_t c = 0; c < evaluator->dimension; c++)
            insert(best[c], rank, value[c]);
    }
    for (size_t c = 0; c < evaluator->dimension; c++)
        result[c] = best[c][rank - 1];
}

static void add_across(const gs_evaluator *evaluator, const double *vector, double *result) {
    double total = 0;
    for (size_t c = 0; c < evaluator->dimension; c++)
        total += vector[c];
    fill(evaluator, result, total);
}

static void operate(gs_evaluator *evaluator, const gs_node *node, double *result) {
    const gs_agent_values *own = evaluator->agent;
    const int count = gs_operand_count(node->operation);
    const double *a = value_of(evaluator, node->operand[0]),
                 *b = count > 1 ? value_of(evaluator, node->operand[1]) : a,
                 *third = count > 2 ? value_of(evaluator, node->operand[2]) : a;
    if (node->operation == GS_ACROSS)
        add_across(evaluator, a, result);
    else if (gs_takes_gradient(node->operation))
        own->gradient(own->user, node->operation == GS_GRADIENT, a, result);
    else
        for (size_t c = 0; c < evaluator->dimension; c++)
            result[c] = gs_compute(node->operation, a[c], b[c], third[c]);
}

static uint64_t span_of(const gs_evaluator *evaluator, const gs_node *node) {
    if (gs_is_shared(node))
        return evaluator->step_began;
    return gs_has_y(node) ? evaluator->link_began : evaluator->agent_began;
}

static const double *value_of(gs_evaluator *evaluator, gs_term term) {
    const gs_node *node = &evaluator->rule->tree.node[term];
    const uint64_t now = span_of(evaluator, node);
    double *value = evaluator->value + (size_t)term * evaluator->dimension;
    if (evaluator->found_at[term] == now)
        return value;
    if (node->operation < GS_SUM)
        for (size_t c = 0; c < evaluator->dimension; c++)
            value[c] = name_value(evaluator, node, c);
    else if (node->operation == GS_LARGEST)
        rank_over_links(evaluator, term, value);
    else if (gs_walks_links(node->operation))
        sum_over_links(evaluator, node, value);
    else
        operate(evaluator, node, value);
    evaluator->found_at[term] = now;
    return value;
}

void gs_evaluate(gs_evaluator *evaluator, gs_stage stage, const gs_agent_values *agent,
                 double *results) {
    const gs_rule *rule = evaluator->rule;
    const int count = stage == GS_SEND ? rule->messages : gs_result_count(rule, stage);
    const double *value[GS_MAX_STATES];
    evaluator->agent = agent;
    evaluator->agent_began = ++evaluator->clock;
    for (int k = 0; k < count; k++)
        value[k] = value_of(evaluator, rule->result[stage][k]);
    for (int k = 0; k < count; k++)
        for (size_t c = 0; c < evaluator->dimension; c++)
            results[c * count + k] = value[k][c];
    if (stage == GS_SEND && rule->may_stay_silent)
        results[evaluator->dimension * count] = *value_of(evaluator, rule->result[stage][count]);
}
