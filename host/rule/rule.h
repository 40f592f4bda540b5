/* A method that a user wrote, checked and ready to run. docs/rules.md is the language. */
#ifndef GS_RULE_RULE_H
#define GS_RULE_RULE_H

#include "rule/formula.h"
#include "rule/scanner.h"
#include "rule/stages.h"

/* A part of a rule that is the same for all agents, such as a stepsize. The host works it out, and
 * the kernels read its value. */
typedef struct {
    gs_term term;
    int ahead; /* 1 where a kernel needs its value for the step to come */
} gs_coefficient;

/* Where in a rule's text a term first stands. */
typedef struct {
    const gs_source *source;
    int from, to;
} gs_span;

typedef struct {
    gs_tree tree;
    gs_span *span; /* [term] */
    int states, messages, draws;
    bool may_stay_silent;      /* it has `send_if`, which is one more result after the messages */
    bool speaks_by_coordinate; /* that was written as a vector */
    gs_term result[GS_STAGES][GS_MAX_STATES]; /* the states, messages or estimate that it gives */
    struct {
        gs_distribution distribution;
        gs_stage stage;
        bool is_common;   /* all agents get the same */
        bool is_of_fault; /* only the faulty ones need it */
    } draw[GS_MAX_PRIVATE_DRAWS];
    gs_data_names data;
    gs_name_set uses; /* as in gs_node, over all stages. GS_SUM is a sum that is not affine in y. */
    uint64_t parameters;
    /* The last word in its text that looks at single links, such as sum, even where that turns out
     * to be affine; or NULL. */
    const char *says_of_links;
    bool says_grad; /* or full_grad */
    /* gs_print_rule fills in the rest. */
    gs_coefficient coefficient[GS_MAX_COEFFICIENTS];
    int coefficients;
    const char *code; /* for scalars; NULL for a rule with a cost, which always runs as vectors */
    gs_digest digest; /* of that code; it finds a kernel that was built in */
    const char *vector_code;
    int carried_rows, scratch_rows, totals; /* of that code; see kernels/step/vectors.h */
} gs_rule;

static inline int gs_result_count(const gs_rule *rule, gs_stage stage) {
    if (stage == GS_SEND)
        return rule->messages + rule->may_stay_silent;
    return stage == GS_ESTIMATE ? 1 : rule->states;
}

static inline bool gs_is_rank(double value) {
    return value >= 1 && value <= GS_MAX_RANK && value == (int)value;
}

/* Whether a draw belongs to `prepare`; see GS_DRAWN_AGAIN. */
static inline bool gs_is_drawn_again(const gs_rule *rule, int draw) {
    return draw + 1 < rule->draws && rule->draw[draw + 1].stage == GS_DRAWN_AGAIN;
}

#endif
