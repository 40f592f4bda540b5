/* The sum of a node's neighbours' messages, for the four vectors of a tile. */
#ifndef GS_CPU_NEIGHBOURS_H
#define GS_CPU_NEIGHBOURS_H

#include "cpu/adder.h"
#include "cpu/lanes.h"

#include <string.h>

enum { VECTORS = 4, LANES = VECTORS * GS_WIDTH };

/* NOLINTBEGIN(bugprone-macro-parentheses): it declares k */
#define EACH_VECTOR(k)                                                                             \
    GS_UNROLL                                                                                      \
    for (int k = 0; (k) < VECTORS; (k)++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* A draw: one for the whole tile where its lanes are configurations, else one for each lane. */
GS_INLINE gs_real drawn(const float *draws, bool configs, int64_t slot, int k) {
    return configs ? gs_splat(draws[slot]) : ((const gs_real *)draws)[slot * VECTORS + k];
}

GS_INLINE gs_bytes add_two(const char *heard, size_t one, size_t other) {
    return *(const gs_bytes *)(heard + one) + *(const gs_bytes *)(heard + other);
}

GS_INLINE void add_pairs(const gs_adder *adder, int32_t nodes, char *heard) {
    gs_bytes *sums = (gs_bytes *)heard + nodes + 1;
    const uint64_t *pair = adder->pair;
    const size_t count = (size_t)adder->pairs;
#pragma GCC unroll 4
    for (size_t k = 0; k < count; k++)
        sums[k] = add_two(heard, (uint32_t)pair[k], pair[k] >> 32);
}

GS_INLINE gs_bytes add_four(const char *heard, uint64_t terms) {
    return add_two(heard, (uint16_t)terms, (uint32_t)terms >> 16) +
           add_two(heard, (uint16_t)(terms >> 32), terms >> 48);
}

GS_INLINE gs_bytes add_quads(const char *heard, const gs_quad *quad, const gs_quad *end) {
    gs_bytes sum = {0};
    do /* the graph is connected, so every node has a quad */
        sum += add_two(heard, quad->sender[0], quad->sender[1]) +
               add_two(heard, quad->sender[2], quad->sender[3]);
    while (++quad < end);
    return sum;
}

/* A hub's levels are widened whenever another quad might overflow a byte. */
GS_INLINE void add_runs(const char *heard, const gs_quad *quad, const gs_quad *end, int32_t run,
                        gs_real sum[VECTORS]) {
    EACH_VECTOR (k)
        sum[k] = gs_splat(0);
    for (; quad < end; quad += GS_MIN(run, end - quad)) {
        const gs_bytes part = add_quads(heard, quad, quad + GS_MIN(run, end - quad));
        EACH_VECTOR (k)
            sum[k] += gs_unpack(part, k) - GS_BYTE_BASE;
    }
}

/* Where an arc's gain comes from: its draws, the model's array, or nowhere because it is 1. */
typedef struct {
    const float *draws, *fixed;
    int64_t first_slot;
    bool lossy, weighted, configs;
} gains;

GS_INLINE void add_arc(const gs_real *heard, size_t sender, gains of, int64_t arc,
                       gs_real sum[VECTORS]) {
    const gs_real *message = heard + sender * VECTORS;
    EACH_VECTOR (k) {
        if (of.lossy)
            sum[k] =
                gs_fma(drawn(of.draws, of.configs, of.first_slot + arc, k), message[k], sum[k]);
        else
            sum[k] = of.weighted ? gs_fma(gs_splat(of.fixed[arc]), message[k], sum[k])
                                 : sum[k] + message[k];
    }
}

/* In the order that step/step.h lays down. */
GS_INLINE void add_arcs(const gs_real *heard, const int32_t *sender, gains of, int64_t arc,
                        int64_t end, gs_real sum[VECTORS]) {
    gs_real odd[VECTORS];
    EACH_VECTOR (k)
        sum[k] = odd[k] = gs_splat(0);
    for (; arc + 1 < end; arc += 2) {
        uint64_t two; /* loads bound this loop, so one fetches both senders */
        memcpy(&two, sender + arc, sizeof two);
        add_arc(heard, (uint32_t)two, of, arc, sum);
        add_arc(heard, two >> 32, of, arc + 1, odd);
    }
    if (arc < end)
        add_arc(heard, (size_t)sender[arc], of, arc, sum);
    EACH_VECTOR (k)
        sum[k] += odd[k];
}

#endif
