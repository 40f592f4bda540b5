/* The final error over two axes, and the regions in which it converges. */
#include "figures/axis.h"
#include "figures/kinds.h"
#include "view/curve_file.h"

#include <string.h>

enum { MOST_MAPS = 6, FEWEST_CELLS = 4 };

typedef enum { UNKNOWN = -1, NOT_CONVERGING, CONVERGING, PROVED, CLAIMED } region;

/* The slice through a group's best point. */
typedef struct {
    gs_figures *figures;
    gs_axis x, y;
    const gs_view_point *best, **cell; /* [y][x] */
    const char *suffix;                /* of its files' names */
    double ceiling;                    /* of the colours */
} plane;

static const gs_view_point *cell_at(const plane *map, int32_t x, int32_t y) {
    return x >= 0 && y >= 0 && x < map->x.values.count && y < map->y.values.count
               ? map->cell[(size_t)y * map->x.values.count + x]
               : NULL;
}

static region region_of(const plane *map, const gs_view_point *point) {
    const gs_view *view = map->figures->view;
    const double slope = point ? gs_text_real(gs_text_at(view, point, "predicted_slope")) : NAN;
    return point && gs_holds_at(view, point, "guarantee", "exact") ? PROVED
           : isnan(slope)                                          ? UNKNOWN
           : slope < 0                                             ? CONVERGING
                                                                   : NOT_CONVERGING;
}

static bool is_within(const plane *map, int32_t x, int32_t y, region which) {
    const gs_view_point *point = cell_at(map, x, y);
    return point &&
           gs_holds_at(map->figures->view, point, which == CLAIMED ? "condition_ok" : "guarantee",
                       which == CLAIMED ? "true" : "exact");
}

/* Writes a region's border as strokes, and returns how many there are. */
static int write_outline(const plane *map, FILE *script, const char *name, region which,
                         gs_legend *legend) {
    int strokes = 0;
    fprintf(script, "$%s << END\n", name);
    for (int32_t y = 0; y <= map->y.values.count; y++)
        for (int32_t x = 0; x <= map->x.values.count; x++)
            for (int up = 0; up < 2; up++) {
                if (is_within(map, x, y, which) == is_within(map, x - up, y - !up, which))
                    continue;
                fprintf(script, "%.7g %.7g\n%.7g %.7g\n\n", gs_place_on(&map->x, x - 0.5),
                        gs_place_on(&map->y, y - 0.5), gs_place_on(&map->x, x - 0.5 + !up),
                        gs_place_on(&map->y, y - 0.5 + up));
                gs_avoid(legend, gs_share_of(&map->x, x - 0.5), gs_share_of(&map->y, y - 0.5),
                         gs_share_of(&map->x, x - 0.5), gs_share_of(&map->y, y - 0.5));
                strokes++;
            }
    fputs("END\n", script);
    return strokes;
}

static void write_box(const plane *map, FILE *script, int32_t from, int32_t to, int32_t y,
                      double value) {
    const double columns[] = {gs_place_on(&map->x, from - 0.5), gs_place_on(&map->x, to - 0.5),
                              gs_place_on(&map->y, y - 0.5), gs_place_on(&map->y, y + 0.5), value};
    for (size_t c = 0; c < GS_COUNT(columns); c++)
        gs_plot_number(script, columns[c]);
    fputc('\n', script);
}

/* The cells that are not coloured by their error. */
enum { AT_FLOOR = 0, DIVERGED = -1, ABOVE_CEILING = -2, SPECIAL_SHADES = 3 };

static double shade_of(const plane *map, const gs_view_point *point) {
    return !point                              ? NAN
           : point->at_floor                   ? AT_FLOOR
           : isinf(point->error.value)         ? DIVERGED
           : point->error.value > map->ceiling ? ABOVE_CEILING
                                               : point->error.value;
}

/* It takes a look into the curves, so only a map that spans many decades gets one. */
static bool find_ceiling(plane *map) {
    gs_view *view = map->figures->view;
    double high = 0;
    map->ceiling = INFINITY;
    for (int64_t k = 0; k < (int64_t)map->x.values.count * map->y.values.count; k++)
        high = fmax(high, shade_of(map, map->cell[k]));
    if (!(high > 1e4 * map->best->error.value))
        return true;
    gs_curve_file *file = gs_open_curves(view->folder, &view->arena, map->figures->context);
    const bool ok =
        file && gs_read_curve(file, (int64_t)gs_rows_number(view->rows, map->best->row, "config"),
                              map->figures->context);
    if (ok && file->count)
        map->ceiling = gs_shown_at_most(gs_measure_of(file->errors, GS_SHOW_RMS).value,
                                        (gs_quantity)map->figures->settings.quantity);
    map->ceiling = map->ceiling > 10 * map->best->error.value ? map->ceiling : INFINITY;
    gs_close_curves(file);
    return ok;
}

