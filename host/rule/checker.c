/* The checker runs a rule's statements once, with terms of the tree in place of numbers. After a
 * stage, each state holds the term for its new value, and the variables are gone. Every function
 * that returns a term returns FAILED after an error. */
#include "rule/checker.h"

#include "rule/sums.h"

#include <string.h>

enum { FAILED = -1, MAX_VARIABLES = GS_MAX_TERMS };

/* Where a name may stand: a bit for each gs_stage, and these two. */
enum {
    IN_FORMULA = 1 << GS_STAGES,
    IN_CONDITION = IN_FORMULA << 1,
    IN_STEP = 1 << GS_STEP,
    IN_RULE = IN_FORMULA - 1,
    ANYWHERE = IN_RULE | IN_FORMULA | IN_CONDITION
};

typedef struct {
    const char *name;
    gs_operation operation;
    int places;
} builtin;

static const builtin NAMES[] = {{"t", GS_T, IN_RULE | IN_FORMULA},
                                {"iterations", GS_ITERATIONS, ANYWHERE},
                                {"agents", GS_AGENTS, ANYWHERE},
                                {"rho", GS_RHO, ANYWHERE},
                                {"mu_2", GS_MU_2, ANYWHERE},
                                {"mu_n", GS_MU_N, ANYWHERE},
                                {"air_limit", GS_AIR_LIMIT, IN_RULE},
                                {"alpha", GS_ALPHA, IN_RULE},
                                {"eta", GS_ETA, IN_RULE},
                                {"x0", GS_X0, IN_RULE},
                                {"r", GS_R, IN_RULE},
                                {"r_next", GS_R_NEXT, IN_RULE},
                                {"given", GS_GIVEN, IN_RULE},
                                {"agent", GS_AGENT, IN_RULE},
                                {"degree", GS_DEGREE, IN_RULE},
                                {"sent", GS_SENT, IN_STEP},
                                {"heard", GS_HEARD, IN_STEP},
                                {"load", GS_LOAD, IN_STEP},
                                {"y", GS_DELIVERED, IN_STEP}};

/* A released rule may use these names for something else, so they are not reserved. */
static const builtin LATER_NAMES[] = {{"dimension", GS_DIMENSION, ANYWHERE},
                                      {"smoothness", GS_SMOOTHNESS, ANYWHERE},
                                      {"convexity", GS_CONVEXITY, ANYWHERE},
                                      {"coordinate", GS_COORDINATE, IN_RULE}};

/* These functions have no operation of their own, since they are written with others. */
#define CLAMP GS_OPERATIONS
#define DOT (GS_OPERATIONS + 1)
#define NORM (GS_OPERATIONS + 2)

/* The three draws come first, in the order of gs_distribution. */
static const builtin FUNCTIONS[] = {{"normal", GS_PRIVATE_DRAW, IN_RULE & ~(1 << GS_ESTIMATE)},
                                    {"uniform", GS_PRIVATE_DRAW, IN_RULE & ~(1 << GS_ESTIMATE)},
                                    {"laplace", GS_PRIVATE_DRAW, IN_RULE & ~(1 << GS_ESTIMATE)},
                                    {"sum", GS_SUM, IN_STEP},
                                    {"if", GS_IF, ANYWHERE},
                                    {"abs", GS_ABS, ANYWHERE},
                                    {"sign", GS_SIGN, ANYWHERE},
                                    {"floor", GS_FLOOR, ANYWHERE},
                                    {"sqrt", GS_SQRT, ANYWHERE},
                                    {"exp", GS_EXP, ANYWHERE},
                                    {"log", GS_LOG, ANYWHERE},
                                    {"sin", GS_SIN, ANYWHERE},
                                    {"cos", GS_COS, ANYWHERE},
                                    {"tanh", GS_TANH, ANYWHERE},
                                    {"min", GS_LESSER, ANYWHERE},
                                    {"max", GS_GREATER, ANYWHERE},
                                    {"clamp", CLAMP, ANYWHERE},
                                    {"dot", DOT, IN_RULE},
                                    {"norm", NORM, IN_RULE},
                                    {"grad", GS_GRADIENT, IN_RULE},
                                    {"full_grad", GS_FULL_GRADIENT, IN_RULE}};

