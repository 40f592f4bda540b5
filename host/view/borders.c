#include "view/borders.h"

#include "view/rows.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

const char *const gs_region_names[GS_REGIONS] = {
    [GS_GROWTH] = "grows", [GS_CLAIM] = "condition", [GS_THEOREM] = "theorem"};

static int by_place(const void *left, const void *right) {
    const gs_border_point *a = left, *b = right;
    if (a->region != b->region)
        return (int)a->region - (int)b->region;
    return a->inside != b->inside ? a->inside - b->inside : a->neighbour - b->neighbour;
}

/* -1 if the cell holds none. */
static int32_t config_in(const gs_rows *rows, size_t row, const char *column) {
    const double number = gs_rows_number(rows, row, column);
    return number >= 0 && number < INT32_MAX ? (int32_t)number : -1;
}

static gs_border_point point_in(const gs_rows *rows, size_t row) {
    gs_border_point point = {GS_GROWTH, config_in(rows, row, "config"),
                             config_in(rows, row, "neighbour"), gs_rows_number(rows, row, "value")};
    for (gs_region region = GS_GROWTH; region < GS_REGIONS; region++)
        if (!strcmp(gs_rows_text(rows, row, "region"), gs_region_names[region]))
            point.region = region;
    return point;
}

bool gs_read_borders(gs_borders *borders, const char *folder, gs_arena *arena,
                     gs_context *context) {
    static const char *const names[] = {"boundary.csv", "outlines.csv"};
    gs_rows *tables[GS_COUNT(names)] = {NULL};
    size_t count = 0;
    bool ok = true;
    for (size_t k = 0; ok && k < GS_COUNT(names); k++) {
        const char *path = gs_format(arena, "%s/%s", folder, names[k]);
        if (access(path, F_OK) != 0)
            continue;
        tables[k] = gs_read_own_table(path, "neighbour", context);
        ok = tables[k] != NULL;
        count += ok ? gs_rows_count(tables[k]) : 0;
    }
    *borders = (gs_borders){gs_new(arena, gs_border_point, count)};
    ok = ok && (borders->point || gs_no_memory(context));
    for (size_t k = 0; k < GS_COUNT(names); k++) {
        for (size_t row = 0; ok && tables[k] && row < gs_rows_count(tables[k]); row++) {
            const gs_border_point point = point_in(tables[k], row);
            borders->point[borders->count++] = point;
            ok = (isfinite(point.value) && point.inside >= 0 && point.neighbour >= 0) ||
                 gs_refuse(context,
                           "%s/%s:%zu: value, config or neighbour is not a number; run the sweep "
                           "again to restore the file",
                           folder, names[k], row + 2);
        }
        gs_rows_free(tables[k]);
    }
    if (ok)
        qsort(borders->point, borders->count, sizeof *borders->point, by_place);
    return ok;
}

double gs_border_between(const gs_borders *borders, gs_region region, int32_t inside,
                         int32_t neighbour) {
    const gs_border_point *found =
        bsearch(&(gs_border_point){region, inside, neighbour}, borders->point, borders->count,
                sizeof *borders->point, by_place);
    return found ? found->value : NAN;
}