/* Equal neighbours make one box, since gnuplot's time goes by their number. */
static void write_cells(const plane *map, FILE *script, bool regions) {
    fputs("$cells << END\n# left, right, bottom, top, value\n", script);
    for (int32_t y = 0; y < map->y.values.count; y++)
        for (int32_t from = 0, to = 1; from < map->x.values.count; from = to++) {
            const double value = regions ? region_of(map, cell_at(map, from, y))
                                         : shade_of(map, cell_at(map, from, y));
            while (to < map->x.values.count &&
                   value == (regions ? region_of(map, cell_at(map, to, y))
                                     : shade_of(map, cell_at(map, to, y))))
                to++;
            write_box(map, script, from, to, y, value);
        }
    fputs("END\nset style fill solid 1 border\nset tics front\n", script);
}

static void plot_boxes(const plane *map, FILE *script, int value, const char *colour,
                       const char *title) {
    fprintf(script,
            ", \\\n  $cells using ($5 == %d ? $1 : NaN):3:1:2:3:4 with boxxyerror lw 0.4 lc '%s'",
            value, colour);
    gs_plot_title(map->figures, script, title);
}

/* Writes the outlines, the best cell and the axes, and begins the plot. Returns the marks'
 * commands. */
static const char *begin_map(const plane *map, FILE *script, gs_legend *legend,
                             bool outline_proved) {
    gs_figures *figures = map->figures;
    gs_arena *arena = &figures->view->arena;
    const int32_t x = gs_names_find(&map->x.values,
                                    gs_text_at(figures->view, map->best, map->x.name)),
                  y = gs_names_find(&map->y.values,
                                    gs_text_at(figures->view, map->best, map->y.name));
    const char *marks = "", *best = gs_format(arena, "best: %.3g", map->best->error.value);
    gs_legend room = *legend;
    for (int k = 0; k < 3; k++)
        gs_add_to_legend(&room, "Theorem 1 holds");
    const bool proved = outline_proved && write_outline(map, script, "proved", PROVED, &room),
               claimed = write_outline(map, script, "claimed", CLAIMED, &room),
               ranked = shade_of(map, map->best) > 0;
    for (int k = 0; k < 50 * ranked; k++)
        gs_avoid(&room, gs_share_of(&map->x, x), gs_share_of(&map->y, y), gs_share_of(&map->x, x),
                 gs_share_of(&map->y, y));
    if (proved)
        marks = ", \\\n  $proved with lines lw 3.4 lc 'white' notitle, $proved with lines lw 1.6 "
                "lc 'black' title 'Theorem 1 holds'";
    if (claimed)
        marks = gs_format(arena,
                          "%s, \\\n  $claimed with lines lw 3.4 lc 'white' notitle, $claimed with "
                          "lines lw 1.6 dt (3,4) lc '#C0007A' title 'condition holds'",
                          marks);
    if (ranked)
        marks = gs_format(arena,
                          "%s, \\\n  $best with points pt 7 ps 0.9 lc 'white' notitle, $best with "
                          "points pt 7 ps 0.55 lc '#D7191C' title '%s'",
                          marks, best);
    for (int k = 0; k < proved + claimed + ranked; k++)
        gs_add_to_legend(legend, k + ranked < proved + claimed + ranked ? "Theorem 1 holds" : best);
    memcpy(legend->covered, room.covered, sizeof room.covered);
    fprintf(script, "$best << END\n%.7g %.7g\nEND\n", gs_place_on(&map->x, x),
            gs_place_on(&map->y, y));
    gs_plot_legend(figures, script, legend);
    fputs(figures->settings.style && legend->lines
              ? "set key opaque box lw 0.5 height 0.3 width 0\n"
              : "",
          script);
    gs_plot_axis(figures, script, "x", &map->x);
    gs_plot_axis(figures, script, "y", &map->y);
    gs_begin_plot(figures, script, 4.8 + 0.16 * legend->lines, 2.8);
    return marks;
}

static FILE *begin_script(const plane *map, const char *name) {
    gs_arena *arena = &map->figures->view->arena;
    return gs_begin_figure(
        map->figures, gs_format(arena, "%s%s", name, map->suffix),
        gs_format(arena, "%s%s", gs_slice_label(map->figures, map->best, map->x.name, map->y.name),
                  map->best->rows > 1 ? ", the mean of the instances" : ""));
}

