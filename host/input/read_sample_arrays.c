/* Samples as the rows of a matrix. The labels and the groups are columns of it, or arrays beside
 * it. */
#include "input/sample_reader.h"

#include <math.h>
#include <string.h>

/* One number for each sample. */
typedef struct {
    const double *first; /* NULL where there is none */
    int64_t pitch;
    int32_t column; /* of the matrix; -1 for an array of its own */
    const char *name;
} series;

typedef struct {
    gs_sample_reader *in;
    const char *matrix_name, *label_name; /* NULL unless the file has several arrays */
    gs_array matrix;
    series labels, groups;
} array_reader;

static bool make_dense(gs_sample_reader *in, gs_array *array) {
    if (array->dense)
        return true;
    if (!gs_check_sample_count((double)array->rows, (double)array->columns - 1, in->context))
        return gs_prefix_error(in->context, "%s", in->path), false;
    array->dense = gs_new(&in->scratch, double, (size_t)(array->rows * array->columns));
    for (int64_t k = 0; array->dense && k < array->count; k++)
        array->dense[array->entries[k].row * array->columns + array->entries[k].column] +=
            array->entries[k].value;
    return array->dense || gs_no_memory(in->context);
}

static bool open_array(gs_sample_reader *in, const char *name, gs_array *array) {
    const gs_data_file file = {.path = in->path, .variable = name};
    gs_data data = {&file, "cost", &in->scratch};
    if (!gs_open_data(&data, in->context))
        return false;
    *array = data.array;
    return make_dense(in, array);
}

static bool is_vector(const gs_array *array) {
    return array->rows == 1 || array->columns == 1;
}

static bool is_named(const char *array, const char *key) {
    return key && !strcmp(array, key);
}

static bool has_array(const gs_data *data, const char *name) {
    for (int k = 0; k < data->array_count; k++)
        if (is_named(data->array_names[k], name))
            return true;
    return false;
}

static bool ask_for_arrays(const gs_sample_reader *in, const char *doubt) {
    gs_set_error(
        in->context, GS_BAD_INPUT,
        "%s: %s; name the features' array in cost.variable, and the labels' in cost.label. It has:",
        in->path, doubt);
    for (int k = 0; k < GS_MIN(in->data.array_count, 12); k++)
        gs_offer(in->context, "%.40s", in->data.array_names[k]);
    return false;
}

/* The arrays that no key names must be just those that are still wanted. Where both the features
 * and the labels are, the labels are the vector. */
static bool choose_arrays(array_reader *it) {
    gs_sample_reader *in = it->in;
    const gs_sample_file *from = in->from;
    const char *unnamed[2] = {NULL};
    int count = 0;
    it->matrix_name = from->file.variable;
    it->label_name = from->label;
    if (from->label && gs_numbered_column(from->label) < 0 && !has_array(&in->data, from->label))
        return ask_for_arrays(in,
                              gs_format(&in->scratch, "it has no array \"%.40s\"", from->label));
    for (int k = 0; k < in->data.array_count; k++) {
        const char *name = in->data.array_names[k];
        if (!is_named(name, it->matrix_name) && !is_named(name, from->label) &&
            !is_named(name, from->group))
            unnamed[count++ % 2] = name;
    }
    const int wanted = !it->matrix_name + !it->label_name;
    if (count > wanted && wanted)
        return ask_for_arrays(in, "several arrays could be meant");
    if (count == 2 && wanted == 2) {
        gs_array one, other;
        if (!open_array(in, unnamed[0], &one) || !open_array(in, unnamed[1], &other))
            return false;
        if (is_vector(&one) == is_vector(&other))
            return ask_for_arrays(in, "either array could hold the labels");
        it->matrix_name = unnamed[is_vector(&one)];
        it->label_name = unnamed[!is_vector(&one)];
    } else if (!it->matrix_name) {
        it->matrix_name = unnamed[0];
    } else if (!it->label_name) {
        it->label_name = unnamed[0];
    }
    return it->matrix_name ? open_array(in, it->matrix_name, &it->matrix)
                           : ask_for_arrays(in, "no array is left for the features");
}

static series column_of(const array_reader *it, int32_t column) {
    return (series){it->matrix.dense + column, it->matrix.columns, column,
                    gs_format(&it->in->scratch, "column %d", column + 1)};
}

