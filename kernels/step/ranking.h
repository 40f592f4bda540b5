/* largest(e, k): the greatest values that an agent's links have delivered. This is a part of
 * step/method.h. */
#ifndef GS_STEP_RANKING_H
#define GS_STEP_RANKING_H

#include "step/links.h"

/* The largest k in the sweep. Every place costs two operations for each link. */
#ifndef GS_RANKS
#define GS_RANKS 1
#endif

/* From the greatest down or, where a function is told `upwards`, from the least up. A NaN leaves it
 * meaningless, so its user must watch for one. */
typedef struct {
    gs_real place[GS_RANKS];
} gs_ranking;

GS_INLINE gs_real gs_last_of_all(bool upwards) {
    return upwards ? gs_infinity() : -gs_infinity();
}

GS_INLINE gs_ranking gs_empty_ranking(bool upwards) {
    gs_ranking ranking;
    GS_UNROLL
    for (int k = 0; k < GS_RANKS; k++)
        ranking.place[k] = gs_last_of_all(upwards);
    return ranking;
}

GS_INLINE gs_real gs_leader(gs_real a, gs_real b, bool upwards) {
    return upwards ? gs_min(a, b) : gs_max(a, b);
}

GS_INLINE gs_ranking gs_rank_link_term(gs_ranking ranking, const gs_link_values *link, gs_real term,
                                       bool upwards) {
    const gs_real value = gs_if_delivered(link, term, gs_last_of_all(upwards));
    GS_UNROLL
    for (int k = GS_RANKS - 1; k > 0; k--)
        ranking.place[k] =
            gs_leader(ranking.place[k], gs_leader(ranking.place[k - 1], value, !upwards), upwards);
    ranking.place[0] = gs_leader(ranking.place[0], value, upwards);
    return ranking;
}

/* `rank` counts from 1. */
GS_INLINE gs_real gs_ranked(gs_ranking ranking, gs_real rank) {
    gs_real value = ranking.place[0];
    GS_UNROLL
    for (int k = 1; k < GS_RANKS; k++)
        value = gs_pick(gs_is_less(gs_splat((gs_scalar)k), rank), ranking.place[k], value);
    return value;
}

#endif
