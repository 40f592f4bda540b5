/* The readings that agents track: a wide table, or a long one with a row for each reading. */
#include "input/arrays.h"
#include "input/values.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    int32_t time, id, value; /* columns */
} long_layout;

typedef struct {
    const char *text;
    double number; /* NaN unless all times are numbers */
    int32_t index;
} moment;

static int by_time(const void *a, const void *b) {
    const moment *left = a, *right = b;
    return isnan(left->number) ? strcmp(left->text, right->text)
                               : (left->number > right->number) - (left->number < right->number);
}

/* Numbers and dates that start with the year are sorted. Other times keep the file's order, and
 * then `*sorted` is false. Returns each time's rank. */
static int32_t *rank_times(gs_values_reader *in, const gs_names *times, bool *sorted) {
    moment *all = gs_new(&in->scratch, moment, (size_t)times->count);
    int32_t *rank = gs_new(&in->scratch, int32_t, (size_t)times->count);
    bool numbers = true, dates = true, even = true;
    if (in->scratch.failed)
        return NULL;
    for (int32_t k = 0; k < times->count; k++) {
        all[k] = (moment){times->name[k], 0, k};
        numbers &= gs_parse_real(all[k].text, &all[k].number);
        dates &= strspn(all[k].text, "0123456789") == 4 && all[k].text[4] == '-' &&
                 strspn(all[k].text + 5, "0123456789") == 2;
    }
    for (int32_t k = 0; k < times->count && !numbers; k++)
        all[k].number = NAN;
    *sorted = numbers || dates;
    if (*sorted)
        qsort(all, (size_t)times->count, sizeof *all, by_time);
    for (int32_t k = 0; k < times->count; k++) {
        rank[all[k].index] = k;
        even &= k < 2 || !(fabs(all[k].number - all[k - 1].number - all[1].number + all[0].number) >
                           0.1 * (all[1].number - all[0].number));
    }
    if (!even)
        gs_note(in->context,
                "warning: %s: its times are unevenly spaced, yet each lasts reference.hold steps; "
                "resample them if that matters",
                in->table.path);
    return rank;
}

/* An agent keeps its last reading through a gap, and has its first one until then. */
static bool fill_gaps(gs_values_reader *in, const gs_agent_table *readings) {
    const int32_t agents = in->network->graph.agents;
    int64_t gaps = 0;
    for (int32_t i = 0; i < agents; i++) {
        double *own = readings->values + i, held = NAN;
        gs_digits digits;
        for (int64_t r = 0; r < readings->rows && isnan(held); r++)
            held = own[r * agents];
        if (isnan(held))
            return gs_refuse(in->context, "%s has no reading for the agent \"%.40s\"; add one",
                             in->table.path, gs_agent_id(in->network, i, &digits));
        for (int64_t r = 0; r < readings->rows; r++) {
            gaps += isnan(own[r * agents]) != 0;
            held = own[r * agents] = isnan(own[r * agents]) ? held : own[r * agents];
        }
    }
    if (gaps)
        gs_note(in->context,
                "warning: %s lacks %s of %s readings; an agent keeps its last one, or has its "
                "first until then",
                in->table.path, gs_count_text(gaps).text,
                gs_count_text(readings->rows * agents).text);
    return true;
}

static bool place_readings(gs_values_reader *in, long_layout at, const gs_names *times,
                           const gs_agent_table *readings) {
    const gs_table *table = &in->table;
    const gs_network *network = in->network;
    bool sorted = false;
    const int32_t *rank = rank_times(in, times, &sorted);
    int32_t *kept = gs_new(&in->scratch, int32_t, (size_t)network->listed),
            *latest = gs_new(&in->scratch, int32_t, (size_t)network->listed);
    if (!rank || in->scratch.failed)
        return gs_no_memory(in->context);
    for (int32_t i = 0; i < network->graph.agents; i++)
        kept[gs_listed_index(network, i)] = i + 1;
    for (const gs_row *row = table->row; row < table->row + table->rows; row++) {
        const int32_t
            agent = gs_find_agent(in, gs_cell(row, at.id)),
            time = rank[gs_names_find(times, gs_plain_id(gs_cell(row, at.time), &in->scratch))];
        if (agent < 0 || !kept[agent] || gs_is_missing(gs_cell(row, at.value)))
            continue;
        double *value = &readings->values[(int64_t)time * network->graph.agents + kept[agent] - 1];
        const double before = *value;
        if (!gs_cell_real(table, row, at.value, value, in->context))
            return false;
        if (!isnan(before) && before != *value)
            return gs_refuse(in->context,
                             "%s:%d: this agent has another reading at this time; keep one, or "
                             "name another column of times in reference.columns",
                             /* NOLINTNEXTLINE(*NullDereference): the table has rows */
                             table->path, row->line);
        if (!sorted && time < latest[agent])
            return gs_refuse(in->context,
                             "%s:%d: the order of the times is unclear; write them as numbers, or "
                             "like 2024-03-01 12:00",
                             table->path, row->line);
        latest[agent] = time;
    }
    return true;
}

