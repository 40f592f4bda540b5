#include "rule/formula.h"

#include <math.h>
#include <string.h>

static double constant_of(const gs_constants *c, gs_operation name) {
    const double values[] = {c->iterations, c->agents,    c->rho,        c->mu_2,     c->mu_n,
                             c->air_limit,  c->dimension, c->smoothness, c->convexity};
    return values[name - GS_ITERATIONS];
}

double gs_shared_value(gs_scope *scope, const gs_node *name) {
    switch (name->operation) {
    case GS_NUMBER:
        return name->number;
    case GS_T:
        return scope->t;
    case GS_ALPHA:
        return gs_schedule_value(scope, &scope->config->alpha);
    case GS_ETA:
        return gs_schedule_value(scope, &scope->config->eta);
    case GS_SWEEP_KEY:
        /* NOLINTNEXTLINE(*NullDereference): only a condition names keys */
        return scope->keys[name->index];
    case GS_PARAMETER:
        if (!(scope->known & name->parameters)) {
            const gs_parameter *given = &scope->config->parameters[name->index];
            scope->parameter[name->index] =
                given->formula ? gs_formula_value(scope, given->formula) : given->value;
            scope->known |= name->parameters;
        }
        return scope->parameter[name->index];
    default:
        return constant_of(scope->constants, name->operation);
    }
}

double gs_formula_value(gs_scope *scope, const gs_formula *formula) {
    double value[GS_MAX_FORMULA_TERMS];
    value[0] = 0; /* what an operand that is not there reads */
    for (gs_term term = 0; term <= formula->root; term++) {
        const gs_node *node = &formula->tree.node[term];
        double a = value[node->operand[0]];
        const double b = value[node->operand[1]];
        const bool compares = node->operation >= GS_LESS && node->operation <= GS_DIFFERENT;
        if (scope->keys && compares && isfinite(b) && fabs(a - b) <= 1e-12 * fmax(1, fabs(b)))
            a = b;
        value[term] = node->operation < GS_SUM
                          ? gs_shared_value(scope, node)
                          : gs_compute(node->operation, a, b, value[node->operand[2]]);
    }
    return value[formula->root];
}

double gs_schedule_value(gs_scope *scope, const gs_schedule *schedule) {
    return schedule->formula
               ? gs_formula_value(scope, schedule->formula)
               : schedule->scale * pow(1 + schedule->rate * scope->t, -schedule->exponent);
}

static gs_term expand_time(const gs_expansion *expansion) {
    gs_tree *to = expansion->to;
    const gs_term t = gs_name_term(to, GS_T, 0);
    return expansion->ahead ? gs_operate(to, GS_ADD, t, gs_number_term(to, expansion->ahead)) : t;
}

gs_term gs_expand_schedule(gs_expansion *expansion, const gs_schedule *schedule) {
    gs_tree *to = expansion->to;
    if (schedule->formula)
        return gs_expand(expansion, &schedule->formula->tree, schedule->formula->root);
    const gs_term scale = gs_number_term(to, schedule->scale);
    if (schedule->scale == 0 || schedule->rate == 0 || schedule->exponent == 0)
        return scale;
    const gs_term t = expand_time(expansion), exponent = gs_number_term(to, -schedule->exponent);
    const gs_term rise = gs_operate(to, GS_MULTIPLY, gs_number_term(to, schedule->rate), t);
    const gs_term base = gs_operate(to, GS_ADD, gs_number_term(to, 1), rise);
    const gs_term decay =
        expansion->by_logarithm
            ? gs_operate(to, GS_EXP,
                         gs_operate(to, GS_MULTIPLY, exponent, gs_operate(to, GS_LOG, base)))
            : gs_operate(to, GS_POWER, base, exponent);
    return gs_operate(to, GS_MULTIPLY, scale, decay);
}

static gs_term expand_name(gs_expansion *expansion, const gs_node *name) {
    gs_tree *to = expansion->to;
    switch (name->operation) {
    case GS_NUMBER:
        return gs_number_term(to, name->number);
    case GS_T:
        return expand_time(expansion);
    case GS_ALPHA:
        return gs_expand_schedule(expansion, &expansion->config->alpha);
    case GS_ETA:
        return gs_expand_schedule(expansion, &expansion->config->eta);
    case GS_PARAMETER:
        if (!(expansion->known & name->parameters)) {
            const gs_parameter *given = &expansion->config->parameters[name->index];
            expansion->parameter[name->index] = gs_expand_schedule(
                expansion, &(gs_schedule){given->value, .formula = given->formula});
            expansion->known |= name->parameters;
        }
        return expansion->parameter[name->index];
    default:
        return expansion->constants
                   ? gs_number_term(to, constant_of(expansion->constants, name->operation))
                   : gs_name_term(to, name->operation, 0);
    }
}

gs_term gs_expand(gs_expansion *expansion, const gs_tree *from, gs_term term) {
    gs_term copy[GS_MAX_TERMS];
    bool needed[GS_MAX_TERMS];
    memset(needed, 0, (size_t)term);
    needed[term] = true;
    gs_mark_operands(from, term, needed);
    for (gs_term at = 0; at <= term; at++) {
        const gs_node *node = &from->node[at];
        copy[at] = 0;
        if (needed[at] && node->operation < GS_SUM)
            copy[at] = expand_name(expansion, node);
        else if (needed[at])
            copy[at] = gs_operate(expansion->to, node->operation, copy[node->operand[0]],
                                  copy[node->operand[1]], copy[node->operand[2]]);
    }
    return copy[term];
}
