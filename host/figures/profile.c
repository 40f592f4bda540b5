/* The final error, or another quantity, along one axis or, where only instances differ, against
 * their rho. */
#include "figures/axis.h"
#include "figures/kinds.h"

typedef struct {
    gs_figures *figures;
    gs_axis axis; /* without a name: rho */
    const gs_view_point *through[GS_MAX_CURVES];
    int lines;
    gs_quantity quantity;
    double low, high;
} profile;

/* A line's error at value k of the axis. A method that ignores the axis has a level line. */
static const gs_view_point *point_at(const profile *it, int line, int32_t k) {
    const gs_view *view = it->figures->view;
    for (const gs_view_point *point = view->points; point < view->points + view->point_count;
         point++)
        if (point->group == it->through[line]->group &&
            (!*gs_text_at(view, point, it->axis.name) ||
             gs_names_find(&it->axis.values, gs_text_at(view, point, it->axis.name)) == k) &&
            gs_in_one_slice(view, point, it->through[line], it->axis.name, NULL))
            return point;
    return NULL;
}

static void write_point(profile *it, FILE *script, double x, gs_measure y, double reach) {
    const double columns[] = {x, y.value, fmax(y.value - reach, y.value / 5), y.value + reach};
    for (size_t c = 0; c < GS_COUNT(columns); c++)
        gs_plot_number(script, columns[c]);
    fputc('\n', script);
    it->low = y.value > 0 ? fmin(it->low, columns[2]) : it->low;
    it->high = isfinite(y.value) ? fmax(it->high, columns[3]) : it->high;
}

/* Outcomes stand on their enum's values, from 1 up. */
static double value_of(const profile *it, const gs_view_point *point) {
    const gs_view *view = it->figures->view;
    if (it->quantity == GS_SHOW_OUTCOME)
        return 1 + gs_outcome_at(view, point);
    return gs_mapped_value(view, point, it->quantity);
}

static void write_line(profile *it, FILE *script, int line) {
    enum { MOST_POINTS = 400 };
    const gs_view *view = it->figures->view;
    const gs_view_point *own = it->through[line];
    fprintf(script, "$line%d << END\n# x, the error, its band's ends\n", line);
    for (int32_t k = 0; k < it->axis.values.count; k += 1 + it->axis.values.count / MOST_POINTS) {
        const gs_view_point *point = point_at(it, line, k);
        if (point && it->quantity >= GS_SHOW_OUTCOME)
            write_point(it, script, gs_place_on(&it->axis, k), (gs_measure){value_of(it, point)},
                        0);
        else if (point)
            write_point(it, script, gs_place_on(&it->axis, k), point->error,
                        point->rows > 1              ? point->error.spread
                        : isfinite(point->error.sem) ? 1.96 * point->error.sem
                                                     : 0);
    }
    for (size_t row = own->row; !it->axis.name && row < own->row + (size_t)own->rows; row++) {
        gs_errors errors;
        for (int k = 0; k < GS_ERROR_COLUMNS; k++)
            errors.of[k] = gs_rows_number(view->rows, row, gs_error_names[k]);
        write_point(it, script, gs_rows_number(view->rows, row, "rho"),
                    gs_measure_of(&errors, (gs_quantity)it->figures->settings.quantity), 0);
    }
    fputs("END\n", script);
}

