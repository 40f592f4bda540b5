#include "report/forecasts.h"

enum { MAX_PARTS = 64, SMALL_GRAPH = 256 };

/* The rule looks at one configuration only, so that its row is the same alone as in a grid. */
static bool has_theory(const gs_family *family, int32_t instance, bool cheap) {
    const double agents = family->problems[instance].graph->agents;
    const double work = (double)family->settings.realizations * (double)family->settings.iterations;
    return gs_theory_of(&family->problems[instance]) != GS_NO_THEORY &&
           (!cheap || agents <= SMALL_GRAPH || work >= 50 * agents * agents);
}

typedef struct {
    const gs_plan *plan;
    int32_t first;
    const gs_moments **of_config;
    const int32_t *points; /* the family's, within the range */
    gs_forecast forecast;
    gs_arena *arena;
} request;

/* Forecasts some instances from `*instance` on together, so that they share their schedules. */
static bool forecast_instances(request *ask, const gs_family *family, int32_t *instance,
                               bool cheap) {
    gs_arena scratch = {0};
    gs_modes modes[MAX_PARTS];
    gs_forecast forecast = ask->forecast;
    const int most = family->problems->graph->agents > SMALL_GRAPH ? 1 : MAX_PARTS;
    bool ok = true;
    for (; ok && *instance < ask->plan->instances && forecast.parts < most; ++*instance)
        if (has_theory(family, *instance, cheap))
            ok = gs_decompose(&modes[forecast.parts++], &family->problems[*instance], &scratch);
    const int rows = forecast.parts * forecast.configs;
    gs_moments *moments = gs_new(ask->arena, gs_moments, (size_t)rows * (size_t)forecast.records);
    forecast.modes = modes;
    ok = ok && moments && (!rows || gs_predict(&forecast, moments));
    for (int row = 0; ok && row < rows; row++) {
        const int32_t point = ask->points[row % forecast.configs] - ask->first;
        ask->of_config[(size_t)point * ask->plan->instances +
                       modes[row / forecast.configs].problem->instance] =
            moments + (size_t)row * forecast.records;
    }
    gs_arena_free(&scratch);
    return ok;
}

const gs_moments **gs_forecast_points(const gs_plan *plan, int32_t first, int32_t end, bool cheap,
                                      int threads, gs_arena *arena) {
    const size_t count = (size_t)(end - first);
    int32_t *points = gs_new(arena, int32_t, count);
    gs_stepsizes *stepsizes = gs_new(arena, gs_stepsizes, count);
    bool *seen = gs_new(arena, bool, count);
    request ask = {plan, first, gs_new(arena, const gs_moments *, count *(size_t)plan->instances),
                   points, .arena = arena};
    bool ok = !arena->failed;
    for (int32_t lead = first; ok && lead < end; lead++) {
        if (seen[lead - first])
            continue;
        const gs_family *family = &plan->families[plan->points[lead].family];
        ask.forecast = (gs_forecast){.stepsizes = stepsizes,
                                     .times = family->times,
                                     .records = family->records,
                                     .threads = threads};
        for (int32_t point = lead; point < end; point++)
            if (plan->points[point].family == plan->points[lead].family) {
                seen[point - first] = true;
                points[ask.forecast.configs] = point;
                stepsizes[ask.forecast.configs++] = plan->points[point].stepsizes;
            }
        for (int32_t instance = 0; ok && instance < plan->instances;)
            ok = forecast_instances(&ask, family, &instance, cheap);
    }
    return ok ? ask.of_config : NULL;
}
