/* A program that adds up every node's neighbours' levels, as bytes.
 *
 * On a dense graph many nodes hear the same two senders. Such a pair is added once and then counts
 * as a sender itself (Paar's heuristic); on the paper's graph that halves the additions. */
#ifndef GS_ADDER_H
#define GS_ADDER_H

#include "base/base.h"
#include "step/model.h"

/* Terms are byte offsets into a tile's messages: the nodes', a zero, then the pairs' sums. */
typedef struct {
    int32_t pairs;
    uint32_t (*pair)[2];
    const int32_t *first_quad;
    gs_quad *quads;
    bool fits; /* no node's sum overflows a byte */
} gs_adder;

enum { GS_MAX_PAIRS = 256 };

/* `share` says whether the search for pairs will pay. Check the arena for failure. */
gs_adder gs_adder_for(const gs_model *model, uint32_t message_bytes, bool share, gs_arena *arena);

#endif
