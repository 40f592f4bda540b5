/* Graphs that change. A kernel gives each step a model of its own, whose arrays are those of that
 * step's snapshot. All other code then sees a fixed graph, and a step costs what its snapshot's
 * links cost, however many the union has. */
#ifndef GS_STEP_SEQUENCE_H
#define GS_STEP_SEQUENCE_H

#include "address.h"
#include "step/method.h"

/* The numbers of some realizations' snapshots at t, where they are drawn. */
GS_INLINE gs_word gs_drawn_snapshots(const gs_model *whole, uint32_t t, gs_word realization) {
    const gs_block block = gs_philox(gs_splat_word(0), t / whole->sequence.hold, realization,
                                     whole->stream + GS_DRAW_SNAPSHOT, whole->key);
    gs_word high, low;
    gs_multiply(block.word[0], whole->sequence.count, &high, &low);
    return high;
}

GS_INLINE size_t gs_snapshot_number(const gs_model *whole, uint32_t t, uint32_t realization) {
    if (GS_SPECIAL(GS_RANDOM_ORDER))
        return gs_first_lane(gs_drawn_snapshots(whole, t, gs_splat_word(realization)));
    return t / whole->sequence.hold % whole->sequence.count;
}

GS_INLINE const void *gs_scalars_on(const void *array, size_t count) {
    return (const gs_scalar *)array + count;
}

/* Makes `now`, a copy of `whole`, the model of step t. */
GS_INLINE void gs_enter_snapshot(gs_model *now, const gs_model *whole, uint32_t features,
                                 uint32_t t, uint32_t realization) {
    const size_t number = gs_snapshot_number(whole, t, realization),
                 next = gs_snapshot_number(whole, t + 1, realization);
    const size_t agents = (size_t)whole->agents, padded = (agents + 3) / 4 * 4;
    const int32_t before = whole->sequence.arcs_before[number];
    now->arcs = whole->sequence.arcs_before[number + 1] - before;
    now->links = whole->links ? now->arcs / 2 : 0;
    now->first = whole->first + number * (agents + 1);
    now->sender = whole->sender + before;
    now->load = gs_scalars_on(whole->load, number * padded);
    now->given = gs_scalars_on(whole->given, number * padded);
    now->sequence.next_first = whole->first + next * (agents + 1);
    now->sequence.next_given = gs_scalars_on(whole->given, next * padded);
    if (features & GS_POOLED_NOISE)
        now->pooled = gs_scalars_on(whole->pooled, number * padded);
    if (features & GS_WEIGHTED)
        now->gain = gs_scalars_on(whole->gain, (size_t)before);
    if (features & GS_ARC_DRAWS)
        now->address = whole->address + before;
    if (features & GS_SLEEPING)
        now->receiver = whole->receiver + before;
    if (features & GS_GOSSIP)
        now->link = whole->link + before;
    if (features & GS_HOLDING)
        now->sequence.union_arc = whole->sequence.union_arc + before;
}

/* gs_step_at for one realization. Of a sequence, the step's model is put into `room`. */
GS_INLINE gs_step_data gs_step_of(const gs_model *whole, gs_model *room, uint32_t features,
                                  const gs_window *window, int row, uint32_t realization) {
    if (!GS_SPECIAL(GS_SEQUENCE))
        return gs_step_at(whole, features, window, row);
    *room = *whole;
    gs_enter_snapshot(room, whole, features, window->ticks[row].t, realization);
    return gs_step_at(room, features, window, row);
}

#endif
