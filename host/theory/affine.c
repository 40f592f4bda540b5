#include "theory/affine.h"

#include <math.h>

static const gs_name_set VARIABLES =
    GS_BIT(GS_X0) | GS_BIT(GS_R) | GS_BIT(GS_R_NEXT) | GS_BIT(GS_STATE) | GS_BIT(GS_PRIVATE_DRAW) |
    GS_BIT(GS_SENT) | GS_BIT(GS_HEARD) | GS_BIT(GS_DELIVERED) | GS_BIT(GS_SUM) | GS_BIT(GS_ACROSS) |
    GS_BIT(GS_TOTALLED) | GS_BIT(GS_TOTAL) | GS_BIT(GS_LARGEST) | GS_BIT(GS_COIN) |
    GS_BIT(GS_GRADIENT) | GS_BIT(GS_FULL_GRADIENT);
static const gs_name_set OF_LINKS =
    GS_BIT(GS_LOAD) | GS_BIT(GS_HEARD) | GS_BIT(GS_COUNTED) | GS_BIT(GS_TOTALLED);

/* x += alpha * (heard - load * x) - eta * (x - r) + (r_next - r) */
static const gs_rule *anchored_rule(bool tracks, gs_arena *arena) {
    gs_rule *rule = gs_new(arena, gs_rule, 1);
    if (!rule)
        return NULL;
    *rule = (gs_rule){.tree = {arena}, .states = 1, .messages = 1};
    gs_tree *tree = &rule->tree;
#define NAME(name) gs_name_term(tree, name, 0)
    const gs_term x = NAME(GS_STATE), anchor = NAME(tracks ? GS_R : GS_X0);
    const gs_term own = gs_operate(tree, GS_MULTIPLY, NAME(GS_LOAD), x),
                  mixing = gs_operate(tree, GS_SUBTRACT, NAME(GS_HEARD), own),
                  mixed = gs_operate(tree, GS_MULTIPLY, NAME(GS_ALPHA), mixing),
                  distance = gs_operate(tree, GS_SUBTRACT, x, anchor),
                  pull = gs_operate(tree, GS_MULTIPLY, NAME(GS_ETA), distance);
    gs_term next = gs_operate(tree, GS_SUBTRACT, gs_operate(tree, GS_ADD, x, mixed), pull);
    if (tracks)
        next =
            gs_operate(tree, GS_ADD, next, gs_operate(tree, GS_SUBTRACT, NAME(GS_R_NEXT), anchor));
    rule->result[GS_START][0] = NAME(GS_X0);
#undef NAME
    rule->result[GS_SEND][0] = rule->result[GS_ESTIMATE][0] = x;
    rule->result[GS_STEP][0] = next;
    return rule;
}

static bool is_number(const gs_tree *tree, gs_term term, double number) {
    return tree->node[term].operation == GS_NUMBER && tree->node[term].number == number;
}

/* Theory does not cover the air, so air_limit is infinite. Returns that sign, or 0. */
static int sign_of_air_limit(const gs_tree *tree, gs_term term) {
    const gs_node *node = &tree->node[term];
    if (node->operation == GS_NEGATE)
        return -sign_of_air_limit(tree, node->operand[0]);
    return node->operation == GS_AIR_LIMIT;
}

/* Whether an operation just gives its first operand, as x^1 and min(x, air_limit) do. */
static bool does_nothing(const gs_tree *tree, const gs_node *node) {
    const gs_term second = node->operand[1];
    return (node->operation == GS_POWER && is_number(tree, second, 1)) ||
           (node->operation == GS_LESSER && sign_of_air_limit(tree, second) > 0) ||
           (node->operation == GS_GREATER && sign_of_air_limit(tree, second) < 0);
}

/* Whether a node is affine in some kinds of names, given that its operands are. */
static bool keeps_affine(const gs_tree *tree, const gs_node *node, gs_name_set names,
                         bool is_quadratic) {
    const bool in_first = tree->node[node->operand[0]].uses & names,
               in_second = tree->node[node->operand[1]].uses & names;
    if (!(node->uses & names) || !gs_operand_count(node->operation))
        return true;
    switch (node->operation) {
    case GS_NEGATE:
    case GS_ADD:
    case GS_SUBTRACT:
    case GS_SUM_OR_EMPTY:
        return true;
    case GS_GRADIENT:
    case GS_FULL_GRADIENT:
        return is_quadratic;
    case GS_MULTIPLY:
        return !in_first || !in_second;
    case GS_DIVIDE:
        return !in_second;
    case GS_IF:
        return !in_first;
    default:
        return does_nothing(tree, node);
    }
}

