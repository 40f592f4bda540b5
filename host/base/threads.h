/* Threads that share the items of a loop.
 *
 * OpenMP would do this in fewer lines, but a library cannot use it: its runtime hangs in a forked
 * child, and ends the whole process when a thread cannot start. */
#ifndef GS_BASE_THREADS_H
#define GS_BASE_THREADS_H

#include "base/base.h"

#include <pthread.h>

typedef struct gs_threads gs_threads;
/* `thread` counts from 0, and stays below the count that was asked for. */
typedef void gs_task(void *user, int64_t item, int thread);

/* Starts as many of `count` threads as it can, the caller included. NULL is the caller alone. */
gs_threads *gs_threads_start(int count);
/* Runs items 0 to `items` - 1 in any order, and returns when all are done. */
void gs_for_each(gs_threads *threads, int64_t items, gs_task *task, void *user);
/* From now on the caller of gs_for_each calls `idle` now and then, while it waits for the others.
 */
void gs_while_waiting(gs_threads *threads, void (*idle)(void *user), void *user);
void gs_threads_end(gs_threads *threads);

#endif
