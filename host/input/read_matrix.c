/* Matrices that are written out in full. Entry (a, b) means that a sends to b. */

#include "input/formats.h"

#include <math.h>
#include <string.h>

/* Where the numbers are: below any title and labels, and right of any labels. */
typedef struct {
    int64_t top;
    int32_t left, size;
    bool labelled; /* the rows are labelled as the columns are, so that a blank is no link */
} square;

static bool has_label(const gs_row *labels, int32_t size, const char *label) {
    for (int32_t c = 1; c <= size; c++)
        if (*label && !strcmp(labels->cell[labels->cells - c], label))
            return true;
    return false;
}

/* A header whose labels come again down the first column, and perhaps a heading for totals. */
static bool find_labelled(const gs_table *table, square *at) {
    for (int64_t top = 1; top <= GS_MIN(table->rows - 2, 9); top++) {
        gs_row *labels = &table->row[top - 1];
        const int64_t size = table->rows - top,
                      cells = labels->cells - gs_is_total(labels->cell[labels->cells - 1]);
        const gs_row trimmed = {labels->cell, (int32_t)cells};
        double value = 0;
        bool fits = cells == size + 1 ? !gs_parse_real(labels->cell[0], &value)
                                      : cells == size && table->row[top].cells > size;
        for (int64_t r = top; fits && r < table->rows; r++)
            fits = table->row[r].cells <= size + 1 + labels->cells - cells &&
                   has_label(&trimmed, (int32_t)size, table->row[r].cell[0]);
        if (!fits)
            continue;
        *at = (square){top, 1, (int32_t)size, true};
        return true;
    }
    return false;
}

static square locate_square(const gs_table *table) {
    const gs_row *last = &table->row[table->rows - 1];
    double value = 0;
    square at;
    if (find_labelled(table, &at))
        return at;
    const bool corner =
        table->rows >= last->cells && !*table->row[table->rows - last->cells].cell[0];
    const bool indexed =
        table->rows > 2 && table->rows == last->cells - 1 && gs_rises_evenly(table, 0);
    at = (square){.left = last->cells > 1 &&
                          (corner || indexed || !gs_parse_real(last->cell[0], &value))};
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
    return at.labelled || (above && above->cells >= at.size && above->cells <= at.size + at.left)
               ? above
               : NULL;
}

static bool are_distinct_ids(const gs_row *row) {
    int64_t id = 0;
    for (int32_t c = 0; c < row->cells; c++) {
        if (!gs_parse_integer(row->cell[c], &id))
            return false;
        for (int32_t before = 0; before < c; before++)
            if (!strcmp(row->cell[before], row->cell[c]))
                return false;
    }
    return true;
}

static bool has_empty_diagonal(const gs_table *table, square at) {
    double value = 0;
    for (int32_t k = 0; k < at.size; k++)
        if (!gs_parse_real(entry(table, at, k, k), &value) || value != 0)
            return false;
    return true;
}

static bool is_preamble(const gs_table *table, square at, int64_t r) {
    const gs_row *row = &table->row[r];
    int64_t count = 0, first = 0;
    double value = 0;
    if (row != labels_of(table, at))
        return (*row->cell[0] && !gs_parse_real(row->cell[0], &value)) ||
               (row->cells <= 2 && at.size > 2 && gs_parse_integer(row->cell[0], &count) &&
                count == at.size);
    for (int32_t c = 0; c < row->cells && gs_parse_integer(row->cell[0], &first); c++) {
        if (!gs_parse_integer(row->cell[c], &count) || at.size < 3)
            return false;
        if (count != first + c) /* other numbers are labels only where they cannot be entries */
            return at.size > 3 && are_distinct_ids(row) && has_empty_diagonal(table, at);
    }
    return gs_parse_integer(row->cell[0], &first) || !gs_parse_real(row->cell[0], &value);
}

