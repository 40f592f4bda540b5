/* On a small dense graph many agents hear the same two senders. Such a pair of levels is added
 * once, and then counts as a sender itself (Paar's heuristic). */
#ifndef GS_STEP_PAIRS_H
#define GS_STEP_PAIRS_H

#include "problem.h"

/* The agents that hear a symbol are the bits of one word. */
enum { GS_SMALL_GRAPH = 64, GS_MAX_PAIRS = 320 };

/* The symbols are the agents, then a zero, then the pairs. */
typedef struct {
    uint64_t hearers[GS_SMALL_GRAPH + 1 + GS_MAX_PAIRS];
    int32_t pair[GS_MAX_PAIRS][2];
    int32_t symbols, pairs;
} gs_pairs;

/* A graph's agents as symbols, with no pairs yet. */
void gs_list_hearers(gs_pairs *shared, const gs_graph *graph);
/* Makes pairs that at least `least_hearers` share, until no agent has more than `terms` symbols
 * to add. Returns whether it got that far. */
bool gs_share_pairs(gs_pairs *shared, int terms, int least_hearers);

#endif
