/* One tile at one step. The features, and whether the lanes are configurations, are
 * constants wherever speed matters, so each caller gets code without the other cases. */
#ifndef GS_CPU_TILE_H
#define GS_CPU_TILE_H

#include "cpu/kernel.h"
#include "cpu/lanes.h"

/* The order of these includes matters: the method needs the lanes. */
#include GS_METHOD

/* The channel needs the method. */

#include "step/channel.h"

enum { VECTORS = GS_TOGETHER, LANES = VECTORS * GS_WIDTH };

/* A kernel for one graph adds up all messages before it sends any. So it needs only one buffer of
 * them, or none where they are the states, and the tile stays in the nearest cache. A step that
 * goes link by link still reads messages while it sends. */
#ifdef GS_SUMS
enum {
    ONE_BUFFER = !(GS_FEATURES & (GS_DELAYED | GS_BY_LINK)),
    SENDS_STATES = ONE_BUFFER && GS_ANCHORED && !(GS_FEATURES & (GS_QUANTIZED | GS_SENDER_NOISE))
};
#else
enum { ONE_BUFFER = false, SENDS_STATES = false };
#endif

/* NOLINTBEGIN(bugprone-macro-parentheses): they declare their variable */
#define EACH_VECTOR(k)                                                                             \
    GS_UNROLL                                                                                      \
    for (int k = 0; (k) < VECTORS; (k)++)
#define EACH_MESSAGE(m)                                                                            \
    GS_UNROLL                                                                                      \
    for (int m = 0; (m) < GS_MESSAGES; (m)++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* What one tile needs at one step. It holds copies and not pointers to the batch: a store of bytes
 * may alias anything, so the compiler would load whatever is behind a pointer again after each. */
typedef struct {
    gs_real coefficient[VECTORS][GS_COEFFICIENTS];
    gs_real reach[VECTORS]; /* of this step's messages, from the frame's middle */
    gs_packing packing;
    gs_step_data step;
    gs_slots slots;
    gs_adder adder;
    bool configs;
    /* the features are constants, so the special loops of cpu/neighbours.h are compiled in */
    bool tuned;
    bool trusts_links;      /* see gs_lane */
    bool all_have_spoken;   /* found at an earlier step, with GS_HELD_BY_SENDER */
    const gs_scalar *draws; /* [slot], or [slot][lane] */
    gs_real *states, *memory;
    char *heard, *own, *sent;
    /* Only vectors need these. */
    uint32_t first_realization;
    char *scratch;
    bool ends_window;
} tile_step;

GS_INLINE gs_word counting_from(uint32_t first) {
    gs_word counted = {0};
    for (int lane = 0; lane < GS_WIDTH; lane++)
        counted[lane] = (uint32_t)lane;
    return counted + first;
}

/* The scalars of one gs_real for each of a tile's vectors. */
typedef union {
    gs_real vectors[VECTORS];
    gs_scalar of[LANES];
} lane_values;

GS_INLINE gs_lane lane_of(const tile_step *tile, int k) {
    return (gs_lane){&tile->step,
                     tile->coefficient[k],
                     tile->draws + (tile->configs ? 0 : k * GS_WIDTH),
                     tile->configs ? 1 : LANES,
                     tile->configs,
                     tile->slots,
                     (const gs_real *)tile->heard + k,
                     VECTORS,
                     tile->memory + k,
                     VECTORS,
                     0,
                     tile->trusts_links};
}

#endif
