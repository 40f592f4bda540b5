/* What a call of a function means. */
#include "rule/checking.h"
#include "rule/sums.h"

#include <math.h>
#include <string.h>

typedef struct gs_function gs_function;

typedef struct {
    const gs_syntax *syntax;
    const gs_function *function;
    const gs_term *operand;
} checked_call;

struct gs_function { /* NOLINT(*Padding): the table below reads best in this order */
    const char *name;
    int places;
    const char *arguments; /* as an error shows them, with a letter for each */
    gs_operation operation;
    /* Builds the call's term. NULL applies the operation. */
    gs_term (*build)(gs_checker *in, const checked_call *call);
    gs_distribution distribution;
    bool is_mirrored; /* it is its operation on the negated values, negated again */
    bool is_common;   /* all agents get the same draw */
};

static void note_draw_in_sum(const gs_checker *in, const gs_syntax *syntax) {
    gs_context place = {0};
    gs_point_at(in->source, syntax->at, &place);
    gs_note(in->context,
            "%.*s%s() is drawn once for the agent and step, so all links of this sum see the same "
            "value; for noise of its own on every link, give the sweep a [noise] table",
            (int)strcspn(place.error, "\n"), place.error, syntax->name);
}

static gs_term draw_term(gs_checker *in, const checked_call *call) {
    const gs_function *function = call->function;
    gs_rule *rule = in->rule;
    if (!rule) /* a fault on its own; its draws are numbered once it joins a rule */
        return gs_name_term(in->tree, function->operation, 0);
    const int draw = rule->draws;
    const bool of_fault = in->place == GS_IN_FAULT;
    const gs_stage stage = of_fault ? GS_SEND : (gs_stage)__builtin_ctz((unsigned)in->place);
    rule->draws += 1 + in->preparing;
    if (rule->draws > GS_MAX_PRIVATE_DRAWS)
        return GS_REFUSE(
            in, call->syntax, "this is beyond the limit of %d draws in a rule%s%s; use fewer",
            GS_MAX_PRIVATE_DRAWS, in->prepare ? ", where one in `prepare` counts twice" : "",
            of_fault ? ", where one in a fault counts for each message" : "");
    if (in->open_sums)
        note_draw_in_sum(in, call->syntax);
    for (int k = draw; k < rule->draws; k++) {
        rule->draw[k].distribution = function->distribution;
        rule->draw[k].stage = k > draw ? GS_DRAWN_AGAIN : stage;
        rule->draw[k].is_common = function->is_common;
        rule->draw[k].is_of_fault = of_fault;
    }
    return gs_name_term(in->tree, function->operation, draw);
}

static gs_term chance_term(gs_checker *in, const checked_call *call) {
    const gs_term coin = draw_term(in, call);
    return coin == GS_REFUSED ? GS_REFUSED : gs_operate(in->tree, GS_LESS, coin, call->operand[0]);
}

static gs_term sum_term(gs_checker *in, const checked_call *call) {
    return gs_sum_term(in->tree, call->function->operation, call->operand[0]);
}

/* The largest over the links, or the highest over the agents. */
static gs_term extreme_term(gs_checker *in, const checked_call *call) {
    gs_tree *tree = in->tree;
    const bool has_rank = call->syntax->count > 1, mirrored = call->function->is_mirrored;
    const gs_term rank = has_rank ? call->operand[1] : gs_number_term(tree, 1);
    const gs_node *node = &tree->node[rank];
    if (!gs_is_shared(node) || node->uses & (GS_BIT(GS_T) | GS_BIT(GS_ALPHA) | GS_BIT(GS_ETA)))
        return GS_REFUSE(in, call->syntax->operand[1],
                         "the rank must be the same for all agents and steps; write it with "
                         "numbers and parameters");
    if (!node->uses && !gs_is_rank(node->number))
        return GS_REFUSE(in, call->syntax->operand[1],
                         "the rank is %g; make it a whole number from 1 to the limit of %d",
                         node->number, GS_MAX_RANK);
    const gs_term value =
        mirrored ? gs_operate(tree, GS_NEGATE, call->operand[0]) : call->operand[0];
    const gs_term extreme = gs_operate(tree, call->function->operation, value, rank);
    return mirrored ? gs_operate(tree, GS_NEGATE, extreme) : extreme;
}

