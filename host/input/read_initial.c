/* Initial values: in the agents' order down a column or along a row, or each beside an id. */
#include "input/values.h"

#include <string.h>

static bool wrong_count(const gs_network *network, int64_t count, gs_context *context) {
    return gs_refuse(context, "there are %lld values for %d agents; give one for each agent",
                     (long long)count, network->graph.agents);
}

bool gs_list_initial(gs_agent_table *initial, const gs_list *values, const gs_network *network,
                     gs_arena *arena, gs_context *context) {
    if (!gs_fits(network, values->count))
        return wrong_count(network, values->count, context);
    *initial = (gs_agent_table){gs_new(arena, double, (size_t)network->graph.agents), 1};
    for (int32_t i = 0; initial->values && i < network->graph.agents; i++)
        initial->values[i] = values->reals[gs_place_of(network, values->count, i)];
    return initial->values || gs_no_memory(context);
}

static bool read_down(gs_values_reader *in, int32_t column, gs_agent_table *initial) {
    const gs_table *table = &in->table;
    if (!gs_fits(in->network, table->rows)) {
        wrong_count(in->network, table->rows, in->context);
        if (table->rows == in->network->graph.agents + 1)
            gs_offer(in->context, "initial.skip_rows = %d   # if line %d is a header or a count",
                     (int)(table->header ? 2 : 1), table->row->line);
        return gs_prefix_error(in->context, "%s", table->path), false;
    }
    for (int32_t i = 0; i < in->network->graph.agents; i++)
        if (!gs_cell_real(table, &table->row[gs_place_of(in->network, table->rows, i)], column,
                          &initial->values[i], in->context))
            return false;
    gs_warn_of_order(in);
    initial->layout = gs_format(in->arena, "values in %s, in the agents' order",
                                gs_column_text(table, column, &in->scratch));
    return true;
}

static bool refuse_id(const gs_values_reader *in, const gs_row *row, int32_t id, int32_t column,
                      const char *fault) {
    gs_table from_here = in->table;
    from_here.rows -= row - from_here.row;
    from_here.row = (gs_row *)row;
    gs_ask(&from_here, in->context, "\"%.40s\" %s; give each of the graph's ids once",
           gs_cell(row, id), fault);
    if (gs_fits(in->network, in->table.rows))
        gs_offer(in->context,
                 "initial.columns = [%d]   # to ignore the ids, and take the values in the agents' "
                 "order",
                 column + 1);
    return false;
}

static bool read_by_id(gs_values_reader *in, int32_t id, int32_t column, gs_agent_table *initial) {
    const gs_table *table = &in->table;
    const gs_row **row_of = gs_new(&in->scratch, const gs_row *, (size_t)in->network->listed);
    int64_t strangers = 0;
    if (!row_of)
        return gs_no_memory(in->context);
    gs_names_all_agents(in, NULL, id, &strangers);
    for (const gs_row *row = table->row; row < table->row + table->rows; row++) {
        const int32_t agent = gs_find_agent(in, gs_cell(row, id));
        if (agent < 0 || row_of[agent])
            return refuse_id(in, row, id, column,
                             agent < 0 ? "is no agent of the graph" : "has a value already");
        row_of[agent] = row;
    }
    for (int32_t i = 0; i < in->network->graph.agents; i++) {
        const gs_row *row = row_of[gs_listed_index(in->network, i)];
        gs_digits digits;
        if (!row)
            return gs_refuse(
                in->context,
                "%s has %lld values for %d agents, and none for \"%.40s\"; add its row",
                table->path, (long long)table->rows, in->network->graph.agents,
                gs_agent_id(in->network, i, &digits));
        if (!gs_cell_real(table, row, column, &initial->values[i], in->context))
            return false;
    }
    initial->layout = gs_format(in->arena, "values in %s, by the ids in %s",
                                gs_column_text(table, column, &in->scratch),
                                gs_column_text(table, id, &in->scratch));
    return true;
}

/* "12,5" is one value with a decimal comma if the header or some row has no comma, and an id with
 * a value if the header has one or the ids are the graph's. */
static bool settle_commas(gs_values_reader *in, bool *decimal) {
    const gs_table *table = &in->table;
    int64_t whole = 0, before = 0, strangers = 0;
    bool ascends = true, single = false;
    if (table->delimiter != ',' || table->rows < 2 || (table->header && table->header->cells > 1))
        return true;
    for (const gs_row *row = table->row; row < table->row + table->rows; before = whole, row++) {
        const char *after = gs_cell(row, 1);
        if (row->cells > 2 || !gs_parse_integer(row->cell[0], &whole) ||
            after[strspn(after, "0123456789")])
            return true;
        single |= row->cells == 1;
        ascends &= row == table->row || whole > before;
    }
    if (!single && gs_names_all_agents(in, NULL, 0, &strangers))
        return true;
    *decimal = true;
    if (single || table->row->line > 1)
        return true;
    if (!ascends || table->rows < 4) {
        gs_note(in->context,
                "warning: %s: its commas are taken as decimal; if they separate ids from values, "
                "set initial.columns = [1, 2]",
                table->path);
        return true;
    }
    gs_ask(table, in->context,
           "these commas could be decimal, or could follow ids that are not the graph's; for "
           "decimals, write points or add a heading");
    gs_offer(
        in->context,
        "initial.columns = [2]   # to ignore the ids, and take the values in the agents' order");
    return false;
}