static bool read_long(gs_values_reader *in, long_layout at, gs_agent_table *readings) {
    const gs_table *table = &in->table;
    gs_names times = {0};
    int64_t strangers = 0;
    bool ok = true;
    if (gs_names_all_agents(in, NULL, at.id, &strangers) && strangers)
        gs_note(in->context, "warning: %s: leaving out %s row%s of no agent of the graph",
                table->path, gs_count_text(strangers).text, gs_plural(strangers));
    for (const gs_row *row = table->row; ok && row < table->row + table->rows; row++)
        ok = *gs_cell(row, at.time)
                 ? gs_names_add(&times, gs_plain_id(gs_cell(row, at.time), &in->scratch)) >= 0 ||
                       gs_no_memory(in->context)
                 : gs_refuse(in->context, "%s:%d: this reading has no time; give it one",
                             table->path, row->line);
    const size_t count = (size_t)times.count * (size_t)in->network->graph.agents;
    ok = ok && gs_check_array_size(&in->data, (double)count, in->context);
    *readings = (gs_agent_table){ok ? gs_new(in->arena, double, count) : NULL, times.count,
                                 gs_format(in->arena,
                                           "a reading a row: times in %s, ids in %s, values in %s",
                                           gs_column_text(table, at.time, &in->scratch),
                                           gs_column_text(table, at.id, &in->scratch),
                                           gs_column_text(table, at.value, &in->scratch))};
    ok = ok && (readings->values || gs_no_memory(in->context));
    for (size_t k = 0; ok && k < count; k++)
        readings->values[k] = NAN;
    ok = ok && place_readings(in, at, &times, readings) && fill_gaps(in, readings);
    gs_names_free(&times);
    return ok;
}

/* A long table has a column of the agents' ids and nothing else. `*count` is how many such it has.
 */
static int32_t find_id_column(gs_values_reader *in, int *count) {
    const gs_table *table = &in->table;
    const int32_t cells = gs_usual_cells(table);
    int32_t found = -1;
    int64_t strangers = 0;
    if (cells < 3 || table->rows <= in->network->graph.agents ||
        (table->header && gs_names_all_agents(in, table->header, 0, &strangers)))
        return -1;
    for (int32_t c = GS_MIN(cells, 16); c-- > 0;)
        if (!gs_is_time_heading(gs_heading(table, c)) && !gs_is_index(table, c) &&
            gs_names_all_agents(in, NULL, c, &strangers) && 10 * strangers < table->rows)
            found = c, ++*count;
    return found;
}

static bool read_readings(gs_values_reader *in, gs_agent_table *readings) {
    gs_table *table = &in->table;
    const gs_data_file *file = in->data.file;
    int32_t named[3];
    int id_columns = 0, time_columns = 0;
    if (file->columns.count && file->columns.count != 3)
        return gs_refuse(in->context,
                         "%s: reference.columns must name the times, the ids and the values",
                         table->path);
    if (!gs_find_header(table, file, "reference", in->context))
        return false;
    gs_drop_totals(table, NULL, in->context);
    if (file->columns.count)
        return gs_find_columns(table, file, "reference", named, in->context) &&
               read_long(in, (long_layout){named[0], named[1], named[2]}, readings);
    long_layout at = {-1, find_id_column(in, &id_columns)};
    if (at.id < 0)
        return gs_read_wide(in, readings);
    for (int32_t c = gs_usual_cells(table); c-- > 0;)
        if (gs_is_time_heading(gs_heading(table, c)))
            at.time = c, time_columns++;
    const int32_t first = gs_is_index(table, 0), cells = gs_usual_cells(table);
    at.time = time_columns ? at.time : first + (at.id == first);
    const bool could_be_wide = !time_columns && gs_is_numeric(table, at.id) &&
                               (gs_fits(in->network, cells) || gs_fits(in->network, cells - 1)) &&
                               !table->header;
    if (id_columns > 1 || time_columns > 1 || could_be_wide) {
        gs_ask(table, in->context,
               "this looks like a reading a row, but its columns are unclear; name the times, the "
               "ids and the values, or head a column for each agent with its id");
        gs_offer(in->context, "reference.columns = [%d, %d, %d]", at.time + 1, at.id + 1, cells);
        gs_offer(in->context, "reference.columns = [%d, %d, %d]", at.id + 1, at.time + 1, cells);
        return false;
    }
    at.value = gs_find_value_column(in, at.id, at.time,
                                    gs_format(&in->scratch, "%d, %d, ", at.time + 1, at.id + 1));
    return at.value >= 0 && read_long(in, at, readings);
}

bool gs_read_readings(gs_agent_table *readings, const gs_data_file *file, const gs_network *network,
                      gs_arena *arena, gs_context *context) {
    gs_values_reader in = {network, .arena = arena, .context = context};
    const bool ok = gs_open_values(&in, file, "reference") && read_readings(&in, readings);
    gs_close_values(&in);
    return ok;
}
