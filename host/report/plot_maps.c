/* The final error over a sweep's axes: maps for two of them, a profile for one. */
#include "report/plot.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *name;
    gs_names values; /* in the sweep's order */
} axis;

typedef struct {
    axis x, y;
    int64_t *row; /* [y][x]: a row plus one */
    size_t best;
    const char *slice;
} plane;

static const char *cell(const gs_view *view, size_t row, const char *column) {
    return gs_rows_text(view->rows, row, column);
}

/* Takes the two longest axes. The exponents of alpha and eta come first: they decide the regions.
 */
static void choose_axes(const gs_view *view, plane *map) {
    int32_t score[2] = {1, 1};
    axis *chosen[] = {&map->x, &map->y};
    for (int k = 0; k < view->record.axis_count; k++) {
        axis next = {.name = view->record.axes[k]};
        for (size_t row = 0; row < view->count && strcmp(next.name, "method") != 0; row++)
            if (*cell(view, row, next.name))
                gs_names_add(&next.values, cell(view, row, next.name));
        const int32_t merit =
            next.values.count +
            (next.values.count > 1 && strstr(next.name, ".exponent") ? 1 << 24 : 0);
        if (merit > GS_MIN(score[0], score[1])) {
            if (score[0] <= score[1]) { /* keep them in the sweep's order */
                gs_names_free(&chosen[0]->values);
                *chosen[0] = *chosen[1];
                score[0] = score[1];
            } else {
                gs_names_free(&chosen[1]->values);
            }
            *chosen[1] = next;
            score[1] = merit;
        } else {
            gs_names_free(&next.values);
        }
    }
}

static bool is_on(const plane *map, const char *name) {
    return (map->x.name && !strcmp(name, map->x.name)) || !strcmp(name, map->y.name);
}

/* Whether two rows agree on every axis but the plane's. */
static bool in_slice(const gs_view *view, const plane *map, size_t row, size_t other) {
    for (int k = 0; k < view->record.axis_count; k++) {
        const char *name = view->record.axes[k];
        if (!is_on(map, name) && strcmp(cell(view, row, name), cell(view, other, name)) != 0)
            return false;
    }
    return !strcmp(cell(view, row, "instance"), cell(view, other, "instance"));
}

/* The map is the slice through the best row of the first instance that has both axes. */
static bool fill_plane(gs_view *view, plane *map) {
    int64_t best = -1;
    for (size_t row = 0; row < view->count; row++)
        if (*cell(view, row, map->x.name) && *cell(view, row, map->y.name) &&
            !isnan(view->error[row]) && gs_rows_number(view->rows, row, "instance") == 0 &&
            (best < 0 || view->error[row] < view->error[best]))
            best = (int64_t)row;
    map->row = best < 0 ? NULL
                        : gs_new(&view->arena, int64_t,
                                 (size_t)map->x.values.count * (size_t)map->y.values.count);
    if (!map->row)
        return false;
    map->best = (size_t)best;
    for (size_t row = 0; row < view->count; row++) {
        const int32_t x = gs_names_find(&map->x.values, cell(view, row, map->x.name));
        const int32_t y = gs_names_find(&map->y.values, cell(view, row, map->y.name));
        if (x >= 0 && y >= 0 && in_slice(view, map, row, map->best))
            map->row[(size_t)y * map->x.values.count + x] = (int64_t)row + 1;
    }
    map->slice = cell(view, map->best, "method");
    for (int k = 0; k < view->record.axis_count; k++) {
        const char *name = view->record.axes[k];
        if (!is_on(map, name) && strcmp(name, "method") != 0 && *cell(view, map->best, name))
            map->slice = gs_format(&view->arena, "%s, %s = %s", map->slice, name,
                                   cell(view, map->best, name));
    }
    if (gs_rows_number(view->rows, view->count - 1, "instance") > 0)
        map->slice = gs_format(&view->arena, "%s, instance 0", map->slice);
    return true;
}

static int64_t row_at(const plane *map, int32_t x, int32_t y) {
    const bool inside = x >= 0 && y >= 0 && x < map->x.values.count && y < map->y.values.count;
    return inside ? map->row[(size_t)y * map->x.values.count + x] - 1 : -1;
}