/* In a paper, the legend gets room above the lines. */
static void write_scale(const profile *it, FILE *script, const gs_legend *legend) {
    gs_figures *figures = it->figures;
    const double above =
        figures->settings.style ? 1.1 * legend->height / (1 - legend->height) : 0.05;
    if (it->quantity == GS_SHOW_OUTCOME) {
        gs_plot_linear_axis(script, "y", 0.7, GS_OUTCOMES * (1.05 + above));
        for (int k = 0; k < GS_OUTCOMES; k++)
            fprintf(script, "%s'%s' %d", k ? ", " : "set ytics (", gs_outcome_names[k], k + 1);
        fputs(")\n", script);
    } else if (gs_is_rate(it->quantity)) {
        const double high = fmin(it->high, 2 - fmin(it->low, 0.9)), span = high - it->low;
        if (span >= 0)
            gs_plot_linear_axis(script, "y", it->low - 0.05 * span, high + above * span);
        if (it->low < 1 && high > 1)
            fputs("set arrow from graph 0, first 1 to graph 1, first 1 nohead lc '#777777' dt "
                  "(5,4)\n",
                  script);
    } else {
        const double span = it->high / it->low;
        gs_plot_log_axis(script, "y", it->low / pow(span, 0.05), it->high * pow(span, above));
    }
    gs_plot_label(script, "y", gs_quantity_label(figures, it->quantity, true));
}

static bool draw(profile *it) {
    gs_figures *figures = it->figures;
    const bool bands = it->axis.name && it->quantity < GS_SHOW_OUTCOME;
    FILE *script =
        gs_begin_figure(figures, "profile",
                        bands ? gs_band_label(figures, it->through[0], it->through[0]->error) : "");
    gs_legend legend = {0};
    if (!script)
        return false;
    for (int line = 0; line < it->lines; line++) {
        write_line(it, script, line);
        gs_add_to_legend(&legend, gs_slice_label(figures, it->through[line], it->axis.name, NULL));
    }
    write_scale(it, script, &legend);
    gs_plot_legend(figures, script, &legend);
    if (it->axis.name)
        gs_plot_axis(figures, script, "x", &it->axis);
    else
        gs_plot_label(script, "x", gs_label_of(figures, "rho", false));
    fputs("set grid lc '#E4E4E4' lt 1 lw 0.5\n", script);
    gs_begin_plot(figures, script, 4 + 0.16 * legend.lines, 2.5);
    for (int line = 0; line < it->lines; line++) {
        fputs(line ? ", \\\n  " : "plot ", script);
        if (it->axis.numeric)
            fprintf(script,
                    "$line%d using 1:3:4 with filledcurves fs transparent solid 0.22 noborder lt "
                    "%d notitle, $line%d using 1:2",
                    line, line + 1, line);
        else
            fprintf(script, "$line%d using 1:2:3:4 with %s lt %d pt %d ps 0.5", line,
                    it->axis.name ? "yerrorbars" : "points", line + 1, 7 - line % 4);
        if (it->axis.numeric)
            gs_plot_line(figures, script, line, it->axis.values.count, true);
        gs_plot_title(figures, script,
                      gs_slice_label(figures, it->through[line], it->axis.name, NULL));
    }
    return gs_end_figure(figures, script);
}

bool gs_draw_profile(gs_figures *figures) {
    const gs_view *view = figures->view;
    const char *names[2] = {NULL, NULL};
    profile it = {figures, .low = INFINITY};
    for (int32_t group = 0; group < view->group_count; group++) {
        if (!*names)
            gs_find_axes(view, group, names);
        if (it.lines < GS_MAX_CURVES &&
            (it.through[it.lines] = gs_best_point(view, group, NULL, NULL)))
            it.lines++;
    }
    if (*names)
        it.axis = gs_make_axis(view, -1, names[0]);
    const gs_view_point *first = it.through[0];
    const bool graphs_differ =
        /* NOLINTNEXTLINE(*NullDereference): a view has a group */
        first->rows > 2 && !gs_holds_at(view, first, "rho", gs_text_at(view, first, "rho"));
    const gs_view_point *best = gs_best_point(view, -1, NULL, NULL);
    it.quantity =
        *names ? gs_mapped_quantity(figures, best) : (gs_quantity)figures->settings.quantity;
    const bool ok = (it.quantity < GS_SHOW_OUTCOME && !isfinite(best->error.value)) ||
                    !(*names ? it.axis.values.count > 2 : graphs_differ) || draw(&it);
    gs_names_free(&it.axis.values);
    return ok;
}
