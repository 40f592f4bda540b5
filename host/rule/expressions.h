/* Prints terms as lines of C, for one function at a time. */
#ifndef GS_RULE_EXPRESSIONS_H
#define GS_RULE_EXPRESSIONS_H

#include "rule/rule.h"

#include <stdio.h>

/* Start from the first three fields, and free `scratch` afterwards. */
typedef struct {
    gs_rule *rule;
    const gs_node *node;
    FILE *out;
    gs_arena scratch;
    gs_stage stage;
    const char *variable[GS_MAX_TERMS]; /* the C for a term's value; NULL until it is known */
    /* For a term with y that a loop has watched: the condition that it was never NaN. */
    const char *always_number[GS_MAX_TERMS];
    int users[GS_MAX_TERMS];
    int variables, costly;
    bool is_abreast; /* the function takes GS_ABREAST lanes at once; see step/links.h */
    bool in_loop;
    bool too_many_coefficients;
} gs_printer;

/* Forgets all variables. The caller may then name some, for values that it has at hand. */
void gs_begin_function(gs_printer *p, gs_stage stage);
/* Prints a variable with this value, and returns the C that reads it. */
const char *gs_declare(gs_printer *p, const char *value);
/* Prints what a term needs, and returns the C for its value. */
const char *gs_print_term(gs_printer *p, gs_term term);
/* Prints a gs_condition for a comparison, `and`, `or` or `not`, given the C of its operands, and
 * returns the C that reads it. */
const char *gs_print_condition(gs_printer *p, gs_operation operation, const char *const *operands);
/* Prints the rest of a function that fills the array `result`. */
void gs_print_results(gs_printer *p, const gs_term *results, int count);

#endif