static bool find_series(const array_reader *it, const char *key, const char *name, const char *also,
                        series *found) {
    gs_sample_reader *in = it->in;
    const int32_t column = gs_numbered_column(name);
    gs_array array;
    if (column >= 0 && column < it->matrix.columns) {
        *found = column_of(it, column);
        return true;
    }
    if (in->data.array_count < 2 || !has_array(&in->data, name))
        return gs_refuse(in->context,
                         "%s has no array or column \"%.40s\"; make %s %san array's name, or a "
                         "number from 1 to %lld",
                         in->path, name, key, also, (long long)it->matrix.columns);
    if (!open_array(in, name, &array))
        return false;
    *found = (series){array.dense, 1, -1, gs_format(&in->scratch, "the array \"%.40s\"", name)};
    return (is_vector(&array) && array.rows * array.columns == it->matrix.rows) ||
           gs_refuse(in->context,
                     "%s: \"%.40s\" is %lld by %lld, and the features are %lld by %lld; give each "
                     "sample a row of features, and one number of \"%.40s\"; you may need to "
                     "transpose the features",
                     in->path, name, (long long)array.rows, (long long)array.columns,
                     (long long)it->matrix.rows, (long long)it->matrix.columns, name);
}

static bool find_labels_and_groups(array_reader *it) {
    const char *group = it->in->from->group;
    const int32_t last = (int32_t)it->matrix.columns - 1;
    it->groups.column = -1;
    if (group &&
        !find_series(it, "cost.split", group, "shuffled, in_order, by_label, ", &it->groups))
        return false;
    if (it->label_name)
        return find_series(it, "cost.label", it->label_name, "", &it->labels);
    it->labels = column_of(it, last - (last > 0 && it->groups.column == last));
    return true;
}

/* Returns how many there are, or -1. */
static int32_t list_features(const array_reader *it, int32_t *features) {
    const gs_list *named = &it->in->from->file.columns;
    if (!named->count)
        return gs_other_columns((int32_t)it->matrix.columns,
                                (int32_t[]){it->labels.column, it->groups.column, -1}, features);
    for (int64_t k = 0; k < named->count; k++) {
        features[k] = gs_numbered_column(named->texts[k]);
        if (features[k] < 0 || features[k] >= it->matrix.columns ||
            features[k] == it->labels.column)
            return (void)gs_refuse(it->in->context,
                                   "%s has no column \"%.40s\" beside its labels; make "
                                   "cost.columns numbers from 1 to %lld",
                                   it->in->path, named->texts[k], (long long)it->matrix.columns),
                   -1;
    }
    return (int32_t)named->count;
}

static bool refuse_value(const array_reader *it, int32_t sample, const char *where, double value) {
    return gs_refuse(it->in->context, "%s: row %d of %s is %s; %s, or remove the row", it->in->path,
                     sample + 1, where, isnan(value) ? "missing (NaN)" : "beyond the limit of 1e15",
                     isnan(value) ? "fill it in" : "scale it");
}

static bool take(const array_reader *it, const series *from, int32_t sample, double *value) {
    *value = from->first[sample * from->pitch];
    return fabs(*value) <= 1e15 || refuse_value(it, sample, from->name, *value);
}

static bool read_rows(const array_reader *it, const int32_t *features) {
    gs_sample_reader *in = it->in;
    gs_dataset *samples = in->samples;
    double *next = samples->features, group = 0;
    for (int32_t s = 0; s < samples->count; s++) {
        in->line[s] = s + 1;
        for (int32_t c = 0; c < samples->dimension; c++, next++) {
            *next = it->matrix.dense[s * it->matrix.columns + features[c]];
            if (!(fabs(*next) <= 1e15))
                return refuse_value(it, s, column_of(it, features[c]).name, *next);
        }
        if (!take(it, &it->labels, s, &samples->labels[s]))
            return false;
        if (it->groups.first &&
            !(take(it, &it->groups, s, &group) && gs_enter_group(in, s, gs_real_text(group).text)))
            return false;
    }
    return true;
}

bool gs_read_sample_arrays(gs_sample_reader *in) {
    array_reader it = {.in = in, .label_name = in->from->label, .matrix = in->data.array};
    if (!(in->data.array_count > 1 ? choose_arrays(&it) : make_dense(in, &it.matrix)) ||
        !find_labels_and_groups(&it))
        return false;
    int32_t *features = gs_new(&in->scratch, int32_t,
                               (size_t)GS_MAX(it.matrix.columns, in->from->file.columns.count));
    if (!features)
        return gs_no_memory(in->context);
    const int32_t count = list_features(&it, features);
    if (count < 0 || !gs_make_room_for_samples(in, it.matrix.rows, count) ||
        !read_rows(&it, features))
        return false;
    in->samples->layout =
        gs_format(in->arena, "features in the rows of %s, and labels in %s",
                  it.matrix_name ? gs_format(&in->scratch, "the array \"%.40s\"", it.matrix_name)
                                 : "its matrix",
                  it.labels.name);
    return true;
}
