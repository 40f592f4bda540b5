/* The CPU that stands by while `auto` uses GPUs. It takes over a batch that a GPU fails on, and one
 * in double precision that it runs quicker. Both give the same bits, so no result shows it. */
#ifndef GS_ENGINE_STANDBY_H
#define GS_ENGINE_STANDBY_H

#include "backend.h"
#include "base/digest.h"

#include <pthread.h>

typedef enum { GS_GPU_FAILED, GS_CPU_IS_QUICKER, GS_REASONS_FOR_CPU } gs_reason_for_cpu;

typedef struct {
    gs_device cpu;
    int gpus;

    pthread_mutex_t in_use; /* held by the one worker that has the CPU's threads */

    pthread_mutex_t lock; /* guards the rest */
    gs_digest timed;      /* the kind of batch that the CPU was timed on last */
    double updates_per_second;
    struct {
        char text[sizeof(gs_context){0}.error];
        bool told;
    } first[GS_REASONS_FOR_CPU]; /* the first note of each sort, since one is enough */
} gs_standby;

void gs_standby_init(gs_standby *standby, gs_device cpu, int gpus);
/* Whether the CPU would run the whole of a batch in less time than a GPU needs for the `share` of
 * it that is left, at `step_seconds` a step. It may time the CPU on some of the batch. `watched` is
 * the standby's CPU, with a way to cancel a compile. */
bool gs_cpu_is_quicker(gs_standby *standby, const gs_device *watched, const gs_batch *batch,
                       double step_seconds, double share);
void gs_enter_gpu_failure(gs_standby *standby, const char *error);
/* Passes on what the user has not been told yet. Workers have no way to do so themselves.
 * `standby` may be NULL. */
void gs_tell_of_standby(gs_standby *standby, gs_context *context);

#endif
