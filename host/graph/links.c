/* From a list of links to CSR. */
#include "graph/links.h"

#include "base/digest.h"
#include "base/limits.h"
#include "base/machine.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool gs_check_size(double agents, double links, gs_context *context) {
    if (agents > GS_MAX_AGENTS)
        return gs_refuse(context, "%.0f agents exceed the limit of %s; use a smaller graph", agents,
                         gs_count_text(GS_MAX_AGENTS).text);
    if (links > GS_MAX_LINKS)
        return gs_refuse(context, "%.3g links exceed the limit of %s; use a sparser graph", links,
                         gs_count_text(GS_MAX_LINKS).text);
    const double bytes = 120 * agents + 64 * links;
    if (bytes > 1e8 && bytes > gs_memory_limit())
        return gs_refuse(context,
                         "%.0f agents and %.0f links need about %.1f GB, beyond the memory "
                         "limit of %.1f GB; use a smaller graph",
                         agents, links, bytes / 1e9, gs_memory_limit() / 1e9);
    return true;
}

bool gs_check_snapshots(double agents, double snapshots, gs_context *context) {
    const double bytes = snapshots * (1000 + 50 * agents);
    if (snapshots > GS_MAX_SNAPSHOTS)
        return gs_refuse(context,
                         "%s snapshots exceed the limit of %s; use fewer (for a list with times, "
                         "widen graph.window)",
                         gs_count_text((int64_t)snapshots).text,
                         gs_count_text(GS_MAX_SNAPSHOTS).text);
    return bytes < 1e8 || bytes < gs_memory_limit() / 2 ||
           gs_refuse(context,
                     "%s snapshots of %s agents need about %.1f GB, beyond the limit of half the "
                     "memory (%.1f GB); use fewer (for a list with times, widen graph.window)",
                     gs_count_text((int64_t)snapshots).text, gs_count_text((int64_t)agents).text,
                     bytes / 1e9, gs_memory_limit() / 2e9);
}

bool gs_add_link(gs_links *links, int32_t from, int32_t to, double weight, gs_context *context) {
    if (links->count == links->capacity &&
        !gs_check_size(links->agents, (double)links->count + 1, context))
        return false;
    if (!gs_reserve(&links->link, &links->capacity, links->count, sizeof(gs_link)))
        return gs_no_memory(context);
    if (links->weight || !isnan(weight)) {
        const size_t known = links->weight ? links->count : 0;
        if (!gs_reserve(&links->weight, &links->weight_capacity, links->count, sizeof(double)))
            return gs_no_memory(context);
        for (size_t k = known; k <= links->count; k++)
            links->weight[k] = k < links->count ? NAN : weight;
    }
    if (links->snapshots) {
        if (!gs_reserve(&links->snapshot, &links->snapshot_capacity, links->count, sizeof(int32_t)))
            return gs_no_memory(context);
        links->snapshot[links->count] = links->now;
    }
    links->link[links->count++] = (gs_link){from, to};
    return true;
}

void gs_links_free(gs_links *links) {
    free(links->link);
    free(links->weight);
    free(links->snapshot);
    gs_names_free(&links->names);
    gs_names_free(&links->labels);
    gs_arena_free(&links->arena);
    *links = (gs_links){0};
}

const char *gs_agent_id(const gs_network *network, int32_t agent, gs_digits *digits) {
    const int32_t index = gs_listed_index(network, agent);
    snprintf(digits->text, sizeof digits->text, "%d", index);
    return network->ids ? network->ids[index] : digits->text;
}

typedef struct {
    int64_t id;
    int32_t index;
} numbered;

static int by_id(const void *a, const void *b) {
    const int64_t left = ((const numbered *)a)->id, right = ((const numbered *)b)->id;
    return (left > right) - (left < right);
}

/* Readers give whole numbers in their plain spelling. */
static bool is_integer(const char *id, int64_t *value) {
    const char *digits = id + (*id == '-');
    const size_t length = strspn(digits, "0123456789");
    *value = strtoll(id, NULL, 10);
    return length && length <= 18 && !digits[length];
}

