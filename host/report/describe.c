/* What a plan holds, and how its files were understood. */
#include "cost/cost.h"
#include "input/input.h"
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
    const gs_sequence *sequence = &family->problems->sequence;
    const gs_snapshot first =
        sequence->count ? *sequence->snapshots : gs_snapshot_at(family->problems, 0, 0);
    const gs_graph *graph = first.graph;
    write_layout(family->settings.graph.file.path, network->layout,
                 sequence->count ? "The first links of its first snapshot" : "Its first links",
                 out);
    for (int32_t i = 0, shown = 0; i < graph->agents && shown < SHOWN; i++)
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1] && shown < SHOWN; arc++) {
            if (!graph->directed && graph->sender[arc] < i)
                continue;
            fputs(shown++ ? ", " : " ", out);
            write_id(network, graph->directed ? graph->sender[arc] : i, out);
            fputs(graph->directed ? " -> " : " - ", out);
            write_id(network, graph->directed ? i : graph->sender[arc], out);
            if (family->settings.graph.weights == GS_FILE_WEIGHTS)
                fprintf(out, " (%g)", gs_weight(first.weights, arc));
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

static void describe_agents_file(const gs_family *family, FILE *out) {
    const gs_agent_data *file = family->setups->agents_file;
    write_layout(family->settings.agents.file.path, file->layout, "The first agent", out);
    fputc(' ', out);
    write_id(family->setups->network, 0, out);
    for (int k = 0; k < GS_MIN(file->count, GS_MAX_DATA); k++) {
        fputs(k ? ", " : " has ", out);
        write_plain(file->datum[k].name, 40, out);
        if (file->datum[k].values)
            fprintf(out, " = %.9g", *file->datum[k].values);
        else
            fputs(" (not all numbers)", out);
    }
    fputc('\n', out);
}

static void describe_faulty(const gs_family *family, FILE *out) {
    const gs_problem *problem = family->problems;
    fprintf(out, "Faulty: %s of %s agents, whose errors are left out. Their ids:",
            gs_count_text(problem->faulty_count).text, gs_count_text(problem->graph->agents).text);
    for (int32_t i = 0, shown = 0; i < problem->graph->agents && shown < SHOWN; i++)
        if (problem->faulty[i]) {
            fputs(shown++ ? ", " : " ", out);
            write_id(family->setups->network, i, out);
        }
    fputs(problem->faulty_count > SHOWN ? ", ...\n" : "\n", out);
}

static void describe_sequence(const gs_family *family, FILE *out) {
    const gs_sequence *sequence = &family->problems->sequence;
    int32_t fewest = INT32_MAX, most = 0;
    for (int32_t k = 0; k < sequence->count; k++) {
        const int32_t links = gs_link_count(sequence->snapshots[k].graph);
        fewest = GS_MIN(fewest, links);
        most = GS_MAX(most, links);
    }
    fprintf(out, "Sequence: %s snapshots of %s", gs_count_text(sequence->count).text,
            gs_count_text(fewest).text);
    if (most > fewest)
        fprintf(out, " to %s", gs_count_text(most).text);
    fprintf(out, " link%s, %s, each for %s step%s.\n", gs_plural(most),
            sequence->random ? "drawn at random" : "in a cycle", gs_count_text(sequence->hold).text,
            gs_plural(sequence->hold));
}

static void describe_target(const gs_problem *problem, FILE *out) {
    fputs("Target: ", out);
    write_plain(problem->target.formula->text, 200, out);
    if (gs_seeks_agreement(problem))
        fputs(", which is the estimates' own mean.\n", out);
    else
        fprintf(out, ", %s %.9g%s.\n",
                problem->dimension > 1 ? "whose first coordinate is" : "which is",
                gs_target_at(problem, 0), gs_target_may_move(problem) ? " at t = 0" : "");
}

/* Each of these four is told of the first family that has it. */
static void describe_agents(const gs_plan *plan, FILE *out) {
    const gs_family *with_file = NULL, *with_faulty = NULL, *with_sequence = NULL,
                    *with_target = NULL;
    for (int32_t k = plan->family_count - 1; k >= 0; k--) {
        const gs_family *it = &plan->families[k];
        with_file = it->setups->agents_file ? it : with_file;
        with_faulty = it->problems->faulty ? it : with_faulty;
        with_sequence = it->problems->sequence.count ? it : with_sequence;
        with_target = it->problems->target.formula ? it : with_target;
    }
    if (with_file)
        describe_agents_file(with_file, out);
    if (with_sequence)
        describe_sequence(with_sequence, out);
    if (with_faulty)
        describe_faulty(with_faulty, out);
    if (with_target)
        describe_target(with_target->problems, out);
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
    describe_agents(plan, out);
    fprintf(out, "Size: %s configuration%s, %s%.3g agent updates, about %.2g MB of results.\n",
            gs_count_text(plan->configs).text, gs_plural(plan->configs),
            family->settings.relative_sem > 0 ? "at most " : "", gs_plan_updates(plan),
            result_bytes(plan) / 1e6);
    fprintf(out, "%s: %s agents, %s links%s",
            plan->family_count * plan->instances > 1 ? "The first configuration"
                                                     : "Each configuration",
            gs_count_text(graph->agents).text, gs_count_text(gs_link_count(graph)).text,
            family->problems->sequence.count ? " in all" : "");
    if (!isnan(spectrum->rho))
        fprintf(out, ", rho %s%.9f", spectrum->exact ? "" : "at least ", spectrum->rho);
    if (family->problems->dimension > 1)
        fprintf(out, ", dimension %d", family->problems->dimension);
    else if (!family->problems->cost && !family->problems->target.formula)
        fprintf(out, ", initial average %.9g", gs_target_at(family->problems, 0));
    fprintf(out, ", %s realizations of %s steps.\n",
            gs_count_text(family->settings.realizations).text,
            gs_count_text(family->settings.iterations).text);
    gs_explain(plan, out);
}
