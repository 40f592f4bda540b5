#include "store/old_rules.h"

#include "theory/bounds.h"

#include <math.h>

/* What is known of a term's value. */
enum {
    NOT_NEGATIVE = 1,
    POSITIVE = 2 | NOT_NEGATIVE,
    /* The next three pass from operands to results, and through states and messages. */
    MAY_BE_NAN = 4,
    INEXACT = 8,  /* it came from a power, log or cos */
    SMEARED = 16, /* it holds random numbers, so it hits an exact value only by accident */
    INHERITED = MAY_BE_NAN | INEXACT | SMEARED
};

typedef struct {
    const gs_problem *problem;
    const gs_rule *rule;
    bool noisy, has_smeared_values;
    bool host_lost_nan; /* in a term that all agents share */
    uint8_t of_state[GS_MAX_STATES], of_message[GS_MAX_MESSAGES], of[GS_MAX_TERMS];
    gs_old_rule found;
} inspection;

static bool has(unsigned facts, unsigned wanted) {
    return (facts & wanted) == wanted;
}

/* A quantizer puts it on a level, which may well be a round number. */
static unsigned facts_of_message(const inspection *in, int message) {
    return in->of_message[message] & ~(in->problem->channel.bits ? SMEARED : 0U);
}

/* For a power, log or cos. One of a smeared number was never exact, and need not be. */
static unsigned inexact_unless_smeared(inspection *in, unsigned operands) {
    in->found.has_other_bits = true;
    return operands & SMEARED ? 0 : INEXACT;
}

/* A result that is one or the other is smeared only if both are. */
static unsigned inherited_from_either(unsigned one, unsigned other) {
    return ((one | other) & (MAY_BE_NAN | INEXACT)) | (one & other & SMEARED);
}

static unsigned facts_of_name(const inspection *in, const gs_node *name) {
    switch (name->operation) {
    case GS_STATE:
        return in->of_state[name->index];
    case GS_X0:
    case GS_R:
    case GS_R_NEXT:
        return in->has_smeared_values ? SMEARED : 0;
    case GS_SENT:
        return facts_of_message(in, name->index);
    case GS_HEARD:
    case GS_DELIVERED:
        return facts_of_message(in, name->index) | (in->noisy ? SMEARED : 0);
    case GS_PRIVATE_DRAW:
        return SMEARED | (in->rule->draw[name->index].distribution == GS_UNIFORM ? POSITIVE : 0);
    case GS_DEGREE:
    case GS_GIVEN:
        return POSITIVE;
    case GS_AGENT:
        return NOT_NEGATIVE;
    case GS_LOAD:
        if (in->problem->weights->least <= 0 || in->problem->channel.air_amplitude > 0)
            return 0;
        return gs_may_hear_nobody(in->problem) ? NOT_NEGATIVE : POSITIVE;
    default:
        return 0;
    }
}

static unsigned facts_of_power(inspection *in, const gs_node *node, unsigned base) {
    const gs_node *exponent = &in->rule->tree.node[node->operand[1]];
    const double y = exponent->uses ? NAN : exponent->number;
    const bool whole = y == floor(y);
    unsigned facts = (base & POSITIVE) | (whole && fmod(y, 2) == 0 ? NOT_NEGATIVE : 0);
    if (!whole && !has(base, NOT_NEGATIVE))
        facts |= MAY_BE_NAN;
    if (!(whole && fabs(y) <= 16) && y != 0.5) /* those were products and a root, as they are now */
        facts |= inexact_unless_smeared(in, base | in->of[node->operand[1]]);
    in->found.may_lose_nan |= base & MAY_BE_NAN && y == 0;
    return facts;
}

/* An operation that jumps, and so turns a last digit into a whole step. */
static void note_jump(inspection *in, unsigned looked_at, bool loses_nan) {
    in->found.compares_inexact |= looked_at & INEXACT && !(looked_at & SMEARED);
    in->found.may_lose_nan |= loses_nan && looked_at & MAY_BE_NAN;
}

static unsigned facts_of_operation(inspection *in, const gs_node *node) {
    const int count = gs_operand_count(node->operation);
    const unsigned a = in->of[node->operand[0]], b = count > 1 ? in->of[node->operand[1]] : 0,
                   c = count > 2 ? in->of[node->operand[2]] : 0;
    const unsigned inherited = (a | b) & INHERITED,
                   nan_if_negative = has(a, NOT_NEGATIVE) ? 0 : MAY_BE_NAN;
    switch (node->operation) {
    case GS_ABS:
        return inherited | NOT_NEGATIVE;
    case GS_EXP:
        return inherited | POSITIVE;
    case GS_SQRT:
        return inherited | nan_if_negative | NOT_NEGATIVE | (a & POSITIVE);
    case GS_LOG:
        return inherited | nan_if_negative | inexact_unless_smeared(in, a);
    case GS_COS:
        return inherited | inexact_unless_smeared(in, a);
    case GS_POWER:
        return inherited | facts_of_power(in, node, a);
    case GS_ADD:
        return inherited | (has(a & b, NOT_NEGATIVE) ? (a | b) & POSITIVE : 0);
    case GS_GREATER:
        return inherited_from_either(a, b) | ((a | b) & POSITIVE);
    case GS_LESSER:
        return inherited_from_either(a, b) | (a & b & POSITIVE);
    case GS_MULTIPLY:
        return inherited | (a & b & POSITIVE) |
               (node->operand[0] == node->operand[1] ? NOT_NEGATIVE : 0);
    case GS_DIVIDE:
        return inherited | (a & b & POSITIVE) | (has(b, POSITIVE) ? 0 : MAY_BE_NAN);
    case GS_FLOOR:
    case GS_SIGN:
        note_jump(in, a, false);
        return a & (MAY_BE_NAN | NOT_NEGATIVE);
    case GS_NOT:
    case GS_LESS:
    case GS_AT_MOST:
    case GS_SAME:
    case GS_DIFFERENT:
    case GS_AND:
    case GS_OR:
        note_jump(in, a | b, true);
        return NOT_NEGATIVE;
    case GS_IF:
        note_jump(in, a, true);
        return inherited_from_either(b, c) | (b & c & POSITIVE);
    case GS_SUM_OR_EMPTY:
        in->found.guards_sum = true;
        return b & INHERITED;
    default:
        return inherited;
    }
}

