/* What generators and readers hand over: links as they come, loops and repeats included. */
#ifndef GS_LINKS_H
#define GS_LINKS_H

#include "base/names.h"
#include "graph/graph.h"

typedef struct {
    int32_t from, to;
} gs_link;

/* Start from {0}. */
typedef struct {
    int32_t agents;
    gs_link *link;
    double *weight; /* NaN where a link has none; NULL until one has */
    /* Once `snapshots` is set, a link that is added belongs to snapshot number `now`. */
    int32_t *snapshot, snapshots, now;
    bool drops_empty_snapshots;
    size_t count, capacity, weight_capacity, snapshot_capacity;
    gs_names names;        /* the agents' ids, if they have any */
    gs_names labels;       /* second names, which count if there is one for each agent */
    int32_t *by_number;    /* in a large file, one more than the agent of each small number */
    bool labels_are_names; /* and the ids only number the nodes */
    bool numbered;         /* the ids only count from 1 */
    bool by_mention;       /* no list of agents gives their order */
    bool bipartite, says_directed;
    int64_t zeros;              /* links that were left out for a weight of 0 */
    const char *layout, *doubt; /* see gs_network */
    bool mutual;                /* the file says that its links go both ways */
    bool matrix;                /* each link is listed in both directions as a matter of course */
    gs_arena arena;             /* the file's text, and other scratch */
} gs_links;

bool gs_add_link(gs_links *links, int32_t from, int32_t to, double weight, gs_context *context);
/* Refuses a size beyond the limits or the memory, before anything of that size is allocated. */
bool gs_check_size(double agents, double links, gs_context *context);
/* The same for so many snapshots of these agents. */
bool gs_check_snapshots(double agents, double snapshots, gs_context *context);
/* Whether some links lack their opposites. A matrix may give just one triangle. */
bool gs_has_one_way_links(const gs_links *links);
void gs_links_free(gs_links *links);

/* Links every two of the `links->agents` points that lie within `radius`. */
bool gs_link_nearby(gs_links *links, const double (*point)[3], double radius, gs_context *context);
/* One attempt at a generated graph. */
bool gs_generate(gs_links *links, const gs_recipe *recipe, uint64_t seed, uint32_t instance,
                 uint32_t attempt, gs_context *context);
/* The kinds that igraph provides. */
bool gs_igraph_generate(gs_links *links, const gs_recipe *recipe, uint64_t seed, uint32_t instance,
                        uint32_t attempt, gs_context *context);
/* Orders the agents, drops loops and merges repeats. `path` is NULL for a generated graph. */
bool gs_build_network(gs_network *network, gs_links *links, bool directed, const char *path,
                      gs_arena *arena, gs_context *context);
/* The part of that which makes the graph and its weights, for agents that are in order. Returns the
 * loops that it dropped and the repeats that it merged. Check both arenas for failure. */
typedef struct {
    int64_t loops, repeats;
} gs_left_out;

gs_left_out gs_fill_network(gs_network *network, gs_links *links, bool directed, gs_arena *arena);
/* Gives a network its snapshots, if the links that it was built from have several. */
bool gs_split_snapshots(gs_network *network, gs_links *links, gs_arena *arena, gs_context *context);
/* Whether some agents of a connected graph cannot reach all others. */
bool gs_has_leaders(const gs_graph *graph, gs_arena *arena);
/* Labels the strongly connected components; returns how many there are, or -1 without memory. */
int32_t gs_label_components(const gs_graph *graph, int32_t *label);
/* The same count, without the labels. */
int32_t gs_count_components(const gs_graph *graph);
/* Keeps the agents that have this label. */
void gs_keep_component(gs_network *network, const int32_t *label, int32_t keep, gs_arena *arena);

/* Refuses a network in which no agent reaches all others, or keeps its largest component if the
 * recipe says so. */
bool gs_require_connected(gs_network *network, const gs_recipe *recipe, gs_arena *arena,
                          gs_context *context);

#endif
