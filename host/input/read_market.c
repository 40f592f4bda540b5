/* Sparse matrices: Matrix Market's text, and arrays. Entry (a, b) means that a sends to b. */
#include "input/formats.h"

#include <math.h>
#include <string.h>

static bool read_coordinates(gs_links *links, const gs_table *table, bool pattern,
                             gs_context *context) {
    int64_t entries = 0;
    if (table->row->cells < 3 || !gs_parse_integer(table->row->cell[2], &entries) ||
        entries != table->rows - 1)
        return gs_refuse(
            context,
            "%s:%d: the size line must end with the number of entries, and %lld follow; "
            "if the file is cut short, fetch it again",
            table->path, table->row->line, (long long)table->rows - 1);
    for (const gs_row *row = table->row + 1; row < table->row + table->rows; row++) {
        double weight = NAN;
        if ((!pattern && !gs_cell_real(table, row, 2, &weight, context)) ||
            !gs_add_numbered_link(links, table->path, row->line, row->cell[0], gs_cell(row, 1),
                                  weight, context))
            return false;
    }
    return true;
}

static bool read_array(gs_links *links, const gs_table *table, gs_context *context) {
    const int64_t size = links->agents,
                  entries = links->mutual ? size * (size + 1) / 2 : size * size;
    if (entries != table->rows - 1)
        return gs_refuse(context,
                         "%s:%d: this size needs %lld entries, and %lld follow; if the file is cut "
                         "short, fetch it again",
                         table->path, table->row->line, (long long)entries,
                         (long long)table->rows - 1);
    const gs_row *row = table->row + 1;
    for (int32_t b = 0; b < size; b++)
        for (int32_t a = links->mutual ? b : 0; a < size; a++) {
            double weight = 0;
            if (!gs_cell_real(table, row++, 0, &weight, context) ||
                (weight != 0 && !gs_add_link(links, a, b, weight, context)))
                return false;
        }
    return true;
}

bool gs_read_matrix_market(gs_links *links, const char *path, char *text, gs_context *context) {
    const char *start = text + strspn(text, " \t\n");
    const char *banner = gs_format(
        &links->arena, "%.*s", *start == '%' ? (int)GS_MIN(strcspn(start, "\n"), 200) : 0, start);
    if (strcasestr(banner, "complex") || strcasestr(banner, "skew"))
        return gs_refuse(
            context,
            "%s:1: a complex or skew matrix is no network; save it as real or as a pattern", path);
    gs_table table;
    int64_t rows = 0, columns = 0;
    if (!gs_split_table(&table, path, text, ' ', &links->arena, context))
        return false;
    if (table.row->cells < 2 || !gs_parse_integer(table.row->cell[0], &rows) ||
        !gs_parse_integer(table.row->cell[1], &columns) || rows != columns || rows < 1)
        return gs_refuse(context,
                         "%s:%d: the size line must start with two equal counts; use a square "
                         "matrix or, if there is no size line, set graph.format = \"edges\"",
                         path, table.row->line);
    if (!gs_check_size((double)rows, 0, context))
        return gs_prefix_error(context, "%s:%d", path, table.row->line), false;
    links->mutual = strcasestr(banner, "symmetric") != NULL;
    links->matrix = !links->mutual;
    const bool pattern = strcasestr(banner, "pattern") || (!*banner && gs_usual_cells(&table) == 2);
    return gs_number_agents(links, path, rows, context) &&
           (strcasestr(banner, "array") ? read_array(links, &table, context)
                                        : read_coordinates(links, &table, pattern, context));
}

bool gs_read_sparse(gs_links *links, const char *path, const gs_array *array, gs_context *context) {
    if (array->rows != array->columns)
        return gs_refuse(context,
                         "%s holds %lld rows and %lld columns; an adjacency matrix is square", path,
                         (long long)array->rows, (long long)array->columns);
    if (!gs_number_agents(links, path, array->rows, context))
        return false;
    links->matrix = true;
    links->layout = "a sparse matrix";
    for (const gs_entry *entry = array->entries; entry < array->entries + array->count; entry++) {
        if (!isfinite(entry->value))
            return gs_refuse(context,
                             "%s: the entry in row %lld, column %lld is not a finite number; make "
                             "it one, or 0 for no link",
                             path, (long long)entry->row + 1, (long long)entry->column + 1);
        if (entry->value != 0 &&
            !gs_add_link(links, (int32_t)entry->row, (int32_t)entry->column, entry->value, context))
            return false;
    }
    return true;
}