static bool skip_preamble(gs_values_reader *in) {
    gs_table *table = &in->table;
    int64_t count = 0;
    if (!gs_find_header(table, in->data.file, "initial", in->context))
        return false;
    gs_drop_totals(table, &in->names[GS_BY_ID], in->context);
    if (in->data.file->skip_rows >= 0 || table->bare || table->rows < 2)
        return true;
    const gs_row *top = table->row;
    /* Above single values a count could be a value, and so could the 0 that pandas heads them with.
     */
    const bool counted = top->cells == 1 && top[1].cells > 1 &&
                         gs_parse_integer(top->cell[0], &count) && count == table->rows - 1;
    const bool one_too_many = !table->header && !gs_fits(in->network, table->rows) &&
                              gs_fits(in->network, table->rows - 1);
    if (one_too_many && (counted || (top->cells > 1 && gs_judge_numeric_row(table) != GS_IS_DATA)))
        gs_skip_rows(table, 1, in->context);
    return true;
}

/* Reads the same lines again, with their commas inside the cells. */
static bool split_at_spaces(gs_values_reader *in) {
    gs_table *table = &in->table;
    const int first = table->row->line, last = table->row[table->rows - 1].line;
    if (!gs_split_values(in, ' '))
        return false;
    while (table->rows > 1 && table->row[table->rows - 1].line > last)
        table->rows--;
    for (; table->rows > 1 && table->row->line < first; table->rows--)
        table->row++;
    return true;
}

/* A column of the user's own goes before an index that happens to fit too. */
static int32_t find_id_column(gs_values_reader *in) {
    const int32_t cells = gs_usual_cells(&in->table),
                  headed = gs_column_headed(&in->table,
                                            " id node nodeid agent name mote moteid sensor label ");
    int64_t strangers = 0;
    if (headed >= 0 && gs_names_all_agents(in, NULL, headed, &strangers))
        return headed;
    const int32_t first = cells > 2 && gs_is_index(&in->table, 0);
    for (int32_t k = 0; k < cells; k++) {
        const int32_t c = (k + first) % cells;
        if (gs_names_all_agents(in, NULL, c, &strangers) &&
            !(c && cells == 2 && gs_is_index(&in->table, 0)) && !(c == 0 && first && headed >= 0))
            return c;
    }
    return headed >= 0 ? headed
           : gs_is_index(&in->table, 0) && gs_rises_evenly(&in->table, 0) &&
                   gs_is_one_of(in->table.row->cell[0], " 0 1 ")
               ? -1
               : 0;
}

/* A vector that NumPy printed over several lines is one row. */
static void join_rows(gs_table *table) {
    const gs_row *last = &table->row[table->rows - 1];
    table->row->cells = (int32_t)(last->cell - table->row->cell) + last->cells;
    table->rows = 1;
}

static bool read_initial(gs_values_reader *in, gs_agent_table *initial) {
    gs_table *table = &in->table;
    const gs_list *named = &in->data.file->columns;
    int32_t column[2];
    bool decimal = false;
    if (named->count > 2)
        return gs_refuse(in->context,
                         "%s: initial.columns must name the values, or the ids and the values",
                         table->path);
    if (!skip_preamble(in) || (!named->count && !settle_commas(in, &decimal)) ||
        (decimal && !split_at_spaces(in)))
        return false;
    if (named->count)
        return gs_find_columns(table, in->data.file, "initial", column, in->context) &&
               (named->count == 1 ? read_down(in, column[0], initial)
                                  : read_by_id(in, column[0], column[1], initial));
    const int32_t cells = gs_usual_cells(table),
                  widest = GS_MAX(cells, table->header ? table->header->cells : 0);
    if (table->bare && in->data.text && table->row->cells > 2 && !gs_fits(in->network, table->rows))
        join_rows(table);
    if (table->rows == 1 || (table->rows == 2 && cells > 2 && !gs_fits(in->network, 2)))
        return gs_read_wide(in, initial) &&
               (initial->rows == 1 || gs_ask(table, in->context,
                                             "there are two values for each agent; leave one row, "
                                             "below their ids if you like"));
    for (const gs_row *row = table->row; row < table->row + table->rows; row++)
        if (row->cells > widest)
            return gs_refuse(in->context,
                             "%s:%d: this row has %d fields where the others have %d; remove the "
                             "rest, or put quotes around a number with a decimal comma",
                             table->path, row->line, row->cells, widest);
    if (cells == 1)
        return read_down(in, 0, initial);
    const int32_t id = find_id_column(in),
                  value = gs_find_value_column(
                      in, id, -1, id < 0 ? "" : gs_format(&in->scratch, "%d, ", id + 1));
    return value >= 0 &&
           (id < 0 ? read_down(in, value, initial) : read_by_id(in, id, value, initial));
}

bool gs_read_initial(gs_agent_table *initial, const gs_data_file *file, const gs_network *network,
                     gs_arena *arena, gs_context *context) {
    gs_values_reader in = {network, .arena = arena, .context = context};
    *initial = (gs_agent_table){gs_new(arena, double, (size_t)network->graph.agents), 1};
    const bool ok = initial->values
                        ? gs_open_values(&in, file, "initial") && read_initial(&in, initial)
                        : gs_no_memory(context);
    gs_close_values(&in);
    return ok;
}
