/* Prints a rule for vectors, as kernels/step/vectors.h describes.
 *
 * A pass is a function for one coordinate, which a kernel runs over all of them. A dot product, a
 * gradient or a sum over links needs a whole vector, so a stage is cut into passes at each. */
#ifndef GS_RULE_PASSES_H
#define GS_RULE_PASSES_H

#include "rule/expressions.h"

/* Prints the passes and a function for each stage, and counts the rule's rows and totals. */
void gs_print_passes(gs_printer *p, const char *const stage_names[GS_STAGES]);

#endif
