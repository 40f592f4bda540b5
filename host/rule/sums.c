#include "rule/sums.h"

static bool has_y(const gs_tree *tree, gs_term term) {
    return gs_has_y(&tree->node[term]);
}

/* Whether a term has the form c * y + d, with c and d free of y. No variable can hold a y, so the
 * recursion stays within one expression as the user wrote it, and cannot blow up. */
static bool is_affine(const gs_tree *tree, gs_term term) {
    const gs_node *node = &tree->node[term];
    const gs_term a = node->operand[0], b = node->operand[1];
    if (!has_y(tree, term) || node->operation == GS_DELIVERED)
        return true;
    switch (node->operation) {
    case GS_NEGATE:
        return is_affine(tree, a);
    case GS_ADD:
    case GS_SUBTRACT:
        return is_affine(tree, a) && is_affine(tree, b);
    case GS_MULTIPLY:
        return has_y(tree, a) != has_y(tree, b) && is_affine(tree, a) && is_affine(tree, b);
    case GS_DIVIDE:
        return !has_y(tree, b) && is_affine(tree, a);
    case GS_IF:
        return !has_y(tree, a) && is_affine(tree, b) && is_affine(tree, node->operand[2]);
    default:
        return false;
    }
}

/* The names for the sum of y and for the sum of 1. */
typedef struct {
    gs_operation heard, load;
} sum_names;

/* The sum of an affine term: each y becomes `heard`, and each part without y is taken `load`
 * times. */
static gs_term distribute(gs_tree *tree, sum_names names, gs_term term) {
    gs_node node = tree->node[term];
    if (node.operation == GS_DELIVERED)
        return gs_name_term(tree, names.heard, node.index);
    if (!has_y(tree, term)) {
        const gs_term load = gs_name_term(tree, names.load, 0);
        return !node.uses && node.number == 1 ? load : gs_operate(tree, GS_MULTIPLY, load, term);
    }
    const bool scales = node.operation == GS_MULTIPLY || node.operation == GS_DIVIDE;
    for (int k = node.operation == GS_IF; k < gs_operand_count(node.operation); k++)
        if (!scales || has_y(tree, node.operand[k]))
            node.operand[k] = distribute(tree, names, node.operand[k]);
    return gs_apply_all(tree, node.operation, node.operand);
}

/* Whether a summand can be infinite or NaN for an agent whose states are finite. */
static bool may_fail(const gs_tree *tree, gs_term term) {
    const gs_node *node = &tree->node[term];
    if (gs_is_shared(node) || node->operation < GS_SUM)
        return false;
    /* A branch without y may come from a variable, and so be huge. It is assumed to fail, which
     * saves walking it. */
    if (!has_y(tree, term))
        return true;
    bool fails = node->operation == GS_DIVIDE && !gs_is_shared(&tree->node[node->operand[1]]);
    for (int k = 0; k < gs_operand_count(node->operation); k++)
        fails |= may_fail(tree, node->operand[k]);
    return fails;
}

gs_term gs_sum_term(gs_tree *tree, gs_operation operation, gs_term summand) {
    if (!is_affine(tree, summand))
        return gs_operate(tree, operation, summand);
    const sum_names names =
        operation == GS_SUM ? (sum_names){GS_HEARD, GS_LOAD} : (sum_names){GS_TOTALLED, GS_COUNTED};
    const gs_term sum = distribute(tree, names, summand);
    if (!may_fail(tree, summand))
        return sum;
    return gs_operate(tree, GS_SUM_OR_EMPTY, gs_name_term(tree, names.load, 0), sum,
                      gs_number_term(tree, 0));
}
