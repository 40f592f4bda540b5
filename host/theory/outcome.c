#include "theory/outcome.h"

#include <math.h>

const char *const gs_outcome_names[GS_OUTCOMES] = {[GS_OUTCOME_UNDECIDED] = "undecided",
                                                   [GS_CONVERGES] = "converges",
                                                   [GS_STALLS] = "stalls",
                                                   [GS_GROWS] = "grows"};

gs_outcome_kind gs_outcome_by_theory(const gs_asymptote *asymptote, gs_outcome_kind by_slope) {
    if (isnan(asymptote->limit))
        return by_slope;
    if (isinf(asymptote->limit))
        return GS_GROWS;
    return asymptote->limit > 0 ? GS_STALLS : GS_CONVERGES;
}
