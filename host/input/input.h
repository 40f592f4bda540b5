/* Users' data files: networks, initial values and readings. docs/input-files.md has the rules.
 *
 * A table's layout is decided once, from the whole file. Where two layouts fit, or none, the error
 * shows the first rows and the key for each reading. */
#ifndef GS_INPUT_INPUT_H
#define GS_INPUT_INPUT_H

#include "graph/graph.h"

/* The result is in the arena, and is connected, strongly if it is directed. */
bool gs_read_network(gs_network *network, const gs_recipe *recipe, gs_arena *arena,
                     gs_context *context);

/* Values for the agents, in the arena. */
typedef struct {
    double *values; /* [rows][agents] */
    int64_t rows;
    const char *layout; /* how the file was understood, in words */
} gs_agent_table;

bool gs_read_initial(gs_agent_table *initial, const gs_data_file *file, const gs_network *network,
                     gs_arena *arena, gs_context *context);
bool gs_list_initial(gs_agent_table *initial, const gs_list *values, const gs_network *network,
                     gs_arena *arena, gs_context *context);
bool gs_read_readings(gs_agent_table *readings, const gs_data_file *file, const gs_network *network,
                      gs_arena *arena, gs_context *context);

#endif
