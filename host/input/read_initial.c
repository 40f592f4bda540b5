/* Initial values: in the agents' order down a column or along a row, or each beside an id. Vectors
 * have a row each. */
#include "base/limits.h"
#include "input/values.h"

#include <string.h>

static bool wrong_count(const gs_network *network, int64_t count, gs_context *context) {
    return gs_refuse(context, "there are %lld values for %d agents; give one for each agent",
                     (long long)count, network->graph.agents);
}

static bool make_room(gs_agent_table *initial, const gs_network *network, int64_t dimension,
                      gs_arena *arena, gs_context *context) {
    if (dimension > GS_MAX_COORDINATES)
        return gs_refuse(context,
                         "vectors of %lld coordinates are beyond the limit of %s; use fewer",
                         (long long)dimension, gs_count_text(GS_MAX_COORDINATES).text);
    *initial = (gs_agent_table){
        .values = gs_new(arena, double, (size_t)(network->graph.agents * dimension)),
        .rows = 1,
        .dimension = (int32_t)dimension};
    return initial->values || gs_no_memory(context);
}

bool gs_list_initial(gs_agent_table *initial, const gs_list *values, const gs_network *network,
                     int32_t dimension, gs_arena *arena, gs_context *context) {
    const int64_t width = GS_MAX(values->width, 1), rows = values->count / width;
    if (dimension && width != dimension)
        return gs_refuse(
            context,
            "it gives an agent %lld number%s, but the dimension is %d; write a row of %d for each "
            "agent, as in [[1, 2], [3, 4]] for two agents in two dimensions",
            (long long)width, gs_plural(width), dimension, dimension);
    if (!gs_fits(network, rows))
        return wrong_count(network, rows, context);
    if (!make_room(initial, network, width, arena, context))
        return false;
    for (int32_t i = 0; i < network->graph.agents; i++)
        memcpy(initial->values + i * width, values->reals + gs_place_of(network, rows, i) * width,
               (size_t)width * sizeof(double));
    return true;
}

/* Here and below, `column` has a column for each coordinate. */
static bool read_row(const gs_values_reader *in, const gs_row *row, const int32_t *column,
                     int32_t agent, gs_agent_table *initial) {
    double *vector = initial->values + (size_t)agent * initial->dimension;
    for (int32_t c = 0; c < initial->dimension; c++)
        if (!gs_cell_real(&in->table, row, column[c], &vector[c], in->context))
            return false;
    return true;
}

static const char *values_text(gs_values_reader *in, const int32_t *column, int32_t dimension) {
    const char *first = gs_column_text(&in->table, *column, &in->scratch);
    if (dimension == 1)
        return gs_format(&in->scratch, "values in %s", first);
    return gs_format(&in->scratch, "vectors of %d coordinates, from %s to %s", dimension, first,
                     gs_column_text(&in->table, column[dimension - 1], &in->scratch));
}

static bool read_down(gs_values_reader *in, const int32_t *column, gs_agent_table *initial) {
    const gs_table *table = &in->table;
    if (!gs_fits(in->network, table->rows)) {
        wrong_count(in->network, table->rows, in->context);
        if (table->rows == in->network->graph.agents + 1)
            gs_offer(in->context, "initial.skip_rows = %d   # if line %d is a header or a count",
                     (int)(table->header ? 2 : 1), table->row->line);
        return gs_prefix_error(in->context, "%s", table->path), false;
    }
    for (int32_t i = 0; i < in->network->graph.agents; i++)
        if (!read_row(in, &table->row[gs_place_of(in->network, table->rows, i)], column, i,
                      initial))
            return false;
    gs_warn_of_order(in);
    initial->layout = gs_format(in->arena, "%s, in the agents' order",
                                values_text(in, column, initial->dimension));
    return true;
}

static bool refuse_id(const gs_values_reader *in, const gs_row *row, int32_t id, int32_t column,
                      const char *fault) {
    gs_table from_here = in->table;
    from_here.rows -= row - from_here.row;
    from_here.row = (gs_row *)row;
    gs_ask(&from_here, in->context, "\"%.40s\" %s; give each of the graph's ids once",
           gs_cell(row, id), fault);
    if (column >= 0 && gs_fits(in->network, in->table.rows))
        gs_offer(in->context,
                 "initial.columns = [%d]   # to ignore the ids, and take the values in the agents' "
                 "order",
                 column + 1);
    return false;
}

