/* Tells a graph file's format from its content. */
#include "graph/links.h"

#include <string.h>

/* GML opens with the word `graph` and a bracket, perhaps after a few keys and comments. */
static bool is_gml(const char *text) {
    for (const char *at = strstr(text, "graph"); at && at - text < 65536;
         at = strstr(at + 1, "graph"))
        if ((at == text || strchr(" \t\n", at[-1])) && at[5 + strspn(at + 5, " \t\n")] == '[')
            return true;
    return false;
}

static gs_graph_format marked_format(const char *text) {
    text += strspn(text, " \t\n");
    if (!strncasecmp(text + strspn(text, "%"), "MatrixMarket", 12))
        return GS_MATRIX_MARKET;
    if (*text == '<' && (strstr(text, "<graphml") || !strncmp(text, "<?xml", 5)))
        return GS_GRAPHML;
    return is_gml(text) ? GS_GML : GS_FORMAT_AUTO;
}

/* Read as links, the rows of a true matrix are loops and repeats, or have fractions for ids. */
static bool could_be_links(const gs_table *table) {
    enum { ROWS = 16 };
    int64_t ends[ROWS][2];
    int count = 0;
    for (int64_t r = gs_rows_above_numbers(table, 1); r < table->rows && count < ROWS;
         r++, count++) {
        int64_t *link = ends[count];
        if (table->row[r].cells < 2 || !gs_parse_integer(table->row[r].cell[0], &link[0]) ||
            !gs_parse_integer(table->row[r].cell[1], &link[1]) || link[0] == link[1])
            return false;
        for (int k = 0; k < count; k++)
            if (ends[k][0] == link[0] && ends[k][1] == link[1])
                return false;
    }
    return true;
}

static bool tell_table_format(gs_graph_format *format, const gs_recipe *recipe,
                              const gs_table *table, gs_context *context) {
    const gs_squareness kind = recipe->columns.count ? GS_NO_SQUARE : gs_square_kind(table);
    const int32_t cells = gs_usual_cells(table);
    /* Two columns are links, unless they are a symmetric matrix, which means the same graph. */
    const bool square = cells == 2 ? kind == GS_SYMMETRIC : kind != GS_NO_SQUARE,
               links = could_be_links(table);
    *format = square && !links ? GS_MATRIX : GS_EDGE_LIST;
    if (square && links && cells > 2 && (kind == GS_SYMMETRIC || cells > 3))
        return gs_refuse(context,
                         "%s could be a list of links or an adjacency matrix; set "
                         "graph.format to \"edges\" or \"matrix\"",
                         table->path);
    return true;
}

bool gs_find_columns(gs_table *table, const gs_list *names, int32_t column[2],
                     gs_context *context) {
    for (int64_t r = 0; r < GS_MIN(table->rows, 16); r++) {
        column[0] = column[1] = -1;
        for (int32_t c = table->row[r].cells; c-- > 0;)
            for (int k = 0; k < 2; k++)
                column[k] = strcasecmp(table->row[r].cell[c], names->texts[k]) ? column[k] : c;
        if (column[0] >= 0 && column[1] >= 0) {
            table->row += r + 1;
            table->rows -= r + 1;
            return true;
        }
    }
    return gs_refuse(context,
                     "%s:%d: no header has the columns \"%.40s\" and \"%.40s\"; make "
                     "graph.columns match the file's header",
                     table->path, table->row->line, names->texts[0], names->texts[1]);
}

bool gs_read_links(gs_links *links, const gs_recipe *recipe, char *text, gs_context *context) {
    gs_graph_format format = (gs_graph_format)recipe->format;
    if (format == GS_FORMAT_AUTO && recipe->kind == GS_FILE)
        format = marked_format(text);
    if (format == GS_GML || format == GS_GRAPHML)
        return gs_igraph_read(links, recipe->file, text, format == GS_GRAPHML, context);
    if (format == GS_MATRIX_MARKET)
        return gs_read_matrix_market(links, recipe->file, text, context);
    gs_table table;
    if (!gs_split_table(&table, recipe->file, text, 0, &links->arena, context))
        return false;
    if (recipe->skip_rows >= table.rows)
        return gs_refuse(context, "%s has only %lld rows; lower graph.skip_rows", recipe->file,
                         (long long)table.rows);
    table.row += GS_MAX(recipe->skip_rows, 0);
    table.rows -= GS_MAX(recipe->skip_rows, 0);
    if (recipe->kind == GS_POSITIONS)
        return gs_read_positions(links, recipe, &table, context);
    if (format == GS_FORMAT_AUTO && !tell_table_format(&format, recipe, &table, context))
        return false;
    return format == GS_MATRIX ? gs_read_matrix(links, recipe, &table, context)
                               : gs_read_edge_list(links, recipe, &table, context);
}
