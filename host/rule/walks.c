/* A comparison with a NaN gives NaN, and so does a ranking that meets one. Testing for that at
 * every operation would be most of a loop's work. So a loop only notes whether each compared or
 * ranked term was a number on all links, and its results become NaN afterwards where one was not.
 */
#include "rule/walks.h"

#include <stdlib.h>

typedef struct {
    gs_term term;
    const char *kept;  /* its sum or ranking so far */
    const char *sound; /* the condition that no NaN was compared or ranked */
} walk;

enum { MOST_IN_LOOP = 8 };

typedef struct {
    gs_printer *printer;
    walk walks[MOST_IN_LOOP], *at_hand;
    int count;
    const char *body, *unheard; /* the lines that end the loop; that no link delivered */
    const char *declarations;
} loop;

#define FORMAT(in, ...) gs_format(&(in)->printer->scratch, __VA_ARGS__)

/* A variable that lasts through the loop, which is declared once the loop's lines are known. */
static const char *accumulator(loop *in, const char *type, const char *start) {
    const int number = in->printer->variables++;
    in->declarations = FORMAT(in, "%s    %s v%d[GS_ABREAST];\n    GS_IN_EACH(v%d[k] = %s;)\n",
                              in->declarations, type, number, number, start);
    return FORMAT(in, "v%d[k]", number);
}

static const char *on_all_links(loop *in, const char *condition) {
    const char *held = accumulator(in, "gs_condition", "gs_always()");
    in->body = FORMAT(in, "%s        %s &= %s;\n", in->body, held, condition);
    return held;
}

/* The C for a term whose NaN must reach the result of the walk at hand. */
static const char *watched(loop *in, gs_term term) {
    gs_printer *p = in->printer;
    const char *value = gs_print_term(p, term), *sound;
    if (gs_has_y(&p->node[term])) {
        if (!p->always_number[term])
            p->always_number[term] =
                on_all_links(in, FORMAT(in, "gs_brings_no_nan(&link, %s, %d)", value,
                                        p->node[term].operation == GS_DELIVERED));
        sound = p->always_number[term];
    } else {
        in->unheard = in->unheard ? in->unheard : on_all_links(in, "gs_is_down(&link)");
        sound = FORMAT(in, "(%s | gs_is_number(%s))", in->unheard, value);
    }
    in->at_hand->sound = FORMAT(in, "%s & %s", in->at_hand->sound, sound);
    return value;
}

static bool is_condition(const gs_node *node) {
    return gs_has_y(node) && gs_compares(node->operation);
}

static const char *condition_of(loop *in, gs_term term) {
    const gs_node *node = &in->printer->node[term];
    if (!is_condition(node))
        return FORMAT(in, "gs_is_true(%s)", watched(in, term));
    const char *operands[2] = {NULL};
    for (int k = 0; k < gs_operand_count(node->operation); k++)
        operands[k] =
            (gs_is_logical(node->operation) ? condition_of : watched)(in, node->operand[k]);
    return gs_print_condition(in->printer, node->operation, operands);
}

/* What a sum is after one more link. */
static const char *added(loop *in, const gs_node *sum) {
    gs_printer *p = in->printer;
    const gs_node *summand = &p->node[sum->operand[0]];
    const char *kept = in->at_hand->kept,
               *add = sum->operation == GS_SUM ? "gs_add_link_term" : "gs_add_plain_term";
    if (is_condition(summand))
        return FORMAT(in, "%s_where(%s, %s, &link, gs_splat(1))", add,
                      condition_of(in, sum->operand[0]), kept);
    if (summand->operation != GS_IF || !gs_has_y(summand))
        return FORMAT(in, "%s(%s, &link, %s)", add, kept, gs_print_term(p, sum->operand[0]));
    const gs_node *otherwise = &p->node[summand->operand[2]];
    const char *condition = condition_of(in, summand->operand[0]),
               *then = gs_print_term(p, summand->operand[1]);
    if (!otherwise->uses && otherwise->number == 0)
        return FORMAT(in, "%s_where(%s, %s, &link, %s)", add, condition, kept, then);
    return FORMAT(in, "%s(%s, &link, gs_pick(%s, %s, %s))", add, kept, condition, then,
                  gs_print_term(p, summand->operand[2]));
}

