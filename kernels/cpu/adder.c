#include "cpu/adder.h"

#include "step/lower.h"

/* A set of hearers is one word. A pair costs about as much as four terms do. */
enum { MAX_SHARING_NODES = 64, WORTH_SHARING = 4 };

static int32_t share_pairs(uint64_t *hearers, int32_t symbols, gs_adder *adder) {
    while (adder->pairs < GS_MAX_PAIRS) {
        int best = WORTH_SHARING - 1;
        int32_t left = -1, right = -1;
        for (int32_t a = 0; a < symbols; a++) {
            if (__builtin_popcountll(hearers[a]) <= best)
                continue;
            for (int32_t b = a + 1; b < symbols; b++) {
                const int common = __builtin_popcountll(hearers[a] & hearers[b]);
                if (common > best) {
                    best = common;
                    left = a;
                    right = b;
                }
            }
        }
        if (left < 0)
            break;
        hearers[symbols] = hearers[left] & hearers[right];
        hearers[left] ^= hearers[symbols];
        hearers[right] ^= hearers[symbols++];
        adder->pair[adder->pairs][0] = (uint32_t)left;
        adder->pair[adder->pairs++][1] = (uint32_t)right;
    }
    return symbols;
}

static void rewrite_with_pairs(const gs_model *model, gs_adder *adder, gs_arena *arena) {
    uint64_t hearers[MAX_SHARING_NODES + 1 + GS_MAX_PAIRS] = {0};
    int32_t *first = gs_new(arena, int32_t, (size_t)model->nodes + 1);
    adder->pair = gs_allocate(arena, GS_MAX_PAIRS, sizeof *adder->pair);
    if (arena->failed)
        return;
    for (int32_t i = 0; i < model->nodes; i++)
        for (int32_t arc = model->first[i]; arc < model->first[i + 1]; arc++)
            hearers[model->sender[arc]] |= 1ULL << i;
    const int32_t symbols = share_pairs(hearers, model->nodes + 1, adder);
    for (int32_t i = 0; i < model->nodes; i++) {
        int32_t terms = 0;
        gs_quad *row = adder->quads + first[i];
        for (int32_t symbol = 0; symbol < symbols; symbol++)
            if (hearers[symbol] >> i & 1) {
                row[terms / 4].sender[terms % 4] = (uint32_t)symbol;
                terms++;
            }
        for (; terms % 4; terms++)
            row[terms / 4].sender[terms % 4] = (uint32_t)model->nodes;
        first[i + 1] = first[i] + terms / 4;
    }
    adder->first_quad = first;
}

gs_adder gs_adder_for(const gs_model *model, uint32_t message_bytes, bool share, gs_arena *arena) {
    const int32_t count = model->first_quad[model->nodes];
    gs_adder adder = {.first_quad = model->first_quad,
                      .fits = gs_fits_bytes(model),
                      .quads = gs_new(arena, gs_quad, (size_t)count)};
    for (int32_t k = 0; k < count && !arena->failed; k++)
        adder.quads[k] = model->quads[k];
    if (share && adder.fits && model->nodes <= MAX_SHARING_NODES && !arena->failed)
        rewrite_with_pairs(model, &adder, arena);
    if (arena->failed)
        return adder;
    for (int32_t k = 0; k < adder.first_quad[model->nodes]; k++)
        for (int term = 0; term < 4; term++)
            adder.quads[k].sender[term] *= message_bytes;
    for (int32_t k = 0; k < adder.pairs; k++)
        for (int term = 0; term < 2; term++)
            adder.pair[k][term] *= message_bytes;
    return adder;
}
