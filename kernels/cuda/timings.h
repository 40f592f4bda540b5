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
/* A contender's first two windows are one step, which is safe whatever its speed. The first may
 * include loading the kernel, so the second sizes the third, which gives its speed. The fourth
 * comes after the others have been timed, by when an idle GPU has raised its clock. */
enum { GS_WINDOWS_OF_ONE_STEP = 2, GS_WINDOWS_FOR_SPEED = 3, GS_WINDOWS_IN_ALL = 4 };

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
/* The steps of a contender's next timed window, in a batch whose recorded times lie `usual_gap`
 * steps apart. Quick contenders all get the same number, so that a launch weighs on them alike. */
int64_t gs_steps_to_time(const gs_timing *timing, int64_t usual_gap);
/* The steps of a window that is not timed. */
int64_t gs_steps_to_launch(const gs_timing *timing);

#endif
