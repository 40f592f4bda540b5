#include "store/old_rules.h"

#include <math.h>

/* What is known of a term's value. */
enum {
    NOT_NEGATIVE = 1,
    POSITIVE = 2 | NOT_NEGATIVE,
    /* The next three pass from operands to results, and through states and messages. */
    MAY_BE_NAN = 4,
    INEXACT = 8,  /* it came from a power, log or cos */
    SMEARED = 16, /* it holds messages or draws, so it hits an exact value only by accident */
    INHERITED = MAY_BE_NAN | INEXACT | SMEARED
};

typedef struct {
    const gs_rule *rule;
    uint8_t of_state[GS_MAX_STATES], of_message[GS_MAX_MESSAGES], of[GS_MAX_TERMS];
    gs_old_rule found;
} inspection;

static bool has(unsigned facts, unsigned wanted) {
    return (facts & wanted) == wanted;
}

static unsigned facts_of_name(const inspection *in, const gs_node *name) {
    switch (name->operation) {
    case GS_STATE:
        return in->of_state[name->index];
    case GS_SENT:
    case GS_HEARD:
    case GS_DELIVERED:
        return in->of_message[name->index] | SMEARED;
    case GS_PRIVATE_DRAW:
        return SMEARED | (in->rule->draw[name->index].distribution == GS_UNIFORM ? POSITIVE : 0);
    case GS_DEGREE:
    case GS_GIVEN:
        return POSITIVE;
    case GS_AGENT:
    case GS_LOAD:
        return NOT_NEGATIVE;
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
        facts |= INEXACT;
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
        return inherited | nan_if_negative | INEXACT;
    case GS_COS:
        return inherited | INEXACT;
    case GS_POWER:
        return inherited | facts_of_power(in, node, a);
    case GS_ADD:
        return inherited | (has(a & b, NOT_NEGATIVE) ? (a | b) & POSITIVE : 0);
    case GS_GREATER:
        return inherited | ((a | b) & POSITIVE);
    case GS_LESSER:
        return inherited | (a & b & POSITIVE);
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
        return ((b | c) & INHERITED) | (b & c & POSITIVE);
    case GS_SUM_OR_EMPTY:
        in->found.guards_sum = true;
        return b & INHERITED;
    default:
        return inherited;
    }
}

/* One pass over the tree. Returns whether it taught the states or the messages anything new. */
static bool pass_over(inspection *in) {
    const gs_rule *rule = in->rule;
    in->found = (gs_old_rule){0};
    for (gs_term term = 0; term < rule->tree.count; term++) {
        const gs_node *node = &rule->tree.node[term];
        /* The host worked out what all agents share. Its names count as positive, as stepsizes
         * are. */
        if (gs_is_shared(node))
            in->of[term] =
                node->uses || node->number > 0 ? POSITIVE : (node->number == 0) * NOT_NEGATIVE;
        else
            in->of[term] =
                (uint8_t)(gs_operand_count(node->operation) ? facts_of_operation(in, node)
                                                            : facts_of_name(in, node));
        in->found.has_other_bits |= (in->of[term] & INEXACT) != 0;
    }
    bool learnt = false;
    for (gs_stage stage = GS_START; stage <= GS_STEP; stage++)
        for (int k = 0; k < gs_result_count(rule, stage); k++) {
            uint8_t *known = stage == GS_SEND ? &in->of_message[k] : &in->of_state[k];
            const uint8_t facts = in->of[rule->result[stage][k]] & INHERITED;
            learnt |= !has(*known, facts);
            *known |= facts;
        }
    return learnt;
}

gs_old_rule gs_inspect_old_rule(const gs_rule *rule) {
    inspection in = {.rule = rule};
    while (pass_over(&in))
        continue;
    return in.found;
}
