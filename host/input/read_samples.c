/* Chooses the reader for a file of samples, and settles its labels and its groups. */
#include "input/sample_reader.h"
#include "input/values.h"

#include <math.h>
#include <string.h>

/* A file of several arrays opens only with a name, so failing to open it is not yet an error. */
static bool read_file(gs_sample_reader *in) {
    in->data = (gs_data){&in->from->file, "cost", &in->scratch};
    if (!gs_open_data(&in->data, in->context) && in->data.array_count < 2)
        return false;
    in->context->status = GS_OK;
    if (!in->data.text)
        return gs_read_sample_arrays(in);
    return gs_is_libsvm(in->data.text) ? gs_read_libsvm(in) : gs_read_sample_table(in);
}

static const char *label_text(gs_sample_reader *in, double label) {
    if (*in->label_names)
        return gs_format(&in->scratch, "\"%.40s\"", in->label_names[label != 0]);
    return gs_format(&in->scratch, "%s", gs_real_text(label).text);
}

static bool settle_two_labels(gs_sample_reader *in) {
    gs_dataset *samples = in->samples;
    double low = *samples->labels, high = low;
    for (int32_t s = 0; s < samples->count; s++) {
        const double label = samples->labels[s];
        if (low < high && label != low && label != high)
            return gs_refuse(
                in->context,
                "%s:%d: %s is a third label, after %s and %s; logistic regression takes two, so "
                "merge the classes, keep the rows of two, or check cost.label",
                in->path, in->line[s], label_text(in, label), label_text(in, low),
                label_text(in, high));
        low = fmin(low, label);
        high = fmax(high, label);
    }
    if (low == high)
        return gs_refuse(in->context,
                         "%s:%d: every row from here on has the label %s; logistic regression "
                         "needs two, so check cost.label",
                         in->path, *in->line, label_text(in, low));
    for (int32_t s = 0; s < samples->count; s++)
        samples->labels[s] = samples->labels[s] == low ? -1 : 1;
    if (low != -1 || high != 1)
        samples->layout = gs_format(in->arena, "%s; the label %s counts as -1, and %s as +1",
                                    samples->layout, label_text(in, low), label_text(in, high));
    return true;
}

static bool keep_groups(const gs_sample_reader *in) {
    gs_dataset *samples = in->samples;
    samples->groups = in->groups.count;
    samples->group_names = gs_new(in->arena, const char *, (size_t)samples->groups);
    for (int32_t k = 0; samples->group_names && k < samples->groups; k++)
        samples->group_names[k] = in->groups.name[k];
    return !in->arena->failed || gs_no_memory(in->context);
}

/* pandas writes its index without a heading, if it writes no header. */
static void warn_of_an_index(const gs_sample_reader *in) {
    enum { FEWEST_ROWS = 5 };
    const gs_dataset *samples = in->samples;
    const double first = *samples->features;
    bool counts = samples->count >= FEWEST_ROWS && !in->from->file.columns.count &&
                  (first == 0 || first == 1);
    for (int32_t s = 0; counts && s < samples->count; s++)
        counts = samples->features[(size_t)s * samples->dimension] == first + s;
    if (counts)
        gs_note(in->context,
                "warning: %s: the first feature counts the rows; if it is only an index, name the "
                "other features in cost.columns",
                in->path);
}

bool gs_read_samples(gs_dataset *samples, const gs_sample_file *from, gs_arena *arena,
                     gs_context *context) {
    gs_sample_reader in = {.from = from,
                           .path = from->file.path,
                           .samples = samples,
                           .arena = arena,
                           .context = context};
    const bool ok =
        read_file(&in) && (!from->has_two_labels || settle_two_labels(&in)) && keep_groups(&in);
    if (ok)
        warn_of_an_index(&in);
    gs_names_free(&in.groups);
    gs_arena_free(&in.scratch);
    return ok;
}

/* `kept` is [listed agent]: its number among those that were kept, plus one. */
static bool match_by_name(gs_values_reader *in, const gs_dataset *samples, int32_t *kept,
                          int32_t *agent) {
    for (int32_t i = 0; i < in->network->graph.agents; i++)
        kept[gs_listed_index(in->network, i)] = i + 1;
    for (int32_t group = 0; group < samples->groups; group++) {
        const int32_t listed = gs_find_agent(in, samples->group_names[group]);
        agent[group] = listed < 0 ? -1 : kept[listed] - 1;
        if (agent[group] < 0)
            return gs_refuse(in->context,
                             "it gives samples to \"%.40s\", which is no agent of the graph; name "
                             "each of the %d agents by its id, and no others",
                             samples->group_names[group], in->network->graph.agents);
    }
    return true;
}

/* Whether the groups are called 0, 1, 2 and so on, in some order. If so, those are their agents. */
static bool match_by_number(const gs_dataset *samples, int32_t *agent) {
    for (int32_t group = 0; group < samples->groups; group++) {
        int64_t number = -1;
        if (!gs_parse_integer(samples->group_names[group], &number) || number < 0 ||
            number >= samples->groups)
            return false;
        agent[group] = (int32_t)number;
    }
    return true;
}

/* A generated graph's agents have no names of their own, so any others will do for them. */
static bool match_groups(gs_values_reader *in, const gs_dataset *samples, int32_t *agent) {
    const gs_network *network = in->network;
    const gs_row names = {.cell = (char **)samples->group_names, .cells = samples->groups};
    int32_t *kept = gs_new(&in->scratch, int32_t, (size_t)network->listed);
    int64_t strangers = 0;
    if (!kept)
        return gs_no_memory(in->context);
    if (gs_names_all_agents(in, &names, 0, &strangers))
        return match_by_name(in, samples, kept, agent);
    if (match_by_number(samples, agent)) {
        gs_digits digits[2];
        gs_note(in->context,
                "the samples' agents are not the graph's ids, so they count in the agents' order: "
                "0 is \"%.30s\", 1 is \"%.30s\", ...",
                gs_agent_id(network, 0, &digits[0]), gs_agent_id(network, 1, &digits[1]));
        return true;
    }
    if (network->ids)
        return match_by_name(in, samples, kept, agent);
    for (int32_t group = 0; group < samples->groups; group++)
        agent[group] = group;
    gs_note(in->context,
            "the agents take the samples' groups in the order in which the file first mentions "
            "them: 0 takes \"%.30s\", 1 takes \"%.30s\", ...",
            samples->group_names[0], samples->group_names[1]);
    return true;
}

bool gs_match_groups(const gs_dataset *samples, const gs_network *network, int32_t *agent,
                     gs_context *context) {
    if (samples->groups != network->graph.agents)
        return gs_refuse(context,
                         "it names %d agent%s, and the graph has %d; give every agent some "
                         "samples, or change the graph",
                         samples->groups, gs_plural(samples->groups), network->graph.agents);
    gs_values_reader in = {network, .context = context};
    const bool ok = gs_learn_names(&in) && match_groups(&in, samples, agent);
    gs_close_values(&in);
    return ok;
}
