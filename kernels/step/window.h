/* Fills windows: what changes from step to step is computed once on the host, for all trajectories.
 */
#ifndef GS_STEP_WINDOW_H
#define GS_STEP_WINDOW_H

#include "step/coefficients.h"
#include "step/lower.h"

typedef struct {
    const gs_batch *batch;
    gs_coefficients coefficients;
    gs_step_values *scratch; /* [thread][term] */
    int most_steps;          /* that a window should hold */
} gs_window_filler;

/* False if memory runs out. */
bool gs_filler_init(gs_window_filler *filler, const gs_batch *batch, int threads, gs_arena *arena);
/* Lays a window of `steps` out in `memory`, which may be NULL, and returns its bytes. */
size_t gs_place_window(const gs_window_filler *filler, gs_window *window, void *memory, int steps);
/* Fills all but the coefficients, for `steps` from t on. */
void gs_fill_window(const gs_window_filler *filler, const gs_window *window, int64_t t, int steps);
/* Fills the coefficients of GS_STEPS_AT_ONCE rows from `row` on. Threads may share this work. */
void gs_fill_coefficients(const gs_window_filler *filler, const gs_window *window, int64_t t,
                          int steps, int row, int thread);

#endif
