/* The loop over agents for one small graph, in place of cpu/neighbours.h.
 *
 * compile/graph.c prints the graph as GS_SUMS, a list of the macros below. The sums then need no
 * lists and no branches, and a plain loop over the agents follows. */
#ifndef GS_CPU_UNROLLED_H
#define GS_CPU_UNROLLED_H

#include "cpu/scalars.h"

#if GS_SUMS_BYTES

#define GS_LEVEL(sender) heard[(sender)*GS_MESSAGES]
#define GS_PAIR(name, sum) const gs_bytes name = (sum);
#define GS_HEARD(agent, sum) levels[(agent)*GS_MESSAGES] = (sum);

GS_OUTLINE void add_all_levels(const gs_bytes *restrict heard, gs_bytes *restrict levels) {
    GS_SUMS;
}

GS_INLINE void step_agents(tile_step *tile, size_t first, size_t end) {
    gs_bytes levels[GS_GRAPH_AGENTS][GS_MESSAGES];
    for (int m = 0; m < GS_MESSAGES; m++)
        add_all_levels((const gs_bytes *)tile->heard + m, levels[0] + m);
    for (size_t agent = first; agent < end; agent++) {
        sums sum;
        EACH_MESSAGE (m)
            centre_levels(tile, levels[agent][m], agent, sum.of[m]);
        finish_agent(tile, first, agent, &sum);
    }
}

#else

enum { PITCH = GS_MESSAGES * VECTORS }; /* from one agent to the next */

/* Fixed gains are numbered as GS_GAIN_ARCS lists them, and drawn ones by their arcs. */
GS_INLINE gs_real gain_at(const gs_scalar *gains, size_t number) {
    return !(GS_FEATURES & GS_LOSSY) ? ((const gs_real *)gains)[number]
           : GS_LANES_ARE_CONFIGS    ? gs_splat(gains[number])
                                     : ((const gs_real *)gains)[number * VECTORS];
}

#define GS_LEVEL(sender) heard[(sender)*PITCH]
#define GS_GAIN(number) gain_at(gains, number)
#define GS_HEARD(agent, sum) all[(agent)*PITCH] = (sum);

/* Sums that are exact in any order share their pairs. */
#define GS_PAIR(name, sum) const gs_real name = (sum);
#define GS_ALSO_HEARD(agent, gain, sum) GS_HEARD(agent, gs_fma(gain, sum, all[(agent)*PITCH]))

/* All other sums must keep the order of their arcs. A block of receivers holds its sums in
 * registers, and each sender's message is loaded once and added to those that hear it.
 *
 * The empty asm hides the pointers from the compiler. Otherwise it would keep every message that
 * it has loaded for the next block, and spill them to the stack. With equal weights, every other
 * term is an FMA with a gain of 1. That gives the same bits, and keeps the multipliers busy beside
 * the adders. */
#define GS_BLOCK_BEGINS __asm__ volatile("" : "+r"(heard), "+r"(gains));
#define GS_OPEN(sum) gs_real sum = GS_EMPTY_SUM;
#define GS_FROM(sender) message = GS_LEVEL(sender);
#define GS_TO(sum, gain, odd)                                                                      \
    (sum) = GS_FEATURES & (GS_WEIGHTED | GS_LOSSY) || (odd)                                        \
                ? gs_add_message(GS_FEATURES, gain, message, sum)                                  \
                : (sum) + message;

/* One vector at a time, so that the code fits the processor's cache of decoded instructions. */
GS_OUTLINE void add_all_messages(const gs_real *restrict heard, const gs_scalar *restrict gains,
                                 gs_real *restrict all) {
    gs_real message;
    GS_SUMS
}

GS_INLINE void step_agents(tile_step *tile, size_t first, size_t end) {
    static const int32_t arcs[] = {GS_GAIN_ARCS}; /* one for each different weight */
    const gs_real *heard = SENDS_STATES ? tile->states : (const gs_real *)tile->heard;
    gs_real gains[sizeof arcs / sizeof *arcs];
    sums all[GS_GRAPH_AGENTS];
    for (size_t k = 0; k < sizeof arcs / sizeof *arcs; k++)
        gains[k] = gs_fixed_weight(&tile->step, arcs[k]);
    const int vectors_to_sum = needs_sums(tile) ? PITCH : 0;
    for (int k = 0; k < vectors_to_sum; k++) {
        const gs_lane lane = lane_of(tile, k % VECTORS);
        const size_t drawn = gs_arc_slot(&lane.slots, 0, GS_FEATURES & GS_FADING ? k / VECTORS : 0);
        add_all_messages(heard + k,
                         GS_FEATURES & GS_LOSSY ? lane.draws + drawn * lane.draw_stride
                                                : (const gs_scalar *)gains,
                         (gs_real *)all + k);
    }
    for (size_t agent = first; agent < end; agent++)
        finish_agent(tile, first, agent, &all[agent]);
}

#endif

#endif