typedef struct {
    gs_tree *tree;
    gs_rule *rule; /* NULL for a formula */
    const gs_rule_sources *sources;
    const gs_vocabulary *vocabulary;
    const gs_source *source;
    int place; /* the one bit that says what is being checked */
    bool has_cost;
    bool preparing; /* `prepare` has the place of `send` */
    int open_sums;  /* the calls of sum() around the syntax at hand */
    int operations; /* so far; one that the tree already had does not count again */
    const char *name[MAX_VARIABLES]; /* the states come first */
    gs_term value[MAX_VARIABLES];
    /* A state is a vector even while it holds a scalar, and so is a value that is made from it. The
     * tree has only that scalar, so these remember it for dot and norm. */
    bool holds_vector[MAX_VARIABLES];
    bool met_vector; /* among the variables of the expression at hand */
    int variables;
    const gs_syntax *prepare, *step;
    gs_context *context;
} checker;

#define REFUSE(in, syntax, ...)                                                                    \
    ((void)gs_refuse_at((in)->source, (syntax)->at, (in)->context, __VA_ARGS__), FAILED)

static const builtin *find(const builtin *list, size_t count, const char *name, size_t length) {
    for (const builtin *it = list; it < list + count; it++)
        if (strlen(it->name) == length && !strncmp(it->name, name, length))
            return it;
    return NULL;
}

/* y is an ordinary name outside a sum. */
bool gs_is_reserved(const char *name) {
    return (find(NAMES, GS_COUNT(NAMES), name, strlen(name)) && strcmp(name, "y") != 0) ||
           !strcmp(name, "and") || !strcmp(name, "or") || !strcmp(name, "not");
}

bool gs_is_plain_name(const char *name) {
    const gs_source source = {name, "", ""};
    gs_context ignored = {0};
    gs_token token = {0};
    return gs_scan(&source, &token, &ignored) && token.kind == GS_WORD &&
           gs_token_is(&source, &token, name) && !strchr(name, '.');
}

static int find_variable(const checker *in, const char *name) {
    int k = in->variables - 1;
    while (k >= 0 && strcmp(in->name[k], name) != 0)
        k--;
    return k;
}

static gs_term refuse_place(checker *in, const gs_syntax *syntax, const builtin *it) {
    if (in->rule)
        return REFUSE(
            in, syntax,
            "`%s` has no value here; use it in `step`, and keep what you need of it in a state",
            syntax->name);
    const bool is_vector = gs_takes_gradient(it->operation) ||
                           (it->operation < GS_SUM && GS_BIT(it->operation) & GS_VECTOR_NAMES);
    return REFUSE(in, syntax, "`%s` has no value here%s; %s", syntax->name,
                  is_vector ? ": it is an agent's vector, where one scalar for all agents is needed"
                            : "",
                  in->place == IN_CONDITION
                      ? "a condition takes constant parameters, rho, mu_2, mu_n, agents, "
                        "dimension, smoothness, convexity and sweep keys such as alpha.exponent"
                      : "a formula takes t, iterations, agents, rho, mu_2, mu_n, dimension, "
                        "smoothness, convexity and parameters");
}

static bool assigns(const gs_syntax *statement, const char *name) {
    while (statement && strcmp(statement->name, name) != 0)
        statement = statement->next;
    return statement != NULL;
}

static gs_term refuse_unknown(checker *in, const gs_syntax *syntax) {
    const char *name = syntax->name;
    if (assigns(in->step, name) || assigns(in->prepare, name))
        return REFUSE(
            in, syntax,
            "`%s` has no value yet; to keep it from one step to the next, assign it in `start`",
            name);
    if (find(FUNCTIONS, GS_COUNT(FUNCTIONS), name, strlen(name)))
        return REFUSE(in, syntax, "`%s` is a function; call it with brackets, as %s(...)", name,
                      name);
    gs_nearest near = {name};
    for (int k = 0; k < in->variables; k++)
        gs_consider(&near, in->name[k]);
    for (int32_t k = 0; k < in->vocabulary->parameters->count; k++)
        if (in->vocabulary->visible >> k & 1)
            gs_consider(&near, in->vocabulary->parameters->name[k]);
    for (const builtin *it = NAMES; it < NAMES + GS_COUNT(NAMES); it++)
        if (it->places & in->place)
            gs_consider(&near, it->name);
    for (const builtin *it = LATER_NAMES; it < LATER_NAMES + GS_COUNT(LATER_NAMES); it++)
        if (it->places & in->place)
            gs_consider(&near, it->name);
    for (const char *const *key = in->vocabulary->keys; in->place == IN_CONDITION && key && *key;
         key++)
        gs_consider(&near, *key);
    if (near.name)
        return REFUSE(in, syntax, "`%s` is not known; did you mean `%s`?", name, near.name);
    return REFUSE(in, syntax, "`%s` is not known; give it a value under [parameters]%s", name,
                  in->rule ? ", or assign it in `start`" : "");
}

