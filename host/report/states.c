/* states.csv: every agent's estimate in realization 0, traced by the reference. */
#include "reference/reference.h"
#include "report/files.h"

#include <stdlib.h>

enum { TIMES_PER_DECADE = 50, MAX_VALUES = 20000000, UPDATES_BETWEEN_TURNS = 4096 };

typedef struct {
    gs_output *output;
    int32_t config;
    const int64_t *times;
    int count;
    double *values; /* [time][element]; malloc'd */
    gs_arena arena;
} trace;

static bool simulate(trace *it, gs_context *context) {
    const gs_problem *problem = gs_problem_of(it->output->plan, it->config);
    const gs_graph *graph = problem->graph;
    gs_scratch *scratch = gs_new_scratch(problem, graph->arcs, &it->arena);
    double *memory = gs_new(&it->arena, double, gs_trajectory_doubles(problem, graph->arcs));
    if (it->arena.failed || !it->values)
        return gs_no_memory(context);
    const gs_trajectory path = gs_trajectory_in(
        memory, problem, &gs_point_of(it->output->plan, it->config)->config, 0, scratch);
    const int64_t steps_between_turns =
        (int64_t)ceil(UPDATES_BETWEEN_TURNS / (graph->agents * gs_update_work(problem)));
    gs_reference_start(&path);
    for (int64_t t = 0, k = 0; k < it->count; k++) {
        for (; t < it->times[k]; t++) {
            if (t % steps_between_turns == 0 && !gs_go_on(it->output, context))
                return false;
            gs_reference_step(&path, t);
        }
        gs_reference_estimate(&path, t, it->values + (size_t)k * gs_element_count(problem));
    }
    return true;
}

/* The store keeps a trace, so that a finished sweep simulates nothing. */
static bool obtain(trace *it, gs_context *context) {
    const gs_plan *plan = it->output->plan;
    gs_results *results = it->output->results;
    gs_store *store = results->store;
    const size_t bytes =
        gs_element_count(gs_problem_of(plan, it->config)) * (size_t)it->count * sizeof(double);
    const bool old_ones_hold =
        results->has_old &&
        !gs_judge_old_result(&results->old_memo, plan, it->config, GS_BY_REFERENCE).fault;
    gs_digest keys[GS_RELEASES];
    for (int release = GS_THIS_RELEASE; release < (old_ones_hold ? GS_RELEASES : 1); release++) {
        size_t stored = 0;
        if (!gs_key_in((gs_release)release, plan, it->config, GS_BY_REFERENCE, GS_PLAIN_RESULT,
                       &keys[release]))
            continue;
        gs_digest_add(&keys[release], it->times, (size_t)it->count * sizeof *it->times);
        if (!gs_store_get_blob(store, keys[release], (void **)&it->values, &stored, context))
            return false;
        if (stored == bytes)
            return true;
        free(it->values);
    }
    it->values = malloc(bytes);
    return simulate(it, context) && gs_store_begin(store, context) &&
           gs_store_end(store,
                        gs_store_put_blob(store, keys[GS_THIS_RELEASE], it->values, bytes, context),
                        context);
}

/* The columns that only some sweeps have. */
typedef struct {
    bool coordinate, faulty;
} extra_columns;

static extra_columns extra_columns_of(const gs_plan *plan) {
    extra_columns has = {0};
    for (int32_t k = 0; k < plan->family_count; k++) {
        has.coordinate |= plan->families[k].problems->dimension > 1;
        has.faulty |= plan->families[k].problems->faulty != NULL;
    }
    return has;
}

/* `values` are one coordinate of the estimates at t. */
static double target_in(const gs_problem *problem, const double *values, int64_t t, int32_t c) {
    if (!gs_seeks_agreement(problem))
        return gs_target_of(problem, t, c);
    double sum = 0;
    for (int32_t i = 0; i < problem->graph->agents; i++)
        sum += gs_is_faulty(problem, i) ? 0 : values[(size_t)i * problem->dimension];
    return sum / gs_honest_count(problem);
}

static void write_coordinate(const trace *it, int time, int32_t c, extra_columns has, FILE *file) {
    const gs_plan *plan = it->output->plan;
    const gs_problem *problem = gs_problem_of(plan, it->config);
    const double *values = it->values + (size_t)time * gs_element_count(problem) + c;
    const gs_digits target = gs_real_text(target_in(problem, values, it->times[time], c));
    for (int32_t i = 0; i < problem->graph->agents; i++) {
        gs_digits digits;
        fprintf(file, "%d,%lld,%d,%s,%s,", it->config, (long long)it->times[time], i,
                gs_real_text(values[(size_t)i * problem->dimension]).text, target.text);
        gs_write_cell(file, gs_agent_id(gs_setup_of(plan, it->config)->network, i, &digits));
        if (has.coordinate)
            fprintf(file, ",%d", c);
        if (has.faulty)
            fputs(gs_is_faulty(problem, i) ? ",true" : ",false", file);
        fputc('\n', file);
    }
}

static bool write_config(gs_output *output, int32_t config, FILE *file, gs_context *context) {
    const gs_problem *problem = gs_problem_of(output->plan, config);
    const int elements = (int)gs_element_count(problem);
    const extra_columns has = extra_columns_of(output->plan);
    trace it = {output, config};
    it.times = gs_record_times((int64_t)problem->constants.iterations,
                               GS_MAX(1, GS_MIN(TIMES_PER_DECADE, MAX_VALUES / 10 / elements)),
                               &it.count, &it.arena);
    const bool ok = it.times ? obtain(&it, context) : gs_no_memory(context);
    for (int k = 0; ok && k < it.count; k++)
        for (int32_t c = 0; c < problem->dimension; c++)
            write_coordinate(&it, k, c, has, file);
    free(it.values);
    gs_arena_free(&it.arena);
    return ok;
}

bool gs_write_states(gs_output *output, gs_context *context) {
    const gs_plan *plan = output->plan;
    const bool all = plan->configs <= GS_MAX_TRACED;
    if (!output->results || output->options->shards || !output->best_count)
        return true;
    FILE *file = gs_folder_draft(output->folder, "states.csv", context);
    if (!file)
        return false;
    const extra_columns has = extra_columns_of(plan);
    fprintf(file, "config,t,agent,state,target,id%s%s\n", has.coordinate ? ",coordinate" : "",
            has.faulty ? ",faulty" : "");
    bool ok = true;
    for (int32_t k = 0; ok && k < (all ? plan->configs : output->best_count); k++)
        ok = (all && !gs_family_of(plan, k)->settings.output.states) ||
             write_config(output, all ? k : output->best[k], file, context);
    return gs_folder_commit(output->folder, "states.csv", file, ok, context);
}
