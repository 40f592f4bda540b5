/* Which columns of a table of initial values are the coordinates of the agents' vectors. */
#include "input/values.h"

static bool take_named(gs_values_reader *in, int32_t dimension, gs_vector_columns *found) {
    const int64_t named = in->data.file->columns.count;
    if (named != dimension && named != dimension + 1)
        return gs_refuse(in->context,
                         "%s: initial.columns names %lld column%s, but the vectors have %d "
                         "coordinates; name that many, after the ids if there are any",
                         in->table.path, (long long)named, gs_plural(named), dimension);
    if (!gs_find_columns(&in->table, in->data.file, "initial", found->value, in->context))
        return false;
    if (named > dimension)
        found->id = *found->value++;
    found->count = dimension;
    return true;
}

static bool is_whole(const gs_table *table, int32_t column) {
    int64_t whole = 0;
    for (const gs_row *row = table->row; row < table->row + table->rows; row++)
        if (!gs_parse_integer(gs_cell(row, column), &whole))
            return false;
    return true;
}

/* Ids that are numbers are the first column, or say what they are. In an array, a first coordinate
 * may count up by chance, so there it is an id only if there is a column too many. */
static int32_t id_column(gs_values_reader *in, int32_t cells, int32_t dimension) {
    const gs_table *table = &in->table;
    const int32_t headed = gs_column_headed(table, GS_ID_HEADINGS);
    int64_t strangers = 0;
    if (headed >= 0)
        return headed;
    for (int32_t c = 0; c < cells; c++) {
        const bool may_be_ids =
            c == 0 ? !table->bare || cells != dimension : !gs_is_numeric(table, c);
        if (may_be_ids && gs_names_all_agents(in, NULL, c, &strangers))
            return c;
    }
    return -1;
}

bool gs_find_vector_columns(gs_values_reader *in, int32_t dimension, gs_vector_columns *found) {
    const gs_table *table = &in->table;
    const int32_t cells = gs_usual_cells(table);
    const size_t room = (size_t)GS_MAX(cells, in->data.file->columns.count);
    *found = (gs_vector_columns){.id = -1, .value = gs_new(&in->scratch, int32_t, room)};
    if (!found->value)
        return gs_no_memory(in->context);
    if (in->data.file->columns.count)
        return take_named(in, dimension, found);
    found->id = id_column(in, cells, dimension);
    found->certain = found->id < 0 || gs_is_index(table, found->id);
    for (int32_t c = 0; c < cells; c++) {
        if (c == found->id || gs_is_index(table, c))
            continue;
        const bool numeric = gs_is_numeric(table, c) && !gs_is_time_heading(gs_heading(table, c));
        int64_t strangers = 0;
        found->certain &= numeric && !gs_names_all_agents(in, NULL, c, &strangers);
        if (numeric)
            found->value[found->count++] = c;
    }
    /* Whole numbers in front may be ids that are not the graph's. */
    found->certain &= found->count > 1 && gs_fits(in->network, table->rows) &&
                      gs_column_headed(table, GS_VALUE_HEADINGS) < 0 &&
                      !is_whole(table, *found->value);
    return true;
}
