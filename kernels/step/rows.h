/* How a kernel for vectors holds them.
 *
 * A row is one vector of one agent, for the lanes that advance together: GS_TOGETHER of the
 * backend's gs_real, which lie side by side at each coordinate. A lane is still a trajectory, so
 * all lanes read the same number of a sample, and a dot product needs no sum across lanes. */
#ifndef GS_STEP_ROWS_H
#define GS_STEP_ROWS_H

#include "step/method.h"

/* NOLINTBEGIN(bugprone-macro-parentheses): they declare their variable */
#define GS_EACH_TOGETHER(k)                                                                        \
    GS_UNROLL                                                                                      \
    for (int k = 0; (k) < GS_TOGETHER; (k)++)
#define GS_EACH_COORDINATE(c)                                                                      \
    GS_KEEP_LOOP                                                                                   \
    for (int32_t c = 0; (c) < GS_COORDINATES; (c)++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Where entry `index` of a row, or of a run of nodes, lies for gs_real number k. On a GPU the
 * entries are `stride` apart, and on the CPU they follow each other. */
GS_INLINE size_t gs_place(size_t index, size_t stride, int k) {
    return index * (GS_TOGETHER > 1 ? GS_TOGETHER : stride) + (size_t)k;
}

#endif
