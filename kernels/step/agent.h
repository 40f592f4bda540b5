/* One agent's step on scalars: the method between the two halves of the channel. The file that
 * includes this one must have included a method. */
#ifndef GS_STEP_AGENT_H
#define GS_STEP_AGENT_H

#include "step/channel.h"

/* A printed rule defines this where its gs_step loops over the links, and so takes GS_ABREAST. */
#ifndef GS_WALKS_LINKS
#define GS_WALKS_LINKS 0
#endif

GS_INLINE void gs_take_next(const gs_inputs *in, gs_real *state, const gs_real *next) {
    GS_UNROLL
    for (int s = 0; s < GS_STATES; s++)
        state[s] = gs_unless_asleep(in, state[s], next[s]);
}

/* Takes an agent's states from t to t + 1, for GS_ABREAST inputs with GS_STATES states each. The
 * first two arguments are those of gs_hear. */
GS_INLINE void gs_update(gs_inputs *in, bool centred, gs_real *state) {
    gs_real next[GS_ABREAST * GS_STATES];
    if (GS_SPECIAL(GS_SILENCE)) {
        GS_EACH_ABREAST(gs_count_broadcast(&in[k]);)
    }
    gs_hear(in, centred);
#if GS_WALKS_LINKS
    gs_step(in, state, next);
#else
    GS_EACH_ABREAST(gs_step(&in[k], &state[k * GS_STATES], &next[k * GS_STATES]);)
#endif
    GS_EACH_ABREAST(gs_take_next(&in[k], &state[k * GS_STATES], &next[k * GS_STATES]);)
}

/* What an agent sends at t + 1, from its states then. */
GS_INLINE void gs_compose(const gs_inputs *in, const gs_real *state, gs_outgoing *out) {
    gs_real value[GS_SEND_RESULTS];
    gs_send(in, state, value);
    gs_send_out(in, value, out);
}

#endif
