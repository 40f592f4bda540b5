#include "report/predictions.h"

#include "theory/predict.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

enum { BLOCK_CONFIGS = 2048, EARLY_BLOCKS = 8 };

int32_t gs_points_in_block(const gs_plan *plan) {
    return GS_MAX(1, BLOCK_CONFIGS / plan->instances);
}

/* Cases wait here until they are enough to keep the threads busy, or their modes take too much
 * memory. */
typedef struct {
    const gs_prediction_request *request;
    gs_prediction *of_config;
    gs_arena *arena;
    gs_arena subjects;
    const gs_modes *last_modes;
    double bytes;
    gs_case *cases;
    gs_prediction **of_case;
    size_t count;
} waiting_cases;

static bool predict_waiting(waiting_cases *waiting, gs_context *context) {
    const bool ok = gs_predict(waiting->cases, waiting->count, waiting->request->threads,
                               waiting->request->pace, context);
    for (size_t k = 0; k < waiting->count; k++)
        waiting->of_case[k]->asymptote = waiting->cases[k].asymptote;
    gs_arena_free(&waiting->subjects);
    waiting->last_modes = NULL;
    waiting->bytes = 0;
    waiting->count = 0;
    return ok;
}

static void add_case(waiting_cases *waiting, const gs_subject *subject, int32_t point) {
    const gs_plan *plan = waiting->request->plan;
    const gs_family *family = &plan->families[plan->points[point].family];
    const gs_config *config = &plan->points[point].config;
    gs_moments *moments =
        subject->wants_moments ? gs_new(waiting->arena, gs_moments, (size_t)family->records) : NULL;
    gs_prediction *prediction =
        &waiting->of_config[(size_t)(point - waiting->request->first) * plan->instances +
                            subject->problem->instance];
    *prediction = (gs_prediction){
        .moments = moments,
        .theory = moments ? subject->theory : GS_NO_THEORY,
        .too_large = (subject->theory != GS_NO_THEORY && !moments) ||
                     (gs_has_constant_step(subject, config) && !subject->wants_asymptote)};
    waiting->of_case[waiting->count] = prediction;
    waiting->cases[waiting->count++] = (gs_case){.subject = subject,
                                                 .config = config,
                                                 .times = family->times,
                                                 .records = family->records,
                                                 .moments = moments};
}

/* Adds one instance of a family's points, from `*points` to the end of the block. */
static bool add_instance(waiting_cases *waiting, const gs_family *family, const int32_t *points,
                         int32_t instance, gs_context *context) {
    static const double MOST_BYTES = 16e6, BYTES_OF_A_SUBJECT = 2e4;
    const gs_prediction_request *request = waiting->request;
    gs_subject *subject = gs_new(&waiting->subjects, gs_subject, 1);
    if (!subject || !gs_open_subject(subject, &family->problems[instance], &waiting->subjects))
        return gs_no_memory(context);
    if (request->beside_simulation)
        gs_narrow_subject(subject, &family->settings);
    if (!gs_prepare_subject(subject, waiting->last_modes, &waiting->subjects))
        return gs_no_memory(context);
    for (; points < family->points + family->point_count && *points < request->end; points++)
        add_case(waiting, subject, *points);
    waiting->bytes += BYTES_OF_A_SUBJECT + 24 * pow((double)subject->modes.room, 2) +
                      (subject->coordinates
                           ? subject->problem->dimension * (2e3 + 48 * (double)subject->modes.room)
                           : 0);
    waiting->last_modes = &subject->modes;
    if (waiting->arena->failed)
        return gs_no_memory(context);
    const bool can_wait = gs_keep_going(request->pace, 0) && waiting->bytes < MOST_BYTES;
    return can_wait || predict_waiting(waiting, context);
}

static int by_number(const void *a, const void *b) {
    return *(const int32_t *)a - *(const int32_t *)b;
}

const gs_prediction *gs_predict_points(const gs_prediction_request *request, gs_arena *arena,
                                       gs_context *context) {
    const gs_plan *plan = request->plan;
    const size_t count = (size_t)(request->end - request->first) * (size_t)plan->instances;
    gs_arena scratch = {0};
    waiting_cases waiting = {.request = request,
                             .of_config = gs_new(arena, gs_prediction, count),
                             .arena = arena,
                             .cases = gs_new(&scratch, gs_case, count),
                             .of_case = gs_new(&scratch, gs_prediction *, count)};
    bool ok = !(arena->failed || scratch.failed) || gs_no_memory(context);
    for (int32_t point = request->first; ok && point < request->end; point++) {
        const gs_family *family = &plan->families[plan->points[point].family];
        const int32_t *own =
            bsearch(&point, family->points, (size_t)family->point_count, sizeof point, by_number);
        const bool leads = own == family->points || own[-1] < request->first;
        for (int32_t instance = 0; ok && leads && instance < plan->instances; instance++)
            ok = add_instance(&waiting, family, own, instance, context);
    }
    ok = ok && predict_waiting(&waiting, context);
    gs_arena_free(&waiting.subjects);
    gs_arena_free(&scratch);
    return ok ? waiting.of_config : NULL;
}

struct gs_early_predictions {
    gs_prediction_request request;
    pthread_t thread;
    gs_arena arena;
    gs_pace pace;
    const gs_prediction *block[EARLY_BLOCKS];
    atomic_bool done;
};

static void *predict_early(void *opaque) {
    gs_early_predictions *early = opaque;
    gs_prediction_request *request = &early->request;
    gs_context ignored = {0}; /* what fails here is tried again when it is needed */
    for (int k = 0;
         k < EARLY_BLOCKS && request->end < request->plan->point_count && ignored.status == GS_OK;
         k++) {
        request->first = request->end;
        request->end =
            GS_MIN(request->first + gs_points_in_block(request->plan), request->plan->point_count);
        early->block[k] = gs_predict_points(request, &early->arena, &ignored);
    }
    early->done = true;
    return NULL;
}

gs_early_predictions *gs_start_predictions(const gs_plan *plan, int threads) {
    gs_early_predictions *early = calloc(1, sizeof *early);
    if (early)
        early->request = (gs_prediction_request){
            .plan = plan, .beside_simulation = true, .threads = threads, .pace = &early->pace};
    if (early && pthread_create(&early->thread, NULL, predict_early, early) == 0)
        return early;
    free(early);
    return NULL;
}

const gs_prediction *gs_await_predictions(gs_early_predictions *early, int32_t first,
                                          gs_pace *pace) {
    const int32_t block = first / gs_points_in_block(early->request.plan);
    for (bool done = false; !done && first == 0 && gs_keep_going(pace, 0);) {
        done = early->done;
        pace->done = early->pace.done;
        nanosleep(&(struct timespec){0, 1000000}, NULL);
    }
    return early->done && block < EARLY_BLOCKS ? early->block[block] : NULL;
}

void gs_end_predictions(gs_early_predictions *early) {
    if (!early)
        return;
    early->pace.stopped = true;
    pthread_join(early->thread, NULL);
    gs_arena_free(&early->arena);
    free(early);
}
