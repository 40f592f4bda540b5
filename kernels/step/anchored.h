/* The anchored step, as a method tuned by hand. It works in the channel's own units, around the
 * target, and has the links' common weight folded into its stepsizes. */
#ifndef GS_STEP_ANCHORED_H
#define GS_STEP_ANCHORED_H

#define GS_ANCHORED 1
#define GS_RULE_DIGEST 0
#define GS_STATES 1
#define GS_MESSAGES 1
#define GS_COEFFICIENTS 2 /* alpha, and eta until step/agent.h makes it eta / alpha */
#define GS_PRIVATE_DRAWS 0
#define GS_DRAW_DISTRIBUTIONS 0U
#define GS_DRAW_STAGES 0U
#define GS_COMMON_DRAWS 0U
#define GS_FAULT_DRAWS 0U
#define GS_USES_SENT 0
#define GS_MAY_SEND_NAN 0
#define GS_MAY_STAY_SILENT 0
#include "step/method.h"

GS_INLINE void gs_start(const gs_inputs *in, const gs_real *state, gs_real *result) {
    (void)state;
    *result = gs_initial(in);
}

GS_INLINE void gs_send(const gs_inputs *in, const gs_real *state, gs_real *result) {
    (void)in;
    *result = *state;
}

/* The step is x + alpha (g + (eta / alpha) (r - x)) + (r' - r). Its small terms are added to each
 * other before they are added to x. Late in a run the anchor's term is so small that, added to x
 * alone, it would be lost to rounding. */
GS_INLINE void gs_step(const gs_inputs *in, const gs_real *state, gs_real *result) {
    const gs_step_data *step = in->lane->step;
    const gs_real x = *state, alpha = in->lane->coefficient[0], ratio = in->lane->coefficient[1];
    gs_real g = gs_features(step) & GS_AIR ? gs_fma(in->up, GS_GET(step->frame.highest) - x,
                                                    in->down * (GS_GET(step->frame.lowest) - x))
                                           : gs_fnma(in->load, x, in->heard[0]);
    g = gs_fma(ratio, gs_reference(in, 0) - x, g);
    *result = gs_features(step) & GS_MOVING
                  ? x + gs_fma(alpha, g, gs_splat(step->drifts[in->agent]))
                  : gs_fma(alpha, g, x);
    if (gs_features(step) & GS_AIR)
        *result = gs_min(gs_splat(GS_GET(step->next.highest)),
                         gs_max(gs_splat(GS_GET(step->next.lowest)), *result));
}

GS_INLINE void gs_estimate(const gs_inputs *in, const gs_real *state, gs_real *result) {
    gs_send(in, state, result);
}

#endif
