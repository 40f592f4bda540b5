/* What stands above and below a table's data: titles, headers and totals. */
#include "input/table.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { MAX_PREAMBLE = 16, LOOKED_AT = 64 };

/* R quotes its row names and leaves out their heading, so that the others stand a column to the
 * left. */
const char *gs_heading(const gs_table *table, int32_t column) {
    const gs_row *header = table->header, *last = table->row + table->rows - 1;
    return gs_cell(header, column - (header && table->rows && header->quoted && last->quoted &&
                                     *header->cell[0] && header->cells + 1 == last->cells &&
                                     header->cells + 1 == table->row->cells));
}

int32_t gs_column_headed(const gs_table *table, const char *words) {
    for (int32_t c = 0; table->header && c <= table->header->cells; c++)
        if (gs_is_one_of(gs_heading(table, c), words))
            return c;
    return -1;
}

bool gs_is_index(const gs_table *table, int32_t column) {
    const char *heading = gs_heading(table, column);
    return table->header && column < 2 &&
           (column ? gs_is_one_of(heading, " unnamed0 ")
                   : !*heading || gs_is_one_of(heading, " index unnamed0 row "));
}

const char *gs_column_text(const gs_table *table, int32_t column, gs_arena *arena) {
    const char *heading = gs_heading(table, column);
    return *heading ? gs_format(arena, "column %d (\"%.30s\")", column + 1, heading)
                    : gs_format(arena, "column %d", column + 1);
}

bool gs_ask(const gs_table *table, gs_context *context, const char *format, ...) {
    char doubt[400];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(doubt, sizeof doubt, format, arguments);
    va_end(arguments);
    gs_set_error(context, GS_BAD_INPUT, "%s:%d: %s", table->path,
                 table->rows ? table->row->line : 1, doubt);
    for (int64_t r = table->header ? -1 : 0; r < GS_MIN(table->rows, 3); r++) {
        const gs_row *row = r < 0 ? table->header : &table->row[r];
        char line[64] = "";
        for (int32_t c = 0; c < row->cells && strlen(line) + 1 < sizeof line; c++)
            snprintf(line + strlen(line), sizeof line - strlen(line), "  %s", row->cell[c]);
        gs_add_error_line(context, "%6d |%s", row->line, line);
    }
    return false;
}

static void take_header(gs_table *table, int64_t rows) {
    table->row += rows;
    table->rows -= rows;
    const int32_t usual = gs_usual_cells(table);
    if (rows && table->row[-1].cells >= GS_MAX(usual - 1, GS_MIN(usual, 2)))
        table->header = table->row - 1;
    else if (!table->header && table->comment.cells == usual)
        table->header = &table->comment;
}

void gs_skip_rows(gs_table *table, int64_t rows, gs_context *context) {
    for (const gs_row *row = table->row; row < table->row + rows; row++)
        gs_note(context, "%s:%d: taken as a title, header or count, not as data: \"%.40s%s\"",
                table->path, row->line, row->cell[0], row->cells > 1 ? " ..." : "");
    take_header(table, rows);
}

/* The evidence is a column with a decimal point everywhere else, or numbers far beyond the rest. */
gs_first_row gs_judge_numeric_row(const gs_table *table) {
    const gs_row *first = table->row;
    const int64_t rows = GS_MIN(table->rows, LOOKED_AT);
    bool counts = true, ascends = true, far = first->cells > 2;
    int32_t pointed = 0;
    int64_t number = 0, before = 0;
    if (table->bare || rows < 2 || first->cells != first[1].cells)
        return GS_IS_DATA;
    for (int32_t c = 0; c < first->cells; before = number, c++) {
        if (first->cell[c][strspn(first->cell[c], "0123456789")] ||
            !gs_parse_integer(first->cell[c], &number))
            return GS_IS_DATA;
        counts &= number == c;
        ascends &= !c || number == before + 1;
        bool points = true;
        for (const gs_row *row = first + 1; row < first + rows; row++) {
            double value = 0;
            points &= strpbrk(gs_cell(row, c), ".,") != NULL;
            far &= gs_parse_real(gs_cell(row, c), &value) && (double)number > 1000 &&
                   (double)number > 100 * fabs(value);
        }
        pointed += points;
    }
    const bool delimited = table->delimiter != ' ' || first->cells > 3;
    if (first->cells > 1 && delimited &&
        ((counts && pointed) || ((ascends || far) && first->cells > 2 && pointed == first->cells)))
        return GS_IS_HEADER;
    return (counts && delimited) || far ? GS_MAY_BE_HEADER : GS_IS_DATA;
}

