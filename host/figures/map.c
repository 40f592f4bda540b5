/* A quantity over two axes, and the regions in which the error converges. */
#include "figures/kinds.h"
#include "figures/plane.h"
#include "view/curve_file.h"

#include <string.h>

enum { MOST_MAPS = 6, FEWEST_CELLS = 4 };

/* The cells that have a plain colour, and not one from the scale. A cell's shade is its value,
 * which is positive, or minus one of these. */
typedef enum {
    AT_FLOOR,
    DIVERGED,
    ABOVE_CEILING,
    WITHOUT_VALUE,
    PROVED,
    CONVERGES,
    STALLS,
    GROWS,
    UNDECIDED,
    PLAIN_SHADES
} plain_shade;

static const struct {
    const char *colour, *label;
} PLAIN[PLAIN_SHADES] = {[AT_FLOOR] = {"#FFFBE0", "rounding alone"},
                         [DIVERGED] = {"#BBBBBB", "diverged"},
                         [ABOVE_CEILING] = {"#777777"},
                         [WITHOUT_VALUE] = {"#F6F0F4"},
                         [PROVED] = {"#3C8DBC", "proved exact"},
                         [CONVERGES] = {"#A5D3E8", "converges"},
                         [STALLS] = {"#F0C05A", "stalls"},
                         [GROWS] = {"#BBBBBB", "grows"},
                         [UNDECIDED] = {"#F6F0F4", "undecided"}};

/* One figure of a plane. */
typedef struct {
    const gs_plane *plane;
    gs_quantity quantity;
    bool by_default;    /* the rate stands in for errors at the floor */
    bool some_converge; /* where none does, the rate at which a cell stalls is worth a colour */
    double ceiling;     /* of an error's colours */
    double low, high;
    bool has[PLAIN_SHADES];
} picture;

static double shade_of_outcome(const gs_view *view, const gs_view_point *point) {
    static const plain_shade shades[GS_OUTCOMES] = {[GS_CONVERGES] = CONVERGES,
                                                    [GS_STALLS] = STALLS,
                                                    [GS_GROWS] = GROWS,
                                                    [GS_OUTCOME_UNDECIDED] = UNDECIDED};
    const gs_outcome_kind outcome = gs_outcome_at(view, point);
    const bool proved = outcome != GS_STALLS && outcome != GS_GROWS &&
                        gs_holds_at(view, point, "guarantee", "exact");
    return -(double)(proved ? PROVED : shades[outcome]);
}

static double shade_of_rate(const picture *it, const gs_view_point *point) {
    const gs_view *view = it->plane->figures->view;
    const gs_outcome_kind outcome = gs_outcome_at(view, point);
    const double rate = gs_mapped_value(view, point, it->quantity);
    if (point->unstable || (outcome == GS_GROWS && (it->by_default || !(rate < 1))))
        return -GROWS;
    if (outcome == GS_STALLS && (it->by_default || it->some_converge))
        return -STALLS;
    if (rate > 1 + GS_MARGINAL)
        return -ABOVE_CEILING;
    return isnan(rate) ? -WITHOUT_VALUE : fmax(rate, 1e-3);
}

static double shade_of_error(const picture *it, const gs_view_point *point) {
    if (point->at_floor)
        return AT_FLOOR;
    if (isinf(point->error.value))
        return -DIVERGED;
    return point->error.value > it->ceiling ? -ABOVE_CEILING : point->error.value;
}

static double shade_of(const picture *it, const gs_view_point *point) {
    const gs_view *view = it->plane->figures->view;
    if (!point)
        return NAN;
    if (it->quantity == GS_SHOW_OUTCOME)
        return shade_of_outcome(view, point);
    if (gs_is_rate(it->quantity))
        return shade_of_rate(it, point);
    if (it->quantity != GS_SHOW_STEPS)
        return shade_of_error(it, point);
    const double steps = gs_mapped_value(view, point, it->quantity);
    if (gs_outcome_at(view, point) == GS_GROWS && (isnan(steps) || point->unstable))
        return -GROWS;
    return isnan(steps) ? -WITHOUT_VALUE : fmax(steps, 1);
}

