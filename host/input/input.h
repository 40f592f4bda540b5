/* Users' data files: networks, initial values, readings, agents' data and samples.
 * docs/input-files.md has the rules.
 *
 * A table's layout is decided once, from the whole file. Where two layouts fit, or none, the error
 * shows the first rows and the key for each reading. */
#ifndef GS_INPUT_INPUT_H
#define GS_INPUT_INPUT_H

#include "graph/graph.h"

/* The result is in the arena, and some agent of it reaches all others. */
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

/* One column of agents.file. */
typedef struct {
    const char *name;
    const double *values; /* [agent]; NULL if it cannot serve */
    const char *why_not;
} gs_datum;

typedef struct gs_agent_data {
    gs_datum *datum;
    int count;
    const char *layout;
} gs_agent_data;

/* `id` names the column of the ids, or is empty. */
bool gs_read_agent_data(gs_agent_data *data, const gs_data_file *file, const gs_list *id,
                        const gs_network *network, gs_arena *arena, gs_context *context);
/* Refuses so many of `what` in the agents' order, unless there is one for each. */
bool gs_check_count(int64_t count, const char *what, const gs_network *network,
                    gs_context *context);
/* Puts values that have passed that check into `to`, [agent]. */
void gs_place_values(double *to, const double *values, int64_t count, const gs_network *network);

#endif
