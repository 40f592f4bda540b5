/* Values that belong to agents: initial values, and the readings that `dynamic` tracks. */
#include "base/limits.h"
#include "graph/links.h"

#include <math.h>
#include <string.h>

typedef struct {
    const gs_network *network;
    gs_names ids; /* of the listed agents */
    gs_table table;
    const char *text;
    gs_arena scratch;
} reader;

static bool split(reader *in, const char *path, char delimiter, gs_context *context) {
    char *copy = (char *)gs_format(&in->scratch, "%s", in->text);
    return in->scratch.failed
               ? gs_no_memory(context)
               : gs_split_table(&in->table, path, copy, delimiter, &in->scratch, context);
}

static bool open_reader(reader *in, const char *path, const gs_network *network,
                        gs_context *context) {
    *in = (reader){.network = network};
    for (int32_t k = 0; k < network->listed; k++)
        if (gs_names_add(&in->ids,
                         network->ids ? network->ids[k] : gs_format(&in->scratch, "%d", k)) < 0)
            return gs_no_memory(context);
    in->text = gs_read_text(path, GS_MAX_DATA_BYTES, &in->scratch, context);
    return in->text && split(in, path, 0, context);
}

static void close_reader(reader *in) {
    gs_names_free(&in->ids);
    gs_arena_free(&in->scratch);
}

static int32_t find_id(reader *in, const char *cell) {
    return gs_names_find(&in->ids, gs_plain_id(cell, &in->scratch));
}

/* Values in the agents' order may be given for the kept agents, or for all that the file listed. */
static bool fits(const gs_network *network, int64_t count) {
    return count == network->graph.agents || count == network->listed;
}

static int32_t position_of(const gs_network *network, int64_t count, int32_t agent) {
    return count == network->graph.agents ? agent : gs_listed_index(network, agent);
}

static bool wrong_count(const gs_network *network, int64_t count, gs_context *context) {
    return gs_refuse(context, "there are %lld values for %d agents; give one for each agent",
                     (long long)count, network->graph.agents);
}

static bool read_value(const gs_table *table, const gs_row *row, int32_t column, double *value,
                       gs_context *context) {
    return gs_cell_real(table, row, column, value, context) &&
           (fabs(*value) <= 1e15 ||
            gs_refuse(context, "%s:%d: %g is beyond the limit of 1e15; use larger units",
                      table->path, row->line, *value));
}

double *gs_listed_initial(const gs_list *values, const gs_network *network, gs_arena *arena,
                          gs_context *context) {
    if (!fits(network, values->count))
        return (void)wrong_count(network, values->count, context), NULL;
    double *initial = gs_new(arena, double, (size_t)network->graph.agents);
    for (int32_t i = 0; initial && i < network->graph.agents; i++)
        initial[i] = values->reals[position_of(network, values->count, i)];
    return initial || gs_no_memory(context) ? initial : NULL;
}

static bool read_in_order(const reader *in, double *initial, gs_context *context) {
    const gs_table *table = &in->table;
    const int64_t count = table->rows == 1 ? table->row->cells : table->rows;
    if (!fits(in->network, count))
        return (void)wrong_count(in->network, count, context),
               gs_prefix_error(context, "%s", table->path), false;
    for (int32_t i = 0; i < in->network->graph.agents; i++) {
        const int32_t at = position_of(in->network, count, i);
        const gs_row *row = &table->row[table->rows == 1 ? 0 : at];
        if (table->rows > 1 && row->cells > 1)
            return gs_refuse(
                context,
                "%s:%d: this row has %d fields where the others have one; leave only the value",
                table->path, row->line, row->cells);
        if (!read_value(table, row, table->rows == 1 ? at : 0, &initial[i], context))
            return false;
    }
    return true;
}

