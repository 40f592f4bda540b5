/* What stands above a list of links, whose ids may be words just as its headings are. */
#include "input/formats.h"

#include <ctype.h>
#include <string.h>

enum { MAX_PREAMBLE = 16 };

/* Whether two headings are alike but for the parts that tell a link's ends apart: bus0 and bus1,
 * from_bus and to_bus. */
static bool are_a_pair(const char *one, const char *other) {
    static const char *const parts[][2] = {
        {"0", "1"},       {"1", "2"},       {"_a", "_b"},   {" a", " b"},         {"A", "B"},
        {"_i", "_j"},     {"from", "to"},   {"f", "t"},     {"source", "target"}, {"src", "dst"},
        {"start", "end"}, {"init", "term"}, {"von", "nach"}};
    for (size_t k = 0; k < 2 * GS_COUNT(parts); k++) {
        const char *a = parts[k / 2][0], *b = parts[k / 2][1];
        const size_t rest = strlen(one) - strlen(a), at = k % 2 ? rest : 0;
        if (strlen(one) <= strlen(a) + 1 || strlen(other) != rest + strlen(b) ||
            (k % 2 ? *a == 'f' && !a[1] : k < 12))
            continue;
        const bool parts_differ = *a == 'A' ? one[at] == 'A' && other[at] == 'B'
                                            : !strncasecmp(one + at, a, strlen(a)) &&
                                                  !strncasecmp(other + at, b, strlen(b));
        if (parts_differ &&
            !strncasecmp(k % 2 ? one : one + strlen(a), k % 2 ? other : other + strlen(b), rest))
            return true;
    }
    return false;
}

/* The usual words win. Else there must be just one pair, which Var1, Var2, Var3 is not. */
static bool name_ends(const gs_table *table, bool by_pairs, gs_edge_layout *layout) {
    static const char *const words[][2] = {
        {" source src from sender fromnode fromnodeid sourceid fromid von quelle de origen ",
         " target dst dest destination to receiver tonode tonodeid targetid toid nach ziel vers "
         "destino "},
        {" tail u i node1 nodea id1 agent1 origin ",
         " head v j node2 nodeb id2 agent2 destination dest "},
        {" start ", " end "}};
    int32_t from = -1, to = -1, pairs = 0;
    for (size_t k = 0; k < GS_COUNT(words) && !pairs; k++) {
        from = gs_column_headed(table, words[k][0]);
        to = gs_column_headed(table, words[k][1]);
        pairs = from >= 0 && to >= 0 && (k < 2 || table->header->cells < 4);
    }
    const int32_t cells =
        pairs || !by_pairs || !table->header ? 0 : GS_MIN(table->header->cells + 1, 64);
    for (int32_t a = 0; a < cells; a++)
        for (int32_t b = 0; b < cells; b++)
            if (are_a_pair(gs_heading(table, a), gs_heading(table, b)) &&
                !strcasestr(gs_heading(table, a), "time") &&
                !strcasestr(gs_heading(table, a), "date")) {
                from = a;
                to = b;
                pairs++;
            }
    if (pairs == 1)
        *layout =
            (gs_edge_layout){from, to, -1, .declared = layout->declared, .time = layout->time};
    return pairs == 1;
}

static int integers_in(const gs_row *row) {
    int64_t id = 0;
    return gs_parse_integer(row->cell[0], &id) + gs_parse_integer(gs_cell(row, 1), &id);
}

/* Whether one of a row's first names comes again below it. */
static bool recurs(const gs_table *table, const gs_row *row, int names) {
    for (const gs_row *below = row + 1; below < table->row + table->rows; below++)
        for (int32_t c = 0; c < GS_MIN(below->cells, 3); c++)
            if (!strcmp(below->cell[c], row->cell[0]) ||
                (names > 1 && !strcmp(below->cell[c], gs_cell(row, 1))))
                return true;
    return false;
}

static bool is_text_above_numbers(const gs_table *table, const gs_row *row) {
    bool any = false;
    for (int32_t c = 0; c < GS_MIN(row->cells, 64); c++) {
        double value = 0;
        if (gs_parse_real(row->cell[c], &value))
            return false;
        any |= !gs_is_missing(row->cell[c]) && gs_is_numeric(table, c);
    }
    return any;
}

static gs_table below(const gs_table *table, const gs_row *header) {
    gs_table rest = *table;
    rest.header = header;
    rest.row = (gs_row *)header + 1;
    rest.rows -= rest.row - table->row;
    return rest;
}

/* The rows down to a header of the usual words, or 0. Single letters may also be agents. */
static int64_t rows_to_known_header(const gs_table *table, gs_edge_layout *layout) {
    for (const gs_row *row = table->row;
         row < table->row + GS_MIN(table->rows, MAX_PREAMBLE) && integers_in(row) < 2; row++) {
        const gs_table rest = below(table, row);
        gs_edge_layout named = *layout;
        if (!name_ends(&rest, false, &named) ||
            (strlen(gs_heading(&rest, named.from)) == 1 && (!rest.rows || recurs(table, row, 2))))
            continue;
        *layout = named;
        return rest.row - table->row;
    }
    return 0;
}

/* Any other title, header or count. Names that occur nowhere else cannot be a link of a connected
 * graph. */
