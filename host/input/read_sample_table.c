/* Samples as the rows of a table. */
#include "input/sample_reader.h"

#include <string.h>

typedef struct {
    gs_sample_reader *in;
    gs_table table;
    int32_t cells;
    int32_t label, group, index; /* columns; the last two may be -1 */
    int32_t *features, feature_count;
} table_reader;

static bool skip_header(table_reader *it) {
    const gs_sample_reader *in = it->in;
    gs_table *table = &it->table;
    if (!gs_find_header(table, &in->from->file, "cost", in->context))
        return false;
    const gs_first_row first =
        table->header || in->from->file.skip_rows >= 0 ? GS_IS_DATA : gs_judge_numeric_row(table);
    if (first == GS_IS_HEADER)
        gs_skip_rows(table, 1, in->context);
    gs_drop_totals(table, NULL, in->context);
    if (first != GS_MAY_BE_HEADER)
        return true;
    gs_ask(table, in->context, "the first row could be a header or a sample; say which");
    gs_offer(in->context, "cost.skip_rows = 1   # a header");
    gs_offer(in->context, "cost.skip_rows = 0   # a sample");
    return false;
}

static bool check_widths(const table_reader *it) {
    for (const gs_row *row = it->table.row; row < it->table.row + it->table.rows; row++)
        if (row->cells != it->cells)
            return gs_refuse(
                it->in->context,
                "%s:%d: this row has %d field%s where the others have %d; %s, or remove the row",
                it->in->path, row->line, row->cells, gs_plural(row->cells), it->cells,
                row->cells < it->cells ? "fill in what is missing"
                                       : "remove those that are too many");
    return true;
}

/* By its heading, or else by its number. */
static bool find_column(const table_reader *it, const char *key, const char *name, const char *also,
                        int32_t *column) {
    for (*column = 0; *column < it->cells; ++*column)
        if (gs_numbered_column(name) < 0 && !strcasecmp(gs_heading(&it->table, *column), name))
            return true;
    *column = gs_numbered_column(name);
    return (*column >= 0 && *column < it->cells) ||
           gs_ask(&it->table, it->in->context,
                  "it has no column \"%.40s\"; make %s %sa heading, or a number from 1 to %d", name,
                  key, also, it->cells);
}

static bool list_features(table_reader *it) {
    gs_sample_reader *in = it->in;
    const gs_list *named = &in->from->file.columns;
    it->features = gs_new(&in->scratch, int32_t, (size_t)GS_MAX(it->cells, named->count));
    if (!it->features)
        return gs_no_memory(in->context);
    if (!named->count)
        it->feature_count =
            gs_other_columns(it->cells, (int32_t[]){it->label, it->group, it->index}, it->features);
    for (int32_t *next = it->features; it->feature_count < named->count; next++) {
        if (!find_column(it, "cost.columns", named->texts[it->feature_count++], "", next))
            return false;
        for (const int32_t *earlier = it->features; earlier < next; earlier++)
            if (*earlier == *next)
                return gs_refuse(in->context, "cost.columns names %s twice; name it once",
                                 gs_column_text(&it->table, *next, &in->scratch));
        if (*next == it->label)
            return gs_ask(&it->table, in->context,
                          "%s is both the label and a feature; change cost.label or cost.columns",
                          gs_column_text(&it->table, *next, &in->scratch));
    }
    return true;
}

static bool find_columns(table_reader *it) {
    const gs_sample_file *from = it->in->from;
    it->group = -1;
    it->index = gs_is_index(&it->table, 0) && it->cells > 2 ? 0 : -1;
    if (from->group &&
        !find_column(it, "cost.split", from->group, "shuffled, in_order, by_label, ", &it->group))
        return false;
    it->label = it->cells - 1 - (it->group == it->cells - 1);
    return (!from->label || find_column(it, "cost.label", from->label, "", &it->label)) &&
           list_features(it);
}

