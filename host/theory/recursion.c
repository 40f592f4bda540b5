/* Takes many tracks through their steps together, so that equal stepsizes are worked out once. */
#include "step/coefficients.h"
#include "theory/track.h"

#include <string.h>

enum { WINDOW = 1024 };
/* Cases go together until their stepsizes have so many terms, or their modes so many numbers. */
enum { MOST_TERMS = 8192, MOST_NUMBERS = 1 << 21 };

/* Cases that go together, and the window of steps that they are in. */
typedef struct {
    gs_arena arena;
    gs_track *tracks;
    size_t count, numbers, largest; /* of their covariances: in all, and the most of one */
    gs_coefficients coefficients;   /* its distinct terms are those that change */
    double (*table)[WINDOW];        /* [distinct] */
    gs_step_values *values;         /* [thread][term] */
    double *scratch;                /* [thread][largest] */
    int64_t t;
    int steps, record;
} group;

static void fill_table(void *user, int64_t item, int thread) {
    const group *now = user;
    const int first = (int)item * GS_STEPS_AT_ONCE;
    gs_step_values *values = now->values + (size_t)thread * now->coefficients.tree.count;
    gs_evaluate_coefficients(&now->coefficients, now->t + first, values);
    for (int32_t k = 0; k < now->coefficients.distinct; k++)
        memcpy(now->table[k] + first, values[now->coefficients.term[k]], sizeof *values);
}

static void advance_one(void *user, int64_t item, int thread) {
    const group *now = user;
    gs_track *it = &now->tracks[item];
    gs_advance_track(it, now->t, now->steps, now->scratch + (size_t)thread * now->largest);
    if (now->t + now->steps == it->of->times[now->record])
        it->of->moments[now->record] = gs_measure_track(it, now->t + now->steps);
}

static void add_track(group *now, gs_case *of) {
    gs_track *it = &now->tracks[now->count++];
    *it = gs_start_track(of, &now->coefficients.tree);
    now->numbers += gs_track_doubles(it);
    now->largest = GS_MAX(now->largest, gs_track_doubles(it));
}

/* Gives each distinct term that changes a row of the table. */
static void lay_out_table(group *now, int threads) {
    gs_coefficients *all = &now->coefficients;
    const size_t terms = (size_t)all->tree.count;
    int32_t *row_after = gs_new(&now->arena, int32_t, terms); /* [term]; 0 for none */
    all->term = gs_new(&now->arena, gs_term, terms);
    for (const gs_track *it = now->tracks; it < now->tracks + now->count && !now->arena.failed;
         it++)
        for (const gs_coefficient_values *of = it->coefficient;
             of < it->coefficient + it->coefficients; of++)
            if (all->tree.node[of->term].uses && !row_after[of->term]) {
                all->term[all->distinct++] = of->term;
                row_after[of->term] = all->distinct;
            }
    now->table = gs_allocate(&now->arena, (size_t)all->distinct, sizeof *now->table);
    now->values = gs_new(&now->arena, gs_step_values, all->distinct ? (size_t)threads * terms : 0);
    now->scratch = gs_new(&now->arena, double, (size_t)threads * now->largest);
    for (const gs_track *it = now->tracks; it < now->tracks + now->count && !now->arena.failed;
         it++)
        for (gs_coefficient_values *of = it->coefficient; of < it->coefficient + it->coefficients;
             of++) {
            of->stride = row_after[of->term] > 0;
            of->at =
                of->stride ? now->table[row_after[of->term] - 1] : &all->tree.node[of->term].number;
        }
}

static void follow(group *now, gs_threads *threads, gs_pace *pace) {
    const gs_case *any = now->tracks->of;
    const double share_of_step =
        (double)now->count / (double)GS_MAX(any->times[any->records - 1], 1);
    while (now->record < any->records && gs_keep_going(pace, share_of_step * now->steps)) {
        now->steps = (int)GS_MIN(WINDOW, any->times[now->record] - now->t);
        if (now->coefficients.distinct)
            gs_for_each(threads, gs_ceil_div(now->steps, GS_STEPS_AT_ONCE), fill_table, now);
        gs_for_each(threads, (int64_t)now->count, advance_one, now);
        now->t += now->steps;
        now->record += now->t == any->times[now->record];
    }
    gs_keep_going(pace, share_of_step * now->steps);
}

bool gs_follow_modes(gs_case *const *cases, size_t count, gs_threads *threads, int thread_count,
                     gs_pace *pace) {
    bool ok = true;
    for (size_t done = 0; ok && done < count && !pace->stopped;) {
        group now = {0};
        now.coefficients.tree.arena = &now.arena;
        now.tracks = gs_new(&now.arena, gs_track, count - done);
        while (!now.arena.failed && done < count && now.numbers < MOST_NUMBERS &&
               now.coefficients.tree.count < MOST_TERMS)
            add_track(&now, cases[done++]);
        lay_out_table(&now, thread_count);
        ok = !now.arena.failed;
        if (ok)
            follow(&now, threads, pace);
        gs_arena_free(&now.arena);
    }
    return ok;
}
