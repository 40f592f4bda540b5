/* The host's side of the fast backends: models, and schedules a window of steps at a time. */
#ifndef GS_LOWER_H
#define GS_LOWER_H

#include "backend.h"
#include "step/model.h"

/* A model for each of the batch's problems, in the arena; NULL if memory runs out. All have the
 * same features. Arrays by node are padded to a multiple of four. */
gs_model *gs_lower(const gs_batch *batch, gs_arena *arena);
/* Whether the problem's messages are levels that can be summed as bytes. */
bool gs_sums_bytes(const gs_problem *problem);
/* Whether no node's sum of levels can overflow a byte. */
bool gs_fits_bytes(const gs_model *model);
/* The frame around a target, and with it (centre - target) / unit. */
gs_frame gs_frame_around(const gs_problem *problem, double unit, double target, double *residual);

static inline int32_t gs_node_count(const gs_problem *problem) {
    return (problem->recursion == GS_RATIO ? 2 : 1) * problem->graph->agents;
}

/* The floats of a trajectory: its nodes' states, then their means over passes. */
static inline size_t gs_state_rows(const gs_problem *problem) {
    return (problem->recursion == GS_RESTARTED ? 2 : 1) * (size_t)gs_node_count(problem);
}

/* The residual that measurements at time t need. */
double gs_residual_at(const gs_problem *problem, const gs_model *model, int64_t t);
/* Whether the estimate at time t is the mean over passes, not the state. */
static inline bool gs_averages_passes(const gs_problem *problem, int64_t t) {
    return problem->recursion == GS_RESTARTED && t >= problem->period;
}

/* The distinct schedules among some configurations: a 37 x 37 grid has 74. */
typedef struct {
    gs_schedule *distinct;
    int count;
    int32_t *alpha_of, *eta_of; /* [config] */
} gs_schedules;

bool gs_schedules_init(gs_schedules *schedules, const gs_stepsizes *stepsizes, int configs,
                       gs_arena *arena);

/* Row s of a window is step t + s - 1. Row 0 is there for the messages that the first step reads,
 * which are drawn with the step before. */
typedef struct {
    gs_tick *ticks;          /* [row] */
    float *stepsizes;        /* [row][schedule] */
    gs_frame *frames;        /* [row], and one more; these three only with GS_MOVING */
    float *anchors, *drifts; /* [row][node] */
} gs_window;

/* The most steps that a window should hold. */
int gs_window_steps(const gs_model *model, const gs_schedules *schedules);
/* Lays a window of `steps` out in `memory`, which may be NULL, and returns its bytes. */
size_t gs_window_place(gs_window *window, void *memory, const gs_model *model,
                       const gs_schedules *schedules, int steps);
/* Fills one row's stepsizes, which is most of the work and can be shared among threads. */
void gs_window_fill_row(const gs_window *window, const gs_schedules *schedules, int64_t t, int row);
/* Fills all but the stepsizes. */
void gs_window_fill(const gs_window *window, const gs_problem *problem, const gs_model *model,
                    int64_t t, int steps);

#endif
