/* A data file, opened: it holds either text or an array of numbers. */
#ifndef GS_INPUT_DATA_H
#define GS_INPUT_DATA_H

#include "input/table.h"

typedef struct {
    int64_t row, column;
    double value;
} gs_entry;

typedef struct {
    int64_t rows, columns;
    double *dense;     /* by rows; or NULL */
    gs_entry *entries; /* of a sparse one */
    int64_t count;
    int64_t layers; /* a three-dimensional array is so many dense ones after each other; else 0 */
} gs_array;

typedef struct {
    const gs_data_file *file;
    const char *keys; /* the sweep's table for it, such as "graph" */
    gs_arena *arena;
    char *text; /* NULL for an array */
    gs_array array;
    /* All arrays of a .mat or .npz file, even if none could be chosen. */
    const char **array_names;
    int array_count;
    bool takes_layers; /* without this, three dimensions are refused */
} gs_data;

/* Start from the first three fields. What is known to be neither is refused by name. */
bool gs_open_data(gs_data *data, gs_context *context);
/* The text is split in place; a `delimiter` of 0 is told from the content. */
bool gs_data_table(const gs_data *data, char delimiter, gs_table *table, gs_context *context);

#endif
