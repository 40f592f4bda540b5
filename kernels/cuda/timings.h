/* Decides from measured times which of a batch's contenders runs the next window, and for how many
 * steps. A contender is a kernel that can run the batch; see contenders.h. This is arithmetic only:
 * it calls no CUDA.
 *
 * Timed windows are ordinary steps of the batch, so only the slower contenders' extra time is
 * lost. */
#ifndef GS_CUDA_TIMINGS_H
#define GS_CUDA_TIMINGS_H

#include "backend.h"
#include "base/digest.h"

enum { GS_NO_CONTENDER = -1 };
/* A contender's first window is one step, which is safe whatever its speed, but mostly measures the
 * launch. The second gives its speed. The third comes after the others have had their turn, by when
 * an idle GPU has raised its clock. */
enum { GS_WINDOWS_FOR_SPEED = 2, GS_WINDOWS_IN_ALL = 3 };

typedef struct {
    int windows;         /* that were timed */
    double step_seconds; /* the least of them, since whatever disturbs a window only slows it */
    bool failed;         /* it could not be set up */
} gs_timing;

/* What is known of one kind of batch. Contenders are listed from the likeliest to be quick. */
typedef struct {
    gs_timing of[GS_MOST_KERNELS];
} gs_timings;

/* Timings are kept by a digest of the GPU and the batch, so that later jobs, and the other worker,
 * go on from them. Any thread may call these four. */
gs_timings gs_recall_timings(gs_digest kind);
void gs_enter_time(gs_digest kind, int contender, double step_seconds);
void gs_enter_failure(gs_digest kind, int contender);
void gs_forget_timings(void);

/* In these, `entered` has a bit for each contender that can run. */

/* The quickest so far or, if none has been timed, the first. */
int gs_quickest(const gs_timings *timings, uint32_t entered);
/* Whether it is so much slower than the quickest that more timing would not change the choice. */
bool gs_is_outrun(const gs_timings *timings, uint32_t entered, int contender);
/* The one to time next, or GS_NO_CONTENDER. `steps_of_run` is the whole run's work on such batches,
 * counted in steps of one. A short run times only the first contender. */
int gs_next_to_time(const gs_timings *timings, uint32_t entered, double steps_of_run);
/* The steps of a contender's next timed window; or 0 if the `available` ones are too few to time.
 */
int64_t gs_steps_to_time(const gs_timing *timing, int64_t available);
/* The steps of a window that is not timed. */
int64_t gs_steps_to_launch(const gs_timing *timing, int64_t available);

#endif
