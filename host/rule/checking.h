/* What the three parts of the checker share: names.c resolves names, calls.c resolves functions,
 * and checker.c walks the syntax and calls those two.
 *
 * The checker runs a rule's statements once, with terms of the tree in place of numbers. After a
 * stage, each state holds the term for its new value, and the variables are gone. Every function
 * that returns a term returns GS_REFUSED after an error. */
#ifndef GS_RULE_CHECKING_H
#define GS_RULE_CHECKING_H

#include "rule/checker.h"

enum { GS_REFUSED = -1 };

/* Where a name may stand: a bit for each gs_stage, and then one for each gs_formula_kind. */
enum {
    GS_IN_START = 1 << GS_START,
    GS_IN_STEP = 1 << GS_STEP,
    GS_IN_RULE = (1 << GS_STAGES) - 1,
    GS_IN_FORMULA = 1 << (GS_STAGES + GS_PLAIN_FORMULA),
    GS_IN_CONDITION = 1 << (GS_STAGES + GS_CONDITION),
    GS_IN_TARGET = 1 << (GS_STAGES + GS_TARGET),
    GS_IN_FAULT = 1 << (GS_STAGES + GS_FAULT),
    GS_ANYWHERE = 2 * GS_IN_FAULT - 1
};

typedef struct {
    gs_tree *tree;
    gs_rule *rule; /* NULL for a formula */
    gs_data_names *data;
    const gs_rule_sources *sources;
    gs_vocabulary vocabulary;
    const gs_source *source;
    int place; /* the one bit that says what is being checked */
    bool has_cost;
    bool preparing;                 /* `prepare` has the place of `send` */
    int open_sums;                  /* the calls around the syntax at hand that go over the links */
    int open_means;                 /* likewise over the agents */
    int operations;                 /* so far; one that the tree already had does not count again */
    const char *name[GS_MAX_TERMS]; /* of the variables; the states come first */
    gs_term value[GS_MAX_TERMS];
    /* A state is a vector even while it holds a scalar, and so is a value that is made from it. The
     * tree has only that scalar, so these remember it for dot and norm. */
    bool holds_vector[GS_MAX_TERMS];
    bool met_vector; /* among the variables of the expression at hand */
    int variables;
    const gs_syntax *prepare, *step;
    gs_context *context;
} gs_checker;

#define GS_REFUSE(in, syntax, ...)                                                                 \
    ((void)gs_refuse_at((in)->source, (syntax)->at, (in)->context, __VA_ARGS__), GS_REFUSED)

/* calls.c. A call is checked in two halves, with its arguments between them. */
typedef struct {
    const struct gs_function *function; /* NULL after an error */
    bool met_vector;                    /* before the call */
} gs_open_call;

gs_open_call gs_begin_call(gs_checker *in, const gs_syntax *syntax);
gs_term gs_end_call(gs_checker *in, const gs_syntax *syntax, gs_open_call call,
                    const gs_term operand[3]);
bool gs_is_function(const char *name);

/* names.c */
/* `is_function` says that a function has this name, which betters the error if nothing else has. */
gs_term gs_check_name(gs_checker *in, const gs_syntax *syntax, bool is_function);
/* The variable of this name, or -1. */
int gs_find_variable(const gs_checker *in, const char *name);
/* Refuses a name or a function that has no value in the place at hand, and says what has. */
gs_term gs_refuse_place(gs_checker *in, const gs_syntax *syntax, bool is_vector);

#endif
