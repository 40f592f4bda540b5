/* What a plan holds, and how its files were understood. */
#include "report/verdict.h"
#include "theory/claim.h"
#include "theory/explain.h"

enum { SHOWN = 4, MOST_FILES = 8 };

/* Users' names must not be able to steer a terminal. */
static void write_plain(const char *text, int most, FILE *out) {
    for (const char *c = text; *c && c < text + most; c++)
        fputc((unsigned char)*c < ' ' ? ' ' : *c, out);
}

static void write_id(const gs_network *network, int32_t agent, FILE *out) {
    gs_digits digits;
    write_plain(gs_agent_id(network, agent, &digits), 40, out);
}

static void write_layout(const char *path, const char *layout, const char *first, FILE *out) {
    write_plain(path, 4096, out);
    fputs(" is read as ", out);
    write_plain(layout, 400, out);
    fprintf(out, ".\n  %s:", first);
}

static void describe_graph(const gs_family *family, FILE *out) {
    const gs_network *network = family->setups->network;
    const gs_graph *graph = &network->graph;
    write_layout(family->settings.graph.file.path, network->layout, "Its first links", out);
    for (int32_t i = 0, shown = 0; i < graph->agents && shown < SHOWN; i++)
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1] && shown < SHOWN; arc++) {
            if (!graph->directed && graph->sender[arc] < i)
                continue;
            fputs(shown++ ? ", " : " ", out);
            write_id(network, graph->directed ? graph->sender[arc] : i, out);
            fputs(graph->directed ? " -> " : " - ", out);
            write_id(network, graph->directed ? i : graph->sender[arc], out);
            if (family->settings.graph.weights == GS_FILE_WEIGHTS)
                fprintf(out, " (%g)", gs_weight(family->problems->weights, arc));
        }
    fputc('\n', out);
}

static void describe_values(const gs_network *network, const char *path, const char *layout,
                            const double *values, FILE *out) {
    write_layout(path, layout, "Its first values", out);
    for (int32_t i = 0; i < GS_MIN(network->graph.agents, SHOWN); i++) {
        fputs(i ? ", " : " ", out);
        write_id(network, i, out);
        fprintf(out, " = %.9g", values[i]);
    }
    fputc('\n', out);
}

static void describe_files(const gs_plan *plan, FILE *out) {
    const void *seen[3][MOST_FILES] = {{NULL}};
    int count[3] = {0};
    for (const gs_family *family = plan->families; family < plan->families + plan->family_count;
         family++) {
        const gs_setup *setup = family->setups;
        const gs_problem *problem = family->problems;
        const void *const read[] = {setup->network->layout ? setup->network : NULL,
                                    setup->initial_layout ? problem->initial : NULL,
                                    problem->signal.readings};
        for (int kind = 0; kind < 3; kind++) {
            int k = 0;
            while (k < count[kind] && seen[kind][k] != read[kind])
                k++;
            if (!read[kind] || k < count[kind] || k == MOST_FILES)
                continue;
            seen[kind][count[kind]++] = read[kind];
            if (kind == 0)
                describe_graph(family, out);
            else
                describe_values(
                    setup->network,
                    (kind == 1 ? family->settings.initial.file : family->settings.reference.file)
                        .path,
                    kind == 1 ? setup->initial_layout : setup->readings_layout, read[kind], out);
            if (kind == 2)
                fprintf(out, "  It has readings at %s times.\n",
                        gs_count_text(problem->signal.rows).text);
        }
    }
}

void gs_describe_plan(const gs_plan *plan, FILE *out, gs_context *context) {
    gs_warn_of_claims(plan, context);
    const gs_family *family = plan->families;
    const gs_graph *graph = family->problems->graph;
    const gs_spectrum *spectrum = family->setups->spectrum;
    double records = 0;
    for (int32_t k = 0; k < plan->family_count; k++)
        records += (double)family[k].records * family[k].point_count * plan->instances;
    fprintf(out, "%s is valid.\n", plan->sweep->path);
    describe_files(plan, out);
    fprintf(out, "Size: %s configuration%s, %s%.3g agent updates, about %.2g MB of results.\n",
            gs_count_text(plan->configs).text, gs_plural(plan->configs),
            family->settings.relative_sem > 0 ? "at most " : "", gs_plan_updates(plan),
            records * 400 / 1e6);
    fprintf(out, "%s: %s agents, %s links",
            plan->family_count * plan->instances > 1 ? "The first configuration"
                                                     : "Each configuration",
            gs_count_text(graph->agents).text, gs_count_text(gs_link_count(graph)).text);
    if (!isnan(spectrum->rho))
        fprintf(out, ", rho %s%.9f", spectrum->exact ? "" : "at least ", spectrum->rho);
    fprintf(out, ", initial average %.9g, %s realizations of %s steps.\n",
            gs_target_at(family->problems, 0), gs_count_text(family->settings.realizations).text,
            gs_count_text(family->settings.iterations).text);
    gs_explain(plan, out);
}
