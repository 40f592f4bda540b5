/* Tells a graph file's format from its content. */
#include "input/formats.h"
#include "input/input.h"

#include <stdio.h>
#include <string.h>

/* GML opens with the word `graph` and a bracket, perhaps after a few keys and comments. */
static bool is_gml(const char *text) {
    const char *end = text + strnlen(text, 65536);
    for (const char *at = text; (at = memmem(at, (size_t)(end - at), "graph", 5)); at++)
        if ((at == text || strchr(" \t\n", at[-1])) && at[5 + strspn(at + 5, " \t\n")] == '[')
            return true;
    return false;
}

/* The first line that is no comment. DIMACS starts those with a c. */
static const char *first_statement(const char *text, bool dimacs) {
    while (gs_is_comment(text) || (dimacs && *text == 'c' && strchr(" \t\n", text[1]))) {
        text += strcspn(text, "\n");
        text += strspn(text, " \t\n");
    }
    return text;
}

static bool is_problem_line(const char *line) {
    char copy[64], kind[16], count[2];
    snprintf(copy, sizeof copy, "%.*s", (int)GS_MIN(strcspn(line, "\n"), 60), line);
    return sscanf(copy, "p %15[a-z] %*[0-9] %1[0-9]", kind, count) == 2 && strlen(kind) > 1;
}

static gs_graph_format marked_format(const char *text) {
    text += strspn(text, " \t\n");
    const char *first = first_statement(text, false);
    if (!strncasecmp(text + strspn(text, "%"), "MatrixMarket", 12))
        return GS_MATRIX_MARKET;
    if (*text == '<' && (strstr(text, "<graphml") || !strncmp(text, "<?xml", 5)))
        return GS_GRAPHML;
    if (*text == '{')
        return GS_NODE_LINK;
    if (!strncasecmp(first, "*vertices", 9) || !strncasecmp(first, "*network", 8))
        return GS_PAJEK;
    if (is_problem_line(first_statement(text, true)))
        return GS_DIMACS;
    return is_gml(text) ? GS_GML : GS_FORMAT_AUTO;
}

/* KONECT and SNAP say in their first comments what kind of graph follows. */
static void heed_comments(gs_links *links, const char *text) {
    const char *end = first_statement(text, false),
               *directed = memmem(text, (size_t)(end - text), "# Directed graph", 16);
    links->bipartite = !strncmp(text, "% bip", 5);
    links->says_directed = directed || !strncmp(text, "% asym", 6);
}

/* Read as links, the rows of a true matrix are loops and repeats, or have fractions for ids. */
static bool could_be_links(const gs_table *table) {
    enum { ROWS = 16 };
    int64_t ends[ROWS][2];
    int count = 0;
    for (const gs_row *row = table->row; row < table->row + table->rows && count < ROWS; row++) {
        int64_t *link = ends[count];
        double number = 0;
        if (!count && !gs_parse_real(row->cell[0], &number))
            continue;
        if (!gs_parse_integer(row->cell[0], &link[0]) ||
            !gs_parse_integer(gs_cell(row, 1), &link[1]) || link[0] == link[1])
            return false;
        for (int k = 0; k < count; k++)
            if (ends[k][0] == link[0] && ends[k][1] == link[1])
                return false;
        count++;
    }
    return count > 0;
}

/* Whether two rows hold as many ids that are numbers. */
static bool could_be_edge_index(const gs_row *first) {
    int64_t a = 0, b = 0;
    for (int32_t c = 0; c < first->cells; c++)
        if (!gs_parse_integer(first->cell[c], &a) || !gs_parse_integer(gs_cell(first + 1, c), &b) ||
            a < 0 || b < 0)
            return false;
    return first->cells == first[1].cells;
}

static bool tell_table_format(gs_graph_format *format, const gs_table *table, gs_context *context) {
    const gs_squareness kind = gs_square_kind(table);
    const int32_t cells = gs_usual_cells(table);
    /* Two columns are links, unless they are a symmetric matrix, which means the same graph. */
    const bool square = cells == 2 ? kind >= GS_SYMMETRIC : kind != GS_NO_SQUARE,
               links = kind != GS_LABELLED && could_be_links(table);
    *format = square && !links ? GS_MATRIX : GS_EDGE_LIST;
    if (square && links && cells > 2 && (kind == GS_SYMMETRIC || cells > 3)) {
        gs_ask(table, context, "this could be a list of links or an adjacency matrix; say which");
        gs_offer(context, "graph.format = \"edges\"   # a link a row");
        gs_offer(context, "graph.format = \"matrix\"");
        return false;
    }
    if (square || table->rows < 2 || table->rows > 3 || cells <= table->rows ||
        !could_be_edge_index(table->row))
        return true;
    if (cells < 2 * table->rows && !table->bare) {
        gs_note(context,
                "warning: %s: each row is taken as a link; if each column is one, set graph.format "
                "= \"edge_index\"",
                table->path);
        return true;
    }
    gs_ask(table, context,
           "there are %d rows of %d numbers, so the links could run down the columns; say which",
           (int)table->rows, cells);
    gs_offer(context, "graph.format = \"edge_index\"   # a link a column");
    gs_offer(context, "graph.format = \"edges\"        # a link a row");
    return false;
}

