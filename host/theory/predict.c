#include "theory/predict.h"

#include "base/machine.h"
#include "theory/krylov.h"

#include <math.h>

typedef struct {
    gs_case *cases;
    gs_pace *pace;
    atomic_bool out_of_memory;
} shared_work;

/* All of a case but the moments of its modes. */
static void predict_alone(void *user, int64_t item, int thread) {
    (void)thread;
    shared_work *work = user;
    gs_case *it = &work->cases[item];
    if (!gs_keep_going(work->pace, 0) || work->out_of_memory)
        return;
    if (!gs_find_asymptote(it, true, work->pace) ||
        (it->moments && !it->subject->block && !gs_follow_network(it, work->pace)))
        work->out_of_memory = true;
    gs_keep_going(work->pace, !it->moments);
}

int gs_threads_for_networks(size_t numbers, int most) {
    enum { MATRICES_OF_A_LIMIT = 80, MATRICES = GS_KRYLOV_VECTORS + MATRICES_OF_A_LIMIT };
    const double bytes = MATRICES * pow((double)numbers, 2) * sizeof(double);
    return bytes * most < 1e7 ? most : (int)fmax(1, fmin(most, gs_memory_limit() / 2 / bytes));
}

static int threads_for(const gs_case *cases, size_t count, int most) {
    size_t largest = 0;
    for (const gs_case *it = cases; it < cases + count; it++)
        if (!it->subject->block && (it->moments || it->subject->wants_asymptote))
            largest = GS_MAX(largest, it->subject->numbers);
    return gs_threads_for_networks(largest, (int)GS_MIN((size_t)most, count));
}

bool gs_predict(gs_case *cases, size_t count, int most_threads, gs_pace *pace,
                gs_context *context) {
    gs_arena arena = {0};
    gs_case **by_modes = gs_new(&arena, gs_case *, count);
    const int thread_count = threads_for(cases, count, most_threads);
    gs_threads *threads = gs_start_paced_threads(thread_count, pace);
    shared_work work = {.cases = cases, .pace = pace, .out_of_memory = !by_modes};
    gs_for_each(threads, (int64_t)count, predict_alone, &work);
    size_t gathered = 0;
    for (size_t k = 0; k < count && !work.out_of_memory; k++) {
        if (cases[k].moments && cases[k].subject->block)
            by_modes[gathered++] = &cases[k];
        if (gathered && (k + 1 == count || cases[k + 1].times != cases[k].times)) {
            work.out_of_memory = !gs_follow_modes(by_modes, gathered, threads, thread_count, pace);
            gathered = 0;
        }
    }
    gs_threads_end(threads);
    gs_arena_free(&arena);
    return gs_was_finished(pace, work.out_of_memory, context);
}