/* 0: not converging; 1: converging though the theorem is silent; 2: proved; NaN: unknown. */
static double region_at(const gs_view *view, const plane *map, int32_t x, int32_t y) {
    const int64_t row = row_at(map, x, y);
    if (row < 0)
        return NAN;
    const double slope = gs_rows_number(view->rows, (size_t)row, "predicted_slope");
    return !strcmp(cell(view, (size_t)row, "guarantee"), "exact") ? 2
           : isnan(slope)                                         ? NAN
           : slope < 0                                            ? 1
                                                                  : 0;
}

/* Cells sit at 0, 1, 2, ..., so that any spacing, and names too, give an even grid. */
static void write_axis(gs_view *view, FILE *script, const char *letter, const axis *along) {
    const int32_t count = along->values.count;
    bool wide = false; /* long labels side by side need more room */
    for (int32_t k = 0; k < count && *letter == 'x'; k++)
        wide |= strlen(along->values.name[k]) > 5;
    const int32_t every = (int32_t)gs_ceil_div(count - 1, wide ? 5 : 10);
    fprintf(script, "set %slabel '%s' noenhanced\nset %srange [-0.5:%d.5]\nset %stics noenhanced (",
            letter, along->name, letter, count - 1, letter);
    for (int32_t k = 0; k < count; k += every) {
        const char *text = along->values.name[k];
        double value = 0;
        fputs(k ? ", " : "", script);
        gs_plot_text(script, strlen(text) > 5 && gs_parse_real(text, &value)
                                 ? gs_format(&view->arena, "%.3g", value)
                                 : text);
        fprintf(script, " %d", k);
    }
    fputs(")\n", script);
}

/* Writes $cells (x, y, error, region) and $outline, and returns the outline's length. */
static int write_plane(gs_view *view, FILE *script, const plane *map) {
    int edges = 0;
    fputs("$cells << END\n", script);
    for (int32_t y = 0; y < map->y.values.count; y++) {
        for (int32_t x = 0; x < map->x.values.count; x++) {
            fprintf(script, "%d %d", x, y);
            gs_plot_number(script, row_at(map, x, y) < 0 ? NAN : view->error[row_at(map, x, y)]);
            gs_plot_number(script, region_at(view, map, x, y));
            fputc('\n', script);
        }
    }
    fputs("END\n$outline << END\n", script);
    for (int32_t y = 0; y <= map->y.values.count; y++)
        for (int32_t x = 0; x <= map->x.values.count; x++)
            for (int up = 0; up < 2; up++)
                if ((region_at(view, map, x, y) == 2) !=
                    (region_at(view, map, x - up, y - !up) == 2)) {
                    fprintf(script, "%g %g\n%g %g\n\n", x - 0.5, y - 0.5, x - 0.5 + !up,
                            y - 0.5 + up);
                    edges++;
                }
    fprintf(script, "END\n$best << END\n%d %d\nEND\n",
            gs_names_find(&map->x.values, cell(view, map->best, map->x.name)),
            gs_names_find(&map->y.values, cell(view, map->best, map->y.name)));
    write_axis(view, script, "x", &map->x);
    write_axis(view, script, "y", &map->y);
    fputs("set style fill solid 1 border\nset tics front\n", script);
    return edges;
}

static void write_marks(const gs_view *view, FILE *script, const plane *map, int edges) {
    if (edges)
        fputs(", \\\n  $outline with lines lw 4 lc 'white' notitle, \\\n"
              "  $outline with lines lw 1.8 lc 'black' title 'Theorem 1 holds'",
              script);
    if (isfinite(view->error[map->best]))
        fprintf(script,
                ", \\\n  $best with points pt 7 ps 1.1 lc 'white' notitle, \\\n"
                "  $best with points pt 7 ps 0.7 lc '#D7191C' title 'best: %.3g'",
                view->error[map->best]);
}

static bool draw_errors(gs_album *album, const plane *map) {
    gs_view *view = album->view;
    FILE *script = gs_begin_figure(album, "map", map->slice);
    if (!script)
        return false;
    double low = INFINITY, high = 0;
    bool diverged = false;
    for (int64_t k = 0; k < (int64_t)map->x.values.count * map->y.values.count; k++) {
        const double error = map->row[k] ? view->error[map->row[k] - 1] : NAN;
        diverged |= isinf(error);
        low = error > 0 ? fmin(low, error) : low;
        high = isfinite(error) ? fmax(high, error) : high;
    }
    const int edges = write_plane(view, script, map);
    gs_plot_log_axis(script, "cb", low, high);
    gs_plot_key(script, (edges > 0) + diverged + 1);
    fprintf(
        script,
        "set cblabel 'final %s' offset 1.2\nset rmargin at screen 0.83\n"
        "set palette defined (0 '#FDE725', 1 '#5EC962', 2 '#21918C', 3 '#3B528B', 4 '#440154')\n"
        "set object rectangle from graph 0,0 to graph 1,1 behind fc '#BBBBBB' fs solid noborder\n"
        "plot $cells using 1:2:(0.5):(0.5):3 with boxxyerror lw 0.4 lc palette notitle%s",
        gs_error_label(view),
        diverged ? ", \\\n  keyentry with boxes lc '#BBBBBB' title 'diverged'" : "");
    write_marks(view, script, map, edges);
    return gs_end_figure(album, script, 6, 5.4);
}

