/* boundary.csv, where the error begins to grow, and outlines.csv, where the user's condition and
 * the theorem begin to hold. */
#include "report/columns.h"
#include "report/files.h"
#include "report/neighbours.h"
#include "theory/predict.h"

#include <stdlib.h>

typedef struct {
    gs_crossing *crossing;
    gs_crossing_search *search; /* [thread] */
} shared_search;

static void search_one(void *user, int64_t item, int thread) {
    const shared_search *shared = user;
    gs_crossing_search *search = &shared->search[thread];
    gs_crossing *crossing = &shared->crossing[item];
    if (crossing->by == GS_BY_THEORY && gs_can_search(&search->plan->keys.row[crossing->key]))
        gs_search_crossing(search, crossing);
    gs_keep_going(search->pace, 1);
}

/* The most numbers that theory keeps for a whole network at any crossing. */
static size_t largest_network(const gs_crossing_list *list) {
    const gs_problem *last = NULL;
    size_t numbers = 0;
    for (size_t k = 0; k < list->count; k++) {
        const gs_problem *problem = gs_problem_of(list->plan, list->crossing[k].inside);
        gs_arena arena = {0};
        gs_subject subject;
        if (problem != last && gs_open_subject(&subject, problem, &arena) &&
            subject.wants_asymptote && !subject.block)
            numbers = GS_MAX(numbers, subject.numbers);
        gs_arena_free(&arena);
        last = problem;
    }
    return numbers;
}

static bool search_all(const gs_crossing_list *list, gs_output *output, gs_context *context) {
    const int count = gs_threads_for_networks(
        largest_network(list), (int)GS_MIN((size_t)output->threads, list->count + 1));
    gs_pace pace = gs_pace_of_theory(output, (double)list->count, context);
    shared_search shared = {list->crossing, calloc((size_t)count, sizeof *shared.search)};
    if (!shared.search)
        return gs_no_memory(context);
    for (int k = 0; k < count; k++)
        shared.search[k] =
            (gs_crossing_search){list->plan, list->conclusions, output->results != NULL, &pace};
    gs_threads *threads = gs_start_paced_threads(count, &pace);
    gs_for_each(threads, (int64_t)list->count, search_one, &shared);
    gs_threads_end(threads);
    bool out_of_memory = false;
    for (int k = 0; k < count; k++) {
        out_of_memory |= shared.search[k].out_of_memory;
        gs_arena_free(&shared.search[k].arena);
    }
    free(shared.search);
    return gs_was_finished(&pace, out_of_memory, context);
}

static bool has_column(const gs_plan *plan, int key) {
    return gs_is_axis(plan, key) && plan->keys.row[key].type != GS_METHOD_NAME;
}

static void write_row(const gs_plan *plan, const gs_crossing *it, FILE *file) {
    const char *variant = gs_family_of(plan, it->inside)->variant->layer.name;
    gs_settings settings;
    gs_point_settings(plan, it->inside / plan->instances, &settings);
    fprintf(file, "%s,%s,%s", plan->keys.row[it->key].name, gs_real_text(it->value).text,
            it->region == GS_GROWTH ? gs_evidence_names[it->by] : gs_region_names[it->region]);
    for (int key = 0; key < plan->keys.count; key++)
        if (key == it->key)
            fprintf(file, ",%s", gs_real_text(it->value).text);
        else if (has_column(plan, key))
            gs_write_key(file, plan, it->inside, &settings, key);
    fputc(',', file);
    gs_write_cell(file, settings.method->name);
    fputc(',', file);
    gs_write_cell(file, variant ? variant : "");
    fprintf(file, ",%d,%s,%s,%d,%d\n", it->inside % plan->instances, gs_real_text(it->low).text,
            gs_real_text(it->high).text, it->inside, it->neighbour);
}

static bool write_table(const gs_crossing_list *list, bool of_growth, gs_folder *folder,
                        gs_context *context) {
    const gs_plan *plan = list->plan;
    const char *name = of_growth ? "boundary.csv" : "outlines.csv";
    FILE *file = gs_folder_draft(folder, name, context);
    if (!file)
        return false;
    fprintf(file, "axis,value,%s", of_growth ? "by" : "region");
    for (int key = 0; key < plan->keys.count; key++)
        if (has_column(plan, key))
            fprintf(file, ",%s", plan->keys.row[key].name);
    fputs(",method,variant,instance,low,high,config,neighbour\n", file);
    for (size_t k = 0; k < list->count; k++)
        if ((list->crossing[k].region == GS_GROWTH) == of_growth)
            write_row(plan, &list->crossing[k], file);
    return gs_folder_commit(folder, name, file, true, context);
}

bool gs_write_borders(gs_output *output, gs_context *context) {
    gs_crossing_list list = {output->plan, output->conclusions};
    if (!output->conclusions)
        return true;
    gs_list_crossings(&list);
    const bool ok = (!list.out_of_memory || gs_no_memory(context)) &&
                    search_all(&list, output, context) &&
                    write_table(&list, true, output->folder, context) &&
                    write_table(&list, false, output->folder, context);
    free(list.crossing);
    return ok;
}
