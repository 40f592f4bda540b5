/* The graphs and initial values that were drawn, in files that a sweep can read back. */
#include "report/publish.h"

static bool write_graph(gs_folder *folder, const gs_scene *scene, gs_context *context) {
    const char *name = gs_format(&folder->arena, "inputs/%d.edges", scene->inputs);
    const gs_graph *graph = &scene->network->graph;
    FILE *file = gs_folder_draft(folder, name, context);
    for (int32_t i = 0; file && i < graph->agents; i++)
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1]; arc++)
            if (graph->sender[arc] > i)
                fprintf(file, "%d %d\n", gs_listed_index(scene->network, i),
                        gs_listed_index(scene->network, graph->sender[arc]));
    return file && gs_folder_commit(folder, name, file, true, context);
}

static bool write_initial(gs_folder *folder, const gs_scene *scene, const double *initial,
                          gs_context *context) {
    const char *name = gs_format(&folder->arena, "inputs/%d.initial", scene->inputs);
    FILE *file = gs_folder_draft(folder, name, context);
    for (int32_t i = 0; file && i < scene->network->graph.agents; i++)
        fprintf(file, "%.17g\n", initial[i]);
    return file && gs_folder_commit(folder, name, file, true, context);
}

bool gs_write_inputs(const gs_edition *edition, gs_context *context) {
    const gs_plan *plan = edition->plan;
    int32_t next = 0; /* inputs are numbered in this very order */
    for (const gs_family *family = plan->families; family < plan->families + plan->family_count;
         family++)
        for (int32_t instance = 0; instance < plan->instances; instance++) {
            const gs_scene *scene = &family->scenes[instance];
            if (scene->inputs != next)
                continue;
            next++;
            if ((family->settings.graph.kind < GS_FILE &&
                 !write_graph(edition->folder, scene, context)) ||
                (gs_draws_initial(&family->settings) &&
                 !write_initial(edition->folder, scene, family->problems[instance].initial,
                                context)))
                return false;
        }
    return true;
}