gs_squareness gs_square_kind(const gs_table *table) {
    const square at = locate_square(table);
    if (at.labelled)
        return GS_LABELLED;
    if (at.top < 0 || at.top > (table->bare ? 0 : 8) || at.size < 2)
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

/* Agents are named by the columns' labels, else by the rows', else by numbers from 1. */
static bool add_agents(gs_links *links, const gs_table *table, square at, gs_context *context) {
    const gs_row *labels = labels_of(table, at);
    if (!labels && !at.left)
        return gs_number_agents(links, table->path, at.size, context);
    const int32_t first = labels ? labels->cells - at.size -
                                       (at.labelled && gs_is_total(labels->cell[labels->cells - 1]))
                                 : 0;
    for (int32_t k = 0; k < at.size; k++)
        if (!gs_declare_agent(links, table->path,
                              labels ? labels->cell[first + k] : table->row[at.top + k].cell[0],
                              NULL, context))
            return false;
    return true;
}

static bool add_row(gs_links *links, const gs_table *table, square at, const gs_row *row, int32_t a,
                    gs_context *context) {
    for (int32_t b = 0; b < at.size; b++) {
        double weight = 0;
        const char *cell = gs_cell(row, at.left + b);
        if (!strcmp(cell, "0") || (at.labelled && (!*cell || (a == b && gs_is_missing(cell)))))
            continue;
        if (!gs_cell_real(table, row, at.left + b, &weight, context) ||
            (weight != 0 && !gs_add_link(links, a, b, weight, context)))
            return false;
    }
    return true;
}

bool gs_read_matrix(gs_links *links, const gs_recipe *recipe, gs_table *table,
                    gs_context *context) {
    const square at = locate_square(table);
    if (gs_square_kind(table) == GS_NO_SQUARE)
        return gs_refuse(context,
                         "%s:%d: this row has %d numbers, so an adjacency matrix needs as many "
                         "rows of as many numbers; mend the file",
                         table->path, table->row[table->rows - 1].line, at.size);
    bool *listed = gs_new(&links->arena, bool, (size_t)at.size);
    if (!listed || !add_agents(links, table, at, context))
        return listed ? false : gs_no_memory(context);
    links->matrix = true;
    links->layout = links->numbered ? "an adjacency matrix, with agents numbered from 1"
                                    : "an adjacency matrix with labels";
    for (int32_t k = 0; k < at.size; k++) {
        const gs_row *row = &table->row[at.top + k];
        const int32_t a = at.labelled ? gs_add_agent(links, row->cell[0], context) : k;
        if (a < 0 || listed[a])
            return a >= 0 &&
                   gs_refuse(context,
                             "%s:%d: two rows are labelled \"%.40s\"; give each its own label",
                             table->path, row->line, row->cell[0]);
        listed[a] = true;
        if (!add_row(links, table, at, row, a, context))
            return false;
    }
    return recipe->direction_given || !gs_has_one_way_links(links) ||
           gs_refuse(context,
                     "%s: the matrix is not symmetric; make it so, or set graph.directed = true "
                     "(or graph.format = \"edges\", if these are links)",
                     table->path);
}

bool gs_read_layers(gs_links *links, const char *path, const gs_array *array, gs_context *context) {
    const int64_t n = array->rows;
    if (!gs_check_snapshots((double)n, (double)array->layers, context))
        return gs_prefix_error(context, "%s", path), false;
    if (!gs_number_agents(links, path, n, context))
        return false;
    links->matrix = true;
    links->snapshots = (int32_t)array->layers;
    links->layout = "a stack of adjacency matrices, with agents numbered from 1";
    for (int64_t k = 0; k < array->layers * n * n; k++) {
        const int32_t a = (int32_t)(k / n % n), b = (int32_t)(k % n);
        links->now = (int32_t)(k / (n * n));
        if (!(fabs(array->dense[k]) <= 1e15))
            return gs_refuse(context,
                             "%s: row %d, column %d of snapshot %d is no number within 1e15; write "
                             "0 for no link",
                             path, a + 1, b + 1, links->now + 1);
        if (array->dense[k] != 0 && !gs_add_link(links, a, b, array->dense[k], context))
            return false;
    }
    return true;
}
