/* The agents' data: a table with a row for each agent and a heading over each column, or an archive
 * with an array for each datum. */
#include "input/values.h"

#include <math.h>

enum { NAMED_IN_ERROR = 5 };

/* Up to a few names in quotes, for an error. Start from {""}. */
typedef struct {
    const char *text;
    int64_t count;
} name_list;

static void add_name(name_list *list, const char *name, gs_arena *arena) {
    if (list->count < NAMED_IN_ERROR)
        list->text = gs_format(arena, "%s%s\"%.30s\"", list->text, list->count ? ", " : "", name);
    else if (list->count == NAMED_IN_ERROR)
        list->text = gs_format(arena, "%s and more", list->text);
    list->count++;
}

bool gs_check_count(int64_t count, const char *what, const gs_network *network,
                    gs_context *context) {
    if (gs_fits(network, count))
        return true;
    gs_arena scratch = {0};
    name_list lacking = {""};
    gs_digits digits;
    for (int64_t i = count; i < network->graph.agents; i++)
        add_name(&lacking, gs_agent_id(network, (int32_t)i, &digits), &scratch);
    gs_set_error(context, GS_BAD_INPUT,
                 "there are %lld %s for %d agents%s%s; give one for each agent", (long long)count,
                 what, network->graph.agents, lacking.count ? ", and so none for " : "",
                 lacking.text);
    gs_arena_free(&scratch);
    return false;
}

void gs_place_values(double *to, const double *values, int64_t count, const gs_network *network) {
    for (int32_t i = 0; i < network->graph.agents; i++)
        to[i] = values[gs_place_of(network, count, i)];
}

/* Ids go by the naming that most of them fit. */
static void choose_naming(gs_values_reader *in, int32_t id) {
    int64_t most = -1;
    int best = GS_BY_ID;
    for (in->naming = 0; in->naming < GS_NAMINGS; in->naming++) {
        int64_t known = 0;
        for (int64_t r = 0; r < in->table.rows && in->names[in->naming].count; r++)
            known += gs_find_agent(in, gs_cell(&in->table.row[r], id)) >= 0;
        best = known > most ? in->naming : best;
        most = GS_MAX(most, known);
    }
    in->naming = best;
}

/* Fills `row_of`, [agent]. */
static bool match_ids(gs_values_reader *in, int32_t id, const gs_row **row_of) {
    const gs_table *table = &in->table;
    const gs_row **of_listed = gs_new(&in->scratch, const gs_row *, (size_t)in->network->listed);
    name_list unknown = {""}, lacking = {""};
    int first_line = 0;
    gs_digits digits;
    if (!of_listed)
        return gs_no_memory(in->context);
    choose_naming(in, id);
    for (const gs_row *row = table->row; row && row < table->row + table->rows; row++) {
        const int32_t agent = gs_find_agent(in, gs_cell(row, id));
        if (agent >= 0 && of_listed[agent])
            return gs_refuse(in->context,
                             "%s:%d: \"%.40s\" has a row already, in line %d; keep one",
                             table->path, row->line, gs_cell(row, id), of_listed[agent]->line);
        if (agent >= 0)
            of_listed[agent] = row;
        else
            add_name(&unknown, gs_cell(row, id), &in->scratch);
        first_line = first_line || agent >= 0 ? first_line : row->line;
    }
    for (int32_t i = 0; i < in->network->graph.agents; i++) {
        row_of[i] = of_listed[gs_listed_index(in->network, i)];
        if (!row_of[i])
            add_name(&lacking, gs_agent_id(in->network, i, &digits), &in->scratch);
    }
    if (unknown.count)
        return gs_refuse(in->context,
                         "%s:%d: the graph has no agent %s, which %s names%s%s; correct the ids, "
                         "or name their column in agents.id",
                         table->path, first_line, unknown.text,
                         gs_column_text(table, id, &in->scratch),
                         lacking.count ? ", and no row is for " : "", lacking.text);
    return !lacking.count ||
           gs_refuse(in->context, "%s has %lld rows for %d agents, and none for %s; add those",
                     table->path, (long long)table->rows, in->network->graph.agents, lacking.text);
}

/* A column that is headed like ids, else one that names all agents, else a first one of words; or
 * -1. An index that pandas or R wrote comes last, since it may only count the rows. */
static int32_t find_id_column(gs_values_reader *in) {
    const gs_table *table = &in->table;
    const int32_t cells = gs_usual_cells(table), first = gs_is_index(table, 0),
                  headed =
                      gs_column_headed(table, " id node nodeid agent agentid mote moteid sensor ");
    int64_t strangers = 0;
    double number = 0;
    if (headed >= 0)
        return headed;
    for (int32_t c = first; c < cells && cells > first + 1; c++) {
        if (!gs_names_all_agents(in, NULL, c, &strangers))
            continue;
        if (gs_is_numeric(table, c))
            gs_note(in->context,
                    "warning: %s: %s holds the agents' ids, so it is taken to name them; if it is "
                    "a datum, add a column `id`, and else set agents.id = %d",
                    table->path, gs_column_text(table, c, &in->scratch), c + 1);
        return c;
    }
    if (first && gs_names_all_agents(in, NULL, 0, &strangers))
        return 0;
    const char *top = gs_cell(table->row, 0);
    return gs_parse_real(top, &number) || gs_is_missing(top) ||
                   gs_is_one_of(top, " true false yes no ")
               ? -1
               : 0;
}