static const char *label_of(const picture *it, plain_shade shade) {
    if (shade == ABOVE_CEILING)
        return gs_format(&it->plane->figures->view->arena, "above %g",
                         gs_is_rate(it->quantity) ? 1 : it->ceiling);
    if (shade == WITHOUT_VALUE)
        return it->quantity == GS_SHOW_STEPS ? "not reached" : "no geometric rate";
    if (shade == UNDECIDED && it->plane->best->rows > 1)
        return "undecided, or instances differ";
    return shade == CONVERGES && it->has[PROVED] ? "converges, unproved" : PLAIN[shade].label;
}

/* Finds the range of the scale, and the plain shades that occur. Returns how many shades the figure
 * tells apart, where all of the scale counts as two. */
static int survey(picture *it) {
    const gs_plane *map = it->plane;
    int shades = 0;
    it->low = INFINITY;
    it->high = 0;
    memset(it->has, 0, sizeof it->has);
    for (int64_t k = 0; k < (int64_t)map->x.values.count * map->y.values.count; k++) {
        const double shade = shade_of(it, map->cell[k]);
        if (shade <= 0) {
            shades += !it->has[(int)-shade];
            it->has[(int)-shade] = true;
        }
        it->low = shade > 0 ? fmin(it->low, shade) : it->low;
        it->high = fmax(it->high, shade);
    }
    return shades + (it->high > 0) + (it->high > it->low);
}

/* It takes a look into the curves, so only a map that spans many decades gets one. */
static bool find_ceiling(picture *it) {
    const gs_plane *map = it->plane;
    gs_view *view = map->figures->view;
    survey(it);
    if (it->quantity >= GS_SHOW_OUTCOME || !(it->high > 1e4 * map->best->error.value))
        return true;
    gs_curve_file *file = gs_open_curves(view->folder, &view->arena, map->figures->context);
    const bool ok =
        file && gs_read_curve(file, (int64_t)gs_rows_number(view->rows, map->best->row, "config"),
                              map->figures->context);
    if (ok && file->count)
        it->ceiling = gs_shown_at_most(gs_measure_of(file->errors, it->quantity == GS_SHOW_COST_GAP
                                                                       ? it->quantity
                                                                       : GS_SHOW_RMS)
                                           .value,
                                       it->quantity);
    it->ceiling = it->ceiling > 10 * map->best->error.value ? it->ceiling : INFINITY;
    gs_close_curves(file);
    return ok;
}

static void write_box(const gs_plane *map, FILE *script, int32_t from, int32_t to, int32_t y,
                      double value) {
    const double columns[] = {gs_place_on(&map->x, from - 0.5), gs_place_on(&map->x, to - 0.5),
                              gs_place_on(&map->y, y - 0.5), gs_place_on(&map->y, y + 0.5), value};
    for (size_t c = 0; c < GS_COUNT(columns); c++)
        gs_plot_number(script, columns[c]);
    fputc('\n', script);
}

/* Equal neighbours make one box, since gnuplot's time goes by their number. */
static void write_cells(const picture *it, FILE *script) {
    const gs_plane *map = it->plane;
    fputs("$cells << END\n# left, right, bottom, top, value\n", script);
    for (int32_t y = 0; y < map->y.values.count; y++)
        for (int32_t from = 0, to = 1; from < map->x.values.count; from = to++) {
            const double value = shade_of(it, gs_cell_at(map, from, y));
            while (to < map->x.values.count && value == shade_of(it, gs_cell_at(map, to, y)))
                to++;
            write_box(map, script, from, to, y, value);
        }
    fputs("END\nset style fill solid 1 border\nset tics front\nset clip two\n", script);
}

