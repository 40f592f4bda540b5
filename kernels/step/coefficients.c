#include "step/coefficients.h"

#include "base/vectorised.h"

#include <math.h>
#include <string.h>

bool gs_coefficients_init(gs_coefficients *coefficients, const gs_rule *rule,
                          const gs_constants *constants, const gs_config *config, int configs,
                          bool quick, gs_arena *arena) {
    const int each = rule ? GS_MAX(rule->coefficients, 1) : 2;
    const size_t count = (size_t)configs * (size_t)each;
    *coefficients = (gs_coefficients){
        {arena}, each, 0, gs_new(arena, gs_term, count), gs_new(arena, int32_t, count), quick};
    gs_tree *tree = &coefficients->tree;
    for (size_t at = 0; at < count && !arena->failed; at++) {
        const int k = (int)(at % (size_t)each);
        const gs_config *own = &config[at / (size_t)each];
        gs_expansion expansion = {tree, constants, own, rule ? rule->coefficient[k].ahead : 0,
                                  quick};
        coefficients->index_of[at] =
            !rule                ? gs_expand_schedule(&expansion, k ? &own->eta : &own->alpha)
            : rule->coefficients ? gs_expand(&expansion, &rule->tree, rule->coefficient[k].term)
                                 : gs_number_term(tree, 0);
    }
    /* [term]: its place among the distinct ones, plus one */
    int32_t *number = gs_new(arena, int32_t, (size_t)tree->count);
    for (size_t k = 0; k < (size_t)each; k++)
        for (size_t at = k; at < count && !arena->failed; at += (size_t)each) {
            const gs_term term = coefficients->index_of[at];
            if (!number[term]) {
                coefficients->term[coefficients->distinct++] = term;
                number[term] = coefficients->distinct;
            }
            coefficients->index_of[at] = number[term] - 1;
        }
    return !arena->failed;
}

/* libm's exp does not vectorise, and would take longer than a GPU's kernels. This one uses no FMA,
 * so that every machine gets the same bits. */
GS_VECTORISED static void quick_exp(const double *restrict x, double *restrict out) {
    const double rounder = 0x1.8p52, ln2_high = 0x1.62e42feep-1, ln2_low = 0x1.a39ef35793c76p-33;
    double r[GS_STEPS_AT_ONCE], rounded[GS_STEPS_AT_ONCE], term = 1.0 / 6227020800; /* 1 / 13! */
    for (int s = 0; s < GS_STEPS_AT_ONCE; s++) {
        rounded[s] = x[s] * M_LOG2E + rounder;
        r[s] = (x[s] - (rounded[s] - rounder) * ln2_high) - (rounded[s] - rounder) * ln2_low;
        out[s] = term;
    }
    for (int k = 13; k > 0; k--) {
        term = k > 2 ? term * k : 1;
        for (int s = 0; s < GS_STEPS_AT_ONCE; s++)
            out[s] = out[s] * r[s] + term;
    }
    uint64_t twos[GS_STEPS_AT_ONCE];
    int64_t beyond = 0;
    memcpy(twos, rounded, sizeof twos);
    for (int s = 0; s < GS_STEPS_AT_ONCE; s++)
        twos[s] = (twos[s] + 1023) << 52;
    memcpy(rounded, twos, sizeof twos);
    for (int s = 0; s < GS_STEPS_AT_ONCE; s++) {
        out[s] *= rounded[s];
        beyond |= !(fabs(x[s]) < 700);
    }
    for (int s = 0; beyond && s < GS_STEPS_AT_ONCE; s++)
        out[s] = fabs(x[s]) < 700 ? out[s] : exp(x[s]);
}

#define EACH_STEP(value)                                                                           \
    for (int s = 0; s < GS_STEPS_AT_ONCE; s++)                                                     \
    out[s] = (value)

GS_VECTORISED static void evaluate(const gs_node *node, int64_t t, const double *a, const double *b,
                                   const double *c, double *restrict out) {
    if (node->operation == GS_NUMBER)
        EACH_STEP(node->number);
    else if (node->operation == GS_T)
        EACH_STEP((double)t + s);
    else if (node->operation == GS_MULTIPLY)
        EACH_STEP(a[s] * b[s]);
    else if (node->operation == GS_ADD)
        EACH_STEP(a[s] + b[s]);
    else if (node->operation == GS_DIVIDE)
        EACH_STEP(a[s] / b[s]);
    else
        EACH_STEP(gs_compute(node->operation, a[s], b[s], c[s]));
}

void gs_evaluate_coefficients(const gs_coefficients *coefficients, int64_t t,
                              gs_step_values *values) {
    for (gs_term term = 0; term < coefficients->tree.count; term++) {
        const gs_node *node = &coefficients->tree.node[term];
        if (node->operation == GS_EXP && coefficients->quick)
            quick_exp(values[node->operand[0]], values[term]);
        else
            evaluate(node, t, values[node->operand[0]], values[node->operand[1]],
                     values[node->operand[2]], values[term]);
    }
}
