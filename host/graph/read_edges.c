/* Edge lists and CSV: two ids a row, then perhaps a weight and more. */
#include "graph/links.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

enum { MAX_PREAMBLE = 8 };

static const char WEIGHT_HEADINGS[] = " weight weights w value gain ";

typedef struct {
    int32_t from, to, weight; /* columns */
    int64_t declared;         /* the agents that a count line claims, or -1 */
} layout;

/* Headings are compared by their letters and digits alone: "Node 1" is node1. */
static bool is_one_of(const char *cell, const char *words) {
    char word[32] = " ";
    size_t length = 1;
    for (; *cell && length < sizeof word - 2; cell++)
        if (isalnum((unsigned char)*cell))
            word[length++] = (char)tolower((unsigned char)*cell);
    word[length] = ' ';
    return length > 1 && strstr(words, word);
}

static bool read_header(const gs_row *row, layout *columns) {
    static const char from[] =
        " source src from sender tail u i node1 nodea id1 fromnode fromnodeid "
        "sourceid fromid start origin agent1 ";
    static const char to[] = " target dst dest destination to receiver head v j node2 nodeb id2 "
                             "tonode tonodeid targetid toid end agent2 ";
    layout found = {-1, -1, -1, columns->declared};
    for (int32_t c = row->cells; c-- > 0;) {
        found.from = is_one_of(row->cell[c], from) ? c : found.from;
        found.to = is_one_of(row->cell[c], to) ? c : found.to;
        found.weight = is_one_of(row->cell[c], WEIGHT_HEADINGS) ? c : found.weight;
    }
    if (found.from >= 0 && found.to >= 0)
        *columns = found;
    return found.from >= 0 && found.to >= 0;
}

static int integers_in(const gs_row *row) {
    int64_t id = 0;
    return gs_parse_integer(row->cell[0], &id) +
           (row->cells > 1 && gs_parse_integer(row->cell[1], &id));
}

static bool mentions(const gs_table *table, int64_t from_row, const char *id) {
    for (const gs_row *row = table->row + from_row; row < table->row + table->rows; row++)
        for (int32_t c = 0; c < GS_MIN(row->cells, 2); c++)
            if (!strcmp(row->cell[c], id))
                return true;
    return false;
}

/* Above the links may stand a title, a header and a count. Words are a header if they are the
 * usual ones, or if the ids below are numbers. Any other stray row ends up as a component of its
 * own, which is refused by name. */
static int64_t count_preamble(const gs_table *table, layout *columns) {
    const int64_t most = GS_MIN(table->rows - 1, MAX_PREAMBLE);
    const bool numbered = integers_in(&table->row[table->rows - 1]) == 2;
    int64_t r = 0;
    for (int64_t k = 0; k < most && !r && integers_in(&table->row[k]) < 2; k++) {
        const gs_row *row = &table->row[k];
        const bool letters =
            row->cells > 1 && strlen(row->cell[0]) == 1 && strlen(row->cell[1]) == 1; /* u v, i j */
        if (!(letters &&
              (mentions(table, k + 1, row->cell[0]) || mentions(table, k + 1, row->cell[1]))) &&
            read_header(row, columns))
            r = k + 1;
    }
    for (const bool headed = r > 0; r < most && !headed; r++) {
        const gs_row *row = &table->row[r];
        if (table->headed)
            return 1;
        if (!*row->cell[0] && row->cells > 2) { /* the header of a table with an index */
            *columns = (layout){1, 2, 3, columns->declared};
            return r + 1;
        }
        if (row->cells == 1) {
            int64_t count = 0;
            columns->declared = gs_parse_integer(row->cell[0], &count) ? count : columns->declared;
        } else if (integers_in(row) == 2 || mentions(table, r + 1, row->cell[0]) ||
                   (row->cells == gs_usual_cells(table) && (integers_in(row) == 1 || !numbered)) ||
                   (!numbered && mentions(table, r + 1, row->cell[1]))) {
            break;
        }
    }
    return r;
}

static bool add_rows(gs_links *links, const gs_table *table, const layout *columns,
                     gs_context *context) {
    for (const gs_row *row = table->row; row < table->row + table->rows; row++) {
        if (row->cells <= GS_MAX(columns->from, columns->to) || !*row->cell[columns->from] ||
            !*row->cell[columns->to])
            return gs_refuse(context,
                             "%s:%d: a link needs two agents, and this row starts \"%.40s\"; "
                             "complete it, or put # before it",
                             table->path, row->line, row->cell[0]);
        double weight = NAN;
        if (columns->weight < 0 || columns->weight >= row->cells ||
            !gs_parse_real(row->cell[columns->weight], &weight))
            weight = NAN;
        const int32_t from = gs_add_agent(links, row->cell[columns->from], context);
        const int32_t to = from < 0 ? -1 : gs_add_agent(links, row->cell[columns->to], context);
        if (to < 0 || !gs_add_link(links, from, to, weight, context))
            return false;
    }
    return true;
}

