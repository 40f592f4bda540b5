/* What a plan holds, and how its files were understood. */
#include "cost/cost.h"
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

static void write_vector(const double *vector, int32_t dimension, FILE *out) {
    if (dimension == 1) {
        fprintf(out, "%.9g", *vector);
        return;
    }
    for (int32_t c = 0; c < GS_MIN(dimension, SHOWN - 1); c++)
        fprintf(out, "%s%.6g", c ? ", " : "(", vector[c]);
    fputs(dimension >= SHOWN ? ", ...)" : ")", out);
}

static void describe_values(const gs_network *network, const char *path, const char *layout,
                            const double *values, int32_t dimension, FILE *out) {
    write_layout(path, layout, "Its first values", out);
    for (int32_t i = 0; i < GS_MIN(network->graph.agents, SHOWN); i++) {
        fputs(i ? ", " : " ", out);
        write_id(network, i, out);
        fputs(" = ", out);
        write_vector(values + (size_t)i * dimension, dimension, out);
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
                    kind == 1 ? setup->initial_layout : setup->readings_layout, read[kind],
                    problem->dimension, out);
            if (kind == 2)
                fprintf(out, "  It has readings at %s times.\n",
                        gs_count_text(problem->signal.rows).text);
        }
    }
}

static const char *split_text(const gs_settings *s) {
    static const char *const texts[] = {[GS_SHUFFLED] = "shuffled",
                                        [GS_IN_ORDER] = "in the file's order",
                                        [GS_BY_LABEL] = "sorted by label",
                                        [GS_BY_GROUP] = "each with the agent that it names"};
    return s->cost.file.path ? texts[gs_split_named(s->cost.split)] : "generated";
}

static void describe_cost(const gs_family *family, FILE *out) {
    const gs_problem *problem = family->problems;
    const gs_cost *cost = problem->cost;
    const int32_t agents = problem->graph->agents, d = problem->dimension;
    int32_t fewest = INT32_MAX, most = 0;
    for (int32_t i = 0; i < agents; i++) {
        fewest = GS_MIN(fewest, cost->first[i + 1] - cost->first[i]);
        most = GS_MAX(most, cost->first[i + 1] - cost->first[i]);
    }
    if (family->setups->samples_layout) {
        write_layout(family->settings.cost.file.path, family->setups->samples_layout,
                     "The first agent's first sample", out);
        fputc(' ', out);
        write_vector(cost->features, d, out);
        fprintf(out, "%s, with the label %.9g\n",
                family->settings.cost.standardise ? " once standardised" : "", *cost->labels);
    }
    fprintf(out, "Cost: %s with ridge %g, on %s samples of %d feature%s, %s; an agent has %s",
            gs_loss_names[cost->loss], cost->ridge, gs_count_text(cost->first[agents]).text, d,
            gs_plural(d), split_text(&family->settings), gs_count_text(fewest).text);
    if (most > fewest)
        fprintf(out, " to %s", gs_count_text(most).text);
    fprintf(out,
            ".\n  smoothness L = %.8g, convexity mu = %.8g.\n  The minimiser has the norm %.8g and "
            "the cost %.8g; the gradient there is %.1g.\n",
            cost->smoothness, cost->convexity,
            sqrt(gs_dot(cost->minimiser, cost->minimiser, (size_t)d)), cost->least,
            cost->last_gradient);
}

static void describe_costs(const gs_plan *plan, FILE *out) {
    const gs_cost *seen[MOST_FILES];
    int count = 0;
    for (const gs_family *family = plan->families;
         family < plan->families + plan->family_count && count < MOST_FILES; family++) {
        int k = 0;
        while (k < count && seen[k] != family->problems->cost)
            k++;
        if (!family->problems->cost || k < count)
            continue;
        seen[count++] = family->problems->cost;
        describe_cost(family, out);
    }
}

/* The tables and the store, and the generated samples in inputs/. */
static double result_bytes(const gs_plan *plan) {
    enum { OF_A_RECORD = 400, OF_A_NUMBER = 21 };
    double bytes = 0;
    int32_t newest_inputs = -1;
    for (const gs_family *it = plan->families; it < plan->families + plan->family_count; it++) {
        bytes += (double)it->records * it->point_count * OF_A_RECORD;
        if (it->setups->inputs > newest_inputs)
            bytes += (double)it->settings.cost.samples * it->problems->graph->agents *
                     (it->problems->dimension + 1) * OF_A_NUMBER;
        newest_inputs = GS_MAX(newest_inputs, it->setups->inputs);
    }
    return bytes * plan->instances;
}

void gs_describe_plan(const gs_plan *plan, FILE *out, gs_context *context) {
    gs_warn_of_claims(plan, context);
    const gs_family *family = plan->families;
    const gs_graph *graph = family->problems->graph;
    const gs_spectrum *spectrum = family->setups->spectrum;
    fprintf(out, "%s is valid.\n", plan->sweep->path);
    describe_files(plan, out);
    describe_costs(plan, out);
    fprintf(out, "Size: %s configuration%s, %s%.3g agent updates, about %.2g MB of results.\n",
            gs_count_text(plan->configs).text, gs_plural(plan->configs),
            family->settings.relative_sem > 0 ? "at most " : "", gs_plan_updates(plan),
            result_bytes(plan) / 1e6);
    fprintf(out, "%s: %s agents, %s links",
            plan->family_count * plan->instances > 1 ? "The first configuration"
                                                     : "Each configuration",
            gs_count_text(graph->agents).text, gs_count_text(gs_link_count(graph)).text);
    if (!isnan(spectrum->rho))
        fprintf(out, ", rho %s%.9f", spectrum->exact ? "" : "at least ", spectrum->rho);
    if (family->problems->dimension > 1)
        fprintf(out, ", dimension %d", family->problems->dimension);
    else if (!family->problems->cost)
        fprintf(out, ", initial average %.9g", gs_target_at(family->problems, 0));
    fprintf(out, ", %s realizations of %s steps.\n",
            gs_count_text(family->settings.realizations).text,
            gs_count_text(family->settings.iterations).text);
    gs_explain(plan, out);
}
