#include "rule/printer.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    gs_rule *rule;
    const gs_node *node;
    gs_stage stage;
    FILE *out;
    gs_arena scratch;
    const char *variable[GS_MAX_TERMS]; /* NULL until the term has been printed */
    int users[GS_MAX_TERMS];
    int variables, indent, costly;
    bool too_many_coefficients;
} printer;

/* The C for each operation. $0, $1 and $2 stand for its operands. */
static const char *const FORMS[GS_OPERATIONS] = {
    [GS_NEGATE] = "-$0",
    [GS_NOT] = "gs_decide($0 == 0, $0, $0)",
    [GS_ABS] = "gs_abs($0)",
    [GS_SIGN] = "gs_sign($0)",
    [GS_FLOOR] = "gs_floor($0)",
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
    [GS_POWER] = "gs_pow($0, $1)",
    [GS_LESS] = "gs_decide($0 < $1, $0, $1)",
    [GS_AT_MOST] = "gs_decide($0 <= $1, $0, $1)",
    [GS_SAME] = "gs_decide($0 == $1, $0, $1)",
    [GS_DIFFERENT] = "gs_decide($0 != $1, $0, $1)",
    [GS_AND] = "gs_decide(($0 != 0) & ($1 != 0), $0, $1)",
    [GS_OR] = "gs_decide(($0 != 0) | ($1 != 0), $0, $1)",
    [GS_LESSER] = "gs_lesser($0, $1)",
    [GS_GREATER] = "gs_greater($0, $1)",
    [GS_IF] = "gs_choose($0 != 0, $0, $0, $1, $2)",
    [GS_SUM_OR_EMPTY] = "gs_sum_or_empty($0, $1, $2)",
};

static const char *print_term(printer *p, gs_term term);

static const char *declare(printer *p, const char *type, const char *value) {
    const char *name = gs_format(&p->scratch, "v%d", p->variables++);
    fprintf(p->out, "%*s%s %s = %s;\n", p->indent, "", type, name, value);
    return name;
}

static const char *fill(printer *p, const char *form, const gs_term *operands) {
    const char *text = "";
    for (const char *hole = strchr(form, '$'); hole; form = hole + 2, hole = strchr(form, '$'))
        text = gs_format(&p->scratch, "%s%.*s%s", text, (int)(hole - form), form,
                         print_term(p, operands[hole[1] - '0']));
    return gs_format(&p->scratch, "%s%s", text, form);
}

/* The C for a term that all agents share. A number that fits a float is printed. Anything else
 * becomes a coefficient, which the host works out in double precision for every step. */
