/* Prints the loops over an agent's links, for a rule on scalars. rule/passes.c has the vectors'. */
#ifndef GS_RULE_WALKS_H
#define GS_RULE_WALKS_H

#include "rule/expressions.h"

/* Prints a sum(), total() or largest() and names its variable. All others of the function that are
 * ready by then go into the same loop. */
void gs_print_walk(gs_printer *p, gs_term first);

#endif
