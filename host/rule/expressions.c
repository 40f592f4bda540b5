#include "rule/expressions.h"

#include "rule/walks.h"

#include <math.h>
#include <string.h>

/* The C for each operation. $0, $1 and $2 stand for its operands. An operation that compares
 * gives a gs_condition, and print_choice makes a value of that. */
static const char *const FORMS[GS_OPERATIONS] = {
    [GS_ACROSS] = "$0", /* of a scalar; a vector's is known before its term is printed */
    [GS_NEGATE] = "-$0",
    [GS_NOT] = "gs_not($0)",
    [GS_ABS] = "gs_abs($0)",
    [GS_SIGN] = "gs_sign($0)",
    [GS_FLOOR] = "gs_floor($0)",
    [GS_ROUND] = "gs_nearest_whole($0)",
    [GS_SQRT] = "gs_sqrt($0)",
    [GS_EXP] = "gs_exp($0)",
    [GS_LOG] = "gs_log($0)",
    [GS_SIN] = "gs_sin($0)",
    [GS_COS] = "gs_cos($0)",
    [GS_TANH] = "gs_tanh($0)",
    [GS_ADD] = "$0 + $1",
    [GS_SUBTRACT] = "$0 - $1",
    [GS_MULTIPLY] = "$0 * $1",
    [GS_DIVIDE] = "$0 / $1",
    [GS_MODULO] = "gs_modulo($0, $1)",
    [GS_POWER] = "gs_pow($0, $1)",
    [GS_LESS] = "gs_is_less($0, $1)",
    [GS_AT_MOST] = "gs_is_at_most($0, $1)",
    [GS_SAME] = "gs_is_same($0, $1)",
    [GS_DIFFERENT] = "gs_is_different($0, $1)",
    [GS_AND] = "$0 & $1",
    [GS_OR] = "$0 | $1",
    [GS_LESSER] = "gs_lesser($0, $1)",
    [GS_GREATER] = "gs_greater($0, $1)",
    [GS_SUM_OR_EMPTY] = "gs_sum_or_empty($0, $1, $2)",
};

static const char *declare(gs_printer *p, const char *type, const char *value) {
    const int number = p->variables++;
    if (p->is_abreast && !p->in_loop) {
        fprintf(p->out, "    %s v%d[GS_ABREAST];\n    GS_IN_EACH(v%d[k] = %s;)\n", type, number,
                number, value);
        return gs_format(&p->scratch, "v%d[k]", number);
    }
    fprintf(p->out, "%*sconst %s v%d = %s;\n", p->in_loop ? 8 : 4, "", type, number, value);
    return gs_format(&p->scratch, "v%d", number);
}

const char *gs_declare(gs_printer *p, const char *value) {
    return declare(p, "gs_real", value);
}

static const char *fill_with(gs_printer *p, const char *form, const char *const *operands) {
    const char *text = "";
    for (const char *hole = strchr(form, '$'); hole; form = hole + 2, hole = strchr(form, '$'))
        text = gs_format(&p->scratch, "%s%.*s%s", text, (int)(hole - form), form,
                         operands[hole[1] - '0']);
    return gs_format(&p->scratch, "%s%s", text, form);
}

/* Prints the operands in the order in which the form names them. */
static const char *fill(gs_printer *p, const char *form, const gs_term *operands) {
    const char *printed[3] = {NULL};
    for (const char *hole = strchr(form, '$'); hole; hole = strchr(hole + 1, '$'))
        printed[hole[1] - '0'] = gs_print_term(p, operands[hole[1] - '0']);
    return fill_with(p, form, printed);
}

/* Each gets a variable, since Clang refuses the brackets that a long chain of `or` would need. */
const char *gs_print_condition(gs_printer *p, gs_operation operation, const char *const *operands) {
    return declare(p, "gs_condition", fill_with(p, FORMS[operation], operands));
}

/* The C for a term that all agents share. A number that fits a float is printed. Anything else
 * becomes a coefficient, which the host works out in double precision for every step. */
static const char *shared_value(gs_printer *p, gs_term term) {
    gs_rule *rule = p->rule;
    const double number = p->node[term].number;
    if (!p->node[term].uses && (number == 0 || (fabs(number) > 1e-30 && fabs(number) < 1e30)))
        return gs_format(&p->scratch, "gs_splat((gs_scalar)%a)", number);
    /* A kernel runs `start`, `send` and `estimate` at the end of the step before theirs, so they
     * need a coefficient's value one step ahead. */
    const bool varies = p->node[term].uses &
                        (GS_BIT(GS_T) | GS_BIT(GS_PARAMETER) | GS_BIT(GS_ALPHA) | GS_BIT(GS_ETA));
    const gs_coefficient wanted = {term, varies && p->stage != GS_STEP};
    int k = 0;
    while (k < rule->coefficients &&
           (rule->coefficient[k].term != term || rule->coefficient[k].ahead != wanted.ahead))
        k++;
    p->too_many_coefficients |= k == GS_MAX_COEFFICIENTS;
    if (k == rule->coefficients && k < GS_MAX_COEFFICIENTS)
        rule->coefficient[rule->coefficients++] = wanted;
    return gs_format(&p->scratch, "in->lane->coefficient[%d]", k);
}

