#include "rule/evaluator.h"

void gs_begin_step(gs_evaluator *evaluator, const gs_rule *rule, const gs_constants *constants,
                   const gs_config *config, int64_t t) {
    evaluator->rule = rule;
    evaluator->scope = (gs_scope){constants, config, (double)t};
    evaluator->step_began = ++evaluator->clock;
}

static double name_value(gs_evaluator *evaluator, const gs_node *name) {
    const gs_agent_values *own = evaluator->agent;
    switch (name->operation) {
    case GS_X0:
        return own->x0;
    case GS_R:
        return own->r;
    case GS_R_NEXT:
        return own->r_next;
    case GS_GIVEN:
        return own->given;
    case GS_AGENT:
        return own->agent;
    case GS_DEGREE:
        return own->degree;
    case GS_STATE:
        return own->state[name->index];
    case GS_PRIVATE_DRAW:
        return own->draw[name->index];
    case GS_SENT:
        return own->sent[name->index];
    case GS_HEARD:
        return own->heard[name->index];
    case GS_LOAD:
        return own->load;
    case GS_DELIVERED:
        return evaluator->link->y[name->index];
    default:
        return gs_shared_value(&evaluator->scope, name);
    }
}

static double value_of(gs_evaluator *evaluator, gs_term term);

static double sum_over_links(gs_evaluator *evaluator, gs_term summand) {
    const gs_delivered *outer = evaluator->link;
    const uint64_t outer_began = evaluator->link_began;
    double sum = 0;
    for (int32_t k = 0; k < evaluator->agent->link_count; k++) {
        evaluator->link = &evaluator->agent->links[k];
        evaluator->link_began = ++evaluator->clock;
        sum += evaluator->agent->links[k].weight * value_of(evaluator, summand);
    }
    evaluator->link = outer;
    evaluator->link_began = outer_began;
    return sum;
}

static double value_of(gs_evaluator *evaluator, gs_term term) {
    const gs_node *node = &evaluator->rule->tree.node[term];
    const uint64_t now = gs_is_shared(node)                  ? evaluator->step_began
                         : node->uses & GS_BIT(GS_DELIVERED) ? evaluator->link_began
                                                             : evaluator->agent_began;
    if (evaluator->found_at[term] == now)
        return evaluator->value[term];
    double operand[3] = {0};
    for (int k = 0; node->operation != GS_SUM && k < gs_operand_count(node->operation); k++)
        operand[k] = value_of(evaluator, node->operand[k]);
    evaluator->value[term] = node->operation < GS_SUM ? name_value(evaluator, node)
                             : node->operation == GS_SUM
                                 ? sum_over_links(evaluator, node->operand[0])
                                 : gs_compute(node->operation, operand[0], operand[1], operand[2]);
    evaluator->found_at[term] = now;
    return evaluator->value[term];
}

void gs_evaluate(gs_evaluator *evaluator, gs_stage stage, const gs_agent_values *agent,
                 double *results) {
    evaluator->agent = agent;
    evaluator->agent_began = ++evaluator->clock;
    for (int k = 0; k < gs_result_count(evaluator->rule, stage); k++)
        results[k] = value_of(evaluator, evaluator->rule->result[stage][k]);
}
