/* Lists of neighbours: a row for each agent, which it names (an adjacency list) or not (METIS). */
#include "base/digest.h"
#include "input/formats.h"

#include <math.h>
#include <string.h>

/* The same for both directions, so that a symmetric list cancels. */
static uint64_t pair_hash(int64_t a, int64_t b) {
    const int64_t pair[] = {GS_MIN(a, b), GS_MAX(a, b)};
    return gs_hash(pair, sizeof pair);
}

static bool is_metis(const gs_table *table, const gs_row *counts) {
    int64_t links = 0, entries = 0, other = 0;
    uint64_t unpaired = 0;
    for (int64_t r = 0; r < table->rows; r++)
        for (int32_t c = 0; c < table->row[r].cells; c++, entries++)
            unpaired ^=
                gs_parse_integer(table->row[r].cell[c], &other) ? pair_hash(r + 1, other) : 1;
    return gs_parse_integer(counts->cell[1], &links) && entries == 2 * links && !unpaired;
}

/* Each row starts with an agent of its own, and goes on with agents alone. Rows of one length must
 * also list every link from both ends, or they may well be links with weights. */
static bool is_adjacency_list(const gs_table *table, gs_arena *arena) {
    gs_names ids = {0};
    bool ragged = false, fits = true;
    int32_t widest = 0;
    int64_t strangers = 0, extras = 0;
    uint64_t unpaired = 0;
    for (int64_t r = 0; r < table->rows && fits; r++) {
        const char *first = table->row[r].cell[0];
        fits = gs_names_add(&ids,
                            gs_plain_id(gs_format(arena, "%.*s", (int)strcspn(first, ":"), first),
                                        arena)) == r;
        ragged |= table->row[r].cells != table->row->cells;
        widest = GS_MAX(widest, table->row[r].cells);
    }
    for (int64_t r = 0; r < table->rows && fits && widest > 2; r++)
        gs_names_add(&ids, gs_plain_id(gs_cell(&table->row[r], 1), arena));
    for (int64_t r = 0; r < table->rows && fits && widest > 2; r++)
        for (int32_t c = 1; c < table->row[r].cells; c++) {
            const int32_t other = gs_names_find(&ids, gs_plain_id(table->row[r].cell[c], arena));
            extras += c > 1;
            strangers += other < 0;
            unpaired ^= pair_hash(r, other);
        }
    gs_names_free(&ids);
    return fits && widest > 2 &&
           (ragged ? widest > 3 || strangers < extras : !strangers && (!unpaired || widest > 3));
}

bool gs_rule_out_lists(const gs_table *table, const gs_row *counts, gs_arena *arena,
                       gs_context *context) {
    if (counts ? !is_metis(table, counts) : table->attributes || !is_adjacency_list(table, arena))
        return true;
    gs_ask(table, context,
           "these rows look like lists of neighbours, not like a link each; say which they are");
    gs_offer(context, "%s",
             counts
                 ? "graph.format = \"metis\"   # two counts, then row i lists the neighbours of i"
                 : "graph.format = \"adjacency_list\"   # an agent, then its neighbours");
    gs_offer(context, "%s",
             counts ? "graph.skip_rows = 1   # two counts, then a link a row"
                    : "graph.format = \"edges\"   # a link, then other things");
    return false;
}

bool gs_read_adjacency_list(gs_links *links, const gs_recipe *recipe, gs_table *table,
                            gs_context *context) {
    (void)recipe;
    links->layout = "an adjacency list";
    for (const gs_row *row = table->row; row < table->row + table->rows; row++) {
        const size_t length = strlen(row->cell[0]);
        const char *agent = length && row->cell[0][length - 1] == ':'
                                ? gs_format(&links->arena, "%.*s", (int)length - 1, row->cell[0])
                                : row->cell[0];
        if (!*agent || strstr(agent, ": "))
            return gs_refuse(context,
                             "%s:%d: a row must start with one agent; separate all its cells alike",
                             table->path, row->line);
        if (gs_add_agent(links, agent, context) < 0)
            return false;
        for (int32_t c = 1; c < row->cells; c++)
            if (*row->cell[c] && strcmp(row->cell[c], ":") != 0 &&
                !gs_add_named_link(links, agent, row->cell[c], NAN, false, context))
                return false;
    }
    return true;
}

/* An agent without neighbours has an empty line, so rows are counted by their lines. The header's
 * third number has a digit each for sizes, agents' weights and links' weights. */
bool gs_read_metis(gs_links *links, const char *path, char *text, gs_context *context) {
    for (char *line = text; (line = strstr(line, "\n%")); line++)
        *line = ' ', line[1] = '#';
    gs_table table;
    int64_t agents = 0, count = 0, code = 0, constraints = 1;
    if (!gs_split_table(&table, path, text, ' ', &links->arena, context))
        return false;
    const gs_row *head = table.row;
    if (!gs_parse_integer(head->cell[0], &agents) || !gs_parse_integer(gs_cell(head, 1), &count) ||
        (head->cells > 2 && !gs_parse_integer(head->cell[2], &code)) ||
        (head->cells > 3 && !gs_parse_integer(head->cell[3], &constraints)) || code < 0 ||
        constraints < 0 || constraints > 1000)
        return gs_ask(&table, context,
                      "a METIS file starts with its counts of agents and links; mend it, or change "
                      "graph.format");
    if (!gs_number_agents(links, path, agents, context))
        return false;
    const int32_t skipped = (int32_t)((code / 100 % 10 != 0) + (code / 10 % 10 ? constraints : 0)),
                  stride = code % 10 ? 2 : 1;
    links->matrix = true;
    for (const gs_row *row = head + 1; row < head + table.rows; row++)
        for (int32_t c = skipped; c < row->cells; c += stride) {
            double weight = NAN;
            if ((stride > 1 && !gs_cell_real(&table, row, c + 1, &weight, context)) ||
                !gs_add_numbered_link(links, path, row->line,
                                      gs_real_text(row->line - head->line).text, row->cell[c],
                                      weight, context))
                return false;
        }
    return (int64_t)links->count == 2 * count ||
           gs_refuse(context,
                     "%s:%d: this says %lld links, and %zu neighbours follow, not twice as many; "
                     "if the file is cut short, fetch it again",
                     path, head->line, (long long)count, links->count);
}
