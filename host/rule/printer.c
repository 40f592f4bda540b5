#include "rule/printer.h"

#include "rule/passes.h"

#include <stdlib.h>

static const char *const STAGE_NAMES[] = {"start", "send", "step", "estimate"};

static bool walks_links(const gs_rule *rule) {
    for (gs_term term = 0; term < rule->tree.count; term++)
        if (gs_walks_links(rule->tree.node[term].operation))
            return true;
    return false;
}

static void print_for_scalars(gs_printer *p) {
    for (gs_stage stage = GS_START; stage < GS_STAGES; stage++) {
        gs_begin_function(p, stage);
        p->is_abreast = stage == GS_STEP && walks_links(p->rule);
        if (p->is_abreast)
            fputs("\n#define GS_WALKS_LINKS 1\nGS_INLINE void gs_step(const gs_inputs *all, const "
                  "gs_real *states, gs_real *results) {\n",
                  p->out);
        else
            fprintf(p->out,
                    "\nGS_INLINE void gs_%s(const gs_inputs *in, const gs_real *state, gs_real "
                    "*result) {\n    (void)in, (void)state;\n",
                    STAGE_NAMES[stage]);
        gs_print_results(p, p->rule->result[stage], gs_result_count(p->rule, stage));
    }
}

/* Whether a state that is NaN is sure to be NaN after the step too. */
static bool stays_nan(const gs_rule *rule, gs_term state) {
    bool is_nan[GS_MAX_TERMS];
    for (gs_term term = 0; term < rule->tree.count; term++) {
        const gs_node *node = &rule->tree.node[term];
        const gs_operation operation = node->operation;
        const bool may_drop = gs_walks_links(operation) || operation == GS_POWER ||
                              operation == GS_SUM_OR_EMPTY || gs_takes_gradient(operation);
        const int passing = may_drop ? 0 : operation == GS_IF ? 1 : gs_operand_count(operation);
        is_nan[term] = term == state;
        for (int k = 0; k < passing; k++)
            is_nan[term] |= is_nan[node->operand[k]];
    }
    return is_nan[rule->result[GS_STEP][rule->tree.node[state].index]];
}

/* Where the only message is the estimate, and never recovers, a NaN in it has ended the run
 * already. It then does not matter who else gets it. */
static bool may_send_nan(const gs_rule *rule) {
    const gs_term message = rule->result[GS_SEND][0];
    return rule->messages > 1 || message != rule->result[GS_ESTIMATE][0] ||
           rule->tree.node[message].operation != GS_STATE || !stays_nan(rule, message);
}

/* The constants that step/method.h asks for. The distributions and the stages of the private draws
 * are packed into a word each, with two bits for a draw. The two words after them have one. */
static const char *sizes_of(gs_printer *p) {
    const gs_rule *rule = p->rule;
    uint32_t distributions = 0, stages = 0, common = 0, of_fault = 0;
    for (int k = 0; k < rule->draws; k++) {
        distributions |= (uint32_t)rule->draw[k].distribution << 2 * k;
        stages |= (uint32_t)rule->draw[k].stage << 2 * k;
        common |= (uint32_t)rule->draw[k].is_common << k;
        of_fault |= (uint32_t)rule->draw[k].is_of_fault << k;
    }
    return gs_format(&p->scratch,
                     "#define GS_STATES %d\n#define GS_MESSAGES %d\n#define GS_COEFFICIENTS "
                     "%d\n#define GS_PRIVATE_DRAWS %d\n"
                     "#define GS_DRAW_DISTRIBUTIONS %#xU\n#define GS_DRAW_STAGES %#xU\n#define "
                     "GS_COMMON_DRAWS %#xU\n#define GS_FAULT_DRAWS %#xU\n#define "
                     "GS_USES_SENT %d\n#define GS_COSTLY_CALLS %d\n#define GS_MAY_SEND_NAN "
                     "%d\n#define GS_MAY_STAY_SILENT %d\n",
                     rule->states, rule->messages, GS_MAX(rule->coefficients, 1), rule->draws,
                     distributions, stages, common, of_fault, (rule->uses & GS_BIT(GS_SENT)) != 0,
                     p->costly, may_send_nan(rule), rule->may_stay_silent);
}

/* Where every message is just a state of its own, this has four bits for each state, which hold its
 * message's number plus one. Otherwise it is 0, as it is where `send` has more to do. */
static unsigned long long messages_of_states(const gs_rule *rule) {
    unsigned long long packed = 0;
    for (int m = 0; m < rule->messages && !rule->may_stay_silent; m++) {
        const gs_node *sent = &rule->tree.node[rule->result[GS_SEND][m]];
        if (sent->operation != GS_STATE || packed >> 4 * sent->index & 15)
            return 0;
        packed |= (m + 1ULL) << 4 * sent->index;
    }
    return packed;
}

/* A whole header, in the arena. */
static const char *print_header(gs_printer *p, bool for_vectors, gs_arena *arena) {
    char *functions = NULL;
    size_t size = 0;
    p->costly = 0;
    p->out = open_memstream(&functions, &size);
    if (p->out && for_vectors)
        gs_print_passes(p, STAGE_NAMES);
    else if (p->out)
        print_for_scalars(p);
    arena->failed |= !p->out || fclose(p->out) != 0;
    const char *ending = "#include \"step/method.h\"\n";
    if (for_vectors)
        ending =
            gs_format(&p->scratch,
                      "#define GS_CARRIED_ROWS %d\n#define GS_SCRATCH_ROWS %d\n#define GS_TOTALS "
                      "%d\n#define GS_MESSAGES_OF_STATES %#llxULL\n#include \"step/gradient.h\"\n",
                      p->rule->carried_rows, p->rule->scratch_rows, p->rule->totals,
                      messages_of_states(p->rule));
    const char *header =
        gs_format(arena, "%s%s%s", sizes_of(p), ending, arena->failed ? "" : functions);
    free(functions);
    return header;
}

bool gs_print_rule(gs_rule *rule, gs_arena *arena, gs_context *context) {
    gs_printer p = {.rule = rule, .node = rule->tree.node};
    if (!(rule->uses & (GS_BIT(GS_GRADIENT) | GS_BIT(GS_FULL_GRADIENT)))) {
        rule->code = print_header(&p, false, arena);
        gs_digest_text(&rule->digest, rule->code);
    }
    rule->vector_code = print_header(&p, true, arena);
    arena->failed |= p.scratch.failed;
    gs_arena_free(&p.scratch);
    if (arena->failed)
        return gs_no_memory(context);
    return !p.too_many_coefficients || gs_refuse(context,
                                                 "it has more than the limit of %d separate "
                                                 "expressions in t and parameters; combine some",
                                                 GS_MAX_COEFFICIENTS);
}
