#include "report/rows.h"

#include "base/limits.h"

#include <math.h>
#include <stdlib.h>

gs_rows *gs_rows_load(const char *folder, gs_context *context) {
    gs_rows *rows = calloc(1, sizeof *rows);
    if (!rows)
        return (void)gs_no_memory(context), NULL;
    const char *path = gs_format(&rows->arena, "%s/summary.csv", folder);
    char *text = gs_read_text(path, GS_MAX_DATA_BYTES, &rows->arena, context);
    bool ok = text && gs_split_table(&rows->table, path, text, ',', &rows->arena, context);
    for (int32_t c = 0; ok && c < rows->table.row->cells; c++)
        ok = gs_names_add(&rows->columns, rows->table.row->cell[c]) == c ||
             gs_refuse(context,
                       "%s:1: a column is repeated; run the sweep again to restore the file", path);
    if (ok && gs_names_find(&rows->columns, "guarantee") < 0)
        ok = gs_refuse(context,
                       "%s:1: this is not the header that gpusweep wrote; run the sweep again to "
                       "restore the file",
                       path);
    if (!ok)
        gs_rows_free(rows);
    return ok ? rows : NULL;
}

size_t gs_rows_count(const gs_rows *rows) {
    return (size_t)rows->table.rows - 1;
}

const char *gs_rows_text(const gs_rows *rows, size_t row, const char *column) {
    const int32_t c = gs_names_find(&rows->columns, column);
    return c >= 0 && row < gs_rows_count(rows) && c < rows->table.row[row + 1].cells
               ? rows->table.row[row + 1].cell[c]
               : "";
}

double gs_rows_number(const gs_rows *rows, size_t row, const char *column) {
    const char *text = gs_rows_text(rows, row, column);
    char *end = NULL;
    const double value = strtod(text, &end);
    return *text && !*end ? value : NAN;
}

void gs_rows_free(gs_rows *rows) {
    if (rows) {
        gs_names_free(&rows->columns);
        gs_arena_free(&rows->arena);
    }
    free(rows);
}
