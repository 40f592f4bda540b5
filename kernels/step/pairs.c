#include "step/pairs.h"

#include "base/vectorised.h"

/* Finds the two symbols that most of the `crowded` agents both hear, and returns how many do. An
 * agent is crowded while it still has too many symbols to add. */
GS_VECTORISED static int commonest_pair(const gs_pairs *shared, uint64_t crowded, int32_t pair[2]) {
    int most = 0;
    for (int32_t a = 0; a < shared->symbols; a++) {
        const uint64_t hearers = shared->hearers[a] & crowded;
        for (int32_t b = __builtin_popcountll(hearers) > most ? a + 1 : shared->symbols;
             b < shared->symbols; b++)
            if (__builtin_popcountll(hearers & shared->hearers[b]) > most) {
                most = __builtin_popcountll(hearers & shared->hearers[b]);
                pair[0] = a;
                pair[1] = b;
            }
    }
    return most;
}

void gs_list_hearers(gs_pairs *shared, const gs_graph *graph) {
    *shared = (gs_pairs){.symbols = graph->agents + 1};
    for (int32_t i = 0; i < graph->agents; i++)
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1]; arc++)
            shared->hearers[graph->sender[arc]] |= GS_BIT(i);
}

bool gs_share_pairs(gs_pairs *shared, int terms, int least_hearers) {
    const int32_t agents = shared->symbols - 1;
    int32_t left[GS_SMALL_GRAPH] = {0};
    uint64_t crowded = 0;
    for (int32_t i = 0; i < agents; i++) {
        for (int32_t j = 0; j < agents; j++)
            left[i] += (int32_t)(shared->hearers[j] >> i & 1);
        crowded |= (uint64_t)(left[i] > terms) << i;
    }
    while (crowded && shared->pairs < GS_MAX_PAIRS &&
           commonest_pair(shared, crowded, shared->pair[shared->pairs]) >= least_hearers) {
        const int32_t *pair = shared->pair[shared->pairs++];
        const uint64_t both = shared->hearers[pair[0]] & shared->hearers[pair[1]] & crowded;
        shared->hearers[shared->symbols++] = both;
        shared->hearers[pair[0]] ^= both;
        shared->hearers[pair[1]] ^= both;
        for (int32_t i = 0; i < agents; i++)
            if (both >> i & 1 && --left[i] == terms)
                crowded ^= GS_BIT(i);
    }
    return !crowded;
}
