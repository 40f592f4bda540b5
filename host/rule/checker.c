/* Walks the syntax of a rule or a formula; see rule/checking.h. */
#include "rule/checking.h"

#include <string.h>

/* The terms that are added outside `check`: the states' names, the faults and `send_if`. */
enum { ROOM_FOR_RESULTS = GS_MAX_STATES + GS_MAX_MESSAGES + 3 };

static gs_term check(gs_checker *in, const gs_syntax *syntax);

static bool check_operands(gs_checker *in, const gs_syntax *syntax, gs_term operand[3]) {
    for (int k = 0; k < syntax->count; k++) {
        operand[k] = check(in, syntax->operand[k]);
        if (operand[k] == GS_REFUSED)
            return false;
    }
    return true;
}

static gs_term check_call(gs_checker *in, const gs_syntax *syntax) {
    const gs_open_call call = gs_begin_call(in, syntax);
    gs_term operand[3] = {0};
    if (!call.function || !check_operands(in, syntax, operand))
        return GS_REFUSED;
    return gs_end_call(in, syntax, call, operand);
}

static gs_term check_operator(gs_checker *in, const gs_syntax *syntax) {
    gs_term operand[3] = {0};
    if (!check_operands(in, syntax, operand))
        return GS_REFUSED;
    return gs_apply_all(in->tree, syntax->operation, operand);
}

static gs_term check(gs_checker *in, const gs_syntax *syntax) {
    const int most_operations = in->rule ? GS_MAX_OPERATIONS : GS_MAX_FORMULA_OPERATIONS;
    const int most_terms = in->rule ? GS_MAX_TERMS - ROOM_FOR_RESULTS : GS_MAX_FORMULA_TERMS;
    const int32_t terms_before = in->tree->count;
    gs_term term = GS_REFUSED;
    if (syntax->kind == GS_LITERAL) {
        term = gs_number_term(in->tree, syntax->number);
    } else if (syntax->kind == GS_NAME) {
        term = gs_check_name(in, syntax, gs_is_function(syntax->name));
    } else {
        term = syntax->kind == GS_CALL ? check_call(in, syntax) : check_operator(in, syntax);
        in->operations += term >= terms_before;
    }
    if (in->tree->arena->failed)
        return (void)gs_no_memory(in->context), GS_REFUSED;
    for (gs_term fresh = terms_before; in->rule && fresh < GS_MIN(in->tree->count, GS_MAX_TERMS);
         fresh++)
        if (!in->rule->span[fresh].source)
            in->rule->span[fresh] = (gs_span){in->source, syntax->from, syntax->to};
    if (term != GS_REFUSED && in->operations > most_operations)
        return GS_REFUSE(in, syntax, "here it passes the limit of %d operations; shorten it",
                         most_operations);
    if (term != GS_REFUSED && in->tree->count > most_terms)
        return GS_REFUSE(in, syntax,
                         "here it passes the limit of %d names, numbers and operations; shorten it",
                         most_terms);
    return term;
}

static gs_term check_expression(gs_checker *in, const gs_source *source, gs_arena *scratch) {
    const gs_syntax *syntax = gs_parse_expression(source, scratch, in->context);
    in->source = source;
    return syntax ? check(in, syntax) : GS_REFUSED;
}

/* A fault knows no variable of the rule, but only the message that it replaces. */
static gs_term check_fault(gs_checker *in, const gs_source *source, gs_term message,
                           gs_arena *scratch) {
    in->place = GS_IN_FAULT;
    in->prepare = in->step = NULL;
    in->variables = 1;
    in->name[0] = "message";
    in->value[0] = message;
    in->holds_vector[0] = true;
    return check_expression(in, source, scratch);
}

static bool is_agreement(const gs_source *source, gs_arena *scratch) {
    const gs_syntax *syntax = gs_parse_expression(source, scratch, &(gs_context){0});
    return syntax && syntax->kind == GS_NAME && !strcmp(syntax->name, "agreement");
}

const gs_formula *gs_check_formula(const gs_source *source, const gs_vocabulary *vocabulary,
                                   gs_formula_kind kind, gs_arena *arena, gs_context *context) {
    gs_formula *formula = gs_new(arena, gs_formula, 1);
    gs_data_names *data = kind >= GS_TARGET ? gs_new(arena, gs_data_names, 1) : NULL;
    if (arena->failed)
        return (void)gs_no_memory(context), NULL;
    gs_arena scratch = {0};
    *formula = (gs_formula){{arena},
                            .text = source->text,
                            .source = source,
                            .data = data,
                            .is_agreement = kind == GS_TARGET && is_agreement(source, &scratch)};
    gs_checker in = {.tree = &formula->tree,
                     .data = data,
                     .vocabulary = *vocabulary,
                     .place = 1 << (GS_STAGES + kind),
                     .context = context};
    if (formula->is_agreement)
        formula->root = gs_number_term(in.tree, 0);
    else if (kind == GS_FAULT)
        formula->root = check_fault(&in, source, gs_name_term(in.tree, GS_SENT, 0), &scratch);
    else
        formula->root = check_expression(&in, source, &scratch);
    gs_arena_free(&scratch);
    return formula->root == GS_REFUSED ? NULL : formula;
}

