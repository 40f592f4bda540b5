/* Cuts a list of links into snapshots, by the times in one of its columns. */
#include "input/formats.h"

#include <float.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* A date that starts with the year, with a time of day or without, as seconds. A zone after it
 * counts. */
static bool parse_date(const char *cell, double *seconds) {
    struct tm date = {0}, zone = {0};
    const char *rest = strptime(cell, "%Y-%m-%d", &date);
    double part = 0;
    if (rest && (*rest == ' ' || *rest == 'T'))
        rest = strptime(rest + 1, "%H:%M", &date);
    if (rest && *rest == ':') {
        char *end = NULL;
        part = strtod(rest + 1, &end);
        rest = end > rest + 1 && part >= 0 && part < 61 ? end : NULL;
    }
    if (rest && *rest)
        rest = strptime(rest, "%z", &zone);
    const int day = date.tm_mday; /* timegm moves one that its month lacks */
    *seconds = (double)(timegm(&date) - zone.tm_gmtoff) + part;
    return rest && !*rest && date.tm_mday == day && strspn(cell, "0123456789") == 4;
}

/* Nanoseconds since 1970 have more digits than a double holds, so whole numbers count from the
 * first row's. */
static bool read_whole_times(const gs_table *table, int32_t column, double *times) {
    long long first = 0;
    for (int64_t r = 0; r < table->rows; r++) {
        const char *cell = gs_cell(&table->row[r], column);
        char *end = NULL;
        const long long time = strtoll(cell, &end, 10);
        if (end == cell || *end || time < 0 || time == LLONG_MAX)
            return false;
        first = r ? first : time;
        times[r] = (double)(time - first);
    }
    return true;
}

static bool read_times(const gs_table *table, int32_t column, double *times, gs_context *context) {
    const bool dates = parse_date(gs_cell(table->row, column), times);
    for (int64_t r = 0; r < table->rows; r++) {
        const char *cell = gs_cell(&table->row[r], column);
        if (!(dates ? parse_date : gs_parse_real)(cell, &times[r]))
            return gs_refuse(context,
                             "%s:%d: \"%.40s\" in column %d is no time; write all as numbers, or "
                             "all like 2024-03-01 12:00:30, or name another column in graph.time",
                             table->path, table->row[r].line, cell, column + 1);
        if (!gs_check_comma(table, &table->row[r], cell, context))
            return false;
    }
    return true;
}

/* The margin keeps a time such as 0.3 out of the window before its own, where rounding would put
 * it. */
static void round_to_windows(double *times, size_t count, double window) {
    double first = INFINITY;
    for (size_t r = 0; r < count; r++)
        first = fmin(first, times[r]);
    for (size_t r = 0; r < count; r++) {
        const double margin = 4 * DBL_EPSILON * fmax(fabs(times[r]), fabs(first));
        times[r] = floor((times[r] - first + fmin(margin, window / 1000)) / window);
    }
}

static int ascending(const void *a, const void *b) {
    const double left = *(const double *)a, right = *(const double *)b;
    return (left > right) - (left < right);
}

const int32_t *gs_cut_by_time(gs_links *links, const gs_table *table, int32_t column, double window,
                              gs_context *context) {
    const size_t rows = (size_t)table->rows;
    double *times = gs_new(&links->arena, double, rows),
           *distinct = gs_new(&links->arena, double, rows);
    int32_t *snapshot = gs_new(&links->arena, int32_t, rows);
    if (links->arena.failed)
        return (void)gs_no_memory(context), NULL;
    if (!read_whole_times(table, column, times) && !read_times(table, column, times, context))
        return NULL;
    if (window > 0)
        round_to_windows(times, rows, window);
    qsort(memcpy(distinct, times, rows * sizeof *times), rows, sizeof *times, ascending);
    size_t count = 0;
    for (size_t r = 0; r < rows; r++)
        if (!count || distinct[r] != distinct[count - 1])
            distinct[count++] = distinct[r];
    for (size_t r = 0; r < rows; r++)
        snapshot[r] =
            (int32_t)((double *)bsearch(&times[r], distinct, count, sizeof *times, ascending) -
                      distinct);
    if (count == 1)
        gs_note(context,
                "warning: %s: all its rows fall into one snapshot, so the graph does not change; "
                "check graph.time and graph.window",
                table->path);
    links->snapshots = (int32_t)count;
    links->drops_empty_snapshots = true;
    return snapshot;
}
