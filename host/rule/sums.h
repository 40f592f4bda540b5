/* sum(e) and total(e), made cheap where they can be. */
#ifndef GS_RULE_SUMS_H
#define GS_RULE_SUMS_H

#include "rule/tree.h"

/* `operation` is GS_SUM or GS_TOTAL. Where e is affine in y, a sum is written with `heard` and
 * `load`, which keeps the byte sums, the pooled noise, cuSPARSE and exact theory. A total is then
 * written with their unweighted twins, which keeps theory. Any other stays as it is. */
gs_term gs_sum_term(gs_tree *tree, gs_operation operation, gs_term summand);

#endif
