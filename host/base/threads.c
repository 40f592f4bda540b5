#include "base/threads.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>

/* Loops follow each other closely, so a thread looks for the next one before it goes to sleep. */
static const double PATIENCE_SECONDS = 1e-4;

struct gs_threads {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    gs_task *task; /* NULL tells the helpers to leave */
    void *user;
    void (*idle)(void *user);
    void *idle_user;
    int64_t items, stride;
    atomic_llong next_item, loops, finished; /* the last counts each helper's loops */
    atomic_int numbered;
    int helpers;
    pthread_t helper[];
};

static void wait_until(gs_threads *threads, const atomic_llong *counter, long long wanted) {
    for (const double end = gs_seconds() + PATIENCE_SECONDS; gs_seconds() < end;)
        if (*counter >= wanted)
            return;
    pthread_mutex_lock(&threads->lock);
    while (*counter < wanted)
        pthread_cond_wait(&threads->changed, &threads->lock);
    pthread_mutex_unlock(&threads->lock);
}

static void idle_until(gs_threads *threads, long long finished) {
    const double patient_until = gs_seconds() + PATIENCE_SECONDS;
    while (threads->finished < finished)
        if (gs_seconds() > patient_until) {
            threads->idle(threads->idle_user);
            nanosleep(&(struct timespec){0, 100000}, NULL);
        }
}

static void count_up(gs_threads *threads, atomic_llong *counter) {
    pthread_mutex_lock(&threads->lock);
    ++*counter;
    pthread_cond_broadcast(&threads->changed);
    pthread_mutex_unlock(&threads->lock);
}

static void take_items(gs_threads *threads, int thread) {
    for (;;) {
        const int64_t first = atomic_fetch_add(&threads->next_item, threads->stride);
        if (first >= threads->items)
            return;
        for (int64_t item = first; item < GS_MIN(first + threads->stride, threads->items); item++)
            threads->task(threads->user, item, thread);
    }
}

static void *help(void *opaque) {
    gs_threads *threads = opaque;
    const int thread = ++threads->numbered;
    gs_use_c_locale();
    for (long long loop = 1;; loop++) {
        wait_until(threads, &threads->loops, loop);
        if (!threads->task)
            return NULL;
        take_items(threads, thread);
        count_up(threads, &threads->finished);
    }
}

gs_threads *gs_threads_start(int count) {
    gs_threads *threads =
        count > 1 ? calloc(1, sizeof *threads + (size_t)count * sizeof(pthread_t)) : NULL;
    if (!threads)
        return NULL;
    pthread_mutex_init(&threads->lock, NULL);
    pthread_cond_init(&threads->changed, NULL);
    while (threads->helpers + 1 < count &&
           pthread_create(&threads->helper[threads->helpers], NULL, help, threads) == 0)
        threads->helpers++;
    return threads;
}

void gs_for_each(gs_threads *threads, int64_t items, gs_task *task, void *user) {
    if (!threads || items < 2) {
        for (int64_t item = 0; item < items; item++)
            task(user, item, 0);
        return;
    }
    threads->task = task;
    threads->user = user;
    threads->items = items;
    threads->stride = GS_MAX(1, items / (16L * (threads->helpers + 1)));
    threads->next_item = 0;
    count_up(threads, &threads->loops);
    take_items(threads, 0);
    if (threads->idle)
        idle_until(threads, threads->loops * threads->helpers);
    wait_until(threads, &threads->finished, threads->loops * threads->helpers);
}

void gs_while_waiting(gs_threads *threads, void (*idle)(void *user), void *user) {
    if (!threads)
        return;
    threads->idle = idle;
    threads->idle_user = user;
}

void gs_threads_end(gs_threads *threads) {
    if (!threads)
        return;
    threads->task = NULL;
    count_up(threads, &threads->loops);
    for (int k = 0; k < threads->helpers; k++)
        pthread_join(threads->helper[k], NULL);
    free(threads);
}
