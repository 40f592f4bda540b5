/* A delimited file as rows of cells, and what can be told about them whatever they hold. */
#ifndef GS_INPUT_TABLE_H
#define GS_INPUT_TABLE_H

#include "base/names.h"
#include "graph/recipe.h"

typedef struct {
    char **cell;
    int32_t cells;
    signed line : 31;
    unsigned quoted : 1; /* its first cell was */
} gs_row;

/* The rows of a file, without comments, empty rows and empty outer columns. */
typedef struct {
    const char *path;
    gs_row *row;
    int64_t rows;
    const gs_row *header; /* once it is found; or NULL */
    gs_row comment;       /* the last one above the data, which may be a header too */
    char delimiter;       /* ' ' for runs of white space */
    bool decimal_comma;   /* a comma in a number cannot be a separator of thousands */
    bool bare;            /* from an array or from brackets, so that every row is data */
    bool attributes;      /* a row may end in NetworkX's {...} */
} gs_table;

static inline const char *gs_cell(const gs_row *row, int32_t column) {
    return row && column >= 0 && column < row->cells ? row->cell[column] : "";
}

/* table.c. Splits `text` in place. A `delimiter` of 0 is told from the content. */
bool gs_split_table(gs_table *table, const char *path, char *text, char delimiter, gs_arena *arena,
                    gs_context *context);
/* The number of cells that most rows have. */
int32_t gs_usual_cells(const gs_table *table);

/* dialect.c. Turns a bracketed list or matrix into plain rows, and says whether there was one. */
bool gs_open_brackets(char *text);
char gs_guess_delimiter(const char *text);
bool gs_is_comment(const char *line);
/* The length of a group such as (0, 1) that is one whole cell; else 0. */
size_t gs_group_length(const char *text);

/* header.c. `keys` is the sweep's table for this file, such as "graph". */
/* Drops the title and the header above rows of numbers, or the rows that `skip_rows` counts. */
bool gs_find_header(gs_table *table, const gs_data_file *file, const char *keys,
                    gs_context *context);
/* Drops so many rows with a note, and takes the last for the header if it is wide enough. */
void gs_skip_rows(gs_table *table, int64_t rows, gs_context *context);
/* Whether a first row of numbers is a header, as pandas writes for columns without names. */
typedef enum { GS_IS_DATA, GS_MAY_BE_HEADER, GS_IS_HEADER } gs_first_row;
gs_first_row gs_judge_numeric_row(const gs_table *table);
/* Drops rows of totals at the bottom, unless their label is among `ids`, which may be NULL. */
void gs_drop_totals(gs_table *table, const gs_names *ids, gs_context *context);
/* Finds the file's `columns`, by heading or by number. */
bool gs_find_columns(gs_table *table, const gs_data_file *file, const char *keys, int32_t *column,
                     gs_context *context);
/* The same for the columns that any other key names. */
bool gs_find_named_columns(gs_table *table, const gs_list *names, const char *key, int32_t *column,
                           gs_context *context);
/* A column's heading, or "". */
const char *gs_heading(const gs_table *table, int32_t column);
/* The first column whose heading is one of `words`, or -1. */
int32_t gs_column_headed(const gs_table *table, const char *words);
/* Whether a column is the index that pandas and R write. */
bool gs_is_index(const gs_table *table, int32_t column);
/* `column 2 ("bus0")`. */
const char *gs_column_text(const gs_table *table, int32_t column, gs_arena *arena);
/* Refuses a file that could mean two things, or none, and shows its first rows. The caller adds
 * each reading with gs_offer. Returns false. */
bool gs_ask(const gs_table *table, gs_context *context, const char *format, ...) GS_PRINTF(3);
#define gs_offer(context, format, ...) gs_add_error_line(context, "  " format, ##__VA_ARGS__)

/* words.c. Whether a text's letters and digits, in lower case, are among `words`, as in " node1
 * node2 ". */
bool gs_is_one_of(const char *text, const char *words);
bool gs_is_time_heading(const char *heading);
bool gs_is_total(const char *text);
/* Whether a cell says that a value is missing, as "" and "n/a" do. */
bool gs_is_missing(const char *cell);

/* numbers.c. Whether a cell is a finite number, with a decimal point or comma. */
bool gs_parse_real(const char *cell, double *value);
/* Whether a cell is a whole number, however it is spelt: 7, 007, 7.0, 7e0. */
bool gs_parse_integer(const char *cell, int64_t *value);
/* Refuses a number with a comma, unless the table shows that its commas are decimal. */
bool gs_check_comma(const gs_table *table, const gs_row *row, const char *cell,
                    gs_context *context);
/* A cell that must be a number within 1e15; the error names the file, the line and the cure. */
bool gs_cell_real(const gs_table *table, const gs_row *row, int32_t column, double *value,
                  gs_context *context);
/* Whether most of a column's cells that are not missing are numbers. */
bool gs_is_numeric(const gs_table *table, int32_t column);
/* Whether a column holds numbers that go up by equal steps. */
bool gs_rises_evenly(const gs_table *table, int32_t column);

/* ids.c. An id in its plain spelling, so that 7.0 and 007 are the agent 7. */
const char *gs_plain_id(const char *cell, gs_arena *arena);
/* An id with its accents in one Unicode form, which programs and systems differ in. */
const char *gs_composed_id(const char *id, gs_arena *arena);
/* Finds two names that differ only in case, in Unicode form or in a final full stop. */
bool gs_find_lookalikes(const gs_names *names, int32_t *one, int32_t *other);

#endif
