/* A recursive parser that climbs the operators' precedence. Every function returns NULL after an
 * error. */
#include "rule/parser.h"

#include "base/limits.h"

typedef struct {
    const gs_source *source;
    gs_token token;
    int brackets, depth;
    int read_to;            /* where the token before this one ends */
    int pieces, operations; /* of syntax so far, and the calls and operators among them */
    gs_arena *arena;
    gs_context *context;
} parser;

typedef enum { EITHER, BOTH, NEGATION, COMPARISON, SUMMAND, FACTOR, SIGN, EXPONENT } precedence;

typedef struct {
    const char *symbol;
    precedence level;
    gs_operation operation;
    bool swapped;
} binary_operator;

static const binary_operator OPERATORS[] = {{"or", EITHER, GS_OR},
                                            {"and", BOTH, GS_AND},
                                            {"<", COMPARISON, GS_LESS},
                                            {"<=", COMPARISON, GS_AT_MOST},
                                            {">", COMPARISON, GS_LESS, true},
                                            {">=", COMPARISON, GS_AT_MOST, true},
                                            {"==", COMPARISON, GS_SAME},
                                            {"!=", COMPARISON, GS_DIFFERENT},
                                            {"+", SUMMAND, GS_ADD},
                                            {"-", SUMMAND, GS_SUBTRACT},
                                            {"*", FACTOR, GS_MULTIPLY},
                                            {"/", FACTOR, GS_DIVIDE},
                                            {"%", FACTOR, GS_MODULO},
                                            {"^", EXPONENT, GS_POWER}};

#define REFUSE(in, at, ...) ((void)gs_refuse_at((in)->source, at, (in)->context, __VA_ARGS__), NULL)

static bool is(const parser *in, const char *text) {
    return gs_token_is(in->source, &in->token, text);
}

/* A line goes on while a bracket is open. */
static bool advance(parser *in) {
    in->brackets += is(in, "(") - is(in, ")");
    in->read_to = in->token.at + in->token.length;
    bool ok = gs_scan(in->source, &in->token, in->context);
    while (ok && in->brackets > 0 && in->token.kind == GS_LINE_END)
        ok = gs_scan(in->source, &in->token, in->context);
    return ok;
}

/* Copies a piece of syntax into the arena, within the limits on a rule's size. Its text begins at
 * `from`, and has just been read. */
static gs_syntax *keep(parser *in, int from, gs_syntax syntax) {
    in->operations += syntax.kind == GS_CALL || syntax.kind == GS_OPERATOR;
    if (in->operations > GS_MAX_OPERATIONS)
        return REFUSE(in, syntax.at, "here it passes the limit of %d operations; shorten it",
                      GS_MAX_OPERATIONS);
    if (++in->pieces > GS_MAX_TERMS)
        return REFUSE(in, syntax.at,
                      "here it passes the limit of %d names, numbers and operations; shorten it",
                      GS_MAX_TERMS);
    gs_syntax *kept = gs_new(in->arena, gs_syntax, 1);
    if (!kept)
        return (void)gs_no_memory(in->context), NULL;
    *kept = syntax;
    kept->from = from;
    kept->to = in->read_to;
    return kept;
}

static const binary_operator *operator_ahead(const parser *in) {
    for (size_t k = 0; k < GS_COUNT(OPERATORS); k++)
        if (is(in, OPERATORS[k].symbol))
            return &OPERATORS[k];
    return NULL;
}

static const gs_syntax *parse_above(parser *in, precedence least);

static const gs_syntax *refuse_leftover(parser *in) {
    const char *cure =
        is(in, ")")   ? "this bracket closes nothing; remove it"
        : is(in, ",") ? "this comma separates no arguments; write decimals with a point"
        : is(in, "=") ? "`=` assigns, and belongs at the start of a statement; compare with =="
                      : "an operator is missing before this; write a product with *, and one "
                        "statement a line";
    return REFUSE(in, in->token.at, "%s", cure);
}

/* Expects the `)` after `inside`. A word at the start of a line more likely begins the next
 * statement, so the error then points at the open bracket. */
static const gs_syntax *close_bracket(parser *in, int opened_at, const gs_syntax *inside) {
    if (inside && (in->token.kind == GS_END || (in->token.kind == GS_WORD && in->token.at > 0 &&
                                                in->source->text[in->token.at - 1] == '\n')))
        return REFUSE(in, opened_at, "this bracket is never closed; add a `)`");
    if (inside && !is(in, ")"))
        return refuse_leftover(in);
    return inside && advance(in) ? inside : NULL;
}

static const gs_syntax *parse_call(parser *in, gs_syntax call) {
    const int opened_at = in->token.at;
    call.kind = GS_CALL;
    do {
        if (!advance(in))
            return NULL;
        if (!call.count && is(in, ")"))
            break;
        if (call.count == 3)
            return REFUSE(in, in->token.at,
                          "no function takes more than three arguments; nest the calls");
        call.operand[call.count] = parse_above(in, EITHER);
        if (!call.operand[call.count++])
            return NULL;
    } while (is(in, ","));
    return close_bracket(in, opened_at, &call) ? keep(in, call.at, call) : NULL;
}