/* Checks `sent`, `heard` or `y`, which may be followed by a message's name, as in heard.x. */
static gs_term check_message(checker *in, const gs_syntax *syntax, const builtin *it) {
    const gs_rule_sources *sources = in->sources;
    const char *member = strchr(syntax->name, '.'), *first = sources->message_name[0];
    if (it->operation == GS_DELIVERED && !in->open_sums)
        return REFUSE(in, syntax,
                      "`y` is what one neighbour delivered, so it needs a sum around it; write "
                      "sum(y), or `heard`");
    if (!member && sources->messages > 1)
        return REFUSE(in, syntax, "there are several messages; name one, as in %s.%s", it->name,
                      first);
    if (member && !first)
        return REFUSE(in, syntax, "the only message has no name; write `%s` alone", it->name);
    gs_nearest near = {member ? member + 1 : ""};
    for (int k = 0; k < sources->messages; k++) {
        if (!member || !strcmp(member + 1, sources->message_name[k]))
            return gs_name_term(in->tree, it->operation, k);
        gs_consider(&near, sources->message_name[k]);
    }
    return REFUSE(in, syntax, "`send` has no message `%s`; name one that it has, as in %s.%s",
                  near.typed, it->name, near.name ? near.name : first);
}

/* A name means, in this order: y inside a sum, a variable, a parameter, a name of the language,
 * and in a condition a sweep key. */
static gs_term check_name(checker *in, const gs_syntax *syntax) {
    const char *name = syntax->name;
    const builtin *it = find(NAMES, GS_COUNT(NAMES), name, strcspn(name, "."));
    const bool delivered = it && it->operation == GS_DELIVERED && in->open_sums;
    const int variable = find_variable(in, name);
    if (variable >= 0 && !delivered) {
        in->met_vector |= in->holds_vector[variable];
        return in->value[variable];
    }
    const int32_t parameter = gs_names_find(in->vocabulary->parameters,
                                            strncmp(name, "parameters.", 11) ? name : name + 11);
    if (parameter >= 0 && in->vocabulary->visible >> parameter & 1 && !delivered)
        return gs_name_term(in->tree, GS_PARAMETER, parameter);
    if (!it && !assigns(in->step, name) && !assigns(in->prepare, name))
        it = find(LATER_NAMES, GS_COUNT(LATER_NAMES), name, strlen(name));
    const bool message = it && it->operation >= GS_SENT && it->operation != GS_LOAD;
    if (it && (message || !strchr(name, '.')) && it->places & in->place)
        return message ? check_message(in, syntax, it) : gs_name_term(in->tree, it->operation, 0);
    for (int key = 0;
         in->place == IN_CONDITION && in->vocabulary->keys && in->vocabulary->keys[key]; key++)
        if (!strcmp(in->vocabulary->keys[key], name))
            return gs_name_term(in->tree, GS_SWEEP_KEY, key);
    return it && (message || !strchr(name, '.')) ? refuse_place(in, syntax, it)
                                                 : refuse_unknown(in, syntax);
}

static gs_term check(checker *in, const gs_syntax *syntax);

static bool check_operands(checker *in, const gs_syntax *syntax, gs_term operand[3]) {
    for (int k = 0; k < syntax->count; k++) {
        operand[k] = check(in, syntax->operand[k]);
        if (operand[k] == FAILED)
            return false;
    }
    return true;
}

static void note_draw_in_sum(const checker *in, const gs_syntax *syntax) {
    gs_context place = {0};
    gs_point_at(in->source, syntax->at, &place);
    gs_note(in->context,
            "%.*s%s() is drawn once for the agent and step, so all links of this sum see the same "
            "value; for noise of its own on every link, give the sweep a [noise] table",
            (int)strcspn(place.error, "\n"), place.error, syntax->name);
}