static const char *name_value(gs_printer *p, const gs_node *name) {
    static const char *const forms[GS_OPERATIONS][2] = {
        [GS_X0] = {"gs_initial(in)"},
        [GS_GIVEN] = {"gs_given(in, ", ")"},
        [GS_AGENT] = {"gs_own_number(in)"},
        [GS_DEGREE] = {"gs_own_degree(in, ", ")"},
        [GS_COORDINATE] = {"gs_own_coordinate(in)"},
        [GS_LOAD] = {"in->load"},
        [GS_COUNTED] = {"in->count"},
        [GS_SPOKE] = {"gs_spoke(in)"},
        [GS_DATUM] = {"gs_datum(in, ", ")"},
        [GS_COIN] = {"gs_coin(in, ", ")"},
        [GS_TOTALLED] = {"in->total[", "]"},
        [GS_R] = {"gs_reference(in, ", ")"},
        [GS_R_NEXT] = {"gs_reference(in, ", ")"},
        [GS_STATE] = {"state[", "]"},
        [GS_PRIVATE_DRAW] = {"gs_private_draw(in, ", ")"},
        [GS_SENT] = {"in->sent[", "]"},
        [GS_HEARD] = {"in->heard[", "]"},
        [GS_DELIVERED] = {"link.y[", "]"}};
    const char *const *form = forms[name->operation];
    /* These take the steps that they look ahead. */
    const gs_name_set timed =
        GS_BIT(GS_R) | GS_BIT(GS_R_NEXT) | GS_BIT(GS_GIVEN) | GS_BIT(GS_DEGREE);
    int index =
        name->uses & timed ? (name->operation == GS_R_NEXT) + (p->stage != GS_STEP) : name->index;
    if (name->uses & (GS_BIT(GS_PRIVATE_DRAW) | GS_BIT(GS_COIN)) && p->stage == GS_STEP)
        index += gs_is_drawn_again(p->rule, index);
    return form[1] ? gs_format(&p->scratch, "%s%d%s", form[0], index, form[1]) : form[0];
}

/* Whether nothing else uses operand k, so that it can be printed as part of its user: a product
 * within an FMA, or a comparison within a choice. */
static bool can_merge(const gs_printer *p, const gs_node *user, int k) {
    const gs_node *node = &p->node[user->operand[k]];
    return !gs_is_shared(node) && !p->variable[user->operand[k]] &&
           p->users[user->operand[k]] == 1 && gs_has_y(node) == gs_has_y(user);
}

static bool merges_product(const gs_printer *p, const gs_node *user, int k) {
    return p->node[user->operand[k]].operation == GS_MULTIPLY && can_merge(p, user, k);
}

/* The C for two gs_conditions: that something holds, and that no NaN was looked at to find out. */
typedef struct {
    const char *holds, *sound;
} test;

static test print_comparison(gs_printer *p, const gs_node *node);

/* That operand k is not 0. */
static test print_truth(gs_printer *p, const gs_node *user, int k) {
    const gs_node *node = &p->node[user->operand[k]];
    if (gs_compares(node->operation) && can_merge(p, user, k))
        return print_comparison(p, node);
    return (test){fill(p, "gs_is_true($0)", &user->operand[k]),
                  fill(p, "gs_is_number($0)", &user->operand[k])};
}

static test print_comparison(gs_printer *p, const gs_node *node) {
    if (!gs_is_logical(node->operation)) {
        const char *holds = fill(p, FORMS[node->operation], node->operand);
        return (test){holds, fill(p, "gs_are_numbers($0, $1)", node->operand)};
    }
    const test first = print_truth(p, node, 0);
    if (node->operation == GS_NOT)
        return (test){gs_print_condition(p, GS_NOT, &first.holds), first.sound};
    const test second = print_truth(p, node, 1);
    const char *holds =
        gs_print_condition(p, node->operation, (const char *[]){first.holds, second.holds});
    return (test){holds,
                  gs_print_condition(p, GS_AND, (const char *[]){first.sound, second.sound})};
}

/* The value of an `if`, or the 1 or 0 of a comparison. */
static const char *print_choice(gs_printer *p, const gs_node *node) {
    const bool is_if = node->operation == GS_IF;
    const test by = is_if ? print_truth(p, node, 0) : print_comparison(p, node);
    return gs_format(&p->scratch, "gs_choose(%s, %s, %s)", by.holds, by.sound,
                     is_if ? fill(p, "$1, $2", node->operand) : "gs_splat(1), gs_splat(0)");
}

