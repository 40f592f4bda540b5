/* Agents that may stay silent. This is a part of step/method.h.
 *
 * A silent agent still writes its messages, which it may read back as `sent`. Beside them it writes
 * a 0, and a 1 if it speaks. That mark travels with the messages through a delay, and a link that
 * finds a 0 is down.
 *
 * Where links hold their last message and nothing but silence takes them down, all of an agent's
 * neighbours hold the same. With GS_HELD_BY_SENDER the agent keeps that for them, and writes it
 * again while it is silent. Its mark then says whether it has ever spoken. */
#ifndef GS_STEP_SILENCE_H
#define GS_STEP_SILENCE_H

#include "step/method.h"

GS_INLINE gs_real *gs_of_speaker(const gs_lane *lane, int32_t agent, int row) {
    const size_t rows = (size_t)gs_speaker_memory(gs_features(lane->step), GS_NODES);
    return &lane->memory[((size_t)agent * rows + (size_t)row) * lane->memory_stride];
}

/* What `send_if` gave for the messages that the agent sent last. */
GS_INLINE gs_real gs_spoke(const gs_inputs *in) {
    return *gs_of_speaker(in->lane, in->agent, GS_SPEAKS);
}

/* The mark that goes with those messages. */
GS_INLINE gs_real gs_spoken_mark(const gs_inputs *in) {
    const gs_real mark = gs_pick(gs_is_true(gs_spoke(in)), gs_splat(1), gs_splat(0));
    if (!GS_SPECIAL(GS_HELD_BY_SENDER))
        return mark;
    const gs_real made = *gs_of_speaker(in->lane, in->agent, GS_BROADCASTS_MADE);
    return gs_select(gs_bits(made) != 0, gs_splat(1), mark);
}

GS_INLINE gs_real gs_last_spoken(const gs_inputs *in, int message, gs_real fresh) {
    gs_real *held = gs_of_speaker(in->lane, in->agent, GS_LAST_SPOKEN + message);
    *held = gs_pick(gs_is_true(gs_spoke(in)), fresh, *held);
    return *held;
}

/* An agent makes no broadcast while it sleeps, nor under gossip unless it is its turn.
 *
 * A float could count only to 2^24, so the count is a whole number in a real's bits. */
GS_INLINE void gs_count_broadcast(const gs_inputs *in) {
    const gs_step_data *step = in->lane->step;
    const gs_real none = gs_splat(0), one = gs_from_bits(gs_bits(none) + 1);
    gs_real *count = gs_of_speaker(in->lane, in->agent, GS_BROADCASTS_MADE);
    gs_condition made = gs_is_true(gs_spoke(in));
    if (gs_features(step) & GS_SLEEPING)
        made &= gs_is_same(gs_agent_draw(in, gs_step_fields(step).asleep), none);
    if (gs_features(step) & GS_GOSSIP)
        made &= gs_is_true(gs_agent_draw(in, gs_step_fields(step).turn));
    *count = gs_from_bits(gs_bits(*count) + gs_bits(gs_pick(made, one, none)));
}

#endif