static gs_term check_draw(checker *in, const gs_syntax *syntax, gs_distribution distribution) {
    gs_rule *rule = in->rule;
    /* NOLINTNEXTLINE(*NullDereference): only a rule gets here */
    const int draw = rule->draws;
    rule->draws += 1 + in->preparing;
    if (rule->draws > GS_MAX_PRIVATE_DRAWS)
        return REFUSE(in, syntax, "this is beyond the limit of %d draws in a rule%s; use fewer",
                      GS_MAX_PRIVATE_DRAWS,
                      in->prepare ? ", where one in `prepare` counts twice" : "");
    if (in->open_sums)
        note_draw_in_sum(in, syntax);
    for (int k = draw; k < rule->draws; k++) {
        rule->draw[k].distribution = distribution;
        rule->draw[k].stage =
            k > draw ? GS_DRAWN_AGAIN : (gs_stage)__builtin_ctz((unsigned)in->place);
    }
    return gs_name_term(in->tree, GS_PRIVATE_DRAW, draw);
}

static gs_term refuse_function(checker *in, const gs_syntax *syntax) {
    gs_nearest near = {syntax->name};
    const char *all = "";
    for (const builtin *it = FUNCTIONS; it < FUNCTIONS + GS_COUNT(FUNCTIONS); it++) {
        gs_consider(&near, it->name);
        all = gs_format(in->tree->arena, "%s %s", all, it->name);
    }
    if (find_variable(in, syntax->name) >= 0 || gs_is_reserved(syntax->name) ||
        gs_names_find(in->vocabulary->parameters, syntax->name) >= 0)
        return REFUSE(in, syntax, "`%s` is no function; write a product with *", syntax->name);
    return near.name
               ? REFUSE(in, syntax, "there is no function `%s`; did you mean `%s`?", syntax->name,
                        near.name)
               : REFUSE(in, syntax, "there is no function `%s`; use one of:%s", syntax->name, all);
}

static int argument_count(const builtin *function) {
    if (function->operation == CLAMP)
        return 3;
    if (function->operation == DOT)
        return 2;
    return function->operation == NORM ? 1 : gs_operand_count(function->operation);
}

/* The dot product of two scalars is their plain product. */
static gs_term dot_term(const checker *in, gs_term u, gs_term v) {
    gs_tree *tree = in->tree;
    const gs_term product = gs_operate(tree, GS_MULTIPLY, u, v);
    if (tree->node[product].is_vector)
        return gs_operate(tree, GS_ACROSS, product);
    return in->met_vector
               ? gs_operate(tree, GS_MULTIPLY, product, gs_name_term(tree, GS_DIMENSION, 0))
               : product;
}

static gs_term check_dot_or_norm(checker *in, const gs_syntax *syntax, bool is_norm) {
    const bool met_before = in->met_vector;
    gs_term operand[3] = {0};
    in->met_vector = false;
    if (!check_operands(in, syntax, operand))
        return FAILED;
    const gs_term dot = dot_term(in, operand[0], operand[is_norm ? 0 : 1]);
    in->met_vector = met_before;
    return is_norm ? gs_operate(in->tree, GS_SQRT, dot) : dot;
}

/* Without [cost], an agent's cost is |v - x0|^2 / 2. */
static gs_term gradient_term(const checker *in, gs_operation operation, gs_term v) {
    if (in->has_cost)
        return gs_operate(in->tree, operation, v);
    return gs_operate(in->tree, GS_SUBTRACT, v, gs_name_term(in->tree, GS_X0, 0));
}