static bool draw_regions(gs_album *album, const plane *map) {
    static const char *const colours[] = {"#E3E3E3", "#F0C05A", "#3C8DBC"};
    static const char *const titles[] = {
        "not converging", "converging, though the theorem is silent", "proved exact"};
    if (isnan(gs_rows_number(album->view->rows, map->best, "predicted_slope")))
        return true;
    FILE *script = gs_begin_figure(album, "regions", map->slice);
    if (!script)
        return false;
    write_plane(album->view, script, map);
    gs_plot_key(script, 4);
    fputs("plot ", script);
    for (int k = 2; k >= 0; k--)
        fprintf(script,
                "$cells using ($4 == %d ? $1 : NaN):2:(0.5):(0.5) with boxxyerror lw 0.4 lc '%s' "
                "title '%s'%s",
                k, colours[k], titles[k], k ? ", \\\n  " : "");
    write_marks(album->view, script, map, 0);
    return gs_end_figure(album, script, 6, 5.6);
}

/* Every row's final error against the only axis, or against rho where only instances differ. */
static bool draw_profile(gs_album *album, const axis *along) {
    gs_view *view = album->view;
    FILE *script = gs_begin_figure(album, "profile", "");
    if (!script)
        return false;
    const bool lines = along->name && gs_rows_number(view->rows, view->count - 1, "instance") == 0;
    double low = INFINITY, high = 0;
    const char *plots = "";
    int methods = 0;
    for (int method = 0; method < GS_METHODS; method++) {
        const char *name = gs_method_names[method];
        if (gs_best_row(view, "method", name) < 0)
            continue;
        methods++;
        fprintf(script, "$%s << END\n", name);
        for (size_t row = 0; row < view->count; row++) {
            if (strcmp(cell(view, row, "method"), name) != 0)
                continue;
            const int32_t at =
                along->name ? gs_names_find(&along->values, cell(view, row, along->name)) : 0;
            for (int32_t k = GS_MAX(at, 0); k < (at < 0 ? along->values.count : at + 1);
                 k++) { /* a level line if the method ignores the axis */
                gs_plot_number(script, along->name ? k : gs_rows_number(view->rows, row, "rho"));
                gs_plot_number(script, view->error[row]);
                fputc('\n', script);
            }
            low = view->error[row] > 0 ? fmin(low, view->error[row]) : low;
            high = isfinite(view->error[row]) ? fmax(high, view->error[row]) : high;
        }
        fputs("END\n", script);
        plots = gs_format(&view->arena, "%s%s$%s with %s lt %d pt 7 ps 0.5 title '%s'", plots,
                          *plots ? ", \\\n  " : "", name, lines ? "linespoints lw 1.5" : "points",
                          method + 1, name);
    }
    if (along->name)
        write_axis(view, script, "x", along);
    else
        fputs("set xlabel 'rho of the instance'\n", script);
    gs_plot_log_axis(script, "y", low, high);
    gs_plot_key(script, methods);
    fprintf(script, "set ylabel 'final %s'\nset grid lc '#DDDDDD' lt 1\nplot %s",
            gs_error_label(view), plots);
    return gs_end_figure(album, script, 6, 4.2);
}

bool gs_draw_maps(gs_album *album) {
    gs_view *view = album->view;
    plane map = {0};
    choose_axes(view, &map);
    bool ok = true;
    if (map.x.name && fill_plane(view, &map))
        ok = draw_errors(album, &map) && draw_regions(album, &map);
    else if (map.y.name || gs_rows_number(view->rows, view->count - 1, "instance") > 0)
        ok = draw_profile(album, &map.y);
    gs_names_free(&map.x.values);
    gs_names_free(&map.y.values);
    return ok;
}
