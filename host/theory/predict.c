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

static void add_coordinate(const gs_case *to, const gs_moments *of_coordinate, bool is_first) {
    for (int k = 0; k < to->records; k++) {
        gs_moments *sum = &to->moments[k];
        if (is_first)
            *sum = (gs_moments){0};
        sum->mse += of_coordinate[k].mse;
        sum->bias_sq += of_coordinate[k].bias_sq;
        sum->disagreement += of_coordinate[k].disagreement;
        sum->resolution = hypotf(sum->resolution, of_coordinate[k].resolution);
        sum->bias = gs_bias_of_vectors(to->subject->problem, sum->bias_sq);
    }
}

/* gs_follow_modes, for cases of one dimension above 1. */
static bool follow_coordinates(gs_case *const *cases, size_t count, gs_threads *threads,
                               int thread_count, gs_pace *pace) {
    const size_t records = (size_t)cases[0]->records;
    gs_arena arena = {0};
    gs_case *scalars = gs_new(&arena, gs_case, count), **listed = gs_new(&arena, gs_case *, count);
    gs_moments *moments = gs_new(&arena, gs_moments, count * records);
    bool ok = !arena.failed;
    for (int32_t c = 0; ok && c < cases[0]->subject->problem->dimension; c++) {
        for (size_t k = 0; k < count; k++) {
            scalars[k] = *cases[k];
            scalars[k].subject = &cases[k]->subject->coordinates[c];
            scalars[k].moments = moments + k * records;
            listed[k] = &scalars[k];
        }
        if (!gs_keep_going(pace, c ? -(double)count : 0)) /* a case counts once */
            break;
        ok = gs_follow_modes(listed, count, threads, thread_count, pace);
        for (size_t k = 0; k < count; k++)
            add_coordinate(cases[k], scalars[k].moments, c == 0);
    }
    gs_arena_free(&arena);
    return ok;
}

static bool go_together(const gs_case *one, const gs_case *other) {
    return one->times == other->times &&
           one->subject->problem->dimension == other->subject->problem->dimension;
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
        if (gathered && (k + 1 == count || !go_together(&cases[k], &cases[k + 1]))) {
            work.out_of_memory =
                !(by_modes[0]->subject->coordinates ? follow_coordinates : gs_follow_modes)(
                    by_modes, gathered, threads, thread_count, pace);
            gathered = 0;
        }
    }
    gs_threads_end(threads);
    gs_arena_free(&arena);
    return gs_was_finished(pace, work.out_of_memory, context);
}