/* A mistyped or missing number must not let a row of data pass for a header. */
static bool is_words(const gs_table *table, const gs_row *row, int32_t usual) {
    double value = 0;
    if (row->cells < usual - 1 || row->cells > usual ||
        (row->cells < usual && table->delimiter == ' '))
        return !gs_parse_real(row->cell[0], &value);
    if (gs_parse_real(row->cell[0], &value))
        return false;
    for (int32_t c = 0; c < GS_MIN(row->cells, LOOKED_AT); c++) {
        const char *cell = row->cell[c];
        if (*cell &&
            (strchr("0123456789+-.", *cell) || gs_is_missing(cell) || !strcasecmp(cell, "inf")) &&
            gs_is_numeric(table, c))
            return false;
    }
    return true;
}

static int64_t count_preamble(const gs_table *table) {
    const int32_t usual = gs_usual_cells(table);
    const gs_row *last = &table->row[table->rows - 1];
    bool wide = false;
    int64_t r = 0;
    for (; r < GS_MIN(table->rows - 1, MAX_PREAMBLE); r++) {
        const gs_row *row = &table->row[r];
        if (!*row->cell[0] && *last->cell[0] && row->cells == usual && !wide)
            return r + 1; /* above an index */
        if (!is_words(table, row, usual) || (wide && row->cells < usual && table->delimiter != ' '))
            break;
        wide |= row->cells >= usual;
    }
    return r;
}

bool gs_find_header(gs_table *table, const gs_data_file *file, const char *keys,
                    gs_context *context) {
    if (file->skip_rows >= table->rows)
        return gs_refuse(context, "%s has only %lld rows; lower %s.skip_rows", table->path,
                         (long long)table->rows, keys);
    if (file->skip_rows >= 0 || table->bare)
        take_header(table, GS_MAX(file->skip_rows, 0));
    else
        gs_skip_rows(table, count_preamble(table), context);
    return true;
}

static bool is_mentioned_above(const gs_table *table, const char *text) {
    for (const gs_row *row = table->row; row < table->row + table->rows - 1; row++)
        if (!strcmp(row->cell[0], text) || !strcmp(gs_cell(row, 1), text))
            return true;
    return false;
}

void gs_drop_totals(gs_table *table, const gs_names *ids, gs_context *context) {
    for (; table->rows > 1; table->rows--) {
        const gs_row *last = &table->row[table->rows - 1];
        const char *label = gs_cell(last, !*last->cell[0]);
        if (!gs_is_total(label) || (ids && gs_names_find(ids, label) >= 0) ||
            is_mentioned_above(table, label))
            return;
        gs_note(context, "%s:%d: taken as a row of totals, not as data: \"%.40s ...\"", table->path,
                last->line, label);
    }
}

/* Returns the name that is not found, or NULL. */
static const char *look_for(const gs_table *table, const gs_list *names, int32_t *column) {
    for (int64_t k = 0; k < names->count; k++) {
        column[k] = isnan(names->reals[k]) ? -1 : (int32_t)names->reals[k] - 1;
        for (int32_t c = 0; column[k] < 0 && table->header && c <= table->header->cells; c++)
            column[k] = strcasecmp(gs_heading(table, c), names->texts[k]) ? -1 : c;
        if (column[k] < 0)
            return names->texts[k];
    }
    return NULL;
}

bool gs_find_named_columns(gs_table *table, const gs_list *names, const char *key, int32_t *column,
                           gs_context *context) {
    const char *lacking = look_for(table, names, column);
    for (int64_t r = 0; lacking && r < GS_MIN(table->rows, MAX_PREAMBLE); r++) {
        gs_table below = *table;
        below.header = &table->row[r];
        below.row += r + 1;
        below.rows -= r + 1;
        if (look_for(&below, names, column))
            continue;
        *table = below;
        lacking = NULL;
    }
    if (lacking)
        return gs_ask(table, context,
                      "no header has the column \"%.40s\"; make %s match the file's "
                      "header, or give numbers from 1",
                      lacking, key);
    for (int64_t k = 0; k < names->count; k++)
        if ((k && column[k] == column[k - 1]) || (k > 1 && column[k] == column[0]))
            return gs_ask(table, context, "%s names column %d twice; name each once", key,
                          column[k] + 1);
    return table->rows ||
           gs_refuse(context, "%s holds no data below its header; check that it is the right file",
                     table->path);
}

bool gs_find_columns(gs_table *table, const gs_data_file *file, const char *keys, int32_t *column,
                     gs_context *context) {
    char key[32];
    snprintf(key, sizeof key, "%s.columns", keys);
    return gs_find_named_columns(table, &file->columns, key, column, context);
}