static gs_term check_call(checker *in, const gs_syntax *syntax) {
    const builtin *it = find(FUNCTIONS, GS_COUNT(FUNCTIONS), syntax->name, strlen(syntax->name));
    if (!it)
        return refuse_function(in, syntax);
    if (!(it->places & in->place))
        return refuse_place(in, syntax, it);
    const int wanted = argument_count(it);
    if (syntax->count != wanted)
        return REFUSE(in, syntax, "%s takes %d argument%s, not %d; write %s(%.*s)", it->name,
                      wanted, wanted == 1 ? "" : "s", syntax->count, it->name,
                      GS_MAX(0, 3 * wanted - 2), "a, b, c");
    if (it->operation == GS_PRIVATE_DRAW)
        return check_draw(in, syntax, (gs_distribution)(it - FUNCTIONS));
    if (it->operation == DOT || it->operation == NORM)
        return check_dot_or_norm(in, syntax, it->operation == NORM);
    gs_term operand[3] = {0};
    in->open_sums += it->operation == GS_SUM;
    if (!check_operands(in, syntax, operand))
        return FAILED;
    if (in->rule && gs_takes_gradient(it->operation)) {
        in->rule->says_grad = true;
        return gradient_term(in, it->operation, operand[0]);
    }
    if (it->operation == CLAMP)
        return gs_operate(in->tree, GS_LESSER,
                          gs_operate(in->tree, GS_GREATER, operand[0], operand[1]), operand[2]);
    if (it->operation != GS_SUM)
        return gs_apply_all(in->tree, it->operation, operand);
    in->open_sums--;
    if (in->rule)
        in->rule->says_sum = true;
    return gs_sum_term(in->tree, operand[0]);
}

static gs_term check_operator(checker *in, const gs_syntax *syntax) {
    gs_term operand[3] = {0};
    if (!check_operands(in, syntax, operand))
        return FAILED;
    return gs_apply_all(in->tree, syntax->operation, operand);
}

static gs_term check(checker *in, const gs_syntax *syntax) {
    const int most_operations = in->rule ? GS_MAX_OPERATIONS : GS_MAX_FORMULA_OPERATIONS;
    const int most_terms = in->rule ? GS_MAX_TERMS - GS_MAX_STATES : GS_MAX_FORMULA_TERMS;
    const int32_t terms_before = in->tree->count;
    gs_term term = FAILED;
    if (syntax->kind == GS_LITERAL) {
        term = gs_number_term(in->tree, syntax->number);
    } else if (syntax->kind == GS_NAME) {
        term = check_name(in, syntax);
    } else {
        term = syntax->kind == GS_CALL ? check_call(in, syntax) : check_operator(in, syntax);
        in->operations += term >= terms_before;
    }
    if (in->tree->arena->failed)
        return (void)gs_no_memory(in->context), FAILED;
    for (gs_term fresh = terms_before; in->rule && fresh < GS_MIN(in->tree->count, GS_MAX_TERMS);
         fresh++)
        if (!in->rule->span[fresh].source)
            in->rule->span[fresh] = (gs_span){in->source, syntax->from, syntax->to};
    if (term != FAILED && in->operations > most_operations)
        return REFUSE(in, syntax, "here it passes the limit of %d operations; shorten it",
                      most_operations);
    if (term != FAILED && in->tree->count > most_terms)
        return REFUSE(in, syntax,
                      "here it passes the limit of %d names, numbers and operations; shorten it",
                      most_terms);
    return term;
}

static gs_term check_expression(checker *in, const gs_source *source, gs_arena *scratch) {
    const gs_syntax *syntax = gs_parse_expression(source, scratch, in->context);
    in->source = source;
    return syntax ? check(in, syntax) : FAILED;
}

const gs_formula *gs_check_formula(const gs_source *source, const gs_vocabulary *vocabulary,
                                   bool condition, gs_arena *arena, gs_context *context) {
    gs_formula *formula = gs_new(arena, gs_formula, 1);
    if (!formula)
        return (void)gs_no_memory(context), NULL;
    gs_arena scratch = {0};
    *formula = (gs_formula){{arena}, .text = source->text};
    checker in = {&formula->tree, .vocabulary = vocabulary,
                  .place = condition ? IN_CONDITION : IN_FORMULA, .context = context};
    formula->root = check_expression(&in, source, &scratch);
    gs_arena_free(&scratch);
    return formula->root == FAILED ? NULL : formula;
}

