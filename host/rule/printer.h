/* Prints a rule as the four inline functions that the kernels call; see kernels/step/method.h. It
 * prints them twice: for scalars, and for vectors.
 *
 * The text is made from the tree alone, in the order of its results. It therefore holds nothing
 * that a user typed, and two files that mean the same print the same. */
#ifndef GS_RULE_PRINTER_H
#define GS_RULE_PRINTER_H

#include "rule/rule.h"

/* Fills in the rule's code, digest and coefficients. */
bool gs_print_rule(gs_rule *rule, gs_arena *arena, gs_context *context);

#endif
