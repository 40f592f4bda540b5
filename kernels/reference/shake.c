#include "reference/shake.h"

#include "reference/random.h"

/* 16 times the rounding of a float, and 128 times that of a double. */
static const double SHARE[] = {[GS_SINGLE] = 0x1p-20, [GS_DOUBLE] = 0x1p-46};
/* See gs_weight_grid. */
static const double SHARE_OF_ROUNDED_WEIGHTS = 0x1p-16;
/* A float's range ends within a few operations of this, and of its inverse. */
static const double NEAR_OVERFLOW = 1e32;

static double within_range_of_float(double value) {
    if (fabs(value) > NEAR_OVERFLOW)
        return value * INFINITY;
    return fabs(value) < 1 / NEAR_OVERFLOW ? 0 : value;
}

bool gs_has_jumps(const gs_rule *rule) {
    for (gs_term term = 0; rule && term < rule->tree.count; term++) {
        const gs_node *node = &rule->tree.node[term];
        const gs_operation operation = node->operation;
        const bool jumps = gs_compares(operation) || operation == GS_SIGN ||
                           operation == GS_FLOOR || operation == GS_ROUND || operation == GS_MODULO;
        /* These two jump with their condition and their exponent. */
        const gs_node *decisive = &rule->tree.node[node->operand[operation == GS_POWER]];
        if ((jumps && !gs_is_shared(node)) ||
            ((operation == GS_IF || operation == GS_POWER) && !gs_is_shared(decisive)))
            return true;
    }
    return rule && rule->may_stay_silent &&
           !gs_is_shared(&rule->tree.node[rule->result[GS_SEND][rule->messages]]);
}

/* A counter or a flag is exact in any precision, and a rule may rightly compare it with ==. */
static bool is_counter(const gs_rule *rule, int state, double value) {
    const gs_name_set from_values = GS_BIT(GS_X0) | GS_BIT(GS_R) | GS_BIT(GS_R_NEXT);
    return value == floor(value) &&
           !(rule->tree.node[rule->result[GS_START][state]].uses & from_values);
}

void gs_shake(const gs_trajectory *trajectory, int64_t t, gs_precision precision) {
    const gs_problem *problem = trajectory->problem;
    const gs_channel *c = &problem->channel;
    const int states = gs_state_count(problem);
    const bool rounds_weights = precision == GS_SINGLE && gs_weight_grid(problem) > 0;
    const double share = rounds_weights ? SHARE_OF_ROUNDED_WEIGHTS : SHARE[precision];
    /* The anchored step holds a state's distance from the target, but a fade scales all of it. */
    const double centre = problem->rule || c->fading > 0 ? 0 : gs_target_at(problem, t);
    const double of_channel = (c->bits ? gs_level_spacing(c) : 0) + c->air_amplitude +
                              c->compressor.spacing + (problem->cost ? problem->cost->size : 0);
    /* Rounding may err to one side throughout, so each realization leans one way. */
    const double lean = trajectory->realization % 2 ? 0.5 : -0.5;
    const bool spares_counters = gs_has_jumps(problem->rule);
    gs_stream draws = gs_open_stream(trajectory, t, GS_DRAW_SEARCH);
    for (int64_t k = 0; k < (int64_t)gs_element_count(problem) * states; k++) {
        double *x = &trajectory->state[k];
        const double size = share * (fabs(*x - centre) + of_channel) + SHARE[GS_DOUBLE] * fabs(*x);
        if (isfinite(*x) && !(spares_counters && is_counter(problem->rule, (int)(k % states), *x)))
            *x += size * (lean + 2 * gs_stream_uniform(&draws, (uint64_t)k) - 1);
        if (precision == GS_SINGLE)
            *x = within_range_of_float(*x);
    }
}
