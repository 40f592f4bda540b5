#include "view/rows.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static bool read_file(gs_rows *rows, const char *path, gs_context *context) {
    FILE *file = fopen(path, "rbe");
    struct stat status;
    bool ok = (file && fstat(fileno(file), &status) == 0) ||
              gs_refuse(context, "cannot open %s: %s; check the path", path, strerror(errno));
    ok = ok && ((rows->text = malloc((size_t)status.st_size + 1)) || gs_no_memory(context));
    if (ok)
        rows->text[fread(rows->text, 1, (size_t)status.st_size, file)] = '\0';
    if (file)
        fclose(file);
    return ok;
}

/* Unquotes the cell at `*cursor` in place, moves past it, and returns what ended it. */
static char cut_cell(char **cursor) {
    char *in = *cursor, *out = in;
    for (bool quoted = false; *in && *in != '\n' && (quoted || *in != ','); in++) {
        const bool doubled = quoted && in[0] == '"' && in[1] == '"';
        quoted ^= *in == '"' && !doubled;
        in += doubled;
        if (doubled || (*in != '"' && *in != '\r'))
            *out++ = *in;
    }
    const char end = *in;
    *out = '\0';
    *cursor = in + (end != '\0');
    return end;
}

static bool split(gs_rows *rows, const char *path, const char *known_column, gs_context *context) {
    char *at = rows->text;
    size_t lines = 1;
    for (const char *c = at; (c = strchr(c, '\n')); c++)
        lines++;
    bool intact = true;
    for (char end = ','; end == ',' && intact;) {
        const char *name = at;
        const int32_t expected = rows->columns.count;
        end = cut_cell(&at);
        intact = gs_names_add(&rows->columns, name) == expected;
    }
    const size_t columns = (size_t)rows->columns.count;
    intact = intact && gs_names_find(&rows->columns, known_column) >= 0;
    rows->line = calloc(lines, sizeof *rows->line);
    rows->cell = intact ? calloc(lines * columns, sizeof *rows->cell) : NULL;
    if (intact && !(rows->line && rows->cell))
        return gs_no_memory(context);
    for (; intact && *at; rows->lines += intact) {
        rows->line[rows->lines] = (size_t)(at - rows->text);
        for (size_t c = 0; c < columns && intact; c++) {
            rows->cell[rows->lines * columns + c] =
                (uint32_t)(at - rows->text - rows->line[rows->lines]);
            intact = (cut_cell(&at) == ',') == (c + 1 < columns);
        }
    }
    return intact ||
           gs_refuse(
               context,
               "%s:%zu: this is not what gpusweep wrote; run the sweep again to restore the file",
               path, rows->cell ? rows->lines + 2 : 1);
}

gs_rows *gs_read_own_table(const char *path, const char *known_column, gs_context *context) {
    gs_rows *rows = calloc(1, sizeof *rows);
    const bool ok = rows
                        ? read_file(rows, path, context) && split(rows, path, known_column, context)
                        : gs_no_memory(context);
    if (!ok)
        gs_rows_free(rows);
    return ok ? rows : NULL;
}

gs_rows *gs_rows_load(const char *folder, gs_context *context) {
    gs_arena arena = {0};
    gs_rows *rows =
        gs_read_own_table(gs_format(&arena, "%s/summary.csv", folder), "guarantee", context);
    gs_arena_free(&arena);
    return rows;
}

size_t gs_rows_count(const gs_rows *rows) {
    return rows->lines;
}

const char *gs_rows_text(const gs_rows *rows, size_t row, const char *column) {
    const int32_t c = gs_names_find(&rows->columns, column);
    return c >= 0 && row < rows->lines
               ? rows->text + rows->line[row] +
                     rows->cell[row * (size_t)rows->columns.count + (size_t)c]
               : "";
}

double gs_rows_number(const gs_rows *rows, size_t row, const char *column) {
    return gs_text_real(gs_rows_text(rows, row, column));
}

void gs_rows_free(gs_rows *rows) {
    if (!rows)
        return;
    gs_names_free(&rows->columns);
    free(rows->text);
    free(rows->line);
    free(rows->cell);
    free(rows);
}