static gs_term assign(gs_checker *in, const gs_syntax *statement) {
    const char *name = statement->name;
    const int32_t parameter = gs_names_find(in->vocabulary.parameters, name);
    if (gs_is_reserved(name) || strchr(name, '.'))
        return GS_REFUSE(
            in, statement,
            "`%s` belongs to the language, and cannot be assigned; choose another name", name);
    if (parameter >= 0 && in->sources->own_parameters >> parameter & 1)
        return GS_REFUSE(in, statement,
                         "`%s` is a parameter, and cannot be assigned; choose another name", name);
    in->met_vector = false;
    const gs_term value = check(in, statement->operand[0]);
    int variable = gs_find_variable(in, name);
    if (value != GS_REFUSED && in->preparing && variable >= 0 && variable < in->rule->states)
        return GS_REFUSE(
            in, statement,
            "`%s` is a state, which `prepare` cannot assign; give the new value another "
            "name, and assign the state in `step`",
            name);
    if (variable < 0 && in->variables == GS_MAX_STATES && in->place == GS_IN_START)
        return GS_REFUSE(in, statement, "this is beyond the limit of %d states; use fewer",
                         GS_MAX_STATES);
    if (variable < 0)
        in->name[variable = in->variables++] = name;
    in->holds_vector[variable] =
        in->met_vector || in->place == GS_IN_START || variable < in->rule->states;
    return in->value[variable] = value;
}

static bool run_statements(gs_checker *in, const gs_source *source, const gs_syntax *statement,
                           gs_stage stage) {
    in->source = source;
    in->place = 1 << stage;
    for (; statement; statement = statement->next)
        if (assign(in, statement) == GS_REFUSED)
            return false;
    return true;
}

/* Its variables stay for `send` and `step`. */
static bool run_prepare(gs_checker *in) {
    in->preparing = true;
    const bool ok = run_statements(in, &in->sources->prepare, in->prepare, GS_SEND);
    in->preparing = false;
    return ok;
}

/* Runs `start` or `step`, and takes the states' terms as that stage's results. The variables that
 * `start` assigns are the states. */
static bool run_stage(gs_checker *in, const gs_source *source, const gs_syntax *statements,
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

static bool check_result(gs_checker *in, const gs_source *source, gs_stage stage, int index,
                         gs_arena *scratch) {
    in->place = 1 << stage;
    in->rule->result[stage][index] = check_expression(in, source, scratch);
    return in->rule->result[stage][index] != GS_REFUSED;
}

/* A vector is 0 only if all its coordinates are, so its result counts those that are not. */
static bool check_send_if(gs_checker *in, gs_arena *scratch) {
    gs_rule *rule = in->rule;
    gs_tree *tree = in->tree;
    if (!check_result(in, &in->sources->send_if, GS_SEND, rule->messages, scratch))
        return false;
    gs_term *speaks = &rule->result[GS_SEND][rule->messages];
    rule->speaks_by_coordinate = tree->node[*speaks].is_vector;
    if (!rule->speaks_by_coordinate)
        return true;
    if (!gs_compares(tree->node[*speaks].operation))
        *speaks = gs_operate(tree, GS_DIFFERENT, *speaks, gs_number_term(tree, 0));
    *speaks = gs_operate(tree, GS_ACROSS, *speaks);
    return true;
}

/* Turns every message m into if(data.faulty, the fault of m, m). This comes last, so that the
 * rule's own draws keep their numbers, and so their values. */
static bool add_fault(gs_checker *in, gs_arena *scratch) {
    static const gs_source mark = {"data.faulty", "", "agents.fault"};
    gs_term *message = in->rule->result[GS_SEND];
    in->vocabulary.visible = GS_BIT(in->vocabulary.parameters->count) - 1;
    const gs_term faulty = check_fault(in, &mark, *message, scratch);
    for (int k = 0; faulty != GS_REFUSED && k < in->rule->messages; k++) {
        const gs_term lie = check_fault(in, in->sources->fault, message[k], scratch);
        if (lie == GS_REFUSED)
            return false;
        message[k] = gs_operate(in->tree, GS_IF, faulty, lie, message[k]);
    }
    return faulty != GS_REFUSED;
}

bool gs_check_rule(gs_rule *rule, const gs_rule_sources *sources, const gs_vocabulary *vocabulary,
                   bool has_cost, gs_arena *arena, gs_context *context) {
    gs_arena scratch = {0};
    *rule = (gs_rule){{arena},
                      gs_new(arena, gs_span, GS_MAX_TERMS),
                      .messages = sources->messages,
                      .may_stay_silent = sources->send_if.text != NULL};
    if (!rule->span)
        return gs_no_memory(context);
    gs_checker in = {.tree = &rule->tree,
                     .rule = rule,
                     .data = &rule->data,
                     .sources = sources,
                     .vocabulary = *vocabulary,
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
    ok = ok && (!rule->may_stay_silent || check_send_if(&in, &scratch)) &&
         run_stage(&in, &sources->step, in.step, GS_STEP) &&
         check_result(&in, &sources->estimate, GS_ESTIMATE, 0, &scratch) &&
         (!sources->fault || add_fault(&in, &scratch));
    for (gs_stage stage = GS_START; ok && stage < GS_STAGES; stage++)
        for (int k = 0; k < gs_result_count(rule, stage); k++) {
            rule->uses |= rule->tree.node[rule->result[stage][k]].uses;
            rule->parameters |= rule->tree.node[rule->result[stage][k]].parameters;
        }
    gs_arena_free(&scratch);
    return ok;
}