/* Ascending where all ids are integers, else as they first appeared. */
static void order_agents(gs_network *network, gs_links *links, gs_arena *arena) {
    const size_t count = (size_t)links->names.count;
    numbered *order = gs_new(&links->arena, numbered, count);
    int32_t *rank = gs_new(&links->arena, int32_t, count);
    const bool labelled = links->labels.count == links->names.count;
    const gs_names *shown = labelled && links->labels_are_names ? &links->labels : &links->names;
    network->ids = gs_new(arena, const char *, count);
    network->other_names = labelled ? gs_new(arena, const char *, count) : NULL;
    if (links->arena.failed || arena->failed)
        return;
    bool integers = true;
    for (size_t k = 0; k < count; k++) {
        order[k].index = (int32_t)k;
        integers = integers && is_integer(links->names.name[k], &order[k].id);
    }
    if (integers)
        qsort(order, count, sizeof *order, by_id);
    for (size_t k = 0; k < count; k++) {
        rank[order[k].index] = (int32_t)k;
        network->ids[k] = gs_format(arena, "%s", shown->name[order[k].index]);
        if (labelled)
            network->other_names[k] = gs_format(
                arena, "%s",
                (shown == &links->names ? &links->labels : &links->names)->name[order[k].index]);
    }
    network->order_is_incidental = !integers && links->by_mention;
    for (size_t k = 0; k < links->count; k++)
        links->link[k] = (gs_link){rank[links->link[k].from], rank[links->link[k].to]};
}

/* Two counting sorts, by sender and then by receiver, leave every row in ascending order.
 * An entry of `by_sender` is twice a link's index, plus one for its opposite direction. */
static int64_t sort_arcs(gs_network *network, gs_links *links, bool both_ways) {
    gs_graph *graph = &network->graph;
    int32_t *next = gs_new(&links->arena, int32_t, (size_t)graph->agents + 1);
    uint32_t *by_sender = gs_new(&links->arena, uint32_t, (size_t)graph->arcs);
    if (links->arena.failed)
        return 0;
    int64_t loops = 0;
    for (int pass = 0; pass < 2; pass++) {
        for (size_t k = 0; k < 2 * links->count; k += both_ways ? 1 : 2) {
            const gs_link link = links->link[k / 2];
            const int32_t from = k % 2 ? link.to : link.from, to = k % 2 ? link.from : link.to;
            loops += from == to && !pass && k % 2 == 0;
            if (from != to && pass) {
                by_sender[next[from]++] = (uint32_t)k;
            } else if (from != to) {
                next[from + 1]++;
                graph->first[to + 1]++;
            }
        }
        for (int32_t i = 0; i < graph->agents && !pass; i++) {
            next[i + 1] += next[i];
            graph->first[i + 1] += graph->first[i];
        }
    }
    graph->arcs = graph->first[graph->agents];
    memcpy(next, graph->first, (size_t)graph->agents * sizeof *next);
    for (int32_t at = 0; at < graph->arcs; at++) {
        const uint32_t k = by_sender[at];
        const gs_link link = links->link[k / 2];
        const int32_t arc = next[k % 2 ? link.from : link.to]++;
        graph->sender[arc] = k % 2 ? link.to : link.from;
        if (network->weights)
            network->weights[arc] = links->weight[k / 2];
    }
    return loops;
}

static void note_weight_fault(gs_network *network, int32_t i, int32_t j, double one, double other,
                              gs_arena *arena) {
    gs_digits a, b;
    const char *from = gs_agent_id(network, i, &a), *to = gs_agent_id(network, j, &b);
    if (isnan(one) || isnan(other))
        network->weight_fault =
            gs_format(arena, "the link %.40s - %.40s has no weight; give it one", from, to);
    else
        network->weight_fault =
            gs_format(arena,
                      "W is not symmetric, as the link "
                      "%.40s - %.40s weighs both %g and %g; give it one weight, or set "
                      "graph.directed = true for a weight in each direction",
                      from, to, one, other);
}

