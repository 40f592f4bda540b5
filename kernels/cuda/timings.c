#include "cuda/timings.h"

#include "step/portable.h"

#include <pthread.h>
#include <string.h>

/* A timed window is at most this long, unless one step is longer. */
static const double TIMED_SECONDS = 0.003;
enum { MOST_TIMED_STEPS = 256 };
/* Loading a kernel may take this long, so only a first window that is longer shows its speed. */
static const double LOADING_SECONDS = 0.5;
/* Other contenders are timed only in a run that lasts as long as so many timed windows. */
enum { WINDOWS_OF_A_LONG_RUN = 200 };
enum { OUTRUN_BY = 3 };
/* Far below any display's watchdog, and far above the cost of a launch. */
static const double LAUNCH_SECONDS = 0.03;

/* Jobs of one kind follow each other, so the latest few kinds are enough. */
enum { KINDS_KEPT = 128 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct {
    gs_digest kind;
    gs_timings timings;
} kept[KINDS_KEPT];
static int oldest;

/* Needs the lock. */
static gs_timings *timings_of(gs_digest kind) {
    for (int k = 0; k < KINDS_KEPT; k++)
        if (!gs_digest_compare(&kept[k].kind, &kind))
            return &kept[k].timings;
    const int fresh = oldest;
    oldest = (oldest + 1) % KINDS_KEPT;
    kept[fresh].kind = kind;
    kept[fresh].timings = (gs_timings){0};
    return &kept[fresh].timings;
}

gs_timings gs_recall_timings(gs_digest kind) {
    pthread_mutex_lock(&lock);
    const gs_timings copy = *timings_of(kind);
    pthread_mutex_unlock(&lock);
    return copy;
}

void gs_enter_time(gs_digest kind, int contender, double step_seconds) {
    const double resolution = 1e-9; /* the GPU's clock may read no time at all */
    pthread_mutex_lock(&lock);
    gs_timing *timing = &timings_of(kind)->of[contender];
    if (!timing->windows || step_seconds < timing->step_seconds)
        timing->step_seconds = fmax(step_seconds, resolution);
    timing->windows++;
    pthread_mutex_unlock(&lock);
}

void gs_enter_failure(gs_digest kind, int contender) {
    pthread_mutex_lock(&lock);
    timings_of(kind)->of[contender].failed = true;
    pthread_mutex_unlock(&lock);
}

void gs_forget_timings(void) {
    pthread_mutex_lock(&lock);
    memset(kept, 0, sizeof kept);
    pthread_mutex_unlock(&lock);
}

static int first_of(uint32_t entered) {
    return __builtin_ctz(entered);
}

int gs_quickest(const gs_timings *timings, uint32_t entered) {
    int best = first_of(entered);
    for (int k = best + 1; k < GS_MOST_KERNELS; k++) {
        const gs_timing *it = &timings->of[k], *leader = &timings->of[best];
        if (entered >> k & 1 && it->windows &&
            (!leader->windows || it->step_seconds < leader->step_seconds))
            best = k;
    }
    return best;
}

bool gs_is_outrun(const gs_timings *timings, uint32_t entered, int contender) {
    const gs_timing *it = &timings->of[contender];
    const double telling = it->windows > 1 ? TIMED_SECONDS : LOADING_SECONDS;
    const bool has_speed = it->windows >= GS_WINDOWS_FOR_SPEED || it->step_seconds > telling;
    return has_speed &&
           it->step_seconds > OUTRUN_BY * timings->of[gs_quickest(timings, entered)].step_seconds;
}

int gs_next_to_time(const gs_timings *timings, uint32_t entered, double steps_of_run) {
    if (timings->of[first_of(entered)].windows < GS_WINDOWS_FOR_SPEED)
        return first_of(entered);
    const double step = timings->of[gs_quickest(timings, entered)].step_seconds;
    if (steps_of_run * step < WINDOWS_OF_A_LONG_RUN * fmax(TIMED_SECONDS, step))
        return GS_NO_CONTENDER;
    int next = GS_NO_CONTENDER, fewest = GS_WINDOWS_IN_ALL;
    for (int k = 0; k < GS_MOST_KERNELS; k++)
        if (entered >> k & 1 && timings->of[k].windows < fewest &&
            !gs_is_outrun(timings, entered, k)) {
            next = k;
            fewest = timings->of[k].windows;
        }
    return next;
}

static int64_t steps_within(const gs_timing *timing, double seconds) {
    return timing->windows ? (int64_t)fmax(1, seconds / timing->step_seconds) : 1;
}

int64_t gs_steps_to_time(const gs_timing *timing, int64_t usual_gap) {
    if (timing->windows < GS_WINDOWS_OF_ONE_STEP)
        return 1;
    return GS_MIN(steps_within(timing, TIMED_SECONDS),
                  GS_MAX(1, GS_MIN(usual_gap, MOST_TIMED_STEPS)));
}

int64_t gs_steps_to_launch(const gs_timing *timing) {
    return steps_within(timing, LAUNCH_SECONDS);
}
