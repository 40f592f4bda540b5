/* Users' data files: networks, initial values, readings and samples. docs/input-files.md has the
 * rules.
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
    double *values; /* [rows][agents]; initial values are one row, [agent][coordinate] */
    int64_t rows;
    const char *layout; /* how the file was understood, in words */
    int32_t dimension;  /* of initial values */
} gs_agent_table;

/* `dimension` is what the sweep asks for, or 0 where the values decide it. */
bool gs_read_initial(gs_agent_table *initial, const gs_data_file *file, const gs_network *network,
                     int32_t dimension, gs_arena *arena, gs_context *context);
bool gs_list_initial(gs_agent_table *initial, const gs_list *values, const gs_network *network,
                     int32_t dimension, gs_arena *arena, gs_context *context);
bool gs_read_readings(gs_agent_table *readings, const gs_data_file *file, const gs_network *network,
                      gs_arena *arena, gs_context *context);

#endif