static bool read_by_id(gs_values_reader *in, int32_t id, const int32_t *column,
                       gs_agent_table *initial) {
    const gs_table *table = &in->table;
    const gs_row **row_of = gs_new(&in->scratch, const gs_row *, (size_t)in->network->listed);
    int64_t strangers = 0;
    if (!row_of)
        return gs_no_memory(in->context);
    gs_names_all_agents(in, NULL, id, &strangers);
    for (const gs_row *row = table->row; row < table->row + table->rows; row++) {
        const int32_t agent = gs_find_agent(in, gs_cell(row, id));
        if (agent < 0 || row_of[agent])
            return refuse_id(in, row, id, initial->dimension == 1 ? *column : -1,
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
        if (!read_row(in, row, column, i, initial))
            return false;
    }
    initial->layout =
        gs_format(in->arena, "%s, by the ids in %s", values_text(in, column, initial->dimension),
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
                  headed = gs_column_headed(&in->table, GS_ID_HEADINGS);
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

static bool read_columns(gs_values_reader *in, const gs_vector_columns *columns,
                         gs_agent_table *initial) {
    if (!make_room(initial, in->network, columns->count, in->arena, in->context))
        return false;
    return columns->id < 0 ? read_down(in, columns->value, initial)
                           : read_by_id(in, columns->id, columns->value, initial);
}

static bool read_vectors(gs_values_reader *in, int32_t dimension, gs_agent_table *initial) {
    gs_vector_columns columns;
    if (!skip_preamble(in) || !gs_find_vector_columns(in, dimension, &columns) ||
        !gs_check_widths(in))
        return false;
    if (columns.count != dimension)
        return gs_ask(&in->table, in->context,
                      "it has %d column%s of values%s, but the dimension is %d; give each agent a "
                      "row of that many, or name the columns in initial.columns",
                      columns.count, gs_plural(columns.count),
                      columns.id < 0 ? "" : " beside the ids", dimension);
    return read_columns(in, &columns, initial);
}

/* A table of several columns. Without a `dimension`, it holds vectors only if nothing else fits. */
static bool read_table(gs_values_reader *in, int32_t dimension, gs_agent_table *initial) {
    gs_vector_columns vectors = {0};
    if (!dimension && !gs_find_vector_columns(in, 0, &vectors))
        return false;
    if (vectors.certain)
        return read_columns(in, &vectors, initial);
    const int32_t id = find_id_column(in);
    int32_t value =
        gs_find_value_column(in, id, -1, id < 0 ? "" : gs_format(&in->scratch, "%d, ", id + 1));
    if (value >= 0 &&
        read_columns(in, &(gs_vector_columns){.id = id, .value = &value, .count = 1}, initial))
        return true;
    if (vectors.count > 1)
        gs_offer(in->context, "dimension = %d   # if each row is an agent's vector", vectors.count);
    return false;
}

static bool read_initial(gs_values_reader *in, int32_t dimension, gs_agent_table *initial) {
    gs_table *table = &in->table;
    const gs_list *named = &in->data.file->columns;
    int32_t column[2];
    bool decimal = false;
    if (named->count > 2)
        return gs_refuse(in->context,
                         "%s: initial.columns must name the values, or the ids and the values; for "
                         "vectors, set `dimension` too",
                         table->path);
    if (!skip_preamble(in) || (!named->count && !settle_commas(in, &decimal)) ||
        (decimal && !split_at_spaces(in)))
        return false;
    if (named->count)
        return gs_find_columns(table, in->data.file, "initial", column, in->context) &&
               (named->count == 1 ? read_down(in, column, initial)
                                  : read_by_id(in, column[0], &column[1], initial));
    const int32_t cells = gs_usual_cells(table);
    if (table->bare && in->data.text && table->row->cells > 2 && !gs_fits(in->network, table->rows))
        join_rows(table);
    if (table->rows == 1 || (table->rows == 2 && cells > 2 && !gs_fits(in->network, 2)))
        return gs_read_wide(in, initial) &&
               (initial->rows == 1 || gs_ask(table, in->context,
                                             "there are two values for each agent; leave one row, "
                                             "below their ids if you like"));
    if (!gs_check_widths(in))
        return false;
    return cells == 1 ? read_down(in, &(int32_t){0}, initial) : read_table(in, dimension, initial);
}

bool gs_read_initial(gs_agent_table *initial, const gs_data_file *file, const gs_network *network,
                     int32_t dimension, gs_arena *arena, gs_context *context) {
    gs_values_reader in = {network, .arena = arena, .context = context};
    const bool ok = make_room(initial, network, 1, arena, context) &&
                    gs_open_values(&in, file, "initial") &&
                    (dimension > 1 ? read_vectors(&in, dimension, initial)
                                   : read_initial(&in, dimension, initial));
    initial->dimension = GS_MAX(initial->dimension, 1);
    gs_close_values(&in);
    return ok;
}
