/* The graphs, initial values, samples and faulty agents that were drawn, in files that a sweep can
 * read back. A list of links cannot show a snapshot that has none. */
#include "report/files.h"

/* Each line begins with `time`. */
static void write_links(const gs_network *network, const gs_graph *graph, const char *time,
                        FILE *file) {
    for (int32_t i = 0; i < graph->agents; i++)
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1]; arc++)
            if (graph->directed || graph->sender[arc] > i)
                fprintf(file, "%s%d %d\n", time,
                        gs_listed_index(network, graph->directed ? graph->sender[arc] : i),
                        gs_listed_index(network, graph->directed ? i : graph->sender[arc]));
}

static bool write_graph(gs_folder *folder, const gs_setup *setup, gs_context *context) {
    const char *name = gs_format(&folder->arena, "inputs/%d.edges", setup->inputs);
    const gs_network *network = setup->network;
    FILE *file = gs_folder_draft(folder, name, context);
    if (!file)
        return false;
    if (network->snapshot_count)
        fputs("time from to\n", file);
    else
        write_links(network, &network->graph, "", file);
    for (int32_t k = 0; k < network->snapshot_count; k++) {
        char time[16];
        snprintf(time, sizeof time, "%d ", k);
        write_links(network, &network->snapshots[k].graph, time, file);
    }
    return gs_folder_commit(folder, name, file, true, context);
}

static bool write_faulty(gs_folder *folder, const gs_setup *setup, const gs_problem *problem,
                         gs_context *context) {
    const char *name = gs_format(&folder->arena, "inputs/%d.agents.csv", setup->inputs);
    FILE *file = gs_folder_draft(folder, name, context);
    if (!file)
        return false;
    fputs("id,faulty\n", file);
    for (int32_t i = 0; i < problem->graph->agents; i++) {
        gs_digits digits;
        gs_write_cell(file, gs_agent_id(setup->network, i, &digits));
        fprintf(file, ",%d\n", gs_is_faulty(problem, i));
    }
    return gs_folder_commit(folder, name, file, true, context);
}

static bool write_initial(gs_folder *folder, const gs_setup *setup, const gs_problem *problem,
                          gs_context *context) {
    const char *name = gs_format(&folder->arena, "inputs/%d.initial", setup->inputs);
    FILE *file = gs_folder_draft(folder, name, context);
    for (size_t k = 0; file && k < gs_element_count(problem); k++)
        fprintf(file, "%.17g%c", problem->initial[k],
                (k + 1) % (size_t)problem->dimension ? ' ' : '\n');
    return file && gs_folder_commit(folder, name, file, true, context);
}

static void write_field(FILE *file, double value) {
    char text[32], *end = gs_put_real(text, value, 17);
    *end++ = ',';
    fwrite_unlocked(text, 1, (size_t)(end - text), file);
}

static bool write_samples(gs_folder *folder, const gs_setup *setup, const gs_problem *problem,
                          gs_context *context) {
    const char *name = gs_format(&folder->arena, "inputs/%d.samples.csv", setup->inputs);
    const gs_cost *cost = problem->cost;
    FILE *file = gs_folder_draft(folder, name, context);
    if (!file)
        return false;
    for (int32_t c = 0; c < problem->dimension; c++)
        fprintf(file, "x%d,", c);
    fputs("label,agent\n", file);
    for (int32_t i = 0; i < problem->graph->agents; i++)
        for (int32_t s = cost->first[i]; s < cost->first[i + 1]; s++) {
            gs_digits digits;
            for (int32_t c = 0; c < problem->dimension; c++)
                write_field(file, cost->features[(size_t)s * problem->dimension + c]);
            write_field(file, cost->labels[s]);
            gs_write_cell(file, gs_agent_id(setup->network, i, &digits));
            fputc('\n', file);
        }
    return gs_folder_commit(folder, name, file, true, context);
}

static bool write_drawn(gs_folder *folder, const gs_family *family, int32_t instance,
                        gs_context *context) {
    const gs_settings *s = &family->settings;
    const gs_setup *setup = &family->setups[instance];
    const gs_problem *problem = &family->problems[instance];
    return (s->graph.kind >= GS_FILE || write_graph(folder, setup, context)) &&
           (!gs_draws_initial(s) || write_initial(folder, setup, problem, context)) &&
           (!s->agents.faulty || write_faulty(folder, setup, problem, context)) &&
           (!s->cost.samples || write_samples(folder, setup, problem, context));
}

bool gs_write_inputs(const gs_output *output, gs_context *context) {
    const gs_plan *plan = output->plan;
    int32_t next = 0; /* inputs are numbered in this very order */
    for (const gs_family *family = plan->families; family < plan->families + plan->family_count;
         family++)
        for (int32_t instance = 0; instance < plan->instances; instance++) {
            if (family->setups[instance].inputs != next)
                continue;
            next++;
            if (!write_drawn(output->folder, family, instance, context))
                return false;
        }
    return true;
}