static const gs_syntax *parse_operand(parser *in) {
    const gs_token token = in->token;
    const bool bracket = is(in, "("), minus = is(in, "-"), plus = is(in, "+"),
               negation = is(in, "not");
    if (!bracket && !minus && !plus &&
        ((token.kind != GS_NUMERAL && token.kind != GS_WORD) || operator_ahead(in)))
        return REFUSE(in, token.at, "a value is missing here; write a number, a name or a bracket");
    if (!advance(in))
        return NULL;
    if (bracket)
        return close_bracket(in, token.at, parse_above(in, EITHER));
    if (minus || plus || negation) {
        const gs_syntax *operand = parse_above(in, negation ? NEGATION : SIGN);
        return !operand || plus ? operand
                                : keep(in, token.at,
                                       (gs_syntax){GS_OPERATOR, minus ? GS_NEGATE : GS_NOT,
                                                   token.at, 1, .operand = {operand}});
    }
    if (token.kind == GS_NUMERAL)
        return keep(in, token.at, (gs_syntax){GS_LITERAL, .at = token.at, .number = token.number});
    const gs_syntax name = {
        GS_NAME, .at = token.at,
        .name = gs_format(in->arena, "%.*s", token.length, in->source->text + token.at)};
    return is(in, "(") ? parse_call(in, name) : keep(in, token.at, name);
}

/* An expression whose operators bind at least as tightly as `least`. */
static const gs_syntax *parse_above(parser *in, precedence least) {
    if (++in->depth > GS_MAX_RULE_NESTING)
        return REFUSE(in, in->token.at,
                      "this is nested deeper than the limit of %d levels; give its parts names",
                      GS_MAX_RULE_NESTING);
    const int from = in->token.at;
    const gs_syntax *left = parse_operand(in);
    bool compared = false;
    for (const binary_operator *next = NULL;
         left && (next = operator_ahead(in)) && next->level >= least;) {
        const int at = in->token.at;
        if (compared && next->level == COMPARISON)
            return REFUSE(in, at, "comparisons do not chain; write a < b and b < c");
        compared = next->level == COMPARISON;
        const gs_syntax *right =
            advance(in) ? parse_above(in, next->level == EXPONENT ? SIGN : next->level + 1) : NULL;
        left = right ? keep(in, from,
                            (gs_syntax){GS_OPERATOR, next->operation, at, 2,
                                        .operand = {next->swapped ? right : left,
                                                    next->swapped ? left : right}})
                     : NULL;
    }
    in->depth--;
    return left;
}

const gs_syntax *gs_parse_expression(const gs_source *source, gs_arena *arena,
                                     gs_context *context) {
    parser in = {source, .brackets = 1, .arena = arena,
                 .context = context}; /* lines do not matter */
    const gs_syntax *expression = advance(&in) ? parse_above(&in, EITHER) : NULL;
    return !expression || in.token.kind == GS_END ? expression : refuse_leftover(&in);
}

static gs_syntax *parse_statement(parser *in) {
    static const binary_operator assignments[] = {{"=", .operation = GS_NUMBER},
                                                  {"+=", .operation = GS_ADD},
                                                  {"-=", .operation = GS_SUBTRACT},
                                                  {"*=", .operation = GS_MULTIPLY},
                                                  {"/=", .operation = GS_DIVIDE}};
    static const char form[] = "a statement assigns to a name, as in x += alpha * (heard - load * "
                               "x); to go on over several lines, open a bracket";
    if (in->token.kind != GS_WORD)
        return REFUSE(in, in->token.at, form);
    const gs_syntax *target = parse_operand(in);
    if (!target)
        return NULL;
    const binary_operator *how = assignments;
    while (how < assignments + GS_COUNT(assignments) && !is(in, how->symbol))
        how++;
    if (target->kind != GS_NAME || how == assignments + GS_COUNT(assignments))
        return REFUSE(in, target->kind == GS_NAME ? in->token.at : target->at, form);
    const gs_syntax *value = advance(in) ? parse_above(in, EITHER) : NULL;
    if (value && in->token.kind > GS_LINE_END)
        value = refuse_leftover(in);
    if (value && how->operation != GS_NUMBER)
        value = keep(
            in, target->at,
            (gs_syntax){GS_OPERATOR, how->operation, target->at, 2, .operand = {target, value}});
    return value ? keep(in, target->at,
                        (gs_syntax){GS_ASSIGNMENT, .at = target->at, .count = 1,
                                    .name = target->name, .operand = {value}})
                 : NULL;
}

const gs_syntax *gs_parse_statements(const gs_source *source, gs_arena *arena,
                                     gs_context *context) {
    parser in = {source, .arena = arena, .context = context};
    gs_syntax *first = NULL, **end = &first;
    do {
        if (!advance(&in))
            return NULL;
        if (in.token.kind <= GS_LINE_END)
            continue;
        *end = parse_statement(&in);
        if (!*end)
            return NULL;
        end = &(*end)->next;
    } while (in.token.kind != GS_END);
    return first ? first : REFUSE(&in, 0, "there is no statement; write one, as in x = x0");
}
