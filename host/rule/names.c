/* What a name means. */
#include "rule/checking.h"

#include <math.h>
#include <string.h>

typedef struct {
    const char *name;
    gs_operation operation;
    int places;
    bool is_free; /* a released rule may use it for something else, so it is not reserved */
} builtin;

enum { OF_AGENT = GS_IN_RULE | GS_IN_TARGET | GS_IN_FAULT };

static const builtin NAMES[] = {{"t", GS_T, GS_ANYWHERE & ~GS_IN_CONDITION},
                                {"iterations", GS_ITERATIONS, GS_ANYWHERE},
                                {"agents", GS_AGENTS, GS_ANYWHERE},
                                {"rho", GS_RHO, GS_ANYWHERE},
                                {"mu_2", GS_MU_2, GS_ANYWHERE},
                                {"mu_n", GS_MU_N, GS_ANYWHERE},
                                {"air_limit", GS_AIR_LIMIT, GS_IN_RULE},
                                {"alpha", GS_ALPHA, GS_IN_RULE},
                                {"eta", GS_ETA, GS_IN_RULE},
                                {"x0", GS_X0, OF_AGENT},
                                {"r", GS_R, GS_IN_RULE | GS_IN_TARGET},
                                {"r_next", GS_R_NEXT, GS_IN_RULE},
                                {"given", GS_GIVEN, GS_IN_RULE | GS_IN_FAULT},
                                {"agent", GS_AGENT, OF_AGENT},
                                {"degree", GS_DEGREE, OF_AGENT},
                                {"sent", GS_SENT, GS_IN_STEP},
                                {"heard", GS_HEARD, GS_IN_STEP},
                                {"load", GS_LOAD, GS_IN_STEP},
                                {"y", GS_DELIVERED, GS_IN_STEP, .is_free = true},
                                {"dimension", GS_DIMENSION, GS_ANYWHERE, .is_free = true},
                                {"smoothness", GS_SMOOTHNESS, GS_ANYWHERE, .is_free = true},
                                {"convexity", GS_CONVEXITY, GS_ANYWHERE, .is_free = true},
                                {"coordinate", GS_COORDINATE, OF_AGENT, .is_free = true},
                                {"pi", GS_NUMBER, GS_ANYWHERE, .is_free = true},
                                {"count", GS_COUNTED, GS_IN_STEP, .is_free = true},
                                {"spoke", GS_SPOKE, GS_IN_STEP, .is_free = true},
                                {"data", GS_DATUM, OF_AGENT, .is_free = true}};

static bool is_message(const builtin *it) {
    return it->operation == GS_SENT || it->operation == GS_HEARD || it->operation == GS_DELIVERED;
}

/* Messages and data have members, as in heard.x. */
static const builtin *find(const char *name) {
    const size_t length = strcspn(name, ".");
    for (const builtin *it = NAMES; it < NAMES + GS_COUNT(NAMES); it++)
        if (strlen(it->name) == length && !strncmp(it->name, name, length))
            return !name[length] || is_message(it) || it->operation == GS_DATUM ? it : NULL;
    return NULL;
}

bool gs_is_reserved(const char *name) {
    const builtin *it = find(name);
    return (it && !it->is_free) || !strcmp(name, "and") || !strcmp(name, "or") ||
           !strcmp(name, "not");
}

bool gs_is_plain_name(const char *name) {
    const gs_source source = {name, "", ""};
    gs_context ignored = {0};
    gs_token token = {0};
    return gs_scan(&source, &token, &ignored) && token.kind == GS_WORD &&
           gs_token_is(&source, &token, name) && !strchr(name, '.');
}

int gs_find_variable(const gs_checker *in, const char *name) {
    int k = in->variables - 1;
    while (k >= 0 && strcmp(in->name[k], name) != 0)
        k--;
    return k;
}

static const char TARGET_TAKES[] =
    "a target takes mean(), highest() and lowest() of x0, r and data, coordinate by coordinate, or "
    "it is \"agreement\"; it cannot depend on a state or a message";
