#include "report/predictions.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>

enum { MAX_PARTS = 64, SMALL_GRAPH = 256, BLOCK_CONFIGS = 2048, EARLY_BLOCKS = 8 };

int32_t gs_points_in_block(const gs_plan *plan) {
    return GS_MAX(1, BLOCK_CONFIGS / plan->instances);
}

/* The rule looks at one configuration only, so that its row is the same alone as in a grid. */
static bool has_theory(const gs_family *family, int32_t instance, bool cheap) {
    const double agents = family->problems[instance].graph->agents;
    const double work = (double)family->settings.realizations * (double)family->settings.iterations;
    return gs_theory_of(&family->problems[instance]) != GS_NO_THEORY &&
           (!cheap || agents <= SMALL_GRAPH || work >= 50 * agents * agents);
}

/* One family's points within a request. */
typedef struct {
    const gs_prediction_request *request;
    const gs_moments **of_config;
    int32_t *points;
    gs_prediction prediction;
    gs_arena *arena;
} family_part;

/* Predicts some instances from `*instance` on together, so that they share their schedules. */
static bool predict_instances(const family_part *part, const gs_family *family, int32_t *instance,
                              gs_context *context) {
    const gs_plan *plan = part->request->plan;
    gs_arena scratch = {0};
    gs_modes modes[MAX_PARTS];
    gs_prediction prediction = part->prediction;
    const int most = family->problems->graph->agents > SMALL_GRAPH ? 1 : MAX_PARTS;
    bool ok = true;
    for (; ok && *instance < plan->instances && prediction.parts < most; ++*instance)
        if (has_theory(family, *instance, part->request->cheap))
            ok = gs_decompose(&modes[prediction.parts++], &family->problems[*instance], &scratch);
    const int rows = prediction.parts * prediction.configs;
    gs_moments *moments =
        gs_new(part->arena, gs_moments, (size_t)rows * (size_t)prediction.records);
    prediction.modes = modes;
    ok = ok && moments ? !rows || gs_predict(&prediction, moments, context) : gs_no_memory(context);
    for (int row = 0; ok && row < rows; row++) {
        const int32_t point = part->points[row % prediction.configs] - part->request->first;
        part->of_config[(size_t)point * plan->instances +
                        modes[row / prediction.configs].problem->instance] =
            moments + (size_t)row * prediction.records;
    }
    gs_arena_free(&scratch);
    return ok;
}

const gs_moments **gs_predict_points(const gs_prediction_request *request, gs_arena *arena,
                                     gs_context *context) {
    const gs_plan *plan = request->plan;
    const size_t count = (size_t)(request->end - request->first);
    gs_config *configs = gs_new(arena, gs_config, count);
    bool *seen = gs_new(arena, bool, count);
    family_part part = {request, gs_new(arena, const gs_moments *, count *(size_t)plan->instances),
                        gs_new(arena, int32_t, count), .arena = arena};
    bool ok = !arena->failed || gs_no_memory(context);
    for (int32_t lead = request->first; ok && lead < request->end; lead++) {
        if (seen[lead - request->first])
            continue;
        const gs_family *family = &plan->families[plan->points[lead].family];
        part.prediction = (gs_prediction){NULL,
                                          0,
                                          configs,
                                          0,
                                          family->times,
                                          family->records,
                                          request->threads,
                                          request->go_on,
                                          request->user};
        for (int32_t point = lead;
             point < request->end && part.prediction.configs < family->point_count; point++)
            if (plan->points[point].family == plan->points[lead].family) {
                seen[point - request->first] = true;
                part.points[part.prediction.configs] = point;
                configs[part.prediction.configs++] = plan->points[point].config;
            }
        for (int32_t instance = 0; ok && instance < plan->instances;)
            ok = predict_instances(&part, family, &instance, context);
    }
    return ok ? part.of_config : NULL;
}

struct gs_early_predictions {
    gs_prediction_request request;
    pthread_t thread;
    gs_arena arena;
    const gs_moments **block[EARLY_BLOCKS];
    atomic_bool done, cancelled;
};

static bool is_wanted(void *early) {
    return !((gs_early_predictions *)early)->cancelled;
}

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
        early->request = (gs_prediction_request){plan, 0, 0, true, threads, is_wanted, early};
    if (early && pthread_create(&early->thread, NULL, predict_early, early) == 0)
        return early;
    free(early);
    return NULL;
}

const gs_moments **gs_await_predictions(gs_early_predictions *early, int32_t first,
                                        bool (*go_on)(void *user), void *user) {
    const int32_t block = first / gs_points_in_block(early->request.plan);
    while (!early->done && go_on(user))
        nanosleep(&(struct timespec){0, 1000000}, NULL);
    return early->done && block < EARLY_BLOCKS ? early->block[block] : NULL;
}

void gs_end_predictions(gs_early_predictions *early) {
    if (!early)
        return;
    early->cancelled = true;
    pthread_join(early->thread, NULL);
    gs_arena_free(&early->arena);
    free(early);
}
