/* The loop over agents for one small graph, in place of cpu/neighbours.h.
 *
 * compile/graph.c prints the graph as GS_SUMS, a list of the macros below. The sums then need no
 * lists and no branches, and a plain loop over the agents follows. */
#ifndef GS_CPU_UNROLLED_H
#define GS_CPU_UNROLLED_H

#include "cpu/tile.h"

#if GS_SUMS_BYTES

#define GS_LEVEL(sender) heard[(sender)*GS_MESSAGES]
#define GS_PAIR(name, sum) const gs_bytes name = (sum);
#define GS_HEARD(agent, sum) levels[(agent)*GS_MESSAGES] = (sum);

GS_OUTLINE void add_all_levels(const gs_bytes *restrict heard, gs_bytes *restrict levels){GS_SUMS}

GS_INLINE void step_agents(tile_step *tile, size_t first, size_t end) {
    (void)first, (void)end;
    gs_bytes levels[GS_GRAPH_AGENTS][GS_MESSAGES];
    for (int m = 0; m < GS_MESSAGES; m++)
        add_all_levels((const gs_bytes *)tile->heard + m, levels[0] + m);
    for (size_t agent = 0; agent < GS_GRAPH_AGENTS; agent++) {
        sums sum;
        EACH_MESSAGE (m)
            centre_levels(tile, levels[agent][m], agent, sum.of[m]);
        finish_agent(tile, 0, agent, &sum);
    }
}

#else

/* One vector at a time, so that the code fits the processor's cache of decoded instructions. A
 * block of receivers keeps its sums in registers while the senders pass by in order. */
typedef struct {
    gs_real of[GS_MESSAGES];
} held;

GS_INLINE held load_message(const gs_real *heard, size_t sender) {
    held message;
    EACH_MESSAGE (m)
        message.of[m] = heard[(sender * GS_MESSAGES + m) * VECTORS];
    return message;
}

GS_INLINE held empty_sums(void) {
    held sum;
    EACH_MESSAGE (m)
        sum.of[m] = GS_EMPTY_SUM;
    return sum;
}

/* Multiplying by a gain of 1 changes nothing, and lets the multipliers share the adders' work. */
GS_INLINE held add_message(held sum, held message, gs_real gain, bool multiply) {
    EACH_MESSAGE (m)
        sum.of[m] = multiply ? gs_fma(gain, message.of[m], sum.of[m]) : sum.of[m] + message.of[m];
    return sum;
}

GS_INLINE void keep(gs_real *all, size_t agent, held sum) {
    EACH_MESSAGE (m)
        all[(agent * GS_MESSAGES + m) * VECTORS] = sum.of[m];
}

/* Hiding the addresses stops the compiler from keeping what it has loaded, on the stack. */
#define GS_BLOCK_BEGINS __asm__ volatile("" : "+r"(heard), "+r"(gains));
#define GS_OPEN(sum) held sum = empty_sums();
#define GS_FROM(sender) message = load_message(heard, sender);
#define GS_TO(sum, gain, odd)                                                                      \
    sum = add_message(sum, message, gains[gain], GS_FEATURES & GS_WEIGHTED || (odd));
#define GS_HEARD(agent, sum) keep(all, agent, sum);

GS_OUTLINE void add_all_messages(const gs_real *heard, const gs_real *gains, gs_real *all) {
    held message;
    GS_SUMS
}

GS_INLINE void step_agents(tile_step *tile, size_t first, size_t end) {
    (void)first, (void)end;
    static const int32_t arcs[] = {GS_GAIN_ARCS}; /* one for each different weight */
    gs_real gains[sizeof arcs / sizeof *arcs];
    sums all[GS_GRAPH_AGENTS];
    for (size_t k = 0; k < sizeof arcs / sizeof *arcs; k++)
        gains[k] = gs_fixed_weight(&tile->step, arcs[k]);
    for (int k = 0; k < VECTORS; k++)
        add_all_messages((const gs_real *)tile->heard + k, gains, (gs_real *)all + k);
    for (size_t agent = 0; agent < GS_GRAPH_AGENTS; agent++)
        finish_agent(tile, 0, agent, &all[agent]);
}

#endif

#endif
