/* The readers of graph files, one for each format. */
#ifndef GS_INPUT_FORMATS_H
#define GS_INPUT_FORMATS_H

#include "graph/links.h"
#include "input/data.h"

/* links_read.c. The index of the agent with this id, which is added if it is new; -1 after an
 * error. */
int32_t gs_add_agent(gs_links *links, const char *id, gs_context *context);
/* The same for a node that a file declares, once, with a label or NULL. */
bool gs_declare_agent(gs_links *links, const char *path, const char *id, const char *label,
                      gs_context *context);
/* Agents 1 to `count`, of a file that only numbers them. */
bool gs_number_agents(gs_links *links, const char *path, int64_t count, gs_context *context);
/* Adds both ends and, unless its weight is 0, the link. */
bool gs_add_named_link(gs_links *links, const char *from, const char *to, double weight,
                       bool both_ways, gs_context *context);
/* Adds a link between two of the numbered agents, from cells of a row. */
bool gs_add_numbered_link(gs_links *links, const char *path, int line, const char *from,
                          const char *to, double weight, gs_context *context);

/* Formats with a grammar of their own. The text may be changed. */
bool gs_read_gml(gs_links *links, const char *path, char *text, gs_context *context);
bool gs_read_graphml(gs_links *links, const char *path, char *text, gs_context *context);
bool gs_read_node_link(gs_links *links, const char *path, char *text, gs_context *context);
bool gs_read_matrix_market(gs_links *links, const char *path, char *text, gs_context *context);
bool gs_read_pajek(gs_links *links, const char *path, char *text, gs_context *context);
bool gs_read_dimacs(gs_links *links, const char *path, char *text, gs_context *context);
bool gs_read_metis(gs_links *links, const char *path, char *text, gs_context *context);

/* Tables. */
bool gs_read_edge_list(gs_links *links, const gs_recipe *recipe, gs_table *table,
                       gs_context *context);
bool gs_read_edge_index(gs_links *links, const gs_recipe *recipe, gs_table *table,
                        gs_context *context);
bool gs_read_adjacency_list(gs_links *links, const gs_recipe *recipe, gs_table *table,
                            gs_context *context);
bool gs_read_matrix(gs_links *links, const gs_recipe *recipe, gs_table *table, gs_context *context);
bool gs_read_positions(gs_links *links, const gs_recipe *recipe, gs_table *table,
                       gs_context *context);
bool gs_read_sparse(gs_links *links, const char *path, const gs_array *array, gs_context *context);
bool gs_read_layers(gs_links *links, const char *path, const gs_array *array, gs_context *context);

/* Whether the table is a square of numbers, perhaps under labels, and how symmetric. */
typedef enum {
    GS_NO_SQUARE,
    GS_ONE_BAD_CELL,
    GS_LOPSIDED,
    GS_SYMMETRIC_PATTERN,
    GS_SYMMETRIC,
    GS_LABELLED
} gs_squareness;
gs_squareness gs_square_kind(const gs_table *table);
/* Refuses a table of links that reads better as lists of neighbours. `counts` is the row of two
 * counts above it, or NULL. */
bool gs_rule_out_lists(const gs_table *table, const gs_row *counts, gs_arena *arena,
                       gs_context *context);

/* Which columns of an edge list hold what; -1 for none. */
typedef struct {
    int32_t from, to, weight;
    bool zero_is_no_link;
    bool guessed;     /* neither a key nor a heading named the ends */
    int64_t declared; /* the agents that a count line claims, or -1 */
    int32_t time;     /* the column of the times, or -1 */
} gs_edge_layout;

/* edge_header.c. Drops what stands above the links, and finds the ends if a heading names them. */
bool gs_find_edge_header(gs_edge_layout *layout, const gs_recipe *recipe, gs_table *table,
                         gs_arena *arena, gs_context *context);
/* edge_times.c. Sets `links->snapshots`, and returns the snapshot of each row; or NULL. */
const int32_t *gs_cut_by_time(gs_links *links, const gs_table *table, int32_t column, double window,
                              gs_context *context);
/* edge_ends.c. Finds the ends from the cells, or asks. */
bool gs_find_edge_ends(gs_edge_layout *layout, const gs_recipe *recipe, const gs_table *table,
                       gs_arena *arena, gs_context *context);

#endif
