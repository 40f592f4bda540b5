/* states.csv: every agent's estimate in realization 0, traced by the reference. */
#include "reference/reference.h"
#include "report/publish.h"

#include <stdlib.h>

enum { ALL_UP_TO = 16, TIMES_PER_DECADE = 50, MAX_VALUES = 20000000 };

static void trace(const gs_trajectory *path, const int64_t *times, int count, double *values) {
    gs_reference_start(path);
    for (int64_t t = 0, k = 0; k < count; k++) {
        for (; t < times[k]; t++)
            gs_reference_step(path, t);
        for (int32_t i = 0; i < path->problem->graph->agents; i++)
            *values++ = gs_reference_estimate(path, i, t);
    }
}

/* The store keeps a trace, so that a finished sweep simulates nothing. The result is malloc'd. */
static double *obtain_trace(const gs_edition *edition, int32_t config, const int64_t *times,
                            int count, gs_arena *arena, gs_context *context) {
    const gs_plan *plan = edition->plan;
    const gs_problem *problem = &gs_family_of(plan, config)->problems[config % plan->instances];
    const size_t agents = (size_t)problem->graph->agents,
                 bytes = agents * (size_t)count * sizeof(double);
    gs_digest key = gs_config_key(plan, config, gs_reference_backend.precision);
    gs_digest_add(&key, times, (size_t)count * sizeof *times);
    void *values = NULL;
    size_t stored = 0;
    if (!gs_store_get_blob(edition->store, key, &values, &stored, context) || stored == bytes)
        return values;
    free(values);
    values = malloc(bytes);
    double *memory = gs_new(arena, double, (2 + GS_REF_SCRATCH_ARRAYS) * agents), saturated = 0;
    bool ok = (values && memory) || gs_no_memory(context);
    if (ok) {
        const gs_trajectory path = {problem,
                                    &gs_point_of(plan, config)->stepsizes,
                                    0,
                                    memory,
                                    memory + agents,
                                    &saturated,
                                    memory + 2 * agents};
        trace(&path, times, count, values);
        ok = gs_store_begin(edition->store, context) &&
             gs_store_end(edition->store,
                          gs_store_put_blob(edition->store, key, values, bytes, context), context);
    }
    if (!ok)
        free(values);
    return ok ? values : NULL;
}

static bool write_config(const gs_edition *edition, int32_t config, FILE *file,
                         gs_context *context) {
    const gs_family *family = gs_family_of(edition->plan, config);
    const int32_t instance = config % edition->plan->instances,
                  agents = family->problems[instance].graph->agents;
    gs_arena arena = {0};
    int count = 0;
    const int per_decade = GS_MAX(1, GS_MIN(TIMES_PER_DECADE, MAX_VALUES / 10 / agents));
    const int64_t *times = gs_record_times(family->settings.iterations, per_decade, &count, &arena);
    double *values = times || gs_no_memory(context)
                         ? obtain_trace(edition, config, times, count, &arena, context)
                         : NULL;
    for (int k = 0; values && k < count; k++) {
        const gs_digits target = gs_real_text(gs_target_at(&family->problems[instance], times[k]));
        for (int32_t i = 0; i < agents; i++) {
            gs_digits digits;
            fprintf(file, "%d,%lld,%d,%s,%s,", config, (long long)times[k], i,
                    gs_real_text(values[(size_t)k * agents + i]).text, target.text);
            gs_write_cell(file, gs_agent_id(family->scenes[instance].network, i, &digits));
            fputc('\n', file);
        }
    }
    const bool ok = values != NULL;
    free(values);
    gs_arena_free(&arena);
    return ok;
}

bool gs_write_states(const gs_edition *edition, gs_context *context) {
    const gs_plan *plan = edition->plan;
    if (!edition->store || edition->options->shards || !plan->families->settings.output.states)
        return true;
    FILE *file = gs_folder_draft(edition->folder, "states.csv", context);
    if (!file)
        return false;
    fputs("config,t,agent,state,target,id\n", file);
    bool ok = true;
    for (int32_t config = 0; ok && config < plan->configs; config++)
        if (plan->configs <= ALL_UP_TO ||
            edition->best[gs_point_of(plan, config)->method] == config + 1)
            ok = write_config(edition, config, file, context);
    return gs_folder_commit(edition->folder, "states.csv", file, ok, context);
}
