#include "input/arrays.h"

#include "base/limits.h"
#include "base/machine.h"

#include <math.h>
#include <string.h>

double gs_stored_at(const gs_stored *numbers, int64_t index) {
    const unsigned char *bytes = (const unsigned char *)numbers->bytes + index * numbers->size;
    const int unused = 64 - 8 * numbers->size;
    union {
        uint64_t bits;
        double wide;
        float narrow;
    } value = {0};
    for (int k = 0; k < numbers->size; k++)
        value.bits |= (uint64_t)bytes[numbers->swapped ? numbers->size - 1 - k : k] << 8 * k;
    if (numbers->kind == 'f')
        return unused ? value.narrow : value.wide;
    const double whole = numbers->kind == 'u' ? (double)value.bits
                                              : (double)((int64_t)(value.bits << unused) >> unused);
    return fabs(whole) < 0x1p53 ? whole : NAN; /* two larger ids might round to one */
}

bool gs_check_array_size(const gs_data *data, double count, gs_context *context) {
    const double limit = fmin(GS_MAX_DATA_BYTES / 8.0, gs_memory_limit() / 96);
    if (count < 1)
        return gs_refuse(context, "%s holds no data; check that it is the right file",
                         data->file->path);
    return count <= limit || gs_refuse(context,
                                       "%s holds %.3g numbers, beyond the limit of %.3g for this "
                                       "memory; use a sparse or a smaller array",
                                       data->file->path, count, limit);
}

static bool damaged(const gs_data *data, gs_context *context) {
    return gs_refuse(context, "%s is damaged or cut short; save or fetch it again",
                     data->file->path);
}

bool gs_take_dense(gs_data *data, const gs_stored *numbers, int64_t rows, int64_t columns,
                   bool by_columns, gs_context *context) {
    if (!gs_check_array_size(data, (double)rows * (double)columns, context))
        return false;
    if (numbers->count < rows * columns)
        return damaged(data, context);
    data->array = (gs_array){rows, columns, gs_new(data->arena, double, (size_t)(rows * columns))};
    for (int64_t k = 0; data->array.dense && k < rows * columns; k++)
        data->array.dense[k] =
            gs_stored_at(numbers, by_columns ? k % columns * rows + k / columns : k);
    return data->array.dense || gs_no_memory(context);
}

bool gs_take_layers(gs_data *data, const gs_stored *numbers, const int64_t side[3], bool by_columns,
                    bool along_last, gs_context *context) {
    if (!gs_check_array_size(data, (double)side[0] * (double)side[1] * (double)side[2], context))
        return false;
    if (side[0] != side[1] && side[1] != side[2])
        return gs_refuse(
            context,
            "%s holds an array of %lld x %lld x %lld, which is no stack of square matrices; save "
            "it as snapshots x agents x agents, or as agents x agents x snapshots",
            data->file->path, (long long)side[0], (long long)side[1], (long long)side[2]);
    const int64_t count = side[0] * side[1] * side[2], n = side[1];
    if (numbers->count < count)
        return damaged(data, context);
    const bool last = side[0] == side[1] && (along_last || side[1] != side[2]);
    data->array = (gs_array){.rows = n,
                             .columns = n,
                             .dense = gs_new(data->arena, double, (size_t)count),
                             .layers = last ? side[2] : side[0]};
    for (int64_t k = 0; data->array.dense && k < count; k++) {
        const int64_t layer = k / (n * n), row = k / n % n, column = k % n;
        const int64_t a = last ? row : layer, b = last ? column : row, c = last ? layer : column;
        data->array.dense[k] = gs_stored_at(numbers, by_columns ? a + side[0] * (b + n * c)
                                                                : (a * n + b) * side[2] + c);
    }
    return data->array.dense || gs_no_memory(context);
}

bool gs_take_sparse(gs_data *data, const gs_stored *outer, const gs_stored *inner,
                    const gs_stored *values, bool compressed, bool by_columns,
                    gs_context *context) {
    gs_array *array = &data->array;
    const double count = !compressed    ? (double)outer->count
                         : outer->count ? gs_stored_at(outer, outer->count - 1)
                                        : -1;
    if (!(count >= 0 && count <= (double)GS_MIN(inner->count, values->count)))
        return damaged(data, context);
    if (!gs_check_array_size(data, count, context))
        return false;
    array->entries = gs_new(data->arena, gs_entry, (size_t)count);
    if (!array->entries)
        return gs_no_memory(context);
    for (int64_t k = 0, line = 0; k < (int64_t)count; k++) {
        while (compressed && line + 2 < outer->count && gs_stored_at(outer, line + 1) <= (double)k)
            line++;
        const double along = compressed ? (double)line : gs_stored_at(outer, k),
                     across = gs_stored_at(inner, k);
        const double row = by_columns ? across : along, column = by_columns ? along : across;
        if (!(row >= 0 && row < (double)array->rows && column >= 0 &&
              column < (double)array->columns))
            return damaged(data, context);
        array->entries[array->count++] =
            (gs_entry){(int64_t)row, (int64_t)column, gs_stored_at(values, k)};
    }
    return true;
}

int gs_choose_variable(gs_data *data, const char *const *names, int count, gs_context *context) {
    const char *wanted = data->file->variable;
    data->array_names = gs_new(data->arena, const char *, (size_t)count);
    for (data->array_count = 0; data->array_names && data->array_count < count; data->array_count++)
        data->array_names[data->array_count] =
            gs_format(data->arena, "%s", names[data->array_count]);
    for (int k = 0; k < count; k++)
        if (wanted ? !strcmp(wanted, names[k]) : count == 1)
            return k;
    if (wanted)
        gs_set_error(context, GS_BAD_INPUT, "%s has no array of real numbers called \"%.40s\"",
                     data->file->path, wanted);
    else
        gs_set_error(
            context, GS_BAD_INPUT,
            count ? "%s has several arrays; say which"
                  : "%s has no array of real numbers; save a plain matrix, such as adjacency(G)",
            data->file->path);
    for (int k = 0; k < GS_MIN(count, 12); k++)
        gs_offer(context, "%s.variable = \"%.40s\"", data->keys, names[k]);
    return -1;
}
