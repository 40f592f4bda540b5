#include "rule/tree.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* With the sign of the divisor. */
static double modulo(double a, double b) {
    const double rest = fmod(a, b);
    return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest + 0;
}

double gs_compute(gs_operation operation, double a, double b, double c) {
    static double (*const functions[GS_OPERATIONS])(double) = {
        [GS_ABS] = fabs, [GS_FLOOR] = floor, [GS_SQRT] = sqrt, [GS_EXP] = exp,   [GS_LOG] = log,
        [GS_SIN] = sin,  [GS_COS] = cos,     [GS_TANH] = tanh, [GS_ROUND] = rint};
    if (operation == GS_SUM_OR_EMPTY)
        return a != 0 || isfinite(b) ? b : c;
    if (isnan(a) || (gs_operand_count(operation) == 2 && isnan(b)))
        return NAN;
    switch (operation) {
    case GS_NEGATE:
        return -a;
    case GS_NOT:
        return a == 0;
    case GS_SIGN:
        return a > 0 ? 1 : a < 0 ? -1 : a;
    case GS_ADD:
        return a + b;
    case GS_SUBTRACT:
        return a - b;
    case GS_MULTIPLY:
        return a * b;
    case GS_DIVIDE:
        return a / b;
    case GS_MODULO:
        return modulo(a, b);
    case GS_POWER:
        return pow(a, b);
    case GS_LESS:
        return a < b;
    case GS_AT_MOST:
        return a <= b;
    case GS_SAME:
        return a == b;
    case GS_DIFFERENT:
        return a != b;
    case GS_AND:
        return a != 0 && b != 0;
    case GS_OR:
        return a != 0 || b != 0;
    case GS_LESSER:
        return a < b ? a : b;
    case GS_GREATER:
        return a > b ? a : b;
    case GS_IF:
        return a != 0 ? b : c;
    default:
        return functions[operation](a);
    }
}

/* The fields before `is_vector` say what a node is; the rest follow from them. */
enum { IDENTITY_BYTES = offsetof(gs_node, is_vector) };

/* Finds a node in the hash table, or the empty bucket where it belongs. A bucket holds a term plus
 * one, so that 0 is empty. */
static int32_t *bucket_of(const gs_tree *tree, const gs_node *node) {
    const size_t mask = 2 * (size_t)tree->capacity - 1;
    size_t at = gs_hash(node, IDENTITY_BYTES) & mask;
    while (tree->bucket[at] && memcmp((const void *)&tree->node[tree->bucket[at] - 1],
                                      (const void *)node, IDENTITY_BYTES) != 0)
        at = (at + 1) & mask;
    return &tree->bucket[at];
}

static bool grow(gs_tree *tree) {
    gs_tree larger = {tree->arena, .count = tree->count,
                      .capacity = GS_MAX(32, 2 * tree->capacity)};
    larger.node = gs_new(tree->arena, gs_node, (size_t)larger.capacity);
    larger.bucket = gs_new(tree->arena, int32_t, 2 * (size_t)larger.capacity);
    if (!larger.node || !larger.bucket)
        return false;
    for (gs_term term = 0; term < tree->count; term++) {
        larger.node[term] = tree->node[term];
        *bucket_of(&larger, &larger.node[term]) = term + 1;
    }
    *tree = larger;
    return true;
}

/* The term for a node, which is added unless the tree has an equal one. */
static gs_term intern(gs_tree *tree, gs_node node) {
    static gs_node zero;
    if (tree->count == tree->capacity && !grow(tree)) {
        tree->node = tree->node ? tree->node : &zero;
        return 0;
    }
    int32_t *bucket = bucket_of(tree, &node);
    if (!*bucket) {
        tree->node[tree->count++] = node;
        *bucket = tree->count;
    }
    return *bucket - 1;
}

gs_term gs_number_term(gs_tree *tree, double number) {
    return intern(tree, (gs_node){.number = isnan(number) ? NAN : number});
}

gs_term gs_name_term(gs_tree *tree, gs_operation name, int32_t index) {
    return intern(tree, (gs_node){.operation = name,
                                  .index = index,
                                  .is_vector = GS_BIT(name) & GS_VECTOR_NAMES,
                                  .uses = GS_BIT(name),
                                  .parameters = name == GS_PARAMETER ? GS_BIT(index) : 0});
}

gs_term gs_apply_all(gs_tree *tree, gs_operation operation, const gs_term operand[3]) {
    gs_node node = {.operation = operation};
    double value[3] = {0};
    for (int k = 0; k < gs_operand_count(operation); k++) {
        const gs_node *below = &tree->node[operand[k]];
        node.operand[k] = operand[k];
        node.is_vector |= below->is_vector;
        node.uses |= below->uses;
        node.parameters |= below->parameters;
        value[k] = below->number;
    }
    if (gs_walks_links(operation))
        node.uses &= ~GS_BIT(GS_DELIVERED);
    if (gs_looks_beyond(operation))
        node.uses |= GS_BIT(operation);
    node.is_vector = gs_takes_gradient(operation) || (node.is_vector && operation != GS_ACROSS);
    if (operation == GS_IF && !tree->node[operand[0]].uses)
        return isnan(value[0]) ? operand[0] : operand[value[0] != 0 ? 1 : 2];
    return node.uses ? intern(tree, node)
                     : gs_number_term(tree, gs_compute(operation, value[0], value[1], value[2]));
}

void gs_mark_operands(const gs_tree *tree, gs_term last, bool *needed) {
    for (gs_term term = last; term >= 0; term--)
        for (int k = 0; needed[term] && k < gs_operand_count(tree->node[term].operation); k++)
            needed[tree->node[term].operand[k]] = true;
}
