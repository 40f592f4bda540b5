/* One agent's step on scalars: the method between the two halves of the channel. The file that
 * includes this one must have included a method. */
#ifndef GS_STEP_AGENT_H
#define GS_STEP_AGENT_H

#include "step/channel.h"

/* Takes an agent's states from t to t + 1. The first two arguments are those of gs_hear. */
GS_INLINE void gs_update(gs_inputs *in, bool centred, gs_real *state) {
    gs_real next[GS_STATES];
    if (GS_SPECIAL(GS_SILENCE))
        gs_count_broadcast(in);
    gs_hear(in, centred);
    gs_step(in, state, next);
    GS_UNROLL
    for (int k = 0; k < GS_STATES; k++)
        state[k] = gs_unless_asleep(in, state[k], next[k]);
}

/* What an agent sends at t + 1, from its states then. */
GS_INLINE void gs_compose(const gs_inputs *in, const gs_real *state, gs_outgoing *out) {
    gs_real value[GS_SEND_RESULTS];
    gs_send(in, state, value);
    gs_send_out(in, value, out);
}

#endif
