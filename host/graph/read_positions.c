/* Positions: x y, or id x y, or columns that a header names, z among them. */
#include "graph/links.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

typedef struct {
    int32_t id, axis[3]; /* columns, or -1 */
} layout;

/* "x", "X (m)", "x_location" and "pos_x" all name the first axis. */
static bool names_axis(const char *heading, char letter) {
    for (const char *at = heading; *at; at++)
        if (tolower((unsigned char)*at) == letter && !isalpha((unsigned char)at[1]) &&
            (at == heading || !isalpha((unsigned char)at[-1])))
            return true;
    return false;
}

static bool lay_out(layout *columns, const gs_recipe *recipe, gs_table *table,
                    gs_context *context) {
    const int32_t cells = gs_usual_cells(table);
    *columns = (layout){-1, {-1, -1, -1}};
    if (recipe->columns.count) {
        if (!gs_find_columns(table, &recipe->columns, columns->axis, context))
            return false;
    } else if (recipe->skip_rows < 0) {
        const int64_t above = gs_rows_above_numbers(table, 1);
        for (int32_t c = 0; above && c < table->row[above - 1].cells; c++)
            for (int k = 0; k < 3; k++)
                if (names_axis(table->row[above - 1].cell[c], "xyz"[k]) &&
                    table->row[above - 1].cells == cells)
                    columns->axis[k] = c;
        const bool counted = above < table->rows - 1 && table->row[above].cells == 1;
        gs_skip_rows(table, above + counted, context);
    }
    if (columns->axis[0] < 0 || columns->axis[1] < 0) {
        if (cells > 3)
            return gs_refuse(context,
                             "%s: it is unclear which of its %d columns are coordinates; head them "
                             "x, y and perhaps z, or name two in graph.columns",
                             table->path, cells);
        *columns = (layout){-1, {cells > 2, (cells > 2) + 1, -1}};
    }
    if (columns->axis[0] && columns->axis[1] && columns->axis[2])
        columns->id = 0;
    return true;
}

bool gs_read_positions(gs_links *links, const gs_recipe *recipe, gs_table *table,
                       gs_context *context) {
    layout columns;
    if (!lay_out(&columns, recipe, table, context) ||
        !gs_check_size((double)table->rows, 0, context))
        return false;
    double(*point)[3] = gs_allocate(&links->arena, (size_t)table->rows, sizeof *point);
    if (!point)
        return gs_no_memory(context);
    for (int32_t r = 0; r < table->rows; r++) {
        const gs_row *row = &table->row[r];
        for (int k = 0; k < 3; k++) {
            if (columns.axis[k] >= 0 &&
                !gs_cell_real(table, row, columns.axis[k], &point[r][k], context))
                return false;
            if (fabs(point[r][k]) > 1e15)
                return gs_refuse(
                    context, "%s:%d: a coordinate is beyond the limit of 1e15; use larger units",
                    table->path, row->line);
        }
        if (columns.id < 0)
            continue;
        double number = 0;
        const int32_t agent = gs_add_agent(links, row->cell[0], context);
        if (agent != r || (gs_parse_real(row->cell[0], &number) && number != floor(number)))
            return agent >= 0 &&
                   gs_refuse(context,
                             "%s:%d: the id \"%.40s\" is repeated or is a fraction; give each "
                             "agent its own, or head three coordinates x, y and z",
                             table->path, row->line, row->cell[0]);
    }
    links->agents = (int32_t)table->rows;
    return !table->rows ||
           gs_link_nearby(links, (const double(*)[3])point, recipe->radius, context);
}