/* `row_of` gets each listed agent's row, plus one. */
static bool match_ids(reader *in, int64_t *row_of, gs_context *context) {
    const gs_table *table = &in->table;
    /* A generated graph has no ids of its own, so its agents may be counted from 1. */
    bool from_one = !in->network->ids;
    for (int64_t r = 0; r < table->rows && from_one; r++)
        from_one = find_id(in, table->row[r].cell[0]) != 0;
    for (int64_t r = 0, id = 0; r < table->rows; r++) {
        const gs_row *row = &table->row[r];
        int64_t agent = find_id(in, row->cell[0]);
        if (from_one && gs_parse_integer(row->cell[0], &id))
            agent = id > 0 && id <= in->network->listed ? id - 1 : -1;
        if (agent < 0 || row_of[agent])
            return gs_refuse(
                context, "%s:%d: \"%.40s\" %s; give each of the graph's ids once, or values alone",
                table->path, row->line, row->cell[0],
                agent < 0 ? "is no agent of the graph" : "has a value already");
        row_of[agent] = r + 1;
    }
    return true;
}

static bool read_by_id(reader *in, int32_t column, double *initial, gs_context *context) {
    int64_t *row_of = gs_new(&in->scratch, int64_t, (size_t)in->network->listed);
    if (!row_of)
        return gs_no_memory(context);
    if (!match_ids(in, row_of, context))
        return false;
    for (int32_t i = 0; i < in->network->graph.agents; i++) {
        const int64_t r = row_of[gs_listed_index(in->network, i)];
        gs_digits digits;
        if (!r)
            return gs_refuse(
                context, "%s has %lld values for %d agents, and none for \"%.40s\"; add its row",
                in->table.path, (long long)in->table.rows, in->network->graph.agents,
                gs_agent_id(in->network, i, &digits));
        if (!read_value(&in->table, &in->table.row[r - 1], column, &initial[i], context))
            return false;
    }
    return true;
}

/* "12,5" is a value with a decimal comma unless the parts before the commas are agents. */
static bool commas_are_decimal(reader *in) {
    const gs_table *table = &in->table;
    int64_t strangers = 0;
    for (int64_t r = gs_rows_above_numbers(table, 0), whole = 0; r < table->rows; r++) {
        const gs_row *row = &table->row[r];
        if (row->cells > 2 || !gs_parse_integer(row->cell[0], &whole) ||
            (row->cells == 2 && row->cell[1][strspn(row->cell[1], "0123456789")]))
            return false;
        strangers += row->cells == 1 || find_id(in, row->cell[0]) < 0 ||
                     (r > 0 && !strcmp(row->cell[0], row[-1].cell[0]));
    }
    return table->delimiter == ',' && table->rows > 1 && strangers > 1;
}

/* Where the first column holds no ids and the second does, the two change places. */
static void put_ids_first(reader *in) {
    const gs_table *table = &in->table;
    int64_t first = 0, second = 0;
    for (const gs_row *row = table->row; row < table->row + table->rows; row++) {
        first += find_id(in, row->cell[0]) >= 0;
        second += row->cells > 1 && find_id(in, row->cell[1]) >= 0;
    }
    for (gs_row *row = table->row;
         table->rows > 1 && 2 * first < second && second >= in->network->graph.agents &&
         row < table->row + table->rows;
         row++)
        if (row->cells > 1) {
            char *value = row->cell[0];
            row->cell[0] = row->cell[1];
            row->cell[1] = value;
        }
}

static bool read_initial(reader *in, double *initial, gs_context *context) {
    gs_table *table = &in->table;
    if (commas_are_decimal(in) && !split(in, table->path, ' ', context))
        return false;
    put_ids_first(in);
    const int32_t cells = gs_usual_cells(table);
    int64_t above = gs_rows_above_numbers(table, cells > 1), count = 0;
    if (above < table->rows - 1 &&
        !*table->row[above].cell[0]) /* the header of a table with an index */
        above++;
    while (cells > 1 && above > 0 &&
           find_id(in, table->row[above - 1].cell[0]) >= 0) /* an agent whose value is bad */
        above--;
    int32_t column = 1;
    for (int32_t c = 2; above && c < table->row[above - 1].cells; c++)
        if (!strcasecmp(table->row[above - 1].cell[c], "value") ||
            !strcasecmp(table->row[above - 1].cell[c], "initial"))
            column = c;
    /* A count is told only above pairs: above single values it could be a value. */
    const gs_row *top = &table->row[above];
    if (top->cells == 1 && cells > 1 && gs_parse_integer(top->cell[0], &count) &&
        count == table->rows - above - 1)
        above++;
    gs_skip_rows(table, above, context);
    return cells == 1 || table->rows == 1 ? read_in_order(in, initial, context)
                                          : read_by_id(in, column, initial, context);
}

