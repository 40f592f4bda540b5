/* A program that adds up every node's neighbours' levels, as bytes. Its terms are byte offsets
 * into a tile's messages: the nodes', then a zero, then the sums of pairs.
 *
 * On a small dense graph many nodes hear the same two senders. Such a pair is added once and then
 * counts as a sender itself (Paar's heuristic), until every node is left with eight terms. On the
 * paper's graph that saves a third of the loads, and all of the branches. */
#ifndef GS_ADDER_H
#define GS_ADDER_H

#include "base/base.h"
#include "step/model.h"

typedef struct {
    /* Either eight terms a node, of 16 bits each, after the pairs, of 32 bits each ... */
    uint64_t (*eight)[2];
    uint64_t *pair;
    int32_t pairs;
    /* ... or the model's quads. */
    gs_quad *quads;
    float *centre; /* [node]: gs_byte_centre */
} gs_adder;

/* `share` says whether the search for pairs will pay. Check the arena for failure. */
gs_adder gs_adder_for(const gs_model *model, uint32_t message_bytes, bool share, gs_arena *arena);

#endif