static bool read_table(gs_links *links, const gs_recipe *recipe, gs_graph_format format,
                       const gs_data *data, gs_context *context) {
    gs_table table;
    if (!gs_data_table(data, 0, &table, context))
        return false;
    if (recipe->kind == GS_POSITIONS)
        return gs_read_positions(links, recipe, &table, context);
    if (recipe->file.skip_rows >= 0 && !gs_find_header(&table, &recipe->file, "graph", context))
        return false;
    gs_drop_totals(&table, NULL, context);
    if (format == GS_FORMAT_AUTO && !recipe->file.columns.count && !recipe->time.count &&
        !tell_table_format(&format, &table, context))
        return false;
    return (format == GS_MATRIX           ? gs_read_matrix
            : format == GS_ADJACENCY_LIST ? gs_read_adjacency_list
            : format == GS_EDGE_INDEX     ? gs_read_edge_index
                                          : gs_read_edge_list)(links, recipe, &table, context);
}

static bool read_links(gs_links *links, const gs_recipe *recipe, gs_context *context) {
    static const struct {
        bool (*read)(gs_links *, const char *, char *, gs_context *);
        const char *layout;
    } grammars[GS_EDGE_INDEX + 1] = {
        [GS_MATRIX_MARKET] = {gs_read_matrix_market, "a Matrix Market file"},
        [GS_GRAPHML] = {gs_read_graphml, "GraphML"},
        [GS_GML] = {gs_read_gml, "GML"},
        [GS_METIS] = {gs_read_metis, "a METIS file"},
        [GS_PAJEK] = {gs_read_pajek, "a Pajek file"},
        [GS_DIMACS] = {gs_read_dimacs, "a DIMACS file"},
        [GS_NODE_LINK] = {gs_read_node_link, "node-link JSON"}};
    gs_data data = {&recipe->file, "graph", &links->arena, .takes_layers = recipe->kind == GS_FILE};
    if (!gs_open_data(&data, context))
        return false;
    if (data.array.layers)
        return gs_read_layers(links, recipe->file.path, &data.array, context);
    if (data.array.entries && recipe->kind == GS_FILE)
        return gs_read_sparse(links, recipe->file.path, &data.array, context);
    gs_graph_format format = (gs_graph_format)recipe->format;
    if (data.text && format == GS_FORMAT_AUTO && recipe->kind == GS_FILE)
        format = marked_format(data.text);
    if (data.text)
        heed_comments(links, data.text);
    links->layout = grammars[format].layout;
    return data.text && grammars[format].read
               ? grammars[format].read(links, recipe->file.path, data.text, context)
               : read_table(links, recipe, format, &data, context);
}

static void warn_of_assumptions(const gs_links *links, const gs_network *network,
                                const gs_recipe *recipe, gs_context *context) {
    const char *path = recipe->file.path;
    int32_t one = 0, other = 0;
    if (links->zeros)
        gs_note(context, "%s: %s links of weight 0 are taken as no links", path,
                gs_count_text(links->zeros).text);
    if (network->one_way && !recipe->direction_given)
        gs_note(context,
                "warning: %s has directed links, and each is taken to go both ways; set "
                "graph.directed = true to keep their direction, or false to say that this is meant",
                path);
    if (links->matrix && recipe->directed && recipe->weights == GS_FILE_WEIGHTS)
        gs_note(context,
                "warning: %s: row a, column b is taken as the weight of what a sends to b; a "
                "matrix W for x <- W x must be transposed",
                path);
    if (gs_find_lookalikes(&links->names, &one, &other))
        gs_note(context,
                "warning: %s: \"%.40s\" and \"%.40s\" are read as two agents; if they are one, "
                "spell them alike",
                path, links->names.name[one], links->names.name[other]);
}

bool gs_read_network(gs_network *network, const gs_recipe *recipe, gs_arena *arena,
                     gs_context *context) {
    gs_links links = {0};
    bool ok = read_links(&links, recipe, context);
    if (ok && recipe->time.count && !links.drops_empty_snapshots)
        ok = gs_refuse(context,
                       "%s is read as %s, and only a list of links has a column of times; remove "
                       "graph.time, or set graph.format = \"edges\"",
                       recipe->file.path, links.layout);
    if (ok && links.matrix && links.snapshots && !recipe->direction_given &&
        gs_has_one_way_links(&links))
        ok = gs_refuse(context,
                       "%s: not all of its matrices are symmetric; make them so, or set "
                       "graph.directed = true",
                       recipe->file.path);
    ok = ok &&
         gs_build_network(network, &links, recipe->directed, recipe->file.path, arena, context);
    if (ok)
        warn_of_assumptions(&links, network, recipe, context);
    ok = ok && gs_require_connected(network, recipe, arena, context) &&
         gs_split_snapshots(network, &links, arena, context);
    gs_links_free(&links);
    return ok;
}