static void merge_repeats(gs_network *network, gs_arena *arena) {
    gs_graph *graph = &network->graph;
    double *weights = network->weights;
    int32_t kept = 0;
    for (int32_t i = 0, arc = 0; i < graph->agents; i++) {
        for (const int32_t row = kept; arc < graph->first[i + 1]; arc++) {
            const bool repeat = kept > row && graph->sender[kept - 1] == graph->sender[arc];
            const double other = !weights ? 0 : weights[repeat ? kept - 1 : arc];
            if (weights && !network->weight_fault &&
                !(fabs(weights[arc] - other) <= 1e-9 * fabs(other)))
                note_weight_fault(network, i, graph->sender[arc], other, weights[arc], arena);
            if (repeat)
                continue;
            if (weights)
                weights[kept] = weights[arc];
            graph->sender[kept++] = graph->sender[arc];
        }
        graph->first[i + 1] = kept;
    }
    graph->arcs = kept;
}

bool gs_has_one_way_links(const gs_links *links) {
    uint64_t balance = 0;
    bool lower = false, upper = false;
    for (size_t k = 0; k < links->count; k++) {
        const gs_link *link = &links->link[k];
        const int32_t pair[] = {GS_MIN(link->from, link->to), GS_MAX(link->from, link->to),
                                links->snapshot ? links->snapshot[k] : 0};
        balance += (uint64_t)((link->from < link->to) - (link->to < link->from)) *
                   gs_hash(pair, sizeof pair);
        lower |= link->to < link->from;
        upper |= link->to > link->from;
    }
    return balance && (links->says_directed || (lower && upper));
}

gs_left_out gs_fill_network(gs_network *network, gs_links *links, bool directed, gs_arena *arena) {
    const bool both_ways = !directed || links->mutual;
    const size_t arcs = links->count * (both_ways ? 2 : 1), agents = (size_t)links->agents;
    network->graph = (gs_graph){links->agents, (int32_t)arcs, directed,
                                gs_new(arena, int32_t, agents + 1), gs_new(arena, int32_t, arcs)};
    network->listed = links->agents;
    network->weights = links->weight ? gs_new(arena, double, arcs) : NULL;
    network->own_weights = links->weight ? gs_new(arena, double, agents) : NULL;
    const int64_t loops = arena->failed ? 0 : sort_arcs(network, links, both_ways);
    if (arena->failed || links->arena.failed)
        return (gs_left_out){0};
    for (size_t k = 0; k < links->count && links->weight; k++)
        if (links->link[k].from == links->link[k].to && !isnan(links->weight[k]))
            network->own_weights[links->link[k].from] = links->weight[k];
    const int32_t listed_arcs = network->graph.arcs;
    merge_repeats(network, arena);
    return (gs_left_out){loops, (listed_arcs - network->graph.arcs) / (both_ways ? 2 : 1)};
}

bool gs_build_network(gs_network *network, gs_links *links, bool directed, const char *path,
                      gs_arena *arena, gs_context *context) {
    if (!gs_check_size(links->agents, (double)links->count, context))
        return false;
    *network = (gs_network){.numbered = links->numbered && links->labels.count != links->agents,
                            .one_way = (links->matrix || links->says_directed) && !directed &&
                                       !links->mutual && gs_has_one_way_links(links),
                            .layout = links->layout ? gs_format(arena, "%s", links->layout) : NULL,
                            .doubt = links->doubt ? gs_format(arena, "%s", links->doubt) : NULL};
    if (links->names.count)
        order_agents(network, links, arena);
    const gs_left_out left_out = gs_fill_network(network, links, directed, arena);
    if (arena->failed || links->arena.failed)
        return gs_no_memory(context);
    if (path && links->snapshots > 1)
        gs_note(
            context,
            "%s: read %d agents, and %d links in the union of its snapshots; %lld loops dropped",
            path, links->agents, gs_link_count(&network->graph), (long long)left_out.loops);
    else if (path)
        gs_note(context,
                "%s: read %d agents and %d links; %lld loops dropped, %lld parallel links merged",
                path, links->agents, gs_link_count(&network->graph), (long long)left_out.loops,
                links->matrix ? 0 : (long long)left_out.repeats);
    return true;
}
