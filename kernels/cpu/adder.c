#include "cpu/adder.h"

#include "step/lower.h"

/* The nodes that hear a sender are the bits of one word. */
enum { MAX_NODES = 64, MAX_PAIRS = 256, TERMS = 8 };

typedef struct {
    uint64_t hearers[MAX_NODES + 1 + MAX_PAIRS];
    int32_t symbols, terms[MAX_NODES];
    uint64_t crowded; /* the nodes with too many terms */
} sharing;

/* Joins the two senders that the most crowded nodes have in common. */
static uint64_t share_pair(sharing *share, uint64_t message_bytes) {
    uint64_t *hearers = share->hearers;
    int best = 0;
    int32_t left = 0, right = 0;
    for (int32_t a = 0; a < share->symbols; a++) {
        const uint64_t crowded = hearers[a] & share->crowded;
        for (int32_t b = __builtin_popcountll(crowded) > best ? a + 1 : share->symbols;
             b < share->symbols; b++)
            if (__builtin_popcountll(crowded & hearers[b]) > best) {
                best = __builtin_popcountll(crowded & hearers[b]);
                left = a;
                right = b;
            }
    }
    const uint64_t both = hearers[left] & hearers[right] & share->crowded;
    hearers[share->symbols++] = both;
    hearers[left] ^= both;
    hearers[right] ^= both;
    for (int node = 0; node < MAX_NODES; node++)
        if (both >> node & 1 && --share->terms[node] == TERMS)
            share->crowded ^= 1ULL << node;
    return (uint64_t)left * message_bytes | (uint64_t)right * message_bytes << 32;
}

static void share_pairs(gs_adder *adder, const gs_model *model, uint64_t message_bytes,
                        gs_arena *arena) {
    sharing share = {.symbols = model->nodes + 1};
    for (int32_t i = 0; i < model->nodes; i++) {
        share.terms[i] = model->first[i + 1] - model->first[i];
        share.crowded |= (uint64_t)(share.terms[i] > TERMS) << i;
        for (int32_t arc = model->first[i]; arc < model->first[i + 1]; arc++)
            share.hearers[model->sender[arc]] |= 1ULL << i;
    }
    adder->pair = gs_new(arena, uint64_t, MAX_PAIRS);
    while (adder->pair && share.crowded && adder->pairs < MAX_PAIRS)
        adder->pair[adder->pairs++] = share_pair(&share, message_bytes);
    /* One row more, of node 0 eight times, since the kernel reads a row ahead. */
    adder->eight =
        share.crowded ? NULL : gs_allocate(arena, (size_t)model->nodes + 1, sizeof *adder->eight);
    for (int32_t i = 0; adder->eight && i < model->nodes; i++)
        for (int32_t term = 0, symbol = 0; term < TERMS; term++, symbol++) {
            while (symbol < share.symbols && !(share.hearers[symbol] >> i & 1))
                symbol++;
            adder->eight[i][term / 4] |=
                (uint64_t)(symbol < share.symbols ? symbol : model->nodes) * message_bytes
                << 16 * (term % 4);
        }
}

gs_adder gs_adder_for(const gs_model *model, uint32_t message_bytes, bool share, gs_arena *arena) {
    gs_adder adder = {.centre = gs_new(arena, float, (size_t)model->nodes)};
    for (int32_t i = 0; adder.centre && i < model->nodes; i++)
        adder.centre[i] = gs_byte_centre(&model->frame, model->load[i]);
    if (share && model->nodes <= MAX_NODES && model->arcs > 4 * model->nodes &&
        gs_fits_bytes(model))
        share_pairs(&adder, model, message_bytes, arena);
    const int32_t count = model->first_quad[model->nodes];
    adder.quads = gs_new(arena, gs_quad, (size_t)count);
    for (int32_t k = 0; adder.quads && k < count; k++)
        for (int term = 0; term < 4; term++)
            adder.quads[k].sender[term] = model->quads[k].sender[term] * message_bytes;
    return adder;
}
