/* From links that each belong to a snapshot, to a network for each snapshot. */
#include "graph/links.h"

/* The links of all snapshots in their order, among the agents that were kept. */
typedef struct {
    size_t *first; /* [snapshot + 1] */
    gs_link *link;
    double *weight;
} sorted_links;

static sorted_links sort_by_snapshot(const gs_network *network, gs_links *links) {
    gs_arena *scratch = &links->arena;
    const size_t count = (size_t)links->snapshots;
    const sorted_links sorted = {.first = gs_new(scratch, size_t, count + 2),
                                 .link = gs_new(scratch, gs_link, links->count),
                                 .weight =
                                     links->weight ? gs_new(scratch, double, links->count) : NULL};
    int32_t *kept = gs_new(scratch, int32_t, (size_t)network->listed); /* its new index, plus one */
    if (scratch->failed)
        return sorted;
    for (int32_t i = 0; i < network->graph.agents; i++)
        kept[gs_listed_index(network, i)] = i + 1;
    for (size_t k = 0; k < links->count; k++)
        sorted.first[links->snapshot[k] + 2] +=
            kept[links->link[k].from] && kept[links->link[k].to];
    for (size_t k = 0; k < count; k++)
        sorted.first[k + 2] += sorted.first[k + 1];
    for (size_t k = 0; k < links->count; k++) {
        const gs_link link = {kept[links->link[k].from] - 1, kept[links->link[k].to] - 1};
        if (link.from < 0 || link.to < 0)
            continue;
        const size_t at = sorted.first[links->snapshot[k] + 1]++;
        sorted.link[at] = link;
        if (sorted.weight)
            sorted.weight[at] = links->weight[k];
    }
    return sorted;
}

static const char **ids_of_kept(const gs_network *network, gs_arena *arena) {
    if (!network->place)
        return network->ids;
    const char **ids = gs_new(arena, const char *, (size_t)network->graph.agents);
    gs_digits digits;
    for (int32_t i = 0; ids && i < network->graph.agents; i++)
        ids[i] = gs_format(arena, "%s", gs_agent_id(network, i, &digits));
    return ids;
}

bool gs_split_snapshots(gs_network *network, gs_links *links, gs_arena *arena,
                        gs_context *context) {
    if (links->snapshots < 2)
        return true;
    if (!gs_check_snapshots(network->graph.agents, links->snapshots, context))
        return false;
    const sorted_links sorted = sort_by_snapshot(network, links);
    const char **ids = ids_of_kept(network, arena);
    gs_network *snapshots = gs_new(arena, gs_network, (size_t)links->snapshots);
    int32_t count = 0;
    arena->failed |= links->arena.failed;
    for (int32_t k = 0; k < links->snapshots && !arena->failed; k++) {
        gs_links own = {.agents = network->graph.agents,
                        .link = sorted.link + sorted.first[k],
                        .weight = sorted.weight ? sorted.weight + sorted.first[k] : NULL,
                        .count = sorted.first[k + 1] - sorted.first[k],
                        .mutual = links->mutual};
        snapshots[count] = (gs_network){.ids = ids};
        gs_fill_network(&snapshots[count], &own, network->graph.directed, arena);
        count += snapshots[count].graph.arcs || !links->drops_empty_snapshots;
        arena->failed |= own.arena.failed;
        gs_arena_free(&own.arena);
    }
    if (count > 1) {
        network->snapshots = snapshots;
        network->snapshot_count = count;
    }
    return !arena->failed || gs_no_memory(context);
}