/* The largest of negated values are the smallest of the values, which saves negating each. */
static bool ranks_upwards(const gs_printer *p, const gs_node *ranking) {
    const gs_node *ranked = &p->node[ranking->operand[0]];
    return ranked->operation == GS_NEGATE && gs_has_y(ranked);
}

static void take_link(loop *in) {
    const gs_printer *p = in->printer;
    walk *it = in->at_hand;
    const gs_node *node = &p->node[it->term];
    const char *next;
    it->sound = "gs_always()";
    if (node->operation == GS_LARGEST) {
        const bool upwards = ranks_upwards(p, node);
        const gs_term ranked = upwards ? p->node[node->operand[0]].operand[0] : node->operand[0];
        it->kept = accumulator(in, "gs_ranking", FORMAT(in, "gs_empty_ranking(%d)", upwards));
        next = FORMAT(in, "gs_rank_link_term(%s, &link, %s, %d)", it->kept, watched(in, ranked),
                      upwards);
    } else {
        it->kept = accumulator(in, "gs_real", "gs_splat(0)");
        next = added(in, node);
    }
    in->body = FORMAT(in, "%s        %s = %s;\n", in->body, it->kept, next);
}

static const char *result_of(loop *in, const walk *it) {
    gs_printer *p = in->printer;
    const gs_node *node = &p->node[it->term];
    const char *value = it->kept;
    if (node->operation == GS_LARGEST)
        value = FORMAT(in, "%sgs_ranked(%s, %s)", ranks_upwards(p, node) ? "-" : "", value,
                       gs_print_term(p, node->operand[1]));
    return gs_declare(p, FORMAT(in, "gs_pick(%s, %s, gs_not_a_number())", it->sound, value));
}

/* Prints the parts of a summand that do not depend on y, so that they stand before the loop. */
static void print_outside_loop(gs_printer *p, gs_term term) {
    const gs_node *node = &p->node[term];
    if (!gs_has_y(node))
        gs_print_term(p, term);
    for (int k = 0; gs_has_y(node) && k < gs_operand_count(node->operation); k++)
        print_outside_loop(p, node->operand[k]);
}

/* Adds the walks that the function needs and that need no other walk first. */
static void gather_ready(loop *in) {
    const gs_printer *p = in->printer;
    bool waits[GS_MAX_TERMS];
    for (gs_term term = 0; term < p->rule->tree.count && in->count < MOST_IN_LOOP; term++) {
        const gs_node *node = &p->node[term];
        bool needs_walk = false;
        for (int k = 0; k < gs_operand_count(node->operation); k++)
            needs_walk |= waits[node->operand[k]];
        const bool is_due = gs_walks_links(node->operation) && p->users[term];
        waits[term] = !p->variable[term] && (needs_walk || is_due);
        if (is_due && waits[term] && !needs_walk && term != in->walks[0].term)
            in->walks[in->count++].term = term;
    }
}

/* Prints the loop's own variables into `lines`, since the accumulators must be declared first. */
static void take_links(loop *in, char **lines) {
    gs_printer *p = in->printer;
    FILE *const out = p->out;
    size_t size = 0;
    p->out = open_memstream(lines, &size);
    p->in_loop = true;
    for (in->at_hand = in->walks; p->out && in->at_hand < in->walks + in->count; in->at_hand++)
        take_link(in);
    p->scratch.failed |= !p->out || fclose(p->out) != 0;
    p->in_loop = false;
    p->out = out;
    for (gs_term term = 0; term < p->rule->tree.count; term++)
        p->variable[term] = gs_has_y(&p->node[term]) ? NULL : p->variable[term];
}

void gs_print_walk(gs_printer *p, gs_term first) {
    loop in = {p, {{first, "", ""}}, .count = 1, .body = "", .declarations = ""};
    print_outside_loop(p, p->node[first].operand[0]);
    gather_ready(&in);
    for (int k = 1; k < in.count; k++)
        print_outside_loop(p, p->node[in.walks[k].term].operand[0]);
    char *lines = NULL;
    take_links(&in, &lines);
    if (!p->scratch.failed)
        fprintf(p->out,
                "%s    GS_EACH_ARC (arc, all) GS_IN_EACH(\n"
                "        const gs_link_values link = gs_link_at(in, arc);\n%s%s    )\n",
                in.declarations, lines, in.body);
    free(lines);
    for (int k = 0; k < in.count; k++)
        p->variable[in.walks[k].term] = p->scratch.failed ? "" : result_of(&in, &in.walks[k]);
}