/* Marks the terms that the stages from `first` to `last` need, in `needed`, [term]. */
static void mark_needed(const gs_rule *rule, gs_stage first, gs_stage last, bool *needed) {
    for (gs_stage stage = first; stage <= last; stage++)
        for (int k = 0; k < gs_result_count(rule, stage); k++)
            needed[rule->result[stage][k]] = true;
    gs_mark_operands(&rule->tree, rule->tree.count - 1, needed);
}

static gs_term first_nonlinear(const gs_tree *tree, const bool *needed, gs_name_set names,
                               const gs_cost *cost) {
    for (gs_term term = 0; term < tree->count; term++)
        if (needed[term] &&
            !keeps_affine(tree, &tree->node[term], names, cost && cost->loss == GS_LEAST_SQUARES))
            return term;
    return GS_NO_TERM;
}

gs_term gs_simplified(gs_tree *tree, gs_operation operation, gs_term a, gs_term b, gs_term c) {
    const bool adds = operation == GS_ADD, multiplies = operation == GS_MULTIPLY,
               divides = operation == GS_DIVIDE;
    if (((multiplies || divides) && is_number(tree, a, 0)) || (multiplies && is_number(tree, b, 0)))
        return GS_ZERO_TERM;
    if (((adds || operation == GS_SUBTRACT) && is_number(tree, b, 0)) ||
        ((multiplies || divides) && is_number(tree, b, 1)))
        return a;
    if ((adds && is_number(tree, a, 0)) || (multiplies && is_number(tree, a, 1)) ||
        ((operation == GS_IF || operation == GS_SUM_OR_EMPTY) && b == c))
        return b;
    if (operation == GS_NEGATE && is_number(tree, a, 0))
        return GS_ZERO_TERM;
    return gs_operate(tree, operation, a, b, c);
}

typedef gs_term coefficients[GS_VARIABLES];

static int variable_of(const gs_node *name) {
    switch (name->operation) {
    case GS_X0:
        return GS_OF_X0;
    case GS_R:
        return GS_OF_R;
    case GS_R_NEXT:
        return GS_OF_R_NEXT;
    case GS_HEARD:
        return GS_OF_HEARD + name->index;
    case GS_TOTALLED:
        return GS_OF_TOTAL + name->index;
    case GS_PRIVATE_DRAW:
        return GS_OF_DRAW + name->index;
    default:
        return GS_OF_STATE + name->index;
    }
}

/* The coefficient of one variable in a term that holds some. `of` has those of earlier terms. */
static gs_term coefficient_in(gs_affine *affine, const gs_node *node, coefficients *of,
                              int variable) {
    const gs_rule *rule = affine->rule;
    gs_tree *tree = &affine->tree;
    if (node->operation == GS_SENT)
        return of[rule->result[GS_SEND][node->index]][variable];
    if (node->operation == GS_PRIVATE_DRAW && rule->draw[node->index].distribution == GS_UNIFORM)
        return gs_number_term(tree, 0.5 * (variable == GS_OF_ONE) +
                                        sqrt(1.0 / 12) * (variable == variable_of(node)));
    if (!gs_operand_count(node->operation))
        return gs_number_term(tree, variable == variable_of(node));
    if (gs_takes_gradient(node->operation)) {
        const gs_term curved = gs_simplified(tree, GS_MULTIPLY, gs_name_term(tree, GS_CURVATURE, 0),
                                             of[node->operand[0]][variable], 0);
        return gs_simplified(tree, GS_SUBTRACT, curved,
                             gs_number_term(tree, variable == GS_OF_PULL), 0);
    }
    if (does_nothing(&rule->tree, node))
        return of[node->operand[0]][variable];
    /* A factor, a divisor and a condition hold no variable, and go into every coefficient whole. */
    const bool scales = node->operation == GS_MULTIPLY || node->operation == GS_DIVIDE,
               chooses = node->operation == GS_IF || node->operation == GS_SUM_OR_EMPTY;
    gs_term operand[3] = {0};
    for (int k = 0; k < gs_operand_count(node->operation); k++) {
        const bool whole =
            scales ? !(rule->tree.node[node->operand[k]].uses & VARIABLES) : chooses && k == 0;
        operand[k] = of[node->operand[k]][whole ? GS_OF_ONE : variable];
    }
    return gs_simplified(tree, node->operation, operand[0], operand[1], operand[2]);
}

