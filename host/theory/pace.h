/* Lets a long calculation report its progress and be stopped, from all the threads that share it.
 */
#ifndef GS_THEORY_PACE_H
#define GS_THEORY_PACE_H

#include "base/threads.h"

#include <pthread.h>
#include <stdatomic.h>

typedef struct {
    /* Asked only on the thread that made the pace. False stops the work. May be NULL. */
    bool (*go_on)(void *user, double done);
    void *user;
    pthread_t owner;
    _Atomic int64_t done; /* in units of 2^-40 */
    atomic_bool stopped;
} gs_pace;

static inline gs_pace gs_new_pace(bool (*go_on)(void *user, double done), void *user) {
    return (gs_pace){.go_on = go_on, .user = user, .owner = pthread_self()};
}

/* Counts some work as done, in configurations. Returns false once the work is to stop. */
static inline bool gs_keep_going(gs_pace *pace, double done) {
    if (done != 0)
        pace->done += (int64_t)(0x1p40 * done);
    if (pace->go_on && !pace->stopped && pthread_equal(pace->owner, pthread_self()) &&
        !pace->go_on(pace->user, 0x1p-40 * (double)pace->done))
        pace->stopped = true;
    return !pace->stopped;
}

static inline void gs_ask_pace(void *pace) {
    gs_keep_going(pace, 0);
}

/* Threads that can be stopped even once the pace's owner has run out of items. */
static inline gs_threads *gs_start_paced_threads(int count, gs_pace *pace) {
    gs_threads *threads = gs_threads_start(count);
    gs_while_waiting(threads, gs_ask_pace, pace);
    return threads;
}

/* After work that shared a pace: whether it was done. If not, the context says why. */
static inline bool gs_was_finished(const gs_pace *pace, bool out_of_memory, gs_context *context) {
    if (out_of_memory)
        return gs_no_memory(context);
    if (pace->stopped)
        gs_set_error(context, GS_INTERRUPTED,
                     "stopped while working out the theory; any finished simulations are kept");
    return !pace->stopped;
}

#endif
