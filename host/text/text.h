/* Files as people save them. Every input file comes in through here. */
#ifndef GS_TEXT_H
#define GS_TEXT_H

#include "base/base.h"

/* A file as UTF-8 with "\n" line ends and no byte-order mark, in the arena; or NULL. */
char *gs_read_text(const char *path, size_t max_bytes, gs_arena *arena, gs_context *context);
/* The same for bytes in memory. `path` only names them in messages. */
char *gs_decode(const char *path, const char *bytes, size_t size, gs_arena *arena,
                gs_context *context);

typedef struct {
    char **cell;
    int32_t cells, line;
} gs_row;

/* The rows of a delimited file, without comments, empty rows and empty outer columns. */
typedef struct {
    const char *path;
    gs_row *row;
    int64_t rows;
    char delimiter;     /* ' ' for runs of white space */
    bool headed;        /* the first row is known to be a header, even if it holds numbers */
    bool decimal_comma; /* a comma in a number cannot be a separator of thousands */
} gs_table;

/* Splits `text` in place. A `delimiter` of 0 is told from the content. */
bool gs_split_table(gs_table *table, const char *path, char *text, char delimiter, gs_arena *arena,
                    gs_context *context);
/* The number of cells that most rows have. */
int32_t gs_usual_cells(const gs_table *table);
/* Drops rows from the top, and says so. */
void gs_skip_rows(gs_table *table, int64_t rows, gs_context *context);
/* The rows of title and header above rows that have a number in `column`. */
int64_t gs_rows_above_numbers(const gs_table *table, int32_t column);

/* Whether a cell is a finite number, with a decimal point or comma. */
bool gs_parse_real(const char *cell, double *value);
/* Whether a cell is a whole number, however it is spelt: 7, 007, 7.0, 7e0. */
bool gs_parse_integer(const char *cell, int64_t *value);
/* A cell that must be a number; the error names the file, the line and the cure. */
bool gs_cell_real(const gs_table *table, const gs_row *row, int32_t column, double *value,
                  gs_context *context);

/* Gives each distinct name an index, in order of first appearance. Start from {0}. */
typedef struct {
    const char **name;
    int32_t count;
    size_t capacity, buckets;
    int32_t *bucket;
} gs_names;

/* The name's index, adding it if need be; -1 if memory runs out. The text is not copied. */
int32_t gs_names_add(gs_names *names, const char *name);
int32_t gs_names_find(const gs_names *names, const char *name);
void gs_names_free(gs_names *names);
/* An id in its plain spelling, so that 7.0 and 007 are the agent 7. */
const char *gs_plain_id(const char *cell, gs_arena *arena);

/* Finds two names that differ only in case, in Unicode form or in a final full stop. */
bool gs_find_lookalikes(const gs_names *names, int32_t *one, int32_t *other);

/* The edit distance between two short words, a swap of neighbours counting once. */
int gs_edit_distance(const char *a, const char *b);

#endif
