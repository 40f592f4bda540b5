/* Values with a row for each time and a column for each agent. */
#include "input/values.h"

#include <math.h>
#include <string.h>

/* A header of ids may be all numbers, and then looks like a row of values. */
static bool find_numeric_header(gs_values_reader *in) {
    gs_table *table = &in->table;
    const gs_row *top = table->row;
    int64_t strangers = 0;
    double value = 0;
    if (in->data.file->skip_rows >= 0 || table->bare || table->rows < 2 ||
        (table->header && gs_names_all_agents(in, table->header, 0, &strangers)))
        return true;
    const bool ids = gs_names_all_agents(in, top, 0, &strangers),
               worded =
                   !gs_parse_real(top->cell[0], &value) &&
                   (gs_is_time_heading(top->cell[0]) || gs_is_numeric(table, 0) || !table->header);
    const gs_first_row verdict = gs_judge_numeric_row(table);
    if (table->header && table->header->cells == top->cells && table->header != &table->comment &&
        !(ids && worded))
        return true;
    if (verdict != GS_IS_HEADER && !(ids && (worded || in->naming != GS_FROM_OTHER_BASE))) {
        if (!ids && verdict == GS_IS_DATA)
            return true;
        gs_ask(table, in->context,
               "this row could be the agents' ids or their first values; say which");
        gs_offer(in->context, "%s.skip_rows = 1   # ids", in->data.keys);
        gs_offer(in->context, "%s.skip_rows = 0   # values", in->data.keys);
        return false;
    }
    if (verdict != GS_IS_HEADER && !worded && strchr("0123456789", *top->cell[top->cells - 1]))
        gs_note(in->context,
                "warning: %s:%d: this row is taken as the agents' ids; if it holds values, set "
                "%s.skip_rows = 0, and else to 1",
                table->path, top->line, in->data.keys);
    gs_skip_rows(table, 1, in->context);
    return true;
}

static bool match_headings(gs_values_reader *in, int32_t *column_of) {
    const gs_table *table = &in->table;
    for (int32_t c = 0; c <= table->header->cells; c++) {
        const int32_t agent = gs_find_agent(in, gs_heading(table, c));
        if (agent >= 0 && column_of[agent])
            return gs_ask(table, in->context, "two columns are headed \"%.40s\"; keep one",
                          gs_heading(table, c));
        if (agent >= 0)
            column_of[agent] = c + 1;
    }
    return true;
}

/* Times, totals and remarks are no agents. A first column too many is the time if it rises evenly.
 */
static bool take_in_order(gs_values_reader *in, int32_t *column_of) {
    const gs_table *table = &in->table;
    const int32_t cells = gs_usual_cells(table);
    int32_t *numeric = gs_new(&in->scratch, int32_t, (size_t)cells), count = 0;
    int64_t strangers = 0;
    if (!numeric)
        return gs_no_memory(in->context);
    for (int32_t c = 0; c < cells; c++)
        if (!gs_is_index(table, c) && !gs_is_time_heading(gs_heading(table, c)) &&
            !gs_is_total(gs_heading(table, c)) &&
            (gs_is_numeric(table, c) || gs_fits(in->network, cells)))
            numeric[count++] = c;
    if (gs_fits(in->network, table->rows) && !gs_is_numeric(table, 0) &&
        gs_names_all_agents(in, NULL, 0, &strangers))
        return gs_ask(
            table, in->context,
            "this has a row for each agent; transpose it, so that it has a row for each time");
    const bool timed = count && !numeric[0] && table->rows > 2 && gs_rises_evenly(table, 0),
               extra = timed && !gs_fits(in->network, count);
    if (!gs_fits(in->network, count - extra))
        return gs_ask(table, in->context,
                      "this row has %d values for %d agents; give a column to each agent, head a "
                      "column of times \"t\", or head the agents' columns with their ids",
                      count, in->network->graph.agents);
    if (extra || (timed && !gs_rises_evenly(table, 1)))
        gs_note(in->context,
                "warning: %s: column 1 rises evenly, and is taken as %s; head the columns with "
                "\"t\" and the agents' ids to be sure",
                table->path, extra ? "the time" : "an agent, not as the time");
    if (table->header)
        gs_note(in->context,
                "warning: %s:%d: these headings are not the agents' ids, so the columns are taken "
                "in the agents' order",
                table->path, table->header->line);
    else
        gs_warn_of_order(in);
    for (int32_t i = 0; i < in->network->graph.agents; i++)
        column_of[gs_listed_index(in->network, i)] =
            numeric[extra + gs_place_of(in->network, count - extra, i)] + 1;
    return true;
}

/* A last row without a label may still be the sum of the others. */
static void warn_of_sums(const gs_values_reader *in, const gs_agent_table *readings) {
    const int32_t agents = in->network->graph.agents;
    bool sums = readings->rows > 2;
    for (int32_t i = 0; i < agents && sums; i++) {
        double sum = 0;
        for (int64_t r = 0; r + 1 < readings->rows; r++)
            sum += readings->values[r * agents + i];
        sums = sum != 0 &&
               fabs(readings->values[(readings->rows - 1) * agents + i] - sum) <= 1e-6 * fabs(sum);
    }
    if (sums)
        gs_note(in->context,
                "warning: %s:%d: this row is the sum of those above, and is taken as readings; if "
                "it is a total, remove it",
                in->table.path, in->table.row[in->table.rows - 1].line);
}

bool gs_read_wide(gs_values_reader *in, gs_agent_table *readings) {
    const gs_table *table = &in->table;
    const int32_t agents = in->network->graph.agents;
    int32_t *column_of = gs_new(&in->scratch, int32_t, (size_t)in->network->listed); /* plus one */
    int64_t strangers = 0;
    if (!column_of)
        return gs_no_memory(in->context);
    if (!find_numeric_header(in))
        return false;
    const bool named = table->header && gs_names_all_agents(in, table->header, 0, &strangers);
    if (!(named ? match_headings(in, column_of) : take_in_order(in, column_of)))
        return false;
    const int32_t usual = gs_usual_cells(table),
                  widest = GS_MAX(usual, table->header ? table->header->cells : 0);
    *readings = (gs_agent_table){gs_new(in->arena, double, (size_t)table->rows *(size_t)agents),
                                 table->rows,
                                 named ? "a column for each agent, by its heading"
                                       : "a column for each agent, in their order"};
    if (!readings->values)
        return gs_no_memory(in->context);
    double *value = readings->values;
    for (const gs_row *row = table->row; row < table->row + table->rows; row++) {
        if (row->cells > widest || (row->cells < usual && table->delimiter == ' '))
            return gs_refuse(
                in->context,
                "%s:%d: this row has %d fields where the others have %d; give each agent one value",
                table->path, row->line, row->cells, widest);
        for (int32_t i = 0; i < agents; i++)
            if (!gs_cell_real(table, row, column_of[gs_listed_index(in->network, i)] - 1, value++,
                              in->context))
                return false;
    }
    warn_of_sums(in, readings);
    return true;
}
