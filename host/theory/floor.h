/* The floor of the arithmetic: an error so small that it is rounding alone. */
#ifndef GS_THEORY_FLOOR_H
#define GS_THEORY_FLOOR_H

#include "theory/rounding.h"

/* The floor of a short run. For `centred`, see gs_size_of_states. */
double gs_error_floor(const gs_problem *problem, gs_precision precision, bool centred);
/* Whether a curve has stopped falling, at a level that its many steps' rounding can explain. */
bool gs_rests_on_piled_rounding(const gs_curve *curve, gs_precision precision, bool centred);

#endif