static gs_term clamp_term(gs_checker *in, const checked_call *call) {
    const gs_term *operand = call->operand;
    return gs_operate(in->tree, GS_LESSER, gs_operate(in->tree, GS_GREATER, operand[0], operand[1]),
                      operand[2]);
}

/* The dot product of two scalars is their plain product. With one argument it is that with itself.
 */
static gs_term dot_term(gs_checker *in, const checked_call *call) {
    gs_tree *tree = in->tree;
    const gs_term product =
        gs_operate(tree, GS_MULTIPLY, call->operand[0], call->operand[call->syntax->count - 1]);
    if (tree->node[product].is_vector)
        return gs_operate(tree, GS_ACROSS, product);
    return in->met_vector
               ? gs_operate(tree, GS_MULTIPLY, product, gs_name_term(tree, GS_DIMENSION, 0))
               : product;
}

static gs_term norm_term(gs_checker *in, const checked_call *call) {
    return gs_operate(in->tree, GS_SQRT, dot_term(in, call));
}

/* Without [cost], an agent's cost is |v - x0|^2 / 2. */
static gs_term gradient_term(gs_checker *in, const checked_call *call) {
    in->rule->says_grad = true;
    if (in->has_cost)
        return gs_operate(in->tree, call->function->operation, call->operand[0]);
    return gs_operate(in->tree, GS_SUBTRACT, call->operand[0], gs_name_term(in->tree, GS_X0, 0));
}

enum { MAY_DRAW = (GS_IN_RULE & ~(1 << GS_ESTIMATE)) | GS_IN_FAULT };

static const gs_function FUNCTIONS[] = {
    {"normal", MAY_DRAW, "", GS_PRIVATE_DRAW, draw_term, GS_GAUSSIAN},
    {"uniform", MAY_DRAW, "", GS_PRIVATE_DRAW, draw_term, GS_UNIFORM},
    {"laplace", MAY_DRAW, "", GS_PRIVATE_DRAW, draw_term, GS_LAPLACE},
    {"chance", MAY_DRAW, "p", GS_COIN, chance_term, GS_UNIFORM},
    {"common_chance", MAY_DRAW, "p", GS_COIN, chance_term, GS_UNIFORM, .is_common = true},
    {"sum", GS_IN_STEP, "a", GS_SUM, sum_term},
    {"total", GS_IN_STEP, "a", GS_TOTAL, sum_term},
    {"largest", GS_IN_STEP, "a, k", GS_LARGEST, extreme_term},
    {"smallest", GS_IN_STEP, "a, k", GS_LARGEST, extreme_term, .is_mirrored = true},
    {"mean", GS_IN_TARGET, "a", GS_MEAN},
    {"highest", GS_IN_TARGET, "a", GS_HIGHEST},
    {"lowest", GS_IN_TARGET, "a", GS_HIGHEST, extreme_term, .is_mirrored = true},
    {"if", GS_ANYWHERE, "a, b, c", GS_IF},
    {"abs", GS_ANYWHERE, "a", GS_ABS},
    {"sign", GS_ANYWHERE, "a", GS_SIGN},
    {"floor", GS_ANYWHERE, "a", GS_FLOOR},
    {"round", GS_ANYWHERE, "a", GS_ROUND},
    {"sqrt", GS_ANYWHERE, "a", GS_SQRT},
    {"exp", GS_ANYWHERE, "a", GS_EXP},
    {"log", GS_ANYWHERE, "a", GS_LOG},
    {"sin", GS_ANYWHERE, "a", GS_SIN},
    {"cos", GS_ANYWHERE, "a", GS_COS},
    {"tanh", GS_ANYWHERE, "a", GS_TANH},
    {"min", GS_ANYWHERE, "a, b", GS_LESSER},
    {"max", GS_ANYWHERE, "a, b", GS_GREATER},
    {"clamp", GS_ANYWHERE, "a, b, c", .build = clamp_term},
    {"dot", GS_IN_RULE | GS_IN_FAULT, "a, b", GS_ACROSS, dot_term},
    {"norm", GS_IN_RULE | GS_IN_FAULT, "a", GS_ACROSS, norm_term},
    {"grad", GS_IN_RULE, "a", GS_GRADIENT, gradient_term},
    {"full_grad", GS_IN_RULE, "a", GS_FULL_GRADIENT, gradient_term}};