static void take_apart(gs_affine *affine, gs_term term, coefficients *of) {
    const gs_node *node = &affine->rule->tree.node[term];
    gs_tree *tree = &affine->tree;
    if (node->uses & VARIABLES)
        for (int variable = 0; variable < GS_VARIABLES; variable++)
            of[term][variable] = coefficient_in(affine, node, of, variable);
    else if (node->operation == GS_NUMBER)
        of[term][GS_OF_ONE] = gs_number_term(tree, node->number);
    else if (!gs_operand_count(node->operation))
        of[term][GS_OF_ONE] = gs_name_term(tree, node->operation, node->index);
    else
        of[term][GS_OF_ONE] =
            gs_operate(tree, node->operation, of[node->operand[0]][GS_OF_ONE],
                       of[node->operand[1]][GS_OF_ONE], of[node->operand[2]][GS_OF_ONE]);
}

static void note_names(gs_named *named, const gs_node *node) {
    named->uses |= node->uses;
    named->parameters |= node->parameters;
}

static void keep_form(gs_affine *affine, gs_stage stage, int result, const coefficients of) {
    gs_form *form = &affine->form[stage][result];
    form->summand = gs_new(affine->tree.arena, gs_summand, GS_VARIABLES);
    for (int variable = 0; form->summand && variable < GS_VARIABLES; variable++) {
        if (of[variable] == GS_ZERO_TERM)
            continue;
        const gs_node *node = &affine->tree.node[of[variable]];
        const bool carried = variable >= GS_OF_STATE || gs_is_heard(variable);
        form->summand[form->count++] = (gs_summand){variable, of[variable]};
        if (stage != GS_START)
            note_names(&affine->in_all, node);
        if (carried && stage != GS_ESTIMATE)
            note_names(&affine->in_matrix, node);
    }
}

/* A term's operands come before it, and a message before any `sent`. */
static void find_forms(gs_affine *affine, gs_stage last, const bool *needed, gs_arena *scratch) {
    const gs_rule *rule = affine->rule;
    coefficients *of = gs_new(scratch, coefficients, (size_t)rule->tree.count);
    gs_number_term(&affine->tree, 0);
    for (gs_term term = 0; of && term < rule->tree.count; term++)
        if (needed[term])
            take_apart(affine, term, of);
    for (gs_stage stage = GS_START; of && stage <= last; stage++)
        for (int k = 0; k < gs_result_count(rule, stage); k++)
            keep_form(affine, stage, k, of[rule->result[stage][k]]);
}

const gs_affine *gs_affine_of(const gs_problem *problem, gs_arena *arena) {
    const gs_rule *rule = problem->rule ? problem->rule : anchored_rule(problem->tracks, arena);
    gs_affine *affine = gs_new(arena, gs_affine, 1);
    if (arena->failed)
        return NULL;
    gs_arena scratch = {0};
    bool *needed = gs_new(&scratch, bool, (size_t)rule->tree.count),
         *in_estimate = gs_new(&scratch, bool, (size_t)rule->tree.count);
    if (!scratch.failed) {
        mark_needed(rule, GS_START, GS_STEP, needed);
        mark_needed(rule, GS_ESTIMATE, GS_ESTIMATE, in_estimate);
        *affine = (gs_affine){
            .rule = rule,
            .nonlinear_step = first_nonlinear(&rule->tree, needed, VARIABLES, problem->cost),
            .nonlinear_estimate =
                first_nonlinear(&rule->tree, in_estimate, VARIABLES, problem->cost),
            .nonlinear_in_load = first_nonlinear(&rule->tree, needed, OF_LINKS, problem->cost),
            .tree = {arena}};
        const gs_stage last = affine->nonlinear_estimate == GS_NO_TERM ? GS_ESTIMATE : GS_STEP;
        mark_needed(rule, GS_START, last, needed);
        if (affine->nonlinear_step == GS_NO_TERM)
            find_forms(affine, last, needed, &scratch);
    }
    arena->failed |= scratch.failed;
    gs_arena_free(&scratch);
    return arena->failed ? NULL : affine;
}

gs_layout gs_layout_of(const gs_rule *rule, int32_t delay, bool with_noise) {
    const size_t messages = (size_t)rule->messages;
    gs_layout layout = {.newest = (size_t)rule->states};
    layout.fresh = layout.width = layout.newest + (size_t)delay * messages;
    layout.oldest = layout.fresh - (delay ? messages : 0);
    for (int k = 0; k < rule->draws; k++)
        if (rule->draw[k].stage == GS_SEND || rule->draw[k].stage == GS_STEP)
            layout.draw[k] = layout.width++;
    layout.noise = layout.width;
    layout.width += with_noise ? messages : 0;
    for (int k = 0; k < rule->draws; k++)
        if (rule->draw[k].stage == GS_START)
            layout.draw[k] = layout.width + (size_t)k;
    return layout;
}

double gs_origin_of(const gs_problem *problem) {
    const bool moves_with_values =
        problem->anchored_form && !problem->tracks && problem->channel.fading == 0;
    return moves_with_values ? gs_target_at(problem, 0) : 0;
}
