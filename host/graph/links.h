/* What generators and readers hand over: links as they come, loops and repeats included. */
#ifndef GS_LINKS_H
#define GS_LINKS_H

#include "graph/graph.h"
#include "text/text.h"

typedef struct {
    int32_t from, to;
} gs_link;

/* Start from {0}. */
typedef struct {
    int32_t agents;
    gs_link *link;
    double *weight; /* NaN where a link has none; NULL until one has */
    size_t count, capacity, weight_capacity;
    gs_names names; /* the agents' ids, if they have any */
    bool mutual;    /* the file says that its links go both ways */
    bool matrix;    /* each link is listed in both directions as a matter of course */
    gs_arena arena; /* the file's text, and other scratch */
} gs_links;

bool gs_add_link(gs_links *links, int32_t from, int32_t to, double weight, gs_context *context);
/* The index of the agent with this id, which is added if it is new; -1 after an error. */
int32_t gs_add_agent(gs_links *links, const char *id, gs_context *context);
/* Refuses a size beyond the limits or the memory, before anything of that size is allocated. */
bool gs_check_size(double agents, double links, gs_context *context);
void gs_links_free(gs_links *links);

/* Links every two of the `links->agents` points that lie within `radius`. */
bool gs_link_nearby(gs_links *links, const double (*point)[3], double radius, gs_context *context);
/* One attempt at a generated graph. */
bool gs_generate(gs_links *links, const gs_recipe *recipe, uint64_t seed, uint32_t instance,
                 uint32_t attempt, gs_context *context);
/* The kinds and formats that igraph provides. */
bool gs_igraph_generate(gs_links *links, const gs_recipe *recipe, uint64_t seed, uint32_t instance,
                        uint32_t attempt, gs_context *context);
bool gs_igraph_read(gs_links *links, const char *path, char *text, bool graphml,
                    gs_context *context);

/* Any graph file's text, which is split in place. */
bool gs_read_links(gs_links *links, const gs_recipe *recipe, char *text, gs_context *context);
bool gs_read_edge_list(gs_links *links, const gs_recipe *recipe, gs_table *table,
                       gs_context *context);
bool gs_read_matrix(gs_links *links, const gs_recipe *recipe, gs_table *table, gs_context *context);
bool gs_read_matrix_market(gs_links *links, const char *path, char *text, gs_context *context);
bool gs_read_positions(gs_links *links, const gs_recipe *recipe, gs_table *table,
                       gs_context *context);
/* Whether the table is a square of numbers, perhaps under labels, and how symmetric. */
typedef enum {
    GS_NO_SQUARE,
    GS_ONE_BAD_CELL,
    GS_LOPSIDED,
    GS_SYMMETRIC_PATTERN,
    GS_SYMMETRIC
} gs_squareness;
gs_squareness gs_square_kind(const gs_table *table);
/* Finds the header that has both of graph.columns, and skips to the row below it. */
bool gs_find_columns(gs_table *table, const gs_list *names, int32_t column[2], gs_context *context);

/* Orders the agents, drops loops and merges repeats. `path` is NULL for a generated graph. */
bool gs_build_network(gs_network *network, gs_links *links, bool directed, const char *path,
                      gs_arena *arena, gs_context *context);
/* Labels the strongly connected components; returns how many there are, or -1 without memory. */
int32_t gs_label_components(const gs_graph *graph, int32_t *label);
/* Keeps the agents that have this label. */
void gs_keep_component(gs_network *network, const int32_t *label, int32_t keep, gs_arena *arena);

#endif
