#include "input/sample_reader.h"

#include "base/limits.h"
#include "base/machine.h"

double gs_sample_bytes(double count, double dimension) {
    enum { COPIES = 3, BESIDE_FEATURES = 4 };
    return count * (dimension + BESIDE_FEATURES) * COPIES * sizeof(double);
}

bool gs_check_sample_count(double count, double dimension, gs_context *context) {
    const double bytes = gs_sample_bytes(count, dimension);
    if (dimension > GS_MAX_COORDINATES)
        return gs_refuse(context, "%.0f features are beyond the limit of %s; use fewer", dimension,
                         gs_count_text(GS_MAX_COORDINATES).text);
    if (count > GS_MAX_SAMPLES)
        return gs_refuse(context, "%.0f samples are beyond the limit of %s; use fewer", count,
                         gs_count_text(GS_MAX_SAMPLES).text);
    return bytes <= gs_memory_limit() / 2 ||
           gs_refuse(context,
                     "%.0f samples of %.0f features need about %.3g GB, beyond the limit of half "
                     "the memory (%.3g GB); use fewer",
                     count, dimension, bytes / 1e9, gs_memory_limit() / 2e9);
}

bool gs_make_room_for_samples(gs_sample_reader *in, int64_t count, int64_t dimension) {
    const int32_t asked = in->from->dimension;
    if (!count || !dimension)
        return gs_refuse(in->context,
                         "%s holds no %s; give each sample a row, with its features and its label",
                         in->path, count ? "features" : "samples");
    if (asked && asked != dimension)
        return gs_refuse(in->context,
                         "%s has %lld feature%s, but `dimension` is %d; leave that key out",
                         in->path, (long long)dimension, gs_plural(dimension), asked);
    if (!gs_check_sample_count((double)count, (double)dimension, in->context))
        return gs_prefix_error(in->context, "%s", in->path), false;
    *in->samples =
        (gs_dataset){.count = (int32_t)count,
                     .dimension = (int32_t)dimension,
                     .features = gs_new(in->arena, double, (size_t)(count * dimension)),
                     .labels = gs_new(in->arena, double, (size_t)count),
                     .group = in->from->group ? gs_new(in->arena, int32_t, (size_t)count) : NULL};
    in->line = gs_new(&in->scratch, int32_t, (size_t)count);
    return !(in->arena->failed || in->scratch.failed) || gs_no_memory(in->context);
}

bool gs_enter_group(gs_sample_reader *in, int32_t sample, const char *cell) {
    if (gs_is_missing(cell))
        return gs_refuse(in->context,
                         "%s:%d: the sample's agent is missing; fill it in, or remove the row",
                         in->path, in->line[sample]);
    const char *id = gs_plain_id(cell, &in->scratch);
    int32_t group = gs_names_find(&in->groups, id);
    if (group < 0)
        group = gs_names_add(&in->groups, gs_format(in->arena, "%s", id));
    in->samples->group[sample] = group;
    return group >= 0 || gs_no_memory(in->context);
}

int32_t gs_numbered_column(const char *text) {
    int64_t number = 0;
    return gs_parse_integer(text, &number) && number > 0 && number < INT32_MAX ? (int32_t)number - 1
                                                                               : -1;
}

int32_t gs_other_columns(int32_t columns, const int32_t taken[3], int32_t *others) {
    int32_t count = 0;
    for (int32_t c = 0; c < columns; c++)
        if (c != taken[0] && c != taken[1] && c != taken[2])
            others[count++] = c;
    return count;
}
