#include "theory/values.h"

#include <math.h>

gs_values gs_new_values(const gs_tree *tree, gs_arena *arena) {
    gs_values values = {.tree = tree, .of = gs_new(arena, double, (size_t)tree->count)};
    for (gs_term term = 0; term < tree->count; term++)
        values.uses |= tree->node[term].uses;
    return values;
}

static double computed(const gs_values *values, const gs_node *node) {
    return gs_compute(node->operation, values->of[node->operand[0]], values->of[node->operand[1]],
                      values->of[node->operand[2]]);
}

void gs_set_step(gs_values *values, const gs_problem *problem, const gs_config *config, int64_t t) {
    gs_scope scope = {&problem->constants, config, (double)t};
    for (gs_term term = 0; term < values->tree->count; term++) {
        const gs_node *node = &values->tree->node[term];
        if (gs_is_shared(node))
            values->of[term] = gs_operand_count(node->operation) ? computed(values, node)
                                                                 : gs_shared_value(&scope, node);
    }
    values->standpoint.load = NAN; /* which is equal to nothing */
}

static double name_at(gs_standpoint standpoint, const gs_node *name) {
    switch (name->operation) {
    case GS_DATUM:
        return standpoint.data[name->index];
    case GS_COUNTED:
        return standpoint.count;
    case GS_LOAD:
        return standpoint.load;
    case GS_GIVEN:
        return standpoint.given;
    case GS_DEGREE:
        return standpoint.degree;
    case GS_COORDINATE:
        return standpoint.coordinate;
    case GS_CURVATURE:
        return standpoint.curvature;
    default:
        return standpoint.agent;
    }
}

static bool is_alike(const gs_values *values, gs_standpoint other) {
    const gs_standpoint *own = &values->standpoint;
    return own->load == other.load && own->data == other.data &&
           (own->count == other.count || !(values->uses & GS_BIT(GS_COUNTED))) &&
           own->coordinate == other.coordinate && own->curvature == other.curvature &&
           (own->given == other.given || !(values->uses & GS_BIT(GS_GIVEN))) &&
           (own->degree == other.degree || !(values->uses & GS_BIT(GS_DEGREE))) &&
           (own->agent == other.agent || !(values->uses & GS_BIT(GS_AGENT)));
}

void gs_set_standpoint(gs_values *values, gs_standpoint standpoint) {
    if (is_alike(values, standpoint))
        return;
    values->standpoint = standpoint;
    for (gs_term term = 0; term < values->tree->count; term++) {
        const gs_node *node = &values->tree->node[term];
        if (!gs_is_shared(node))
            values->of[term] = gs_operand_count(node->operation) ? computed(values, node)
                                                                 : name_at(standpoint, node);
    }
}