static bool read_cell(const gs_table *table, const gs_row *row, int32_t column, double *value,
                      gs_context *context) {
    *value = gs_is_one_of(gs_cell(row, column), " true yes ");
    return *value != 0 || gs_is_one_of(gs_cell(row, column), " false no ") ||
           gs_cell_real(table, row, column, value, context);
}

/* A column that nothing reads may hold anything, so its fault is kept for whoever asks for it. */
static gs_datum read_column(gs_values_reader *in, int32_t column, const gs_row **row_of) {
    gs_datum datum = {.name = gs_format(in->arena, "%s", gs_heading(&in->table, column))};
    double *values = gs_new(in->arena, double, (size_t)in->network->graph.agents);
    gs_context why = {0};
    for (int32_t i = 0; values && i < in->network->graph.agents; i++)
        if (!read_cell(&in->table, row_of[i], column, &values[i], &why)) {
            datum.why_not = gs_format(in->arena, "%s", why.error);
            return datum;
        }
    datum.values = values;
    return datum;
}

static bool find_rows(gs_values_reader *in, int32_t id, const gs_row **row_of) {
    const gs_table *table = &in->table;
    if (id >= 0)
        return match_ids(in, id, row_of);
    if (!gs_check_count(table->rows, "rows", in->network, in->context))
        return gs_prefix_error(in->context, "%s", table->path), false;
    for (int32_t i = 0; i < in->network->graph.agents; i++)
        row_of[i] = &table->row[gs_place_of(in->network, table->rows, i)];
    gs_warn_of_order(in);
    return true;
}

static bool read_table(gs_values_reader *in, const gs_list *named_id, gs_agent_data *data) {
    gs_table *table = &in->table;
    int32_t id = -1;
    if (!gs_split_values(in, 0) || !gs_find_header(table, in->data.file, "agents", in->context))
        return false;
    gs_drop_totals(table, &in->names[GS_BY_ID], in->context);
    if (named_id->count && !gs_find_named_columns(table, named_id, "agents.id", &id, in->context))
        return false;
    if (!table->header)
        return gs_ask(table, in->context,
                      "its columns have no names; add a first row such as id,weight,faulty, or set "
                      "agents.skip_rows to the rows down to that one");
    if (!gs_check_widths(in))
        return false;
    const int32_t cells = GS_MAX(gs_usual_cells(table), table->header->cells);
    const gs_row **row_of = gs_new(&in->scratch, const gs_row *, (size_t)in->network->graph.agents);
    data->datum = gs_new(in->arena, gs_datum, (size_t)cells);
    if (!row_of || !data->datum)
        return gs_no_memory(in->context);
    id = named_id->count ? id : find_id_column(in);
    if (!find_rows(in, id, row_of))
        return false;
    for (int32_t c = 0; c < cells; c++)
        if (*gs_heading(table, c))
            data->datum[data->count++] = read_column(in, c, row_of);
    data->layout = id < 0 ? "a row for each agent, in the agents' order"
                          : gs_format(in->arena, "a row for each agent, by the ids in %s",
                                      gs_column_text(table, id, &in->scratch));
    return true;
}

static bool read_array(gs_values_reader *in, const char *name, double *values, gs_context *why) {
    gs_data_file file = *in->data.file;
    gs_data data = {&file, "agents", &in->scratch};
    file.variable = name;
    if (!gs_open_data(&data, why))
        return false;
    const gs_array *array = &data.array;
    bool is_list = array->dense && GS_MIN(array->rows, array->columns) == 1;
    for (int64_t k = 0; is_list && k < array->rows * array->columns; k++)
        is_list = fabs(array->dense[k]) <= 1e15;
    const bool ok =
        is_list
            ? gs_check_count(array->rows * array->columns, "values", in->network, why)
            : gs_refuse(why,
                        "this is no list of numbers within 1e15; save one number for each agent");
    if (ok)
        gs_place_values(values, array->dense, array->rows * array->columns, in->network);
    else
        gs_prefix_error(why, "%s: %.40s", file.path, name);
    return ok;
}

static bool read_arrays(gs_values_reader *in, gs_agent_data *data) {
    *data = (gs_agent_data){.datum = gs_new(in->arena, gs_datum, (size_t)in->data.array_count),
                            .count = in->data.array_count,
                            .layout = "an array for each datum, in the agents' order"};
    for (int k = 0; k < data->count && !in->arena->failed; k++) {
        double *values = gs_new(in->arena, double, (size_t)in->network->graph.agents);
        gs_context why = {0};
        const bool ok = values && read_array(in, in->data.array_names[k], values, &why);
        data->datum[k] = (gs_datum){.name = gs_format(in->arena, "%s", in->data.array_names[k]),
                                    .values = ok ? values : NULL,
                                    .why_not = gs_format(in->arena, "%s", why.error)};
    }
    in->table.path = in->data.file->path;
    gs_warn_of_order(in);
    return true;
}

bool gs_read_agent_data(gs_agent_data *data, const gs_data_file *file, const gs_list *id,
                        const gs_network *network, gs_arena *arena, gs_context *context) {
    gs_values_reader in = {network, .arena = arena, .context = context};
    gs_context opening = {
        0}; /* an archive with several arrays fails to choose one, but lists them */
    in.data = (gs_data){file, "agents", &in.scratch};
    const bool opened = gs_open_data(&in.data, &opening);
    if (!opened && !in.data.array_count)
        gs_set_error(context, opening.status, "%s", opening.error);
    const bool ok = in.data.array_count
                        ? read_arrays(&in, data)
                        : opened && gs_learn_names(&in) && read_table(&in, id, data);
    gs_close_values(&in);
    return ok && (!arena->failed || gs_no_memory(context));
}