static int64_t count_preamble(const gs_table *table, gs_edge_layout *layout, gs_context *context) {
    const int32_t usual = gs_usual_cells(table);
    const bool numbered = integers_in(&table->row[table->rows - 1]) == 2;
    int64_t r = 0;
    for (; r < GS_MIN(table->rows - 1, MAX_PREAMBLE); r++) {
        const gs_row *row = &table->row[r];
        int64_t count = 0;
        if (!*row->cell[0] && row->cells > 2)
            return r + 1; /* above an index */
        if (row->cells == 1 && gs_parse_integer(row->cell[0], &count))
            layout->declared = count;
        else if (row->cells > 1 &&
                 (integers_in(row) == 2 || (row->cells == usual && integers_in(row)) ||
                  recurs(table, row, numbered ? 1 : 2)))
            break;
        if (row->cells != usual)
            continue;
        if (is_text_above_numbers(table, row)) {
            if (row[1].cells != usual || !is_text_above_numbers(table, row + 1) ||
                recurs(table, row + 1, 2))
                return r + 1;
        } else {
            if (recurs(table, row + 1, 2) || row + 2 == table->row + table->rows)
                gs_note(context,
                        "warning: %s:%d: \"%.30s\" and \"%.30s\" occur nowhere else, so this row "
                        "is taken as a header; if it is a link, set graph.skip_rows = %d",
                        table->path, row->line, row->cell[0], row->cell[1], (int)r);
            else if (!recurs(table, row + 2, 2))
                break;
        }
    }
    return r;
}

/* A first row "agents links" looks like a link, and is one unless both counts are right. */
static bool skip_two_counts(gs_table *table, gs_arena *arena, gs_context *context) {
    const gs_row *row = table->row;
    int64_t agents = 0, count = 0;
    /* NOLINTNEXTLINE(*NullDereference): the table has rows */
    if (!gs_parse_integer(row->cell[0], &agents) || !gs_parse_integer(gs_cell(row, 1), &count))
        return true;
    gs_table rest = below(table, row);
    rest.header = NULL;
    if (agents == rest.rows && !gs_rule_out_lists(&rest, row, arena, context))
        return false;
    if (row->cells != 2 || count != rest.rows || count < 2)
        return true;
    gs_names ids = {0};
    for (int64_t k = 0; k < 2 * rest.rows; k++)
        gs_names_add(&ids, gs_plain_id(gs_cell(&rest.row[k / 2], (int32_t)(k % 2)), arena));
    const bool counts = ids.count == agents, link = gs_names_find(&ids, row->cell[0]) >= 0 &&
                                                    gs_names_find(&ids, row->cell[1]) >= 0;
    gs_names_free(&ids);
    if (counts && link) {
        gs_ask(table, context,
               "this row could be a link, or the counts of agents and links; say which");
        gs_offer(context, "graph.skip_rows = 0   # a link");
        gs_offer(context, "graph.skip_rows = 1   # the counts");
        return false;
    }
    gs_skip_rows(table, counts, context);
    table->header = NULL;
    return true;
}

/* pandas heads columns without names 0, 1, ..., which reads as a link. */
static void judge_counting_row(gs_table *table, gs_context *context) {
    const gs_first_row verdict =
        strcmp(table->row->cell[0], "0") ? GS_IS_DATA : gs_judge_numeric_row(table);
    bool again = false;
    for (const gs_row *row = table->row + 1; verdict == GS_MAY_BE_HEADER && row->cells == 2 &&
                                             row < table->row + table->rows - 1 && !again;
         row++)
        again = !strcmp(row->cell[0], "0") && !strcmp(row->cell[1], "1");
    if (verdict == GS_IS_DATA || again)
        return;
    gs_note(context,
            verdict == GS_IS_HEADER
                ? "warning: %s:%d: this row is taken as a header that pandas wrote; if it is a "
                  "link, set graph.skip_rows = 0"
                : "warning: %s:%d: this row is taken as a link; if it is a header that pandas "
                  "wrote, set graph.skip_rows = 1, and else graph.skip_rows = 0",
            table->path, table->row->line);
    if (verdict == GS_IS_HEADER)
        *table = below(table, table->row);
}

bool gs_find_edge_header(gs_edge_layout *layout, const gs_recipe *recipe, gs_table *table,
                         gs_arena *arena, gs_context *context) {
    if (recipe->file.skip_rows < 0 && !table->bare) {
        const int64_t known = rows_to_known_header(table, layout);
        if (known == table->rows)
            return gs_refuse(context, "%s:%d: there are no links below this header; add them",
                             table->path, table->row[known - 1].line);
        const int64_t above = known ? known : count_preamble(table, layout, context);
        gs_skip_rows(table, above, context);
        if (known)
            table->header = table->row - 1;
        if (!above)
            judge_counting_row(table, context);
        if ((!table->header || table->header == &table->comment) &&
            !skip_two_counts(table, arena, context))
            return false;
    }
    if (layout->guessed)
        name_ends(table, true, layout);
    /* A header that is one short, above a column that counts the rows, may lack that one's heading.
     */
    layout->guessed |= table->header && table->header->cells + 1 == gs_usual_cells(table) &&
                       *gs_heading(table, 0) && !strcmp(table->row->cell[0], "1") &&
                       gs_rises_evenly(table, 0);
    return true;
}
