/* Pajek and DIMACS: rows of numbered agents, under or behind tags. */
#include "input/formats.h"

#include <math.h>
#include <string.h>

static bool add_row(gs_links *links, const gs_table *table, const gs_row *row, int32_t from,
                    int32_t to, int32_t weight_column, bool both_ways, gs_context *context) {
    double weight = NAN;
    if (!gs_parse_real(gs_cell(row, weight_column), &weight))
        weight = NAN;
    links->zeros += weight == 0;
    return gs_add_numbered_link(links, table->path, row->line, gs_cell(row, from), gs_cell(row, to),
                                weight, context) &&
           (!both_ways || gs_add_numbered_link(links, table->path, row->line, gs_cell(row, to),
                                               gs_cell(row, from), weight, context));
}

static bool read_pajek_row(gs_links *links, const gs_table *table, const gs_row *section,
                           const gs_row *row, gs_context *context) {
    const char *tag = section->cell[0];
    const bool edges = !strncasecmp(tag, "*edges", 6);
    int64_t number = 0;
    links->says_directed |= !strncasecmp(tag, "*arcs", 5);
    if (!strcasecmp(tag, "*vertices"))
        return !gs_parse_integer(row->cell[0], &number) || number != links->labels.count + 1 ||
               row->cells < 2 ||
               gs_names_add(&links->labels, gs_plain_id(row->cell[1], &links->arena)) >= 0 ||
               gs_no_memory(context);
    if (gs_is_one_of(tag, " edges arcs "))
        return add_row(links, table, row, 0, 1, 2, edges, context);
    if (!gs_is_one_of(tag, " edgeslist arcslist matrix "))
        return gs_refuse(context, "%s:%d: the section %.40s is not read; remove it", table->path,
                         section->line, tag);
    for (int32_t c = 0; c < row->cells; c++) {
        double weight = 0;
        if (strcasecmp(tag, "*matrix")
                ? c && !add_row(links, table, row, 0, c, -1, edges, context)
                : !gs_cell_real(table, row, c, &weight, context) ||
                      !gs_add_numbered_link(links, table->path, row->line,
                                            gs_real_text((double)(row - section)).text,
                                            gs_real_text(c + 1).text, weight, context))
            return false;
    }
    return true;
}

bool gs_read_pajek(gs_links *links, const char *path, char *text, gs_context *context) {
    gs_table table;
    if (!gs_split_table(&table, path, text, ' ', &links->arena, context))
        return false;
    const gs_row *section = table.row + !strcasecmp(table.row->cell[0], "*network"),
                 *end = table.row + table.rows;
    int64_t agents = 0;
    if (section == end || strcasecmp(section->cell[0], "*vertices") != 0 ||
        !gs_parse_integer(gs_cell(section, 1), &agents))
        return gs_ask(
            &table, context,
            "a Pajek file starts with *Vertices and their count; mend it, or change graph.format");
    if (!gs_number_agents(links, path, agents, context))
        return false;
    links->matrix = links->labels_are_names = true;
    for (const gs_row *row = section + 1; row < end; row++) {
        if (*row->cell[0] != '*' && !read_pajek_row(links, &table, section, row, context))
            return false;
        if (gs_is_one_of(row->cell[0], " vertices network partition vector "))
            break; /* a project file goes on with other things */
        section = *row->cell[0] == '*' ? row : section;
    }
    return true;
}

/* An arc's third number is a length or a capacity, so 0 there is still a link. */
bool gs_read_dimacs(gs_links *links, const char *path, char *text, gs_context *context) {
    for (char *c = text; *c; c++)
        if (*c == 'c' && (c == text || c[-1] == '\n'))
            *c = '#';
    gs_table table;
    int64_t agents = 0, count = 0, found = 0;
    if (!gs_split_table(&table, path, text, ' ', &links->arena, context))
        return false;
    if (strcmp(table.row->cell[0], "p") != 0 || !gs_parse_integer(gs_cell(table.row, 2), &agents) ||
        !gs_parse_integer(gs_cell(table.row, 3), &count))
        return gs_ask(&table, context,
                      "a DIMACS file starts like `p edge 6 7`; mend it, or change graph.format");
    if (!gs_number_agents(links, path, agents, context))
        return false;
    links->matrix = true;
    for (const gs_row *row = table.row + 1; row < table.row + table.rows; row++) {
        const bool edge = !strcmp(row->cell[0], "e"), link = edge || !strcmp(row->cell[0], "a");
        if (!link && !gs_is_one_of(row->cell[0], " n v d x "))
            return gs_refuse(context, "%s:%d: a link starts with e or a; correct this row", path,
                             row->line);
        if (link && !add_row(links, &table, row, 1, 2, edge ? 3 : -1, edge, context))
            return false;
        found += link;
    }
    return found == count || found == 2 * count || 2 * found == count ||
           gs_refuse(context,
                     "%s:%d: this says %lld links, and %lld follow; if the file is cut short, "
                     "fetch it again",
                     path, table.row->line, (long long)count, (long long)found);
}