static const gs_function *find(const char *name) {
    for (const gs_function *it = FUNCTIONS; it < FUNCTIONS + GS_COUNT(FUNCTIONS); it++)
        if (!strcmp(it->name, name))
            return it;
    return NULL;
}

bool gs_is_function(const char *name) {
    return find(name) != NULL;
}

static gs_term refuse_function(gs_checker *in, const gs_syntax *syntax) {
    gs_nearest near = {syntax->name};
    const char *all = "";
    for (const gs_function *it = FUNCTIONS; it < FUNCTIONS + GS_COUNT(FUNCTIONS); it++) {
        gs_consider(&near, it->name);
        if (it->places & in->place)
            all = gs_format(in->tree->arena, "%s %s", all, it->name);
    }
    if (gs_find_variable(in, syntax->name) >= 0 || gs_is_reserved(syntax->name) ||
        gs_names_find(in->vocabulary.parameters, syntax->name) >= 0)
        return GS_REFUSE(in, syntax, "`%s` is no function; write a product with *", syntax->name);
    if (!strcmp(syntax->name, "count"))
        return GS_REFUSE(in, syntax,
                         "`count` is no function; to count the links on which a condition holds, "
                         "write total(y > 0) or the like");
    return near.name ? GS_REFUSE(in, syntax, "there is no function `%s`; did you mean `%s`?",
                                 syntax->name, near.name)
                     : GS_REFUSE(in, syntax, "there is no function `%s`; use one of:%s",
                                 syntax->name, all);
}

static bool goes_over_agents(const gs_function *function) {
    return function->places == GS_IN_TARGET;
}

/* Returns GS_REFUSED if the function cannot stand here with these arguments, and else 0. */
static gs_term check_use(gs_checker *in, const gs_syntax *syntax, const gs_function *it) {
    if (goes_over_agents(it) && in->place != GS_IN_TARGET)
        return GS_REFUSE(in, syntax,
                         "%s() goes over all agents, which only `target` can; an agent reaches its "
                         "neighbours with sum(), total(), largest() and smallest()",
                         it->name);
    if (!(it->places & in->place))
        return gs_refuse_place(in, syntax, gs_takes_gradient(it->operation));
    const int wanted = (int)(strlen(it->arguments) + strlen(", ")) / 3;
    if (syntax->count == wanted || (it->operation == GS_LARGEST && syntax->count == 1))
        return 0;
    const bool is_max = it->operation == GS_GREATER, is_min = it->operation == GS_LESSER;
    if (in->place == GS_IN_TARGET && syntax->count == 1 && (is_max || is_min))
        return GS_REFUSE(in, syntax, "%s compares two values; to go over all agents, write %s(e)",
                         it->name, is_max ? "highest" : "lowest");
    return GS_REFUSE(in, syntax, "%s takes %d argument%s, not %d; write %s(%s)", it->name, wanted,
                     gs_plural(wanted), syntax->count, it->name, it->arguments);
}

gs_open_call gs_begin_call(gs_checker *in, const gs_syntax *syntax) {
    const gs_function *it = find(syntax->name);
    if (!it)
        refuse_function(in, syntax);
    if (!it || check_use(in, syntax, it) == GS_REFUSED)
        return (gs_open_call){0};
    const gs_open_call call = {it, in->met_vector};
    if (gs_walks_links(it->operation)) {
        in->open_sums++;
        in->rule->says_of_links = it->name;
    }
    in->open_means += goes_over_agents(it);
    if (it->operation == GS_ACROSS)
        in->met_vector = false;
    return call;
}

gs_term gs_end_call(gs_checker *in, const gs_syntax *syntax, gs_open_call call,
                    const gs_term operand[3]) {
    const gs_function *it = call.function;
    in->open_sums -= gs_walks_links(it->operation);
    in->open_means -= goes_over_agents(it);
    const gs_term term = it->build ? it->build(in, &(checked_call){syntax, it, operand})
                                   : gs_apply_all(in->tree, it->operation, operand);
    if (it->operation == GS_ACROSS)
        in->met_vector = call.met_vector;
    return term;
}
