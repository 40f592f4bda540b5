/* largest(e, k): the greatest values that an agent's links have delivered. This is a part of
 * step/method.h. */
#ifndef GS_STEP_RANKING_H
#define GS_STEP_RANKING_H

#include "step/links.h"

/* The largest k in the sweep. Every place costs two operations for each link. */
#ifndef GS_RANKS
#define GS_RANKS 1
#endif

/* From the greatest down. Once a value was NaN, the first place stays so. */
typedef struct {
    gs_real place[GS_RANKS];
} gs_ranking;

GS_INLINE gs_ranking gs_empty_ranking(void) {
    gs_ranking ranking;
    GS_UNROLL
    for (int k = 0; k < GS_RANKS; k++)
        ranking.place[k] = -gs_infinity();
    return ranking;
}

GS_INLINE gs_ranking gs_rank_link_term(gs_ranking ranking, const gs_link_values *link,
                                       gs_real term) {
    const gs_real value = gs_if_delivered(link, term, -gs_infinity());
    GS_UNROLL
    for (int k = GS_RANKS - 1; k > 0; k--)
        ranking.place[k] = gs_max(ranking.place[k], gs_min(ranking.place[k - 1], value));
    ranking.place[0] = gs_greater(ranking.place[0], value);
    return ranking;
}

/* `rank` counts from 1. */
GS_INLINE gs_real gs_ranked(gs_ranking ranking, gs_real rank) {
    gs_real value = ranking.place[0];
    GS_UNROLL
    for (int k = 1; k < GS_RANKS; k++)
        value = gs_select(rank > (gs_scalar)k, ranking.place[k], value);
    return GS_RANKS > 1 ? gs_select(gs_is_nan(ranking.place[0]), ranking.place[0], value) : value;
}

#endif
