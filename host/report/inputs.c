/* The graphs and initial values that were drawn, in files that a sweep can read back. */
#include "report/files.h"

static bool write_graph(gs_folder *folder, const gs_setup *setup, gs_context *context) {
    const char *name = gs_format(&folder->arena, "inputs/%d.edges", setup->inputs);
    const gs_graph *graph = &setup->network->graph;
    FILE *file = gs_folder_draft(folder, name, context);
    for (int32_t i = 0; file && i < graph->agents; i++)
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1]; arc++)
            if (graph->directed || graph->sender[arc] > i)
                fprintf(file, "%d %d\n",
                        gs_listed_index(setup->network, graph->directed ? graph->sender[arc] : i),
                        gs_listed_index(setup->network, graph->directed ? i : graph->sender[arc]));
    return file && gs_folder_commit(folder, name, file, true, context);
}

static bool write_initial(gs_folder *folder, const gs_setup *setup, const double *initial,
                          gs_context *context) {
    const char *name = gs_format(&folder->arena, "inputs/%d.initial", setup->inputs);
    FILE *file = gs_folder_draft(folder, name, context);
    for (int32_t i = 0; file && i < setup->network->graph.agents; i++)
        fprintf(file, "%.17g\n", initial[i]);
    return file && gs_folder_commit(folder, name, file, true, context);
}

bool gs_write_inputs(const gs_output *output, gs_context *context) {
    const gs_plan *plan = output->plan;
    int32_t next = 0; /* inputs are numbered in this very order */
    for (const gs_family *family = plan->families; family < plan->families + plan->family_count;
         family++)
        for (int32_t instance = 0; instance < plan->instances; instance++) {
            const gs_setup *setup = &family->setups[instance];
            if (setup->inputs != next)
                continue;
            next++;
            if ((family->settings.graph.kind < GS_FILE &&
                 !write_graph(output->folder, setup, context)) ||
                (gs_draws_initial(&family->settings) &&
                 !write_initial(output->folder, setup, family->problems[instance].initial,
                                context)))
                return false;
        }
    return true;
}