/* What holds for a term of the host's at every step from `from` to `to`. Where bounds cannot rule
 * out a NaN, the stretch is halved. `bounds` is scratch space. */
static unsigned facts_over_steps(const gs_tree *tree, gs_term term, int64_t from, int64_t to,
                                 gs_bounds *bounds) {
    gs_bound_terms(tree, term, (double)from, (double)to, bounds);
    const double low = bounds[term].value.low;
    if (!isnan(low))
        return (low >= 0 ? NOT_NEGATIVE : 0) | (low > 0 ? POSITIVE : 0);
    if (from == to)
        return MAY_BE_NAN;
    const int64_t middle = from + (to - from) / 2;
    const unsigned early = facts_over_steps(tree, term, from, middle, bounds);
    if (early & MAY_BE_NAN)
        return MAY_BE_NAN;
    const unsigned late = facts_over_steps(tree, term, middle + 1, to, bounds);
    return (early & late) | (late & MAY_BE_NAN);
}

/* The host worked out the terms that all agents share, with exact powers. Their values are known,
 * so they are bounded and not guessed. A stepsize or a parameter may hide a comparison. */
static void inspect_shared_terms(inspection *in, const gs_config *config) {
    const gs_tree *tree = &in->rule->tree;
    const gs_constants *constants = &in->problem->constants;
    for (gs_term term = 0; term < tree->count; term++) {
        const gs_operation operation = tree->node[term].operation;
        if (!gs_is_shared(&tree->node[term]))
            continue;
        gs_arena arena = {0};
        gs_tree expanded = {&arena};
        const gs_term root = gs_expand(&(gs_expansion){&expanded, constants, config}, tree, term);
        gs_bounds *bounds = gs_new(&arena, gs_bounds, (size_t)root + 1);
        in->of[term] =
            (uint8_t)(arena.failed ? MAY_BE_NAN
                                   : facts_over_steps(&expanded, root, 0,
                                                      (int64_t)constants->iterations - 1, bounds));
        in->host_lost_nan |=
            in->of[term] & MAY_BE_NAN &&
            ((gs_compares(operation) || operation == GS_IF) || !gs_operand_count(operation));
        gs_arena_free(&arena);
    }
}

/* One pass over the agents' terms. Returns whether it taught the states or the messages anything
 * new. */
static bool pass_over(inspection *in) {
    const gs_rule *rule = in->rule;
    in->found = (gs_old_rule){.may_lose_nan = in->host_lost_nan};
    for (gs_term term = 0; term < rule->tree.count; term++) {
        const gs_node *node = &rule->tree.node[term];
        if (gs_is_shared(node))
            continue;
        in->of[term] = (uint8_t)(gs_operand_count(node->operation) ? facts_of_operation(in, node)
                                                                   : facts_of_name(in, node));
    }
    bool learnt = false;
    for (gs_stage stage = GS_START; stage <= GS_STEP; stage++)
        for (int k = 0; k < gs_result_count(rule, stage); k++) {
            uint8_t *known = stage == GS_SEND ? &in->of_message[k] : &in->of_state[k];
            const uint8_t facts = in->of[rule->result[stage][k]] & INHERITED;
            learnt |= !has(*known, facts);
            *known |= facts;
            in->found.may_send_nan |= stage == GS_SEND && facts & MAY_BE_NAN;
        }
    return learnt;
}

bool gs_may_hear_nobody(const gs_problem *problem) {
    return gs_loses_links(&problem->channel) || problem->channel.delay > 0 ||
           problem->graph->directed;
}

/* Whether some initial value is no round number, as one that was drawn never is. */
static bool has_smeared_values(const gs_problem *problem) {
    for (int32_t i = 0; i < problem->graph->agents; i++)
        if (fmod(problem->initial[i], 0x1p-10) != 0)
            return true;
    return false;
}

gs_old_rule gs_inspect_old_rule(const gs_problem *problem, const gs_config *config) {
    const gs_channel *c = &problem->channel;
    inspection in = {.problem = problem,
                     .rule = problem->rule,
                     .noisy = gs_has_noise(c) || c->fading > 0 || c->air_amplitude > 0,
                     .has_smeared_values = has_smeared_values(problem)};
    inspect_shared_terms(&in, config);
    while (pass_over(&in))
        continue;
    return in.found;
}