static gs_term assign(checker *in, const gs_syntax *statement) {
    const char *name = statement->name;
    const int32_t parameter = gs_names_find(in->vocabulary->parameters, name);
    if (gs_is_reserved(name) || strchr(name, '.'))
        return REFUSE(in, statement,
                      "`%s` belongs to the language, and cannot be assigned; choose another name",
                      name);
    if (parameter >= 0 && in->sources->own_parameters >> parameter & 1)
        return REFUSE(in, statement,
                      "`%s` is a parameter, and cannot be assigned; choose another name", name);
    in->met_vector = false;
    const gs_term value = check(in, statement->operand[0]);
    int variable = find_variable(in, name);
    if (value != FAILED && in->preparing && variable >= 0 && variable < in->rule->states)
        return REFUSE(in, statement,
                      "`%s` is a state, which `prepare` cannot assign; give the new value another "
                      "name, and assign the state in `step`",
                      name);
    if (variable < 0 && in->variables == GS_MAX_STATES && in->place == 1 << GS_START)
        return REFUSE(in, statement, "this is beyond the limit of %d states; use fewer",
                      GS_MAX_STATES);
    if (variable < 0)
        in->name[variable = in->variables++] = name;
    in->holds_vector[variable] =
        in->met_vector || in->place == 1 << GS_START || variable < in->rule->states;
    return in->value[variable] = value;
}

static bool run_statements(checker *in, const gs_source *source, const gs_syntax *statement,
                           gs_stage stage) {
    in->source = source;
    in->place = 1 << stage;
    for (; statement; statement = statement->next)
        if (assign(in, statement) == FAILED)
            return false;
    return true;
}

/* Its variables stay for `send` and `step`. */
static bool run_prepare(checker *in) {
    in->preparing = true;
    const bool ok = run_statements(in, &in->sources->prepare, in->prepare, GS_SEND);
    in->preparing = false;
    return ok;
}

/* Runs `start` or `step`, and takes the states' terms as that stage's results. The variables that
 * `start` assigns are the states. */
static bool run_stage(checker *in, const gs_source *source, const gs_syntax *statements,
                      gs_stage stage) {
    if (!run_statements(in, source, statements, stage))
        return false;
    gs_rule *rule = in->rule;
    rule->states = in->variables = stage == GS_START ? in->variables : rule->states;
    for (int k = 0; k < rule->states; k++) {
        rule->result[stage][k] = in->value[k];
        in->value[k] = gs_name_term(in->tree, GS_STATE, k);
    }
    return true;
}

static bool check_result(checker *in, const gs_source *source, gs_stage stage, int index,
                         gs_arena *scratch) {
    in->place = 1 << stage;
    in->rule->result[stage][index] = check_expression(in, source, scratch);
    return in->rule->result[stage][index] != FAILED;
}

bool gs_check_rule(gs_rule *rule, const gs_rule_sources *sources, const gs_vocabulary *vocabulary,
                   bool has_cost, gs_arena *arena, gs_context *context) {
    gs_arena scratch = {0};
    *rule = (gs_rule){{arena}, gs_new(arena, gs_span, GS_MAX_TERMS), .messages = sources->messages};
    if (!rule->span)
        return gs_no_memory(context);
    checker in = {.tree = &rule->tree,
                  .rule = rule,
                  .sources = sources,
                  .vocabulary = vocabulary,
                  .has_cost = has_cost,
                  .context = context};
    const gs_syntax *start = gs_parse_statements(&sources->start, &scratch, context);
    in.step = start ? gs_parse_statements(&sources->step, &scratch, context) : NULL;
    bool ok = in.step != NULL;
    if (ok && sources->prepare.text) {
        in.prepare = gs_parse_statements(&sources->prepare, &scratch, context);
        ok = in.prepare != NULL;
    }
    ok = ok && run_stage(&in, &sources->start, start, GS_START) && run_prepare(&in);
    for (int k = 0; ok && k < sources->messages; k++)
        ok = check_result(&in, &sources->send[k], GS_SEND, k, &scratch);
    ok = ok && run_stage(&in, &sources->step, in.step, GS_STEP) &&
         check_result(&in, &sources->estimate, GS_ESTIMATE, 0, &scratch);
    for (gs_stage stage = GS_START; ok && stage < GS_STAGES; stage++)
        for (int k = 0; k < gs_result_count(rule, stage); k++) {
            rule->uses |= rule->tree.node[rule->result[stage][k]].uses;
            rule->parameters |= rule->tree.node[rule->result[stage][k]].parameters;
        }
    gs_arena_free(&scratch);
    return ok;
}
