#include "rule/passes.h"

enum { NOWHERE = -1 };

typedef struct {
    gs_printer *printer;
    gs_rule *rule;
    const gs_node *node;
    gs_stage stage;
    /* These are [term]. */
    int *carried; /* the row that takes a gradient from `send` to `step` */
    int *row;     /* where a vector lies at this point of the stage */
    int *total;   /* which of the stage's totals holds a GS_ACROSS */
    bool *ready;  /* all passes that it needs have been called */
    int passes, scratch_rows, totals;
    int open_sums;
    const char *calls; /* the body of the stage's function so far */
} planner;

#define CALL(plan, format, ...)                                                                    \
    ((plan)->calls = gs_format(&(plan)->printer->scratch, "%s%*s" format "\n", (plan)->calls,      \
                               4 + 4 * (plan)->open_sums, "", ##__VA_ARGS__))

/* Prints a pass that works out some terms, and returns its number. */
static int print_pass(planner *plan, const gs_term *results, int count) {
    gs_printer *p = plan->printer;
    gs_begin_function(p, plan->stage);
    for (gs_term term = 0; term < plan->rule->tree.count; term++)
        if (plan->row[term] != NOWHERE)
            p->variable[term] = gs_format(&p->scratch, "gs_row_entry(at, %d)", plan->row[term]);
        else if (plan->total[term] != NOWHERE)
            p->variable[term] = gs_format(&p->scratch, "gs_total(at, %d)", plan->total[term]);
    fprintf(p->out,
            "\nGS_INLINE void pass_%d(const gs_element *at, gs_real *result) {\n"
            "    const gs_inputs *in = &at->in;\n    (void)in;\n",
            plan->passes);
    if (gs_has_y(&plan->node[*results]))
        fputs("    const gs_link_values link = gs_link_at(in, at->own->arc);\n", p->out);
    gs_print_results(p, results, count);
    return plan->passes++;
}

static int new_scratch_row(planner *plan) {
    return plan->rule->states + plan->rule->carried_rows + plan->scratch_rows++;
}

static void make_ready(planner *plan, gs_term term);

/* Has a term's vector written into a row, unless it lies in one. */
static int row_holding(planner *plan, gs_term term) {
    make_ready(plan, term);
    if (plan->row[term] == NOWHERE) {
        const int pass = print_pass(plan, &term, 1);
        plan->row[term] = new_scratch_row(plan);
        CALL(plan, "gs_fill_row(own, pass_%d, %d);", pass, plan->row[term]);
    }
    return plan->row[term];
}

static void take_gradient(planner *plan, gs_term term) {
    const gs_node *node = &plan->node[term];
    const int from = row_holding(plan, node->operand[0]);
    const bool is_carried = plan->stage == GS_SEND && plan->carried[term] != NOWHERE;
    plan->row[term] = is_carried ? plan->carried[term] : new_scratch_row(plan);
    CALL(plan, "gs_%sgradient(own, %d, %d);", node->operation == GS_FULL_GRADIENT ? "full_" : "",
         from, plan->row[term]);
}

static void add_across(planner *plan, gs_term term) {
    const gs_term vector = plan->node[term].operand[0];
    make_ready(plan, vector);
    const int pass = print_pass(plan, &vector, 1);
    plan->total[term] = plan->totals++;
    CALL(plan, "gs_add_across(own, pass_%d, %d);", pass, plan->total[term]);
}

/* The parts of a summand that do not depend on y come before the loop over the links. */
static void make_ready_outside_loop(planner *plan, gs_term term) {
    const gs_node *node = &plan->node[term];
    if (!gs_has_y(node)) {
        make_ready(plan, term);
        return;
    }
    for (int k = 0; k < gs_operand_count(node->operation); k++)
        make_ready_outside_loop(plan, node->operand[k]);
}

/* A ranking has a row for each place that its rank may ask for. */
static int rows_of_walk(const planner *plan, const gs_node *node) {
    const gs_node *rank = &plan->node[node->operand[1]];
    if (node->operation != GS_LARGEST)
        return 1;
    return rank->uses ? GS_MAX_RANK : (int)rank->number;
}

static void walk_links(planner *plan, gs_term term) {
    const gs_node *node = &plan->node[term];
    const gs_term summand = node->operand[0];
    const bool ranks = node->operation == GS_LARGEST;
    make_ready_outside_loop(plan, summand);
    const int row = new_scratch_row(plan), rows = rows_of_walk(plan, node);
    plan->scratch_rows += rows - 1;
    if (ranks)
        CALL(plan, "gs_clear_rankings(own, %d, %d);", row, rows);
    else
        CALL(plan, "gs_clear_row(own, %d);", row);
    CALL(plan, "for (own->arc = gs_arcs_begin(own); own->arc < gs_arcs_end(own); own->arc++) {");
    plan->open_sums++;
    make_ready(plan, summand);
    const int pass = print_pass(plan, &summand, 1);
    if (ranks)
        CALL(plan, "gs_rank_link_terms(own, pass_%d, %d, %d);", pass, row, rows);
    else
        CALL(plan, "gs_add_link_terms(own, pass_%d, %d, %d);", pass, row,
             node->operation == GS_SUM);
    plan->open_sums--;
    CALL(plan, "}");
    for (gs_term inner = 0; inner <= summand; inner++)
        if (gs_has_y(&plan->node[inner])) {
            plan->row[inner] = plan->total[inner] = NOWHERE;
            plan->ready[inner] = false;
        }
    if (ranks)
        CALL(plan, "gs_keep_ranked(own, pass_%d, %d, %d);", print_pass(plan, &node->operand[1], 1),
             row, rows);
    plan->row[term] = row;
}

/* Calls all that must have run before a pass can work out a term. */
static void make_ready(planner *plan, gs_term term) {
    const gs_node *node = &plan->node[term];
    if (plan->ready[term] || plan->row[term] != NOWHERE)
        return;
    if (gs_walks_links(node->operation))
        walk_links(plan, term);
    else if (node->operation == GS_ACROSS)
        add_across(plan, term);
    else if (gs_takes_gradient(node->operation))
        take_gradient(plan, term);
    else
        for (int k = 0; k < gs_operand_count(node->operation); k++)
            make_ready(plan, node->operand[k]);
    plan->ready[term] = true;
}

static void begin_stage(planner *plan, gs_stage stage) {
    plan->stage = stage;
    plan->scratch_rows = plan->totals = 0;
    plan->calls = "";
    for (gs_term term = 0; term < plan->rule->tree.count; term++) {
        plan->row[term] = stage == GS_STEP ? plan->carried[term] : NOWHERE;
        if (plan->node[term].operation == GS_STATE)
            plan->row[term] = plan->node[term].index;
        plan->total[term] = NOWHERE;
        plan->ready[term] = false;
    }
}

static void print_stage(planner *plan, gs_stage stage, const char *name) {
    static const char *const endings[GS_STAGES] = {[GS_START] = "gs_keep_states",
                                                   [GS_SEND] = "gs_send_messages",
                                                   [GS_STEP] = "gs_keep_states",
                                                   [GS_ESTIMATE] = "gs_keep_estimate"};
    gs_rule *rule = plan->rule;
    const int count = gs_result_count(rule, stage);
    begin_stage(plan, stage);
    for (int k = 0; k < count; k++)
        make_ready(plan, rule->result[stage][k]);
    const int pass = print_pass(plan, rule->result[stage], count);
    CALL(plan, "%s(own, pass_%d);", endings[stage], pass);
    fprintf(plan->printer->out, "\nGS_INLINE void gs_%s(gs_vector_agent *own) {\n%s}\n", name,
            plan->calls);
    rule->scratch_rows = GS_MAX(rule->scratch_rows, plan->scratch_rows);
    rule->totals = GS_MAX(rule->totals, plan->totals);
}

/* `prepare` is part of both `send` and `step`. Its gradients are too costly to take twice. */
static void find_carried(planner *plan, bool *in_send, bool *in_step) {
    gs_rule *rule = plan->rule;
    for (int k = 0; k < gs_result_count(rule, GS_SEND); k++)
        in_send[rule->result[GS_SEND][k]] = true;
    for (int k = 0; k < rule->states; k++)
        in_step[rule->result[GS_STEP][k]] = true;
    gs_mark_operands(&rule->tree, rule->tree.count - 1, in_send);
    gs_mark_operands(&rule->tree, rule->tree.count - 1, in_step);
    for (gs_term term = 0; term < rule->tree.count; term++) {
        const bool in_both =
            in_send[term] && in_step[term] && gs_takes_gradient(plan->node[term].operation);
        plan->carried[term] = in_both ? rule->states + rule->carried_rows++ : NOWHERE;
    }
}

void gs_print_passes(gs_printer *p, const char *const stage_names[GS_STAGES]) {
    const size_t terms = (size_t)p->rule->tree.count;
    gs_arena *arena = &p->scratch;
    planner plan = {.printer = p,
                    .rule = p->rule,
                    .node = p->node,
                    .carried = gs_new(arena, int, terms),
                    .row = gs_new(arena, int, terms),
                    .total = gs_new(arena, int, terms),
                    .ready = gs_new(arena, bool, terms)};
    bool *needed = gs_new(arena, bool, 2 * terms);
    if (arena->failed)
        return;
    find_carried(&plan, needed, needed + terms);
    for (gs_stage stage = GS_START; stage < GS_STAGES; stage++)
        print_stage(&plan, stage, stage_names[stage]);
}