double *gs_read_initial(const char *path, const gs_network *network, gs_arena *arena,
                        gs_context *context) {
    reader in = {0};
    double *initial = gs_new(arena, double, (size_t)network->graph.agents);
    const bool ok =
        initial ? open_reader(&in, path, network, context) && read_initial(&in, initial, context)
                : gs_no_memory(context);
    close_reader(&in);
    return ok ? initial : NULL;
}

/* Whether a row names every agent; if so, `column` gets each listed agent's column, plus one. */
static bool names_agents(reader *in, const gs_row *row, int32_t *column) {
    memset(column, 0, (size_t)in->network->listed * sizeof *column);
    for (int32_t c = 0; c < row->cells; c++) {
        const int32_t agent = find_id(in, row->cell[c]);
        if (agent >= 0)
            column[agent] = c + 1;
    }
    for (int32_t i = 0; i < in->network->graph.agents; i++)
        if (!column[gs_listed_index(in->network, i)])
            return false;
    return true;
}

/* INT32_MAX if there is none. */
static int32_t time_column(const gs_row *header) {
    for (int32_t c = 0; c < header->cells && header->cells > 1; c++) {
        const char *heading = header->cell[c];
        if ((!c && !*heading) || !strcasecmp(heading, "t") || !strcasecmp(heading, "step") ||
            !strncasecmp(heading, "time", 4) || !strncasecmp(heading, "date", 4))
            return c;
    }
    return INT32_MAX;
}

static bool read_signal(reader *in, gs_signal *signal, gs_arena *arena, gs_context *context) {
    const gs_network *network = in->network;
    gs_table *table = &in->table;
    const int32_t cells = gs_usual_cells(table), agents = network->graph.agents;
    int32_t *column = gs_new(&in->scratch, int32_t, (size_t)network->listed);
    if (!column)
        return gs_no_memory(context);
    int64_t above = gs_rows_above_numbers(table, cells - 1);
    bool named = above < table->rows - 1 && names_agents(in, &table->row[above], column);
    if (named)
        above++;
    else if (above)
        named = names_agents(in, &table->row[above - 1], column);
    const int32_t time = above ? time_column(&table->row[above - 1]) : INT32_MAX,
                  values = cells - (time < cells);
    if (above && !named && table->row[above - 1].cells == cells)
        gs_note(context,
                "warning: %s:%d: these headings are not the agents' ids, so the columns are taken "
                "in the agents' order",
                table->path, table->row[above - 1].line);
    gs_skip_rows(table, above, context);
    double *readings = gs_new(arena, double, (size_t)table->rows *(size_t)agents);
    if (!readings)
        return gs_no_memory(context);
    signal->readings = readings;
    signal->rows = table->rows;
    for (const gs_row *row = table->row; row < table->row + table->rows; row++) {
        if (row->cells != cells || !(named || fits(network, values)))
            return gs_refuse(
                context,
                "%s:%d: this row has %d values for %d agents; give a column to each "
                "agent, head a column of times \"t\", or head the agents' columns with their ids",
                table->path, row->line, row->cells - (time < row->cells), agents);
        for (int32_t i = 0; i < agents; i++) {
            const int32_t place = position_of(network, values, i);
            const int32_t at =
                named ? column[gs_listed_index(network, i)] - 1 : place + (place >= time);
            if (!read_value(table, row, at, readings++, context))
                return false;
        }
    }
    return true;
}

bool gs_read_signal(gs_signal *signal, const char *path, const gs_network *network, gs_arena *arena,
                    gs_context *context) {
    reader in;
    const bool ok =
        open_reader(&in, path, network, context) && read_signal(&in, signal, arena, context);
    close_reader(&in);
    return ok;
}