static bool draw_errors(const plane *map) {
    gs_figures *figures = map->figures;
    const char *const special[SPECIAL_SHADES][2] = {
        {"#FFFBE0", "rounding alone"},
        {"#BBBBBB", "diverged"},
        {"#777777", gs_format(&figures->view->arena, "above %g", map->ceiling)}};
    double low = INFINITY, high = 0;
    bool has[SPECIAL_SHADES] = {false};
    gs_legend legend = {0};
    for (int64_t k = 0; k < (int64_t)map->x.values.count * map->y.values.count; k++) {
        const double shade = shade_of(map, map->cell[k]);
        if (shade <= 0)
            has[(int)-shade] = true;
        low = shade > 0 ? fmin(low, shade) : low;
        high = fmax(high, shade);
    }
    if (has[0] + has[1] + has[2] + (high > 0) + (high > low) < 2)
        return true;
    FILE *script = begin_script(map, "map");
    if (!script)
        return false;
    for (int k = 0; k < SPECIAL_SHADES; k++)
        if (has[k])
            gs_add_to_legend(&legend, special[k][1]);
    write_cells(map, script, false);
    gs_plot_log_axis(script, "cb", low, high);
    gs_plot_label(script, "cb",
                  gs_quantity_label(figures, (gs_quantity)figures->settings.quantity, true));
    fprintf(script,
            "set cbtics offset -0.6, 0\nset rmargin at screen %g\nset palette maxcolors 96 defined "
            "(0 '#FDE725', 1 '#5EC962', 2 '#21918C', 3 '#3B528B', 4 '#440154')\n",
            figures->settings.style ? 0.76 : 0.82);
    const char *marks = begin_map(map, script, &legend, true);
    fputs("plot $cells using ($5 > 0 ? $1 : NaN):3:1:2:3:4:5 with boxxyerror lw 0.4 lc palette "
          "notitle",
          script);
    for (int k = 0; k < SPECIAL_SHADES; k++)
        if (has[k])
            plot_boxes(map, script, -k, special[k][0], special[k][1]);
    fputs(marks, script);
    return gs_end_figure(figures, script);
}

static bool draw_regions(const plane *map) {
    static const char *const regions[][2] = {{"#E3E3E3", "not converging"},
                                             {"#F0C05A", "converging, unproved"},
                                             {"#3C8DBC", "proved exact"}};
    bool has[CLAIMED] = {false};
    gs_legend legend = {0};
    for (int64_t k = 0; k < (int64_t)map->x.values.count * map->y.values.count; k++)
        if (region_of(map, map->cell[k]) != UNKNOWN)
            has[region_of(map, map->cell[k])] = true;
    for (int k = 0; k < CLAIMED; k++)
        if (has[k])
            gs_add_to_legend(&legend, regions[k][1]);
    if (legend.lines < 2)
        return true;
    FILE *script = begin_script(map, "regions");
    if (!script)
        return false;
    write_cells(map, script, true);
    const char *marks = begin_map(map, script, &legend, false);
    fputs("plot NaN notitle", script);
    for (int k = PROVED; k >= 0; k--)
        if (has[k])
            plot_boxes(map, script, k, regions[k][0], regions[k][1]);
    fputs(marks, script);
    return gs_end_figure(map->figures, script);
}

/* Returns how many cells it has; -1 if memory runs out. */
static int64_t fill_plane(plane *map) {
    gs_view *view = map->figures->view;
    int64_t cells = 0;
    map->cell = gs_new(&view->arena, const gs_view_point *,
                       (size_t)map->x.values.count *(size_t)map->y.values.count);
    for (const gs_view_point *point = view->points;
         map->cell && point < view->points + view->point_count; point++) {
        const int32_t x = gs_names_find(&map->x.values, gs_text_at(view, point, map->x.name)),
                      y = gs_names_find(&map->y.values, gs_text_at(view, point, map->y.name));
        if (x < 0 || y < 0 || !gs_in_one_slice(view, point, map->best, map->x.name, map->y.name))
            continue;
        map->cell[(size_t)y * map->x.values.count + x] = point;
        cells++;
    }
    return map->cell ? cells : -1;
}

bool gs_draw_maps(gs_figures *figures) {
    gs_view *view = figures->view;
    const gs_list *chosen = &figures->settings.map;
    int maps = 0;
    bool ok = true;
    for (int32_t group = 0; ok && group < view->group_count && maps < MOST_MAPS; group++) {
        const char *names[2] = {chosen->count == 2 ? chosen->texts[0] : NULL,
                                chosen->count == 2 ? chosen->texts[1] : NULL};
        if (!*names)
            gs_find_axes(view, group, names);
        if (!names[1])
            continue;
        plane map = {figures, gs_make_axis(view, group, names[0]),
                     gs_make_axis(view, group, names[1]), gs_best_point(view, group, NULL, NULL),
                     .suffix = maps ? gs_format(&view->arena, "_%d", maps + 1) : ""};
        const int64_t cells =
            map.best && map.x.values.count > 1 && map.y.values.count > 1 ? fill_plane(&map) : 0;
        ok = cells < 0 ? gs_no_memory(figures->context)
                       : cells < FEWEST_CELLS ||
                             (find_ceiling(&map) && draw_errors(&map) && draw_regions(&map));
        maps += cells >= FEWEST_CELLS;
        gs_names_free(&map.x.values);
        gs_names_free(&map.y.values);
    }
    return ok && (maps || ((!chosen->count || gs_misfit(figures, "figures.map", chosen->texts[0],
                                                        "name two keys that are axes")) &&
                           gs_draw_profile(figures)));
}