static const char *shared_value(printer *p, gs_term term) {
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

static const char *name_value(printer *p, const gs_node *name) {
    static const char *const forms[GS_OPERATIONS][2] = {
        [GS_X0] = {"gs_initial(in)"},
        [GS_GIVEN] = {"gs_given(in)"},
        [GS_AGENT] = {"gs_own_number(in)"},
        [GS_DEGREE] = {"gs_own_degree(in)"},
        [GS_LOAD] = {"in->load"},
        [GS_R] = {"gs_reference(in, ", ")"},
        [GS_R_NEXT] = {"gs_reference(in, ", ")"},
        [GS_STATE] = {"state[", "]"},
        [GS_PRIVATE_DRAW] = {"gs_private_draw(in, ", ")"},
        [GS_SENT] = {"in->sent[", "]"},
        [GS_HEARD] = {"in->heard[", "]"},
        [GS_DELIVERED] = {"link.y[", "]"}};
    const char *const *form = forms[name->operation];
    const bool timed = name->operation == GS_R || name->operation == GS_R_NEXT;
    int index = timed ? (name->operation == GS_R_NEXT) + (p->stage != GS_STEP) : name->index;
    if (name->operation == GS_PRIVATE_DRAW && p->stage == GS_STEP)
        index += gs_is_drawn_again(p->rule, index);
    return form[1] ? gs_format(&p->scratch, "%s%d%s", form[0], index, form[1]) : form[0];
}

static bool has_y(const gs_node *node) {
    return node->uses & GS_BIT(GS_DELIVERED);
}

/* Prints the parts of a summand that do not depend on y, so that they stand before the loop over
 * the links. */
static void print_outside_loop(printer *p, gs_term term) {
    const gs_node *node = &p->node[term];
    if (!has_y(node))
        print_term(p, term);
    for (int k = 0; has_y(node) && k < gs_operand_count(node->operation); k++)
        print_outside_loop(p, node->operand[k]);
}

static const char *print_sum(printer *p, gs_term summand) {
    print_outside_loop(p, summand);
    const char *sum = declare(p, "gs_real", "gs_splat(0)");
    fputs("    for (int32_t arc = gs_first_arc(in, 0); arc < gs_first_arc(in, 1); arc++) {\n"
          "        const gs_link_values link = gs_link_at(in, arc);\n",
          p->out);
    p->indent += 4;
    const char *value = print_term(p, summand);
    p->indent -= 4;
    fprintf(p->out, "        %s = gs_add_link_term(%s, &link, %s);\n    }\n", sum, sum, value);
    for (gs_term term = 0; term <= summand; term++)
        p->variable[term] = has_y(&p->node[term]) ? NULL : p->variable[term];
    return sum;
}

/* Whether operand k is an operation from `low` to `high` that nothing else uses, so that it can be
 * printed as part of its user: a product within an FMA, or a comparison within a choice. */
static bool merges(const printer *p, const gs_node *user, int k, gs_operation low,
                   gs_operation high) {
    const gs_node *node = &p->node[user->operand[k]];
    return node->operation >= low && node->operation <= high && !gs_is_shared(node) &&
           p->users[user->operand[k]] == 1 && has_y(node) == has_y(user);
}

/* Whether a bound is known not to be NaN. min and max with such a bound need only the processor's
 * own instruction, which passes on a NaN from one side alone. */
static bool is_plain_bound(const gs_node *node) {
    return node->uses == GS_BIT(GS_AIR_LIMIT) ? node->operation <= GS_NEGATE
                                              : !node->uses && !isnan(node->number);
}

/* Cheaper forms of common patterns, or NULL. Every backend compiles the same ones. */
static const char *shortcut(printer *p, const gs_node *node) {
    static const char *const choices[] = {
        "gs_choose($0 < $1, $0, $1, $2, $3)", "gs_choose($0 <= $1, $0, $1, $2, $3)",
        "gs_choose($0 == $1, $0, $1, $2, $3)", "gs_choose($0 != $1, $0, $1, $2, $3)"};
    const gs_term *own = node->operand;
    const gs_node *a = &p->node[own[0]], *b = &p->node[own[1]];
    const bool adds = node->operation == GS_ADD, subtracts = node->operation == GS_SUBTRACT;
    if ((adds || subtracts) && merges(p, node, 1, GS_MULTIPLY, GS_MULTIPLY))
        return fill(p, adds ? "gs_fma($0, $1, $2)" : "gs_fnma($0, $1, $2)",
                    (gs_term[]){b->operand[0], b->operand[1], own[0]});
    if ((adds || subtracts) && merges(p, node, 0, GS_MULTIPLY, GS_MULTIPLY))
        return fill(p, adds ? "gs_fma($0, $1, $2)" : "gs_fma($0, $1, -$2)",
                    (gs_term[]){a->operand[0], a->operand[1], own[1]});
    if (node->operation == GS_IF && merges(p, node, 0, GS_LESS, GS_DIFFERENT))
        return fill(p, choices[a->operation - GS_LESS],
                    (gs_term[]){a->operand[0], a->operand[1], own[1], own[2]});
    if ((node->operation == GS_LESSER || node->operation == GS_GREATER) && is_plain_bound(b))
        return fill(p, node->operation == GS_LESSER ? "gs_min($1, $0)" : "gs_max($1, $0)", own);
    if (node->operation == GS_POWER && !b->uses && b->number == floor(b->number) &&
        b->number != 0 && fabs(b->number) <= 16)
        return gs_format(&p->scratch, "gs_whole_power(%s, %d)", print_term(p, own[0]),
                         (int)b->number);
    return node->operation == GS_POWER && !b->uses && b->number == 0.5
               ? fill(p, FORMS[GS_SQRT], own)
               : NULL;
}

static const char *operation_value(printer *p, const gs_node *node) {
    const char *value = shortcut(p, node);
    p->costly += !value && ((node->operation >= GS_EXP && node->operation <= GS_TANH) ||
                            node->operation == GS_POWER);
    return value ? value : fill(p, FORMS[node->operation], node->operand);
}

static const char *print_term(printer *p, gs_term term) {
    const gs_node *node = &p->node[term];
    if (!p->variable[term] && node->operation == GS_SUM)
        p->variable[term] = print_sum(p, node->operand[0]);
    else if (!p->variable[term])
        p->variable[term] = declare(p, "const gs_real",
                                    gs_is_shared(node)         ? shared_value(p, term)
                                    : node->operation < GS_SUM ? name_value(p, node)
                                                               : operation_value(p, node));
    return p->variable[term];
}

static void count_users(printer *p, gs_term term) {
    if (p->users[term]++ == 0)
        for (int k = 0; k < gs_operand_count(p->node[term].operation); k++)
            count_users(p, p->node[term].operand[k]);
}

static void print_stage(printer *p, gs_stage stage) {
    static const char *const names[] = {"start", "send", "step", "estimate"};
    const gs_term *results = p->rule->result[stage];
    const int count = gs_result_count(p->rule, stage);
    p->stage = stage;
    p->variables = 0;
    memset((void *)p->variable, 0, sizeof p->variable);
    memset(p->users, 0, sizeof p->users);
    fprintf(p->out,
            "\nGS_INLINE void gs_%s(const gs_inputs *in, const gs_real *state, gs_real *result) "
            "{\n    (void)in, (void)state;\n",
            names[stage]);
    for (int k = 0; k < count; k++)
        count_users(p, results[k]);
    for (int k = 0; k < count; k++) {
        const char *value = print_term(p, results[k]);
        fprintf(p->out, "    result[%d] = %s;\n", k, value);
    }
    fputs("}\n", p->out);
}

/* If the only message is the estimate, a NaN in it has made the run diverge already. */
static bool sends_only_estimate(const gs_rule *rule) {
    return rule->messages == 1 && rule->result[GS_SEND][0] == rule->result[GS_ESTIMATE][0];
}

/* Puts the constants that step/method.h asks for before the functions. The distributions and the
 * stages of the private draws are packed into a word each, with two bits for a draw. */
static void print_sizes(const printer *p, const char *functions, gs_arena *arena) {
    gs_rule *rule = p->rule;
    uint32_t distributions = 0, stages = 0;
    for (int k = 0; k < rule->draws; k++) {
        distributions |= (uint32_t)rule->draw[k].distribution << 2 * k;
        stages |= (uint32_t)rule->draw[k].stage << 2 * k;
    }
    rule->code =
        gs_format(arena,
                  "#define GS_STATES %d\n#define GS_MESSAGES %d\n#define GS_COEFFICIENTS "
                  "%d\n#define GS_PRIVATE_DRAWS %d\n"
                  "#define GS_DRAW_DISTRIBUTIONS %#xU\n#define GS_DRAW_STAGES %#xU\n#define "
                  "GS_USES_SENT %d\n#define GS_COSTLY_CALLS %d\n#define GS_MAY_SEND_NAN %d\n"
                  "#include \"step/method.h\"\n%s",
                  rule->states, rule->messages, GS_MAX(rule->coefficients, 1), rule->draws,
                  distributions, stages, (rule->uses & GS_BIT(GS_SENT)) != 0, p->costly,
                  !sends_only_estimate(rule), functions);
}

bool gs_print_rule(gs_rule *rule, gs_arena *arena, gs_context *context) {
    char *functions = NULL;
    size_t size = 0;
    printer p = {rule, rule->tree.node, .out = open_memstream(&functions, &size), .indent = 4};
    if (!p.out)
        return gs_no_memory(context);
    for (gs_stage stage = GS_START; stage < GS_STAGES; stage++)
        print_stage(&p, stage);
    const bool printed = fclose(p.out) == 0 && !p.scratch.failed;
    print_sizes(&p, printed ? functions : "", arena);
    gs_digest_text(&rule->digest, rule->code);
    free(functions);
    gs_arena_free(&p.scratch);
    if (!printed || arena->failed)
        return gs_no_memory(context);
    return !p.too_many_coefficients || gs_refuse(context,
                                                 "it has more than the limit of %d separate "
                                                 "expressions in t and parameters; combine some",
                                                 GS_MAX_COEFFICIENTS);
}
