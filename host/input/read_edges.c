/* Edge lists: two ids a row, and perhaps a weight, a time and more. */
#include "input/formats.h"

#include <math.h>
#include <string.h>

static const char WEIGHTS[] = " weight weights w value gain gewicht poids peso ";

/* A weight of 0 is no link, but a time, a length or a resistance of 0 is one. */
static void find_weight(gs_edge_layout *layout, const gs_recipe *recipe, const gs_table *table,
                        gs_context *context) {
    const int32_t next = GS_MAX(layout->from, layout->to) + 1;
    layout->weight = gs_column_headed(table, WEIGHTS);
    layout->zero_is_no_link = layout->weight >= 0 || table->attributes;
    if (layout->weight >= 0 || (recipe->file.columns.count && !table->attributes) ||
        gs_is_time_heading(gs_heading(table, next)) || next == layout->time)
        return;
    layout->weight = next;
    int64_t zeros = 0;
    bool rises = true;
    double value = 0, before = 0;
    for (const gs_row *row = table->row; !table->attributes && row < table->row + table->rows;
         row++) {
        const char *cell = gs_cell(row, next);
        if ((!rises && *cell != '0') || !gs_parse_real(cell, &value))
            continue;
        zeros += value == 0 && strcmp(gs_cell(row, layout->from), gs_cell(row, layout->to)) != 0;
        rises &= value >= before;
        before = value;
    }
    if (!zeros || zeros == table->rows ||
        gs_is_one_of(gs_heading(table, next), " length distance cost delay key r resistance "))
        return;
    layout->zero_is_no_link = recipe->weights == GS_FILE_WEIGHTS ||
                              (gs_usual_cells(table) == next + 1 && !(rises && before > 1));
    gs_note(context,
            layout->zero_is_no_link
                ? "warning: %s: column %d is taken as weights, and a weight of 0 as no link; to "
                  "keep those links set graph.columns = [%d, %d], and to say that this is meant "
                  "add %d to that list"
                : "warning: %s: rows with 0 in column %d are taken as links; if it holds weights, "
                  "and 0 means no link, set graph.columns = [%d, %d, %d]",
            table->path, next + 1, layout->from + 1, layout->to + 1, next + 1);
}

/* A row with more cells than the others has a separator within a name or a number. */
static bool check_widths(const gs_edge_layout *layout, const gs_recipe *recipe,
                         const gs_table *table, gs_context *context) {
    const bool headed = table->header && table->header != &table->comment;
    const int32_t usual =
        headed ? GS_MAX(table->header->cells, gs_usual_cells(table)) : gs_usual_cells(table);
    int64_t id = 0;
    const bool at_risk = recipe->weights == GS_FILE_WEIGHTS || layout->to > 1 ||
                         !gs_parse_integer(gs_cell(table->row, layout->to), &id);
    for (const gs_row *row = table->row;
         at_risk && !table->attributes && row < table->row + table->rows; row++) {
        double value = 0;
        if (headed ? row->cells <= usual
                   : row->cells == usual ||
                         (recipe->weights != GS_FILE_WEIGHTS &&
                          (row->cells < 3 ? gs_is_numeric(table, 2) || row->cells < 2
                                          : gs_parse_real(row->cell[2], &value))))
            continue;
        if (row->cells > GS_MAX(usual, recipe->weights == GS_FILE_WEIGHTS && !headed ? 3 : 0) ||
            (table->delimiter == ' ' && recipe->weights != GS_FILE_WEIGHTS))
            return gs_refuse(context,
                             "%s:%d: this row has %d fields where the others have %d; put quotes "
                             "around a name or a number that holds the separator",
                             table->path, row->line, row->cells, usual);
    }
    return true;
}

static bool lay_out(gs_edge_layout *layout, const gs_recipe *recipe, gs_table *table,
                    gs_arena *arena, gs_context *context) {
    const gs_list *columns = &recipe->file.columns;
    int32_t named[3] = {-1, -1, -1};
    *layout = (gs_edge_layout){0, 1, -1, .guessed = true, .declared = -1, .time = -1};
    if (columns->count == 1 || columns->count > 3)
        return gs_refuse(
            context,
            "%s: graph.columns must name the two ends of a link, and then perhaps its weight",
            table->path);
    if ((!columns->count || !isnan(columns->reals[0])) &&
        !gs_find_edge_header(layout, recipe, table, arena, context))
        return false;
    if (columns->count) {
        if (isnan(columns->reals[0]))
            gs_skip_rows(table, 0, context);
        if (!gs_find_columns(table, &recipe->file, "graph", named, context))
            return false;
        *layout = (gs_edge_layout){
            named[0], named[1], named[2], true, .declared = layout->declared, .time = -1};
    }
    if (recipe->time.count &&
        !gs_find_named_columns(table, &recipe->time, "graph.time", &layout->time, context))
        return false;
    const bool says_links = recipe->format == GS_EDGE_LIST || recipe->time.count;
    if (layout->guessed && ((!says_links && !gs_rule_out_lists(table, NULL, arena, context)) ||
                            !gs_find_edge_ends(layout, recipe, table, arena, context)))
        return false;
    if (recipe->time.count && (layout->time == layout->from || layout->time == layout->to))
        return gs_ask(table, context,
                      "column %d cannot hold both the times and an end of the links; correct "
                      "graph.time, or name the two ends in graph.columns",
                      layout->time + 1);
    if (layout->weight < 0)
        find_weight(layout, recipe, table, context);
    return (columns->count && recipe->weights != GS_FILE_WEIGHTS && !table->header) ||
           check_widths(layout, recipe, table, context);
}

