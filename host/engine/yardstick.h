/* Judges a fast backend by the reference, one realization at a time and on the same draws.
 *
 * How close the two must be is measured, not assumed. The reference runs again with its states
 * shaken by more than rounding would (reference/shake.h), and a backend may stray only about as far
 * as that run does. So a method that is sensitive to rounding gets room, and one that is not gets
 * none. */
#ifndef GS_ENGINE_YARDSTICK_H
#define GS_ENGINE_YARDSTICK_H

#include "backend.h"

/* A batch that has run from realization 0. A row is one part and configuration. */
typedef struct {
    gs_batch batch;
    gs_sums *totals; /* [row][record] */
} gs_detailed_run;

/* Runs a batch that has no sums of its own, and keeps each realization's errors in the arena. */
bool gs_run_in_detail(gs_detailed_run *run, const gs_device *device, gs_batch batch,
                      const int64_t *times, gs_arena *arena, gs_context *context);
/* The pointer may be indexed up to the end of that realization's block. */
const gs_own_error *gs_error_in(const gs_detailed_run *run, int row, int record, int realization);

/* Start from the first four fields. */
typedef struct {
    gs_batch batch;
    const int64_t *times;
    int threads;
    gs_arena *arena;
    gs_detailed_run plain, shaken[2]; /* the last by precision; each runs when it is first needed */
} gs_yardstick;

/* Start from {0}. */
typedef struct {
    int64_t wrong_rows;
    int64_t rows_decided_by_rounding; /* not wrong, but their mean error is not the reference's */
    int64_t compared, too_sensitive; /* errors; those of them that rounding could move by a tenth */
    double worst;                    /* the largest relative gap among the others */
} gs_agreement;

/* Adds the rows of a run of the yardstick's batch to `agreement`. `skipped` is NULL, or [row]. */
bool gs_measure_run(gs_yardstick *yardstick, const gs_detailed_run *run, const bool *skipped,
                    gs_agreement *agreement, gs_context *context);
/* Runs a batch on one device and measures it, with a yardstick that serves this run alone. */
bool gs_measure_device(const gs_device *device, gs_batch batch, const int64_t *times, int threads,
                       gs_agreement *agreement, gs_context *context);

#endif
