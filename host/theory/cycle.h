/* A cycle of graphs as one system, which takes the whole cycle in a step. */
#ifndef GS_THEORY_CYCLE_H
#define GS_THEORY_CYCLE_H

#include "theory/network.h"

typedef struct {
    gs_system system;
    gs_phases phases;
    gs_network_system *network; /* which is filled in with each phase in turn */
    int64_t first;              /* the time of phase 0 */
    int64_t turn;               /* the snapshot that the network holds, or -1 */
    bool finite;                /* each step is, although their product may have overflowed */
} gs_cycle;

/* `start` has the states at `first`, which is a whole number of cycles from 0, and may be put into
 * other units. The cycle must not move afterwards. Check the network's arena for failure, and close
 * the cycle's system in any case. */
void gs_open_cycle(gs_cycle *cycle, gs_network_system *network, int64_t first, gs_spread *start);

/* The rate for each step, from that of the whole cycle as gs_find_rate found it. NaN if rounding
 * hides it. */
double gs_rate_of_step(gs_cycle *cycle, double of_cycle, bool has_leaders, gs_arena *arena);

#endif
