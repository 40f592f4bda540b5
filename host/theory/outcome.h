/* What the mean square error does as t grows. */
#ifndef GS_THEORY_OUTCOME_H
#define GS_THEORY_OUTCOME_H

#include "theory/moments.h"

typedef enum {
    GS_OUTCOME_UNDECIDED,
    GS_CONVERGES,
    GS_STALLS,
    GS_GROWS,
    GS_OUTCOMES
} gs_outcome_kind;

extern const char *const gs_outcome_names[GS_OUTCOMES];

/* From the limit or, where that is not known, as the predicted slope has it. */
gs_outcome_kind gs_outcome_by_theory(const gs_asymptote *asymptote, gs_outcome_kind by_slope);

#endif