static void write_scale(const picture *it, FILE *script) {
    gs_figures *figures = it->plane->figures;
    if (gs_is_rate(it->quantity))
        gs_plot_linear_axis(script, "cb", it->low, it->high);
    else
        gs_plot_log_axis(script, "cb", it->low, it->high);
    gs_plot_label(script, "cb", gs_quantity_label(figures, it->quantity, true));
    fprintf(script,
            "set cbtics offset -0.6, 0\nset rmargin at screen %g\nset palette maxcolors 96 defined "
            "(0 '#FDE725', 1 '#5EC962', 2 '#21918C', 3 '#3B528B', 4 '#440154')\n",
            figures->settings.style ? 0.76 : 0.82);
}

/* Writes the borders' data, and returns the commands that draw them. `room` learns where they lie.
 */
static const char *write_outlines(const picture *it, FILE *script, gs_legend *legend,
                                  gs_legend *room) {
    static const struct {
        const char *colour, *dash, *title;
    } styles[GS_REGIONS] = {[GS_GROWTH] = {"#D55E00", "solid", "growth begins"},
                            [GS_CLAIM] = {"#C0007A", "(4,9)", "condition holds"},
                            [GS_THEOREM] = {"black", "solid", "Theorem 1 holds"}};
    gs_arena *arena = &it->plane->figures->view->arena;
    const char *halos = "", *lines = "";
    for (gs_region region = GS_GROWTH; region < GS_REGIONS; region++) {
        const char *name = gs_region_names[region], *colour = styles[region].colour;
        if (!gs_write_outline(it->plane, region, script, room))
            continue;
        gs_add_to_legend(legend, styles[region].title);
        halos = gs_format(arena, "%s, \\\n  $%s with lines lw 3.2 lc 'white' notitle", halos, name);
        lines =
            gs_format(arena,
                      "%s, \\\n  $%s_side with lines lw 1 lc '%s' notitle, $%s with lines lw 1.6 "
                      "dt %s lc '%s' title '%s'",
                      lines, name, colour, name, styles[region].dash, colour, styles[region].title);
    }
    return gs_format(arena, "%s%s", halos, lines);
}

/* The point that the figure marks: the least on its scale, or else the best of the method. */
static const gs_view_point *marked_point(const picture *it) {
    const gs_plane *map = it->plane;
    for (int64_t k = 0; it->quantity > GS_SHOW_OUTCOME && !it->by_default &&
                        k < (int64_t)map->x.values.count * map->y.values.count;
         k++)
        if (shade_of(it, map->cell[k]) == it->low)
            return map->cell[k];
    return map->best;
}

/* Likewise for that point, unless it has no value. */
static const char *write_best(const picture *it, FILE *script, gs_legend *legend, gs_legend *room) {
    const gs_plane *map = it->plane;
    gs_view *view = map->figures->view;
    const gs_view_point *best = marked_point(it);
    const int32_t x = gs_names_find(&map->x.values, gs_text_at(view, best, map->x.name)),
                  y = gs_names_find(&map->y.values, gs_text_at(view, best, map->y.name));
    if (!(shade_of(it, best) > 0))
        return "";
    const char *title = gs_format(&view->arena, "best: %.*g",
                                  it->quantity > GS_SHOW_OUTCOME ? 4 : 3, shade_of(it, best));
    for (int k = 0; k < 50; k++)
        gs_avoid(room, gs_share_of(&map->x, x), gs_share_of(&map->y, y), gs_share_of(&map->x, x),
                 gs_share_of(&map->y, y));
    gs_add_to_legend(legend, title);
    fprintf(script, "$best << END\n%.7g %.7g\nEND\n", gs_place_on(&map->x, x),
            gs_place_on(&map->y, y));
    return gs_format(
        &view->arena,
        ", \\\n  $best with points pt 7 ps 0.9 lc 'white' notitle, $best with points pt 7 "
        "ps 0.55 lc '#D7191C' title '%s'",
        title);
}

