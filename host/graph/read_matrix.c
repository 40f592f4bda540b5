/* Matrices, dense and Matrix Market. Entry (a, b) means that a sends to b. */
#include "graph/links.h"

#include <math.h>
#include <string.h>

/* Where the numbers are: below any title and labels, and right of any labels. */
typedef struct {
    int64_t top;
    int32_t left, size;
} square;

static square locate_square(const gs_table *table) {
    const gs_row *last = &table->row[table->rows - 1];
    double value = 0;
    const bool corner =
        table->rows >= last->cells && !*table->row[table->rows - last->cells].cell[0];
    square at = {.left = last->cells > 1 && (corner || !gs_parse_real(last->cell[0], &value))};
    at.size = last->cells - at.left;
    at.top = table->rows - at.size;
    return at;
}

static const char *entry(const gs_table *table, square at, int32_t a, int32_t b) {
    return table->row[at.top + a].cell[at.left + b];
}

/* The row above the numbers labels them if it has a cell for each column. */
static const gs_row *labels_of(const gs_table *table, square at) {
    const gs_row *above = at.top > 0 ? &table->row[at.top - 1] : NULL;
    return above && above->cells >= at.size && above->cells <= at.size + at.left ? above : NULL;
}

static bool is_preamble(const gs_table *table, square at, int64_t r) {
    const gs_row *row = &table->row[r];
    int64_t count = 0, first = 0;
    double value = 0;
    if (row != labels_of(table, at))
        return !gs_parse_real(row->cell[0], &value) ||
               (row->cells <= 2 && at.size > 2 && gs_parse_integer(row->cell[0], &count) &&
                count == at.size);
    for (int32_t c = 0; c < row->cells && gs_parse_integer(row->cell[0], &first); c++)
        if (!gs_parse_integer(row->cell[c], &count) || count != first + c || at.size < 3)
            return false; /* numbers label the columns only by counting them */
    return gs_parse_integer(row->cell[0], &first) || !gs_parse_real(row->cell[0], &value);
}

gs_squareness gs_square_kind(const gs_table *table) {
    const square at = locate_square(table);
    if (at.top < 0 || at.top > 8 || at.size < 2)
        return GS_NO_SQUARE;
    for (int64_t r = 0; r < table->rows; r++)
        if (r < at.top ? !is_preamble(table, at, r) : table->row[r].cells != at.left + at.size)
            return GS_NO_SQUARE;
    gs_squareness kind = GS_SYMMETRIC;
    int64_t bad = 0;
    for (int32_t a = 0; a < at.size; a++)
        for (int32_t b = 0; b <= a; b++) {
            double one = 0, other = 0;
            bad += !gs_parse_real(entry(table, at, a, b), &one) +
                   (b < a && !gs_parse_real(entry(table, at, b, a), &other));
            other = b < a ? other : one;
            if (one != other && kind != GS_LOPSIDED)
                kind = one != 0 && other != 0 ? GS_SYMMETRIC_PATTERN : GS_LOPSIDED;
        }
    return !bad ? kind : bad == 1 && at.size > 2 ? GS_ONE_BAD_CELL : GS_NO_SQUARE;
}

/* Rows and columns count from 1 unless they have labels. */
static bool add_numbered_agents(gs_links *links, int64_t count, const gs_row *labels,
                                const char *path, gs_context *context) {
    for (int32_t k = 0; k < count; k++) {
        const char *id = labels ? labels->cell[labels->cells - count + k]
                                : gs_format(&links->arena, "%d", k + 1);
        const int32_t agent = gs_add_agent(links, id, context);
        if (agent != k)
            return agent >= 0 && gs_refuse(context,
                                           "%s:%d: two columns are labelled \"%.40s\"; give each "
                                           "its own label",
                                           path, labels ? labels->line : 1, id);
    }
    return true;
}

bool gs_read_matrix(gs_links *links, const gs_recipe *recipe, gs_table *table,
                    gs_context *context) {
    const square at = locate_square(table);
    const gs_squareness kind = gs_square_kind(table);
    bool lower = false, upper = false;
    if (kind == GS_NO_SQUARE)
        return gs_refuse(context,
                         "%s:%d: this row has %d numbers, so an adjacency matrix needs as many "
                         "rows of as many numbers; mend the file",
                         table->path, table->row[table->rows - 1].line, at.size);
    if (!add_numbered_agents(links, at.size, labels_of(table, at), table->path, context))
        return false;
    links->matrix = true;
    for (int32_t a = 0; a < at.size; a++)
        for (int32_t b = 0; b < at.size; b++) {
            double weight = 0;
            if (!gs_cell_real(table, &table->row[at.top + a], at.left + b, &weight, context) ||
                (weight != 0 && !gs_add_link(links, a, b, weight, context)))
                return false;
            lower |= weight != 0 && b < a;
            upper |= weight != 0 && b > a;
        }
    if (kind == GS_LOPSIDED && lower && upper && !recipe->directed)
        return gs_refuse(
            context,
            "%s: the matrix is not symmetric; make it so, or set graph.directed = true "
            "(or graph.format = \"edges\", if these are links)",
            table->path);
    return true;
}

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
        int64_t a = 0, b = 0;
        double weight = NAN;
        if (row->cells < 2 || !gs_parse_integer(row->cell[0], &a) ||
            !gs_parse_integer(row->cell[1], &b) || GS_MIN(a, b) < 1 || GS_MAX(a, b) > links->agents)
            return gs_refuse(
                context, "%s:%d: an entry starts with its row and column, from 1 to %d; correct it",
                table->path, row->line, links->agents);
        if ((!pattern && !gs_cell_real(table, row, 2, &weight, context)) ||
            (weight != 0 && !gs_add_link(links, (int32_t)a - 1, (int32_t)b - 1, weight, context)))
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
        return gs_refuse(
            context, "%s:%d: the size line must start with two equal counts; use a square matrix",
            path, table.row->line);
    if (!gs_check_size((double)rows, 0, context))
        return gs_prefix_error(context, "%s:%d", path, table.row->line), false;
    links->mutual = strcasestr(banner, "symmetric") != NULL;
    links->matrix = !links->mutual;
    const bool pattern = strcasestr(banner, "pattern") || (!*banner && gs_usual_cells(&table) == 2);
    return add_numbered_agents(links, rows, NULL, path, context) &&
           (strcasestr(banner, "array") ? read_array(links, &table, context)
                                        : read_coordinates(links, &table, pattern, context));
}
