/* Connected components, straight on the CSR: a copy for igraph would triple a large graph's memory.
 */
#include "graph/links.h"
#include "graph/matrix.h"

/* Tarjan's algorithm, with its recursion kept in `parent`. A label of -1 means "on the stack". */
int32_t gs_label_components(const gs_graph *graph, int32_t *label) {
    gs_arena arena = {0};
    struct visit {
        int32_t order, reach, arc, parent, below;
    } *at = gs_new(&arena, struct visit, (size_t)graph->agents);
    if (!at)
        return -1;
    int32_t components = 0, visited = 0, top = -1;
    for (int32_t root = 0; root < graph->agents; root++) {
        int32_t i = -1, enter = at[root].order ? -1 : root;
        while (enter >= 0 || i >= 0) {
            if (enter >= 0) {
                visited++;
                at[enter] = (struct visit){visited, visited, graph->first[enter], i, top};
                label[enter] = -1;
                i = top = enter;
                enter = -1;
            } else if (at[i].arc < graph->first[i + 1]) {
                const int32_t j = graph->sender[at[i].arc++];
                if (!at[j].order)
                    enter = j;
                else if (label[j] < 0)
                    at[i].reach = GS_MIN(at[i].reach, at[j].order);
            } else {
                const int32_t parent = at[i].parent;
                if (at[i].reach == at[i].order) {
                    for (; label[i] < 0; top = at[top].below)
                        label[top] = components;
                    components++;
                } else {
                    at[parent].reach = GS_MIN(at[parent].reach, at[i].reach);
                }
                i = parent;
            }
        }
    }
    gs_arena_free(&arena);
    return components;
}

void gs_keep_component(gs_network *network, const int32_t *label, int32_t keep, gs_arena *arena) {
    gs_graph *graph = &network->graph;
    int32_t *rank = gs_new(arena, int32_t, (size_t)graph->agents);
    network->place = gs_new(arena, int32_t, (size_t)graph->agents);
    if (arena->failed)
        return;
    int32_t agents = 0, arcs = 0;
    for (int32_t i = 0; i < graph->agents; i++)
        if (label[i] == keep) {
            network->place[agents] = i;
            rank[i] = agents++;
        }
    for (int32_t i = 0, arc = 0; i < graph->agents; i++) {
        for (const int32_t end = graph->first[i + 1]; arc < end; arc++) {
            if (label[i] != keep || label[graph->sender[arc]] != keep)
                continue;
            if (network->weights)
                network->weights[arcs] = network->weights[arc];
            graph->sender[arcs++] = rank[graph->sender[arc]];
        }
        if (label[i] == keep)
            graph->first[rank[i] + 1] = arcs;
    }
    graph->agents = agents;
    graph->arcs = arcs;
}

int32_t gs_count_components(const gs_graph *graph) {
    gs_arena scratch = {0};
    int32_t *label = gs_new(&scratch, int32_t, (size_t)graph->agents);
    const int32_t count = label ? gs_label_components(graph, label) : -1;
    gs_arena_free(&scratch);
    return count;
}

bool gs_has_leaders(const gs_graph *graph, gs_arena *arena) {
    const int32_t count = graph->directed ? gs_count_components(graph) : 1;
    arena->failed |= count < 0;
    return count > 1;
}

gs_matrix gs_diagonal_blocks(gs_matrix a, gs_arena *arena) {
    const size_t n = a.rows;
    const gs_matrix blocks = gs_copy_of(a, arena);
    int32_t *label = gs_new(arena, int32_t, n);
    gs_graph pattern = {.agents = (int32_t)n,
                        .first = gs_new(arena, int32_t, n + 1),
                        .sender = gs_new(arena, int32_t, n * n)};
    for (size_t i = 0; i < n && !arena->failed; i++) {
        for (size_t j = 0; j < n; j++)
            if (gs_row_of(a, i)[j] != 0)
                pattern.sender[pattern.arcs++] = (int32_t)j;
        pattern.first[i + 1] = pattern.arcs;
    }
    arena->failed = arena->failed || gs_label_components(&pattern, label) < 0;
    for (size_t i = 0; i < n && !arena->failed; i++)
        for (size_t j = 0; j < n; j++)
            if (label[i] != label[j])
                gs_row_of(blocks, i)[j] = 0;
    return blocks;
}
