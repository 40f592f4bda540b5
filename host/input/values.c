#include "input/values.h"

#include <string.h>

bool gs_split_values(gs_values_reader *in, char delimiter) {
    gs_data copy = in->data;
    copy.text = copy.text ? (char *)gs_format(&in->scratch, "%s", copy.text) : NULL;
    if (in->scratch.failed)
        return gs_no_memory(in->context);
    return gs_data_table(&copy, delimiter, &in->table, in->context);
}

/* A generated graph counts its agents from 0 and a matrix from 1, but neither has ids of its own.
 */
bool gs_learn_names(gs_values_reader *in) {
    const gs_network *network = in->network;
    for (int32_t k = 0; k < network->listed; k++) {
        const char *names[GS_NAMINGS] = {
            network->ids ? network->ids[k] : gs_format(&in->scratch, "%d", k),
            network->other_names ? network->other_names[k] : NULL,
            !network->ids || network->numbered ? gs_format(&in->scratch, "%d", k + !network->ids)
                                               : NULL};
        for (int naming = 0; naming < GS_NAMINGS; naming++)
            if (names[naming] && gs_names_add(&in->names[naming], names[naming]) < 0)
                return gs_no_memory(in->context);
    }
    for (int32_t k = 0; network->ids && k < network->listed; k++)
        if (gs_names_add(&in->composed, gs_composed_id(network->ids[k], &in->scratch)) != k) {
            gs_names_free(&in->composed); /* two agents differ only in form */
            break;
        }
    return true;
}

bool gs_open_values(gs_values_reader *in, const gs_data_file *file, const char *keys) {
    in->data = (gs_data){file, keys, &in->scratch};
    return gs_learn_names(in) && gs_open_data(&in->data, in->context) && gs_split_values(in, 0);
}

void gs_close_values(gs_values_reader *in) {
    for (int naming = 0; naming < GS_NAMINGS; naming++)
        gs_names_free(&in->names[naming]);
    gs_names_free(&in->composed);
    gs_arena_free(&in->scratch);
}

int32_t gs_find_agent(gs_values_reader *in, const char *cell) {
    const int32_t agent = gs_names_find(&in->names[in->naming], gs_plain_id(cell, &in->scratch));
    return agent < 0 && in->naming == GS_BY_ID
               ? gs_names_find(&in->composed, gs_composed_id(cell, &in->scratch))
               : agent;
}

bool gs_names_all_agents(gs_values_reader *in, const gs_row *row, int32_t column,
                         int64_t *strangers) {
    const gs_network *network = in->network;
    const int64_t count = row ? row->cells : in->table.rows;
    const int before = in->naming;
    bool *named =
        count >= network->graph.agents ? gs_new(&in->scratch, bool, (size_t)network->listed) : NULL;
    for (in->naming = 0; named && in->naming < GS_NAMINGS; in->naming++) {
        memset(named, 0, (size_t)network->listed * sizeof *named);
        *strangers = 0;
        for (int64_t k = 0; k < count && in->names[in->naming].count; k++) {
            const int32_t agent =
                gs_find_agent(in, row ? row->cell[k] : gs_cell(&in->table.row[k], column));
            *strangers += agent < 0;
            if (agent >= 0)
                named[agent] = true;
        }
        int32_t covered = 0;
        while (covered < network->graph.agents && named[gs_listed_index(network, covered)])
            covered++;
        if (covered == network->graph.agents)
            return true;
    }
    in->naming = before;
    return false;
}

bool gs_fits(const gs_network *network, int64_t count) {
    return count == network->graph.agents || count == network->listed;
}

int32_t gs_place_of(const gs_network *network, int64_t count, int32_t agent) {
    return count == network->graph.agents ? agent : gs_listed_index(network, agent);
}

void gs_warn_of_order(const gs_values_reader *in) {
    gs_digits digits[2];
    if (in->network->order_is_incidental)
        gs_note(in->context,
                "warning: %s names no agents, so its values go to them in the order in which the "
                "graph's file first mentions them (\"%.30s\", \"%.30s\", ...); add their ids to be "
                "sure",
                in->table.path, gs_agent_id(in->network, 0, &digits[0]),
                gs_agent_id(in->network, 1, &digits[1]));
}

bool gs_check_widths(const gs_values_reader *in) {
    const gs_table *table = &in->table;
    const int32_t widest = GS_MAX(gs_usual_cells(table), table->header ? table->header->cells : 0);
    for (const gs_row *row = table->row; row < table->row + table->rows; row++)
        if (row->cells > widest)
            return gs_refuse(in->context,
                             "%s:%d: this row has %d fields where the others have %d; remove the "
                             "rest, or put quotes around a number with a decimal comma",
                             table->path, row->line, row->cells, widest);
    return true;
}

int32_t gs_find_value_column(gs_values_reader *in, int32_t taken, int32_t also,
                             const char *others) {
    enum { OFFERED = 6 };
    const gs_table *table = &in->table;
    int32_t numeric[OFFERED], count = 0;
    const int32_t headed = gs_column_headed(table, GS_VALUE_HEADINGS),
                  cells = gs_usual_cells(table);
    if (headed >= 0 && headed != taken && headed != also)
        return headed;
    for (int32_t c = 0; c < cells && count < OFFERED; c++)
        if (c != taken && c != also && !gs_is_index(table, c) &&
            !gs_is_time_heading(gs_heading(table, c)) &&
            (gs_is_numeric(table, c) || cells == 2 + (also >= 0)))
            numeric[count++] = c;
    if (count == 1)
        return numeric[0];
    gs_ask(table, in->context,
           count ? "several columns could hold the values; say which"
                 : "no column holds the values; write them like 1234.5, without units");
    for (int32_t k = 0; k < count; k++)
        gs_offer(in->context, "%s.columns = [%s%d]   # %s", in->data.keys, others, numeric[k] + 1,
                 gs_column_text(table, numeric[k], &in->scratch));
    return -1;
}