static void warn_of_odd_columns(const table_reader *it) {
    static const char OF_LABELS[] = " label labels target class y ",
                      OF_IDS[] = " id sampleid index agent node client ";
    gs_sample_reader *in = it->in;
    if (!in->from->label && *gs_heading(&it->table, it->cells))
        gs_note(in->context,
                "warning: %s: %s is empty, so the one before it is taken as the label; set "
                "cost.label to be sure",
                in->path, gs_column_text(&it->table, it->cells, &in->scratch));
    for (int32_t k = 0; k < it->feature_count && !in->from->file.columns.count; k++) {
        const char *heading = gs_heading(&it->table, it->features[k]),
                   *column = gs_column_text(&it->table, it->features[k], &in->scratch);
        if (gs_is_one_of(heading, OF_IDS))
            gs_note(in->context,
                    "warning: %s: %s is taken as a feature; if it is none, name the features in "
                    "cost.columns, or name it in cost.split",
                    in->path, column);
        else if (!in->from->label && gs_is_one_of(heading, OF_LABELS) &&
                 !gs_is_one_of(gs_heading(&it->table, it->label), OF_LABELS))
            gs_note(in->context,
                    "warning: %s: %s is taken as a feature, and the last column as the label; set "
                    "cost.label to be sure",
                    in->path, column);
    }
}

static bool read_cell(const table_reader *it, const gs_row *row, int32_t column, double *value) {
    gs_sample_reader *in = it->in;
    if (gs_is_missing(row->cell[column]))
        return gs_refuse(in->context,
                         "%s:%d: the value in %s is missing; fill it in, or remove the row",
                         in->path, row->line, gs_column_text(&it->table, column, &in->scratch));
    if (gs_cell_real(&it->table, row, column, value, in->context))
        return true;
    if (column != it->label && !gs_is_numeric(&it->table, column))
        gs_offer(in->context,
                 "To leave %s out, name the features in cost.columns; if it is the label, set "
                 "cost.label.",
                 gs_column_text(&it->table, column, &in->scratch));
    return false;
}

/* Two words stand as 0 and 1, in the order of their character codes. */
static bool read_label_words(const table_reader *it) {
    gs_sample_reader *in = it->in;
    const char **word = in->label_names;
    for (const gs_row *row = it->table.row; row < it->table.row + it->table.rows; row++) {
        const char *own = row->cell[it->label];
        if (gs_is_missing(own))
            return read_cell(it, row, it->label, NULL);
        const int place = word[0] && strcmp(own, word[0]) != 0;
        if (word[place] && strcmp(own, word[place]) != 0)
            return gs_refuse(
                in->context,
                "%s:%d: \"%.40s\" is a third label, after \"%.40s\" and \"%.40s\"; logistic "
                "regression takes two, so merge the classes or keep the rows of two",
                in->path, row->line, own, word[0], word[1]);
        word[place] = own;
    }
    if (word[1] && strcmp(word[0], word[1]) > 0)
        memcpy((void *)word, (const char *[]){word[1], word[0]}, sizeof in->label_names);
    for (int32_t s = 0; s < in->samples->count; s++)
        in->samples->labels[s] = strcmp(it->table.row[s].cell[it->label], word[0]) != 0;
    return true;
}

static bool read_rows(const table_reader *it) {
    gs_sample_reader *in = it->in;
    gs_dataset *samples = in->samples;
    const bool in_words = in->from->has_two_labels && !gs_is_numeric(&it->table, it->label);
    for (int32_t s = 0; s < samples->count; s++) {
        const gs_row *row = &it->table.row[s];
        in->line[s] = row->line;
        for (int32_t c = 0; c < samples->dimension; c++)
            if (!read_cell(it, row, it->features[c],
                           &samples->features[(size_t)s * samples->dimension + c]))
                return false;
        if ((!in_words && !read_cell(it, row, it->label, &samples->labels[s])) ||
            (it->group >= 0 && !gs_enter_group(in, s, row->cell[it->group])))
            return false;
    }
    return !in_words || read_label_words(it);
}

bool gs_read_sample_table(gs_sample_reader *in) {
    table_reader it = {.in = in};
    if (!gs_data_table(&in->data, 0, &it.table, in->context) || !skip_header(&it))
        return false;
    it.cells = gs_usual_cells(&it.table);
    if (!check_widths(&it) || !find_columns(&it) ||
        !gs_make_room_for_samples(in, it.table.rows, it.feature_count) || !read_rows(&it))
        return false;
    warn_of_odd_columns(&it);
    in->samples->layout =
        gs_format(in->arena, "a table with features from %s to %s, and labels in %s",
                  gs_column_text(&it.table, *it.features, &in->scratch),
                  gs_column_text(&it.table, it.features[it.feature_count - 1], &in->scratch),
                  gs_column_text(&it.table, it.label, &in->scratch));
    return true;
}