static const char FAULT_TAKES[] =
    "a fault takes `message`, x0, agent, t, data, parameters and draws such as uniform()";

gs_term gs_refuse_place(gs_checker *in, const gs_syntax *syntax, bool is_vector) {
    if (in->place & GS_IN_RULE)
        return GS_REFUSE(
            in, syntax,
            "`%s` has no value here; use it in `step`, and keep what you need of it in a state",
            syntax->name);
    if (in->place & (GS_IN_TARGET | GS_IN_FAULT))
        return GS_REFUSE(in, syntax, "`%s` has no value here; %s", syntax->name,
                         in->place == GS_IN_TARGET ? TARGET_TAKES : FAULT_TAKES);
    return GS_REFUSE(
        in, syntax, "`%s` has no value here%s; %s", syntax->name,
        is_vector ? ": it is an agent's vector, where one scalar for all agents is needed" : "",
        in->place == GS_IN_CONDITION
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

static const char *nearest_name(const gs_checker *in, const char *name) {
    gs_nearest near = {name};
    for (int k = 0; k < in->variables; k++)
        gs_consider(&near, in->name[k]);
    for (int32_t k = 0; k < in->vocabulary.parameters->count; k++)
        if (in->vocabulary.visible >> k & 1)
            gs_consider(&near, in->vocabulary.parameters->name[k]);
    for (const builtin *it = NAMES; it < NAMES + GS_COUNT(NAMES); it++)
        if (it->places & in->place)
            gs_consider(&near, it->name);
    for (const char *const *key = in->vocabulary.keys; in->place == GS_IN_CONDITION && key && *key;
         key++)
        gs_consider(&near, *key);
    return near.name;
}

static gs_term refuse_unknown(gs_checker *in, const gs_syntax *syntax, bool is_function) {
    const char *name = syntax->name, *near = nearest_name(in, name);
    if (assigns(in->step, name) || assigns(in->prepare, name))
        return GS_REFUSE(
            in, syntax,
            "`%s` has no value yet; to keep it from one step to the next, assign it in `start`",
            name);
    if (is_function)
        return GS_REFUSE(in, syntax, "`%s` is a function; call it with brackets, as %s(...)", name,
                         name);
    /* One letter is near to everything, and is most likely a state. */
    if (in->place & (GS_IN_TARGET | GS_IN_FAULT) && (!near || strlen(name) == 1))
        return gs_refuse_place(in, syntax, false);
    if (near)
        return GS_REFUSE(in, syntax, "`%s` is not known; did you mean `%s`?", name, near);
    return GS_REFUSE(in, syntax, "`%s` is not known; give it a value under [parameters]%s", name,
                     in->rule ? ", or assign it in `start`" : "");
}

/* Checks `sent`, `heard` or `y`, which may be followed by a message's name, as in heard.x. */
static gs_term check_message(gs_checker *in, const gs_syntax *syntax, const builtin *it) {
    const gs_rule_sources *sources = in->sources;
    const char *member = strchr(syntax->name, '.'), *first = sources->message_name[0];
    if (it->operation == GS_DELIVERED && !in->open_sums)
        return GS_REFUSE(in, syntax,
                         "`y` is what one neighbour delivered, so it needs a sum around it; write "
                         "sum(y), or `heard`");
    if (!member && sources->messages > 1)
        return GS_REFUSE(in, syntax, "there are several messages; name one, as in %s.%s", it->name,
                         first);
    if (member && !first)
        return GS_REFUSE(in, syntax, "the only message has no name; write `%s` alone", it->name);
    gs_nearest near = {member ? member + 1 : ""};
    for (int k = 0; k < sources->messages; k++) {
        if (!member || !strcmp(member + 1, sources->message_name[k]))
            return gs_name_term(in->tree, it->operation, k);
        gs_consider(&near, sources->message_name[k]);
    }
    return GS_REFUSE(in, syntax, "`send` has no message `%s`; name one that it has, as in %s.%s",
                     near.typed, it->name, near.name ? near.name : first);
}

static gs_term check_datum(gs_checker *in, const gs_syntax *syntax) {
    const char *member = strchr(syntax->name, '.');
    gs_data_names *data = in->data;
    if (!member)
        return GS_REFUSE(in, syntax, "name one of the agents' data, as in data.weight");
    int index = 0;
    while (index < data->count && strcmp(data->datum[index].name, member + 1) != 0)
        index++;
    if (index == GS_MAX_DATA)
        return GS_REFUSE(in, syntax,
                         "this is beyond the limit of %d data for each agent; use fewer",
                         GS_MAX_DATA);
    if (index == data->count) {
        data->count++;
        data->datum[index].name = gs_format(in->tree->arena, "%s", member + 1);
        data->datum[index].source = in->source;
        data->datum[index].at = syntax->at;
    }
    return gs_name_term(in->tree, GS_DATUM, index);
}

static gs_term check_spoke(gs_checker *in, const gs_syntax *syntax) {
    gs_tree *tree = in->tree;
    if (!in->sources->send_if.text)
        return GS_REFUSE(in, syntax,
                         "`spoke` is what `send_if` gave, and this rule has none; add that key, as "
                         "in send_if = \"t %% 2 == 0\"");
    return gs_operate(tree, GS_DIFFERENT, gs_name_term(tree, GS_SPOKE, 0), gs_number_term(tree, 0));
}

static gs_term check_builtin(gs_checker *in, const gs_syntax *syntax, const builtin *it) {
    if (!(it->places & in->place))
        return gs_refuse_place(in, syntax, GS_BIT(it->operation) & GS_VECTOR_NAMES);
    if (in->place == GS_IN_TARGET && !in->open_means && it->operation >= GS_X0 &&
        it->operation != GS_COORDINATE)
        return GS_REFUSE(in, syntax,
                         "each agent has its own `%s`, and a target is one value for all; put it "
                         "within mean(), highest() or lowest()",
                         syntax->name);
    if (is_message(it))
        return check_message(in, syntax, it);
    switch (it->operation) {
    case GS_NUMBER:
        return gs_number_term(in->tree, M_PI);
    case GS_DATUM:
        return check_datum(in, syntax);
    case GS_SPOKE:
        return check_spoke(in, syntax);
    case GS_COUNTED:
        in->rule->says_of_links = it->name;
        return gs_name_term(in->tree, GS_COUNTED, 0);
    default:
        return gs_name_term(in->tree, it->operation, 0);
    }
}

/* A name means, in this order: y inside a sum, a variable, a parameter, a name of the language,
 * and in a condition a sweep key. */
gs_term gs_check_name(gs_checker *in, const gs_syntax *syntax, bool is_function) {
    const char *name = syntax->name;
    const builtin *it = find(name);
    const bool delivered = it && it->operation == GS_DELIVERED && in->open_sums;
    const int variable = gs_find_variable(in, name);
    if (variable >= 0 && !delivered) {
        in->met_vector |= in->holds_vector[variable];
        return in->value[variable];
    }
    const int32_t parameter = gs_names_find(in->vocabulary.parameters,
                                            strncmp(name, "parameters.", 11) ? name : name + 11);
    if (parameter >= 0 && in->vocabulary.visible >> parameter & 1 && !delivered)
        return gs_name_term(in->tree, GS_PARAMETER, parameter);

    const bool is_rules_own = it && it->is_free && !is_message(it) &&
                              (assigns(in->step, name) || assigns(in->prepare, name));
    if (it && !is_rules_own)
        return check_builtin(in, syntax, it);
    for (int key = 0;
         in->place == GS_IN_CONDITION && in->vocabulary.keys && in->vocabulary.keys[key]; key++)
        if (!strcmp(in->vocabulary.keys[key], name))
            return gs_name_term(in->tree, GS_SWEEP_KEY, key);
    return refuse_unknown(in, syntax, is_function);
}
