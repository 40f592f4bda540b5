/* sum(e), made cheap where it can be. */
#ifndef GS_RULE_SUMS_H
#define GS_RULE_SUMS_H

#include "rule/tree.h"

/* Where e is affine in y, the sum is written with `heard` and `load`, which keeps the byte sums,
 * the pooled noise and cuSPARSE. Any other sum stays a GS_SUM, and walks the links. */
gs_term gs_sum_term(gs_tree *tree, gs_term summand);

#endif