/* Whether a bound is known not to be NaN. min and max with such a bound need only the processor's
 * own instruction, which passes on a NaN from one side alone. */
static bool is_plain_bound(const gs_node *node) {
    return node->uses == GS_BIT(GS_AIR_LIMIT) ? node->operation <= GS_NEGATE
                                              : !node->uses && !isnan(node->number);
}

/* The term whose norm this is, where that is a scalar; or -1. */
static gs_term scalar_under_norm(const gs_printer *p, const gs_node *node) {
    const gs_node *across = &p->node[node->operand[0]], *square = &p->node[across->operand[0]];
    const bool is_norm = node->operation == GS_SQRT && across->operation == GS_ACROSS &&
                         square->operation == GS_MULTIPLY &&
                         square->operand[0] == square->operand[1];
    return is_norm && !p->variable[node->operand[0]] ? square->operand[0] : -1;
}

/* Cheaper forms of common patterns, or NULL. Every backend compiles the same ones. */
static const char *shortcut(gs_printer *p, const gs_node *node) {
    const gs_term *own = node->operand;
    const gs_node *a = &p->node[own[0]], *b = &p->node[own[1]];
    const bool adds = node->operation == GS_ADD, subtracts = node->operation == GS_SUBTRACT;
    const gs_term normed = scalar_under_norm(p, node);
    if (normed >= 0)
        return fill(p, FORMS[GS_ABS], &normed);
    if ((adds || subtracts) && merges_product(p, node, 1))
        return fill(p, adds ? "gs_fma($0, $1, $2)" : "gs_fnma($0, $1, $2)",
                    (gs_term[]){b->operand[0], b->operand[1], own[0]});
    if ((adds || subtracts) && merges_product(p, node, 0))
        return fill(p, adds ? "gs_fma($0, $1, $2)" : "gs_fma($0, $1, -$2)",
                    (gs_term[]){a->operand[0], a->operand[1], own[1]});
    if ((node->operation == GS_LESSER || node->operation == GS_GREATER) && is_plain_bound(b))
        return fill(p, node->operation == GS_LESSER ? "gs_min($1, $0)" : "gs_max($1, $0)", own);
    if (node->operation == GS_POWER && !b->uses && b->number == floor(b->number) &&
        b->number != 0 && fabs(b->number) <= 16)
        return gs_format(&p->scratch, "gs_whole_power(%s, %d)", gs_print_term(p, own[0]),
                         (int)b->number);
    return node->operation == GS_POWER && !b->uses && b->number == 0.5
               ? fill(p, FORMS[GS_SQRT], own)
               : NULL;
}

static const char *operation_value(gs_printer *p, const gs_node *node) {
    if (node->operation == GS_IF || gs_compares(node->operation))
        return print_choice(p, node);
    const char *value = shortcut(p, node);
    p->costly += !value && ((node->operation >= GS_EXP && node->operation <= GS_TANH) ||
                            node->operation == GS_POWER);
    return value ? value : fill(p, FORMS[node->operation], node->operand);
}

const char *gs_print_term(gs_printer *p, gs_term term) {
    const gs_node *node = &p->node[term];
    if (!p->variable[term] && gs_walks_links(node->operation))
        gs_print_walk(p, term);
    else if (!p->variable[term])
        p->variable[term] = gs_declare(p, gs_is_shared(node)         ? shared_value(p, term)
                                          : node->operation < GS_SUM ? name_value(p, node)
                                                                     : operation_value(p, node));
    return p->variable[term];
}

static void count_users(gs_printer *p, gs_term term) {
    if (p->users[term]++ == 0 && !p->variable[term])
        for (int k = 0; k < gs_operand_count(p->node[term].operation); k++)
            count_users(p, p->node[term].operand[k]);
}

void gs_begin_function(gs_printer *p, gs_stage stage) {
    const size_t terms = (size_t)p->rule->tree.count;
    p->stage = stage;
    p->variables = 0;
    memset((void *)p->variable, 0, terms * sizeof *p->variable);
    memset((void *)p->always_number, 0, terms * sizeof *p->always_number);
    memset(p->users, 0, terms * sizeof *p->users);
}

void gs_print_results(gs_printer *p, const gs_term *results, int count) {
    for (int k = 0; k < count; k++)
        count_users(p, results[k]);
    for (int k = 0; k < count; k++) {
        const char *value = gs_print_term(p, results[k]);
        fprintf(p->out,
                p->is_abreast ? "    GS_IN_EACH(results[k * GS_STATES + %d] = %s;)\n"
                              : "    result[%d] = %s;\n",
                k, value);
    }
    fputs("}\n", p->out);
}
