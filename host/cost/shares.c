/* Shares a file's samples out among the agents. */
#include "address.h"
#include "cost/cost.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

gs_shares gs_new_shares(int32_t agents, int32_t dimension, size_t samples, gs_arena *arena) {
    return (gs_shares){.agents = agents,
                       .dimension = dimension,
                       .first = gs_new(arena, int32_t, (size_t)agents + 1),
                       .features = gs_new(arena, double, samples *(size_t)dimension),
                       .labels = gs_new(arena, double, samples)};
}

gs_split_kind gs_split_named(const char *text) {
    static const char *const names[] = {
        [GS_SHUFFLED] = "shuffled", [GS_IN_ORDER] = "in_order", [GS_BY_LABEL] = "by_label"};
    gs_split_kind kind = GS_SHUFFLED;
    while (text && kind < GS_BY_GROUP && strcmp(text, names[kind]) != 0)
        kind++;
    return kind;
}

/* Every split sorts the samples by some key, and keeps the file's order among equal keys. */
typedef struct {
    double key;
    int32_t sample;
} ranked;

static int by_key(const void *a, const void *b) {
    const ranked *one = a, *other = b;
    if (one->key == other->key)
        return one->sample - other->sample;
    return one->key < other->key ? -1 : 1;
}

static double key_of(const gs_dataset *samples, const gs_split *split,
                     const int32_t *agent_of_group, int32_t s) {
    switch (split->kind) {
    case GS_SHUFFLED:
        return gs_random_real(split->seed, split->instance, GS_DRAW_SPLIT, (uint64_t)s);
    case GS_BY_LABEL:
        return samples->labels[s];
    case GS_BY_GROUP:
        return agent_of_group[samples->group[s]];
    default:
        return 0;
    }
}

/* Without groups, the first agents take one sample more where they do not come out even. */
static void cut(gs_shares *shares, const ranked *order, int32_t count, bool by_group) {
    for (int32_t s = 0; by_group && s < count; s++)
        shares->first[(int32_t)order[s].key + 1] = s + 1;
    for (int32_t i = 0; !by_group && i < shares->agents; i++)
        shares->first[i + 1] =
            shares->first[i] + count / shares->agents + (i < count % shares->agents);
}

typedef struct {
    double mean, squares;
    bool varies;
} spread;

static void standardise(const gs_shares *shares, size_t count, spread *of) {
    const size_t d = (size_t)shares->dimension;
    double *features = shares->features;
    for (size_t k = 0; k < count * d; k++) {
        of[k % d].mean += features[k];
        of[k % d].varies |= features[k] != features[k % d];
    }
    for (size_t c = 0; c < d; c++)
        of[c].mean /= (double)count;
    for (size_t k = 0; k < count * d; k++)
        of[k % d].squares += (features[k] - of[k % d].mean) * (features[k] - of[k % d].mean);
    for (size_t k = 0; k < count * d; k++)
        if (of[k % d].varies && of[k % d].squares > 0)
            features[k] = (features[k] - of[k % d].mean) / sqrt(of[k % d].squares / (double)count);
}

bool gs_share_out(gs_shares *shares, const gs_dataset *samples, const gs_network *network,
                  const gs_split *split, gs_arena *arena, gs_context *context) {
    const int32_t agents = network->graph.agents;
    const size_t count = (size_t)samples->count, d = (size_t)samples->dimension;
    const bool by_group = split->kind == GS_BY_GROUP;
    if (samples->count < agents)
        return gs_refuse(context,
                         "its last row is sample %d, and there are %d agents; give each agent a "
                         "sample at least, or use a smaller graph",
                         samples->count, agents);
    gs_arena scratch = {0};
    ranked *order = gs_new(&scratch, ranked, count);
    int32_t *agent_of_group = gs_new(&scratch, int32_t, (size_t)samples->groups);
    spread *spreads = gs_new(&scratch, spread, d);
    *shares = gs_new_shares(agents, samples->dimension, count, arena);
    const bool ok = (!(scratch.failed || arena->failed) || gs_no_memory(context)) &&
                    (!by_group || gs_match_groups(samples, network, agent_of_group, context));
    if (ok) {
        for (int32_t s = 0; s < samples->count; s++)
            order[s] = (ranked){key_of(samples, split, agent_of_group, s), s};
        qsort(order, count, sizeof *order, by_key);
        cut(shares, order, samples->count, by_group);
        for (size_t s = 0; s < count; s++) {
            memcpy(shares->features + s * d, samples->features + order[s].sample * d,
                   d * sizeof(double));
            shares->labels[s] = samples->labels[order[s].sample];
        }
        if (split->standardise)
            standardise(shares, count, spreads);
    }
    gs_arena_free(&scratch);
    return ok;
}