static bool add_rows(gs_links *links, const gs_table *table, const gs_edge_layout *layout,
                     bool weighted, const int32_t *snapshot, gs_context *context) {
    for (const gs_row *row = table->row; row < table->row + table->rows; row++) {
        links->now = snapshot ? snapshot[row - table->row] : 0;
        const char *from = gs_cell(row, layout->from), *to = gs_cell(row, layout->to),
                   *third = gs_cell(row, layout->weight);
        if (!*from || !*to || !strcasecmp(from, "nan") || !strcasecmp(to, "nan") ||
            !strcmp(from, "...") || !strcmp(to, "..."))
            return gs_refuse(context,
                             "%s:%d: a link needs two agents, in columns %d and %d, and this row "
                             "starts \"%.40s\"; complete it, or put # before it",
                             table->path, row->line, layout->from + 1, layout->to + 1,
                             row->cell[0]);
        double weight = NAN;
        if (weighted && *third && !gs_cell_real(table, row, layout->weight, &weight, context))
            return false;
        if (!weighted && layout->zero_is_no_link && strchr("0-+.", *third) &&
            !gs_parse_real(third, &weight))
            weight = NAN;
        if (!gs_add_named_link(links, from,
                               links->bipartite ? gs_format(&links->arena, "%s'", to) : to,
                               weighted || weight == 0 ? weight : NAN, false, context))
            return false;
    }
    return true;
}

/* Agents that a count line claims and no link names are isolated. */
static bool honour_count(gs_links *links, const gs_table *table, int64_t declared,
                         gs_context *context) {
    if (declared < 0 || declared == links->agents || declared == table->rows)
        return true;
    if (declared < links->agents)
        return gs_refuse(context,
                         "%s: its count line says %lld agents, but its links name %d; correct the "
                         "count, or remove it",
                         table->path, (long long)declared, links->agents);
    if (!gs_check_size((double)declared, 0, context))
        return gs_prefix_error(context, "%s", table->path), false;
    for (int id = 1; links->agents < declared; id++)
        if (gs_add_agent(links, gs_format(&links->arena, "%d", id), context) < 0)
            return false;
    return true;
}

static void warn_of_unused_times(const gs_table *table, const gs_edge_layout *layout,
                                 gs_context *context) {
    for (int32_t c = 0; table->header && c < table->header->cells; c++)
        if (gs_is_time_heading(gs_heading(table, c)) && c != layout->from && c != layout->to &&
            c != layout->weight) {
            gs_note(context,
                    "warning: %s: its column \"%.40s\" is not used, so all links are there at "
                    "every step; for a graph that changes, name it in graph.time",
                    table->path, gs_heading(table, c));
            return;
        }
}

bool gs_read_edge_list(gs_links *links, const gs_recipe *recipe, gs_table *table,
                       gs_context *context) {
    gs_arena *arena = &links->arena;
    gs_edge_layout layout;
    const bool weighted = recipe->weights == GS_FILE_WEIGHTS;
    if (!lay_out(&layout, recipe, table, arena, context))
        return false;
    const bool timed = layout.time >= 0;
    const int32_t *snapshot =
        timed ? gs_cut_by_time(links, table, layout.time, recipe->window, context) : NULL;
    if ((timed && !snapshot) || !add_rows(links, table, &layout, weighted, snapshot, context))
        return false;
    links->by_mention = true;
    links->layout = gs_format(
        arena, "a list of links from %s to %s%s%s%s", gs_column_text(table, layout.from, arena),
        gs_column_text(table, layout.to, arena), weighted ? ", with weights in " : "",
        weighted ? gs_column_text(table, layout.weight, arena) : "",
        links->bipartite ? "; it is bipartite, so the second column's agents are others, marked '"
                         : "");
    if (timed)
        links->layout = gs_format(arena, "%s, at the times in %s", links->layout,
                                  gs_column_text(table, layout.time, arena));
    else if (!recipe->file.columns.count)
        warn_of_unused_times(table, &layout, context);
    if (layout.guessed &&
        (gs_usual_cells(table) > 2 + timed || !gs_is_numeric(table, layout.from) ||
         !gs_parse_integer(table->row->cell[0], &(int64_t){0})))
        links->doubt = gs_format(arena,
                                 "check the layout first: it was taken as %s, from line %d on; if "
                                 "that is wrong, set graph.columns or graph.skip_rows",
                                 links->layout, table->row->line);
    return honour_count(links, table, layout.declared, context);
}

bool gs_read_edge_index(gs_links *links, const gs_recipe *recipe, gs_table *table,
                        gs_context *context) {
    const gs_row *row = table->row;
    if (table->rows < 2 || table->rows > 3 || row->cells != row[1].cells)
        return gs_ask(table, context,
                      "an edge index has two rows of as many ids, and perhaps a third of weights; "
                      "mend the file, or change graph.format");
    links->layout = "a link in each column";
    for (int32_t c = 0; c < row->cells; c++) {
        double weight = NAN;
        if ((table->rows == 3 && !gs_cell_real(table, row + 2, c, &weight, context)) ||
            !gs_add_named_link(links, row->cell[c], row[1].cell[c], weight, false, context))
            return false;
    }
    (void)recipe;
    return true;
}