static bool draw(const picture *it, const char *name) {
    const gs_plane *map = it->plane;
    gs_figures *figures = map->figures;
    gs_arena *arena = &figures->view->arena;
    FILE *script = gs_begin_figure(
        figures, gs_format(arena, "%s%s", name, map->suffix),
        gs_format(arena, "%s%s", gs_slice_label(figures, map->best, map->x.name, map->y.name),
                  map->best->rows > 1 ? ", the mean of the instances" : ""));
    gs_legend legend = {0};
    if (!script)
        return false;
    for (plain_shade shade = 0; shade < PLAIN_SHADES; shade++)
        if (it->has[shade])
            gs_add_to_legend(&legend, label_of(it, shade));
    gs_legend room = legend; /* as large as it may become */
    for (int k = 0; k < GS_REGIONS; k++)
        gs_add_to_legend(&room, "Theorem 1 holds");
    write_cells(it, script);
    if (it->high > 0)
        write_scale(it, script);
    const char *outlines = write_outlines(it, script, &legend, &room),
               *best = write_best(it, script, &legend, &room);
    memcpy(legend.covered, room.covered, sizeof room.covered);
    gs_plot_legend(figures, script, &legend);
    if (figures->settings.style && legend.lines)
        fputs("set key opaque box lw 0.5 height 0.3 width 0\n", script);
    gs_plot_axis(figures, script, "x", &map->x);
    gs_plot_axis(figures, script, "y", &map->y);
    gs_begin_plot(figures, script, 4.8 + 0.16 * legend.lines, 2.8);
    fputs(it->high > 0 ? "plot $cells using ($5 > 0 ? $1 : NaN):3:1:2:3:4:5 with boxxyerror lw 0.4 "
                         "lc palette notitle"
                       : "plot NaN notitle",
          script);
    for (plain_shade shade = 0; shade < PLAIN_SHADES; shade++) {
        if (!it->has[shade])
            continue;
        fprintf(
            script,
            ", \\\n  $cells using ($5 == %d ? $1 : NaN):3:1:2:3:4 with boxxyerror lw 0.4 lc '%s'",
            -(int)shade, PLAIN[shade].colour);
        gs_plot_title(figures, script, label_of(it, shade));
    }
    fprintf(script, "%s%s", outlines, best);
    return gs_end_figure(figures, script);
}

/* The map of the chosen quantity, and beside it that of the outcomes. One that was not asked for is
 * left out if it would have a single colour. */
static bool draw_plane(const gs_plane *map) {
    const gs_quantity quantity = gs_mapped_quantity(map->figures, map->best);
    picture chosen = {.plane = map,
                      .quantity = quantity,
                      .by_default = map->figures->mapped == GS_SHOW_AUTO,
                      .ceiling = INFINITY},
            outcomes = {.plane = map, .quantity = GS_SHOW_OUTCOME};
    const int fewest_shades = map->figures->mapped >= GS_SHOW_OUTCOME ? 1 : 2;
    const int outcome_shades = survey(&outcomes);
    chosen.some_converge = outcomes.has[CONVERGES] || outcomes.has[PROVED];
    return find_ceiling(&chosen) && (survey(&chosen) < fewest_shades || draw(&chosen, "map")) &&
           (quantity == GS_SHOW_OUTCOME || outcome_shades < 2 || draw(&outcomes, "regions"));
}

/* Returns how many cells it has; -1 if memory runs out. */
static int64_t fill_plane(gs_plane *map) {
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
        gs_plane map = {figures, gs_make_axis(view, group, names[0]),
                        gs_make_axis(view, group, names[1]), gs_best_point(view, group, NULL, NULL),
                        .suffix = maps ? gs_format(&view->arena, "_%d", maps + 1) : ""};
        const int64_t cells =
            map.best && map.x.values.count > 1 && map.y.values.count > 1 ? fill_plane(&map) : 0;
        ok = cells < 0 ? gs_no_memory(figures->context) : cells < FEWEST_CELLS || draw_plane(&map);
        maps += cells >= FEWEST_CELLS;
        gs_names_free(&map.x.values);
        gs_names_free(&map.y.values);
    }
    return ok && (maps || ((!chosen->count || gs_misfit(figures, "figures.map", chosen->texts[0],
                                                        "name two keys that are axes")) &&
                           gs_draw_profile(figures)));
}