/* A first row "agents links" looks like a link, and is one unless both counts are right. */
static bool skip_two_counts(gs_table *table, layout *columns, gs_context *context) {
    const gs_row *row = table->row;
    int64_t agents = 0, count = 0;
    if (row->cells != 2 || !gs_parse_integer(row->cell[0], &agents) ||
        !gs_parse_integer(row->cell[1], &count) || count != table->rows - 1 || count < 2)
        return true;
    gs_links rest = {0};
    gs_table below = *table;
    below.row++;
    below.rows--;
    const bool ok = add_rows(&rest, &below, columns, context), counts = ok && rest.agents == agents;
    const bool link = gs_names_find(&rest.names, row->cell[0]) >= 0 &&
                      gs_names_find(&rest.names, row->cell[1]) >= 0;
    gs_links_free(&rest);
    if (counts && link)
        return gs_refuse(context,
                         "%s:%d: this row could be a link, or the counts of agents and links; "
                         "set graph.skip_rows to 0 or to 1",
                         table->path, row->line);
    gs_skip_rows(table, counts, context);
    return ok;
}

/* Agents that a count line claims and no link names are isolated. */
static bool honour_count(gs_links *links, const gs_table *table, int64_t declared,
                         gs_context *context) {
    if (declared < 0 || declared == links->agents || declared == table->rows)
        return true;
    if (declared < links->agents)
        return gs_refuse(context,
                         "%s: its count line says %lld agents, but its links name %d; correct "
                         "the count, or remove it",
                         table->path, (long long)declared, links->agents);
    if (!gs_check_size((double)declared, 0, context))
        return gs_prefix_error(context, "%s", table->path), false;
    for (int id = 1; links->agents < declared; id++)
        if (gs_add_agent(links, gs_format(&links->arena, "%d", id), context) < 0)
            return false;
    return true;
}

/* The first two columns of a broken matrix are a couple of numbers, or weights. */
static bool resembles_matrix(const gs_links *links, const gs_table *table) {
    bool weights = false;
    for (int32_t k = 0; k < links->agents && !weights; k++) {
        double value = 0;
        weights = links->names.name[k][0] == '0' && gs_parse_real(links->names.name[k], &value) &&
                  value > 0 && value < 1;
    }
    return table->rows > 2 && (weights || (links->agents <= 2 && gs_usual_cells(table) > 3));
}

bool gs_read_edge_list(gs_links *links, const gs_recipe *recipe, gs_table *table,
                       gs_context *context) {
    layout columns = {0, 1, 2, -1};
    if (recipe->columns.count) {
        int32_t named[2];
        if (!gs_find_columns(table, &recipe->columns, named, context))
            return false;
        const gs_row *header = table->row - 1;
        columns = (layout){named[0], named[1], -1, -1};
        for (int32_t c = 0; c < header->cells; c++)
            columns.weight = is_one_of(header->cell[c], WEIGHT_HEADINGS) ? c : columns.weight;
    } else if (recipe->skip_rows < 0) {
        if (table->rows == 1 && strlen(table->row->cell[0]) > 1 &&
            read_header(table->row, &columns))
            return gs_refuse(context, "%s:%d: there are no links below this header; add them",
                             table->path, table->row->line);
        gs_skip_rows(table, count_preamble(table, &columns), context);
        if (!skip_two_counts(table, &columns, context))
            return false;
    }
    if (!add_rows(links, table, &columns, context))
        return false;
    if (recipe->format == GS_FORMAT_AUTO && resembles_matrix(links, table))
        return gs_refuse(context,
                         "%s looks like an adjacency matrix, but its %lld rows and %d columns "
                         "are no square of numbers; mend it, or set graph.format",
                         table->path, (long long)table->rows, gs_usual_cells(table));
    int32_t one = 0, other = 0;
    if (gs_find_lookalikes(&links->names, &one, &other))
        gs_note(context,
                "warning: %s: \"%.40s\" and \"%.40s\" are read as two agents; if they are one, "
                "spell them alike",
                table->path, links->names.name[one], links->names.name[other]);
    return honour_count(links, table, columns.declared, context);
}
