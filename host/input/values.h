/* What the readers of initial values, readings and agents' data share: a table, and the agents that
 * it is about. */
#ifndef GS_INPUT_VALUES_H
#define GS_INPUT_VALUES_H

#include "input/data.h"
#include "input/input.h"

#define GS_VALUE_HEADINGS " value values initial initialvalue x0 reading wert valeur valor "
#define GS_ID_HEADINGS " id node nodeid agent name mote moteid sensor label "

/* The ways in which a file may name the listed agents, from the most likely. */
enum { GS_BY_ID, GS_BY_OTHER_NAME, GS_FROM_OTHER_BASE, GS_NAMINGS };

typedef struct {
    const gs_network *network;
    gs_names names[GS_NAMINGS];
    gs_names composed; /* the ids again, through gs_composed_id */
    int naming;        /* the one that last fitted */
    gs_data data;
    gs_table table;
    gs_arena scratch, *arena;
    gs_context *context;
} gs_values_reader;

/* Start from {network}, with `arena` and `context`. Close it whether or not these succeed. The
 * first only learns the agents' names, and the second also opens a file. */
bool gs_learn_names(gs_values_reader *in);
bool gs_open_values(gs_values_reader *in, const gs_data_file *file, const char *keys);
void gs_close_values(gs_values_reader *in);
/* Splits the text afresh. */
bool gs_split_values(gs_values_reader *in, char delimiter);

/* The listed agent that a cell names, or -1. */
int32_t gs_find_agent(gs_values_reader *in, const char *cell);
/* Whether a row's cells or, without a row, a column's name every agent that was kept. If so, the
 * naming is set, and `*strangers` counts the cells that name none. */
bool gs_names_all_agents(gs_values_reader *in, const gs_row *row, int32_t column,
                         int64_t *strangers);
/* Values in the agents' order may be given for the kept agents, or for all that the file listed. */
bool gs_fits(const gs_network *network, int64_t count);
int32_t gs_place_of(const gs_network *network, int64_t count, int32_t agent);
/* Warns where the agents' order is only that in which a file happened to mention them. */
void gs_warn_of_order(const gs_values_reader *in);
/* Refuses a row with more cells than the header and most rows have. */
bool gs_check_widths(const gs_values_reader *in);
/* The only column of numbers beside `taken` and `also`, or the one headed "value"; else it asks,
 * and offers each after `others` in the key `columns`. */
int32_t gs_find_value_column(gs_values_reader *in, int32_t taken, int32_t also, const char *others);

/* The columns of a table that has a vector in each row. */
typedef struct {
    int32_t id; /* or -1 */
    int32_t *value, count;
    bool certain; /* no reading as scalars fits */
} gs_vector_columns;

/* Those that the file's `columns` name for this dimension, or else all that hold numbers. The
 * dimension may be 0, for not known. */
bool gs_find_vector_columns(gs_values_reader *in, int32_t dimension, gs_vector_columns *found);

/* A row for each time and a column for each agent. The header must have been looked for. */
bool gs_read_wide(gs_values_reader *in, gs_agent_table *readings);

#endif
