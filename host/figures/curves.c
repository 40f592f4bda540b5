/* The error against time, or against the messages or bits that were sent. */
#include "figures/kinds.h"
#include "view/curve_file.h"

typedef struct {
    int count;
    double t[GS_MAX_RECORDS], sent[GS_MAX_RECORDS]; /* the second in what figures.x counts */
    gs_measures of[2][GS_MAX_RECORDS]; /* the chosen quantity, and the root mean square */
} averaged_curve;

typedef struct {
    gs_figures *figures;
    const gs_curve_choice *chosen;
    const averaged_curve *curves;
    gs_horizontal horizontal;
    int which; /* of the two measures */
    double x_low, x_high, low, high;

} picture;

static bool load(gs_figures *figures, const gs_curve_choice *chosen, averaged_curve *curves) {
    gs_view *view = figures->view;
    gs_curve_file *file = gs_open_curves(view->folder, &view->arena, figures->context);
    bool ok = file != NULL;
    for (const gs_view_point *point = view->points; ok && point < view->points + view->point_count;
         point++)
        for (int k = 0; k < chosen->count; k++)
            for (size_t row = point->row;
                 ok && chosen->point[k] == point && row < point->row + (size_t)point->rows; row++) {
                ok = gs_read_curve(file, (int64_t)gs_rows_number(view->rows, row, "config"),
                                   figures->context);
                curves[k].count = file->count;
                for (int at = 0; at < file->count; at++) {
                    curves[k].t[at] = file->t[at];
                    curves[k].sent[at] +=
                        file->errors[at].of[figures->settings.x == GS_BY_BITS ? GS_BITS_SENT
                                                                              : GS_MESSAGES_SENT] /
                        point->rows;
                    gs_add_measure(
                        &curves[k].of[0][at],
                        gs_measure_of(&file->errors[at], (gs_quantity)figures->settings.quantity));
                    gs_add_measure(&curves[k].of[1][at],
                                   gs_measure_of(&file->errors[at], GS_SHOW_RMS));
                }
            }
    gs_close_curves(file);
    return ok;
}

static bool counts_sent(const picture *it) {
    return it->horizontal == GS_BY_BITS || it->horizontal == GS_BY_MESSAGES;
}

/* NaN where the point cannot be drawn. */
static double x_at(const picture *it, int k, int at) {
    const double x = counts_sent(it) ? it->curves[k].sent[at] : it->curves[k].t[at];
    return x > 0 || it->horizontal == GS_BY_TIME ? x : NAN;
}

static gs_measure y_at(const picture *it, int k, int at) {
    return gs_mean_measure(&it->curves[k].of[it->which][at]);
}

/* Returns how many points the longest curve has, or with `theory` how many of them have that. */
static int find_ranges(picture *it, bool theory) {
    int most = 0;
    const bool shows_gap = it->figures->settings.quantity == GS_SHOW_COST_GAP;
    double start = 0;
    it->x_low = it->low = INFINITY;
    it->x_high = it->high = 0;
    for (int k = 0, drawn = 0; k < it->chosen->count; k++, drawn = 0) {
        start = fmax(start, gs_mean_measure(&it->curves[k].of[!shows_gap][0]).value);
        for (int at = 0; at < it->curves[k].count; at++) {
            const gs_measure y = y_at(it, k, at);
            if (isnan(x_at(it, k, at)) || !(y.value > 0 && isfinite(y.value)))
                continue;
            drawn += !theory || isfinite(y.theory);
            it->x_low = fmin(it->x_low, x_at(it, k, at));
            it->x_high = fmax(it->x_high, x_at(it, k, at));
            it->low = fmin(it->low, y.value);
            it->high = fmax(it->high, y.value);
        }
        most = GS_MAX(most, drawn);
    }
    const double ceiling = gs_shown_at_most(start, (gs_quantity)it->figures->settings.quantity);
    it->high = ceiling > 10 * it->low ? fmin(it->high, ceiling) : it->high;
    const double margin = pow(it->high / it->low, 0.04);
    it->low /= margin;
    it->high *= margin;
    const gs_list *chosen = &it->figures->settings.range;
    if (chosen->count) {
        it->low = chosen->reals[0];
        it->high = chosen->reals[1];
    }
    return most;
}

static double x_share(const picture *it, double x) {
    return it->horizontal == GS_BY_TIME ? x / it->x_high
                                        : log(x / it->x_low) / log(it->x_high / it->x_low);
}

/* Makes room above the curves, or else as much below them, until a corner is free. */
static gs_legend fit_legend(picture *it, gs_legend empty) {
    const double low = it->low, high = it->high;
    for (int attempt = 0;; attempt++) {
        gs_legend legend = empty;
        const double span = log(it->high / it->low);
        for (int k = 0; k < it->chosen->count; k++)
            for (int at = 1; at < it->curves[k].count; at++)
                gs_avoid(&legend, x_share(it, x_at(it, k, at - 1)),
                         log(y_at(it, k, at - 1).value / it->low) / span,
                         x_share(it, x_at(it, k, at)), log(y_at(it, k, at).value / it->low) / span);
        if (!it->figures->settings.style || gs_has_free_corner(&legend) || attempt == 41)
            return legend;
        const int twentieths = attempt / 2 + 1;
        const double room = pow(high / low, 0.05 * twentieths);
        it->high = attempt % 2 ? high : high * room;
        it->low = attempt % 2 ? low / room : low;
    }
}

/* The band is 95% of the mean or, where instances are averaged, their standard deviation. */
static void write_data(const picture *it, FILE *script, int k) {
    fprintf(script, "$curve%d << END\n# x, the error, its band's ends, theory\n", k);
    for (int at = 0; at < it->curves[k].count; at++) {
        const gs_measure y = y_at(it, k, at);
        const double reach = it->chosen->point[k]->rows > 1 ? y.spread
                             : isfinite(y.sem)              ? 1.96 * y.sem
                                                            : 0;
        const double columns[] = {x_at(it, k, at), y.value, fmax(y.value - reach, y.value / 5),
                                  y.value + reach, y.theory};
        for (size_t c = 0; c < GS_COUNT(columns) && !isnan(columns[0]); c++)
            gs_plot_number(script, columns[c]);
        fputs(isnan(columns[0]) ? "" : "\n", script);
    }
    fputs("END\n", script);
}

static void write_axes(const picture *it, FILE *script, gs_quantity quantity) {
    if (it->horizontal == GS_BY_TIME)
        fprintf(script, "set xrange [0:%.7g]\nset xtics %.1g\nset rmargin 3.5\n", it->x_high,
                it->x_high / 4);
    else
        gs_plot_log_axis(script, "x", it->x_low, it->x_high);
    gs_plot_log_axis(script, "y", it->low, it->high);
    gs_plot_label(script, "x",
                  gs_label_of(it->figures,
                              counts_sent(it) ? gs_horizontal_names[it->horizontal] : "t", false));
    gs_plot_label(script, "y", gs_quantity_label(it->figures, quantity, false));
    fputs("set grid lc '#E4E4E4' lt 1 lw 0.5\n", script);
}

static bool draw(picture *it, const char *name, gs_quantity quantity) {
    gs_figures *figures = it->figures;
    const gs_curve_choice *chosen = it->chosen;
    const bool theory = !gs_from_theory(figures->view) && find_ranges(it, true) > 1;
    const char *band = gs_band_label(figures, chosen->point[0], y_at(it, 0, 0)),
               *of_theory = gs_label_of(figures, "theory", true);
    gs_legend legend = {0};
    if (find_ranges(it, false) < 2 || (it->which && !theory))
        return true;
    FILE *script = gs_begin_figure(figures, name,
                                   gs_format(&figures->view->arena, "%s%s%s", chosen->common,
                                             *chosen->common && *band ? "; " : "", band));
    if (!script)
        return false;
    for (int k = 0; k < chosen->count + theory; k++)
        gs_add_to_legend(&legend, k < chosen->count ? chosen->label[k] : of_theory);
    legend = fit_legend(it, legend);
    for (int k = 0; k < chosen->count; k++)
        write_data(it, script, k);
    write_axes(it, script, quantity);
    gs_plot_legend(figures, script, &legend);
    gs_begin_plot(figures, script, 4 + 0.16 * legend.lines, 2.5);
    fputs("plot ", script);
    for (int k = 0; k < chosen->count; k++) {
        fprintf(script,
                "%s$curve%d using 1:3:4 with filledcurves fs transparent solid 0.22 noborder lt %d "
                "notitle, \\\n  $curve%d using 1:2",
                k ? ", \\\n  " : "", k, k + 1, k);
        gs_plot_line(figures, script, k, it->curves[k].count, false);
        gs_plot_title(figures, script, chosen->label[k]);
    }
    for (int k = 0; k < chosen->count && theory; k++) {
        fprintf(script, ", \\\n  $curve%d using 1:5 with lines lc 'black' lw 0.7%s", k,
                k ? " notitle" : "");
        if (!k)
            gs_plot_title(figures, script, of_theory);
    }
    return gs_end_figure(figures, script);
}

/* Theory gives mean squares, never the mean ACE, so beside that it gets a figure of its own. */
bool gs_draw_curves(gs_figures *figures, const gs_curve_choice *chosen) {
    averaged_curve *curves = gs_new(&figures->view->arena, averaged_curve, (size_t)chosen->count);
    picture it = {figures, chosen, curves, (gs_horizontal)figures->settings.x};
    if (!curves)
        return gs_no_memory(figures->context);
    if (!load(figures, chosen, curves))
        return false;
    for (int k = 0; k < chosen->count && counts_sent(&it); k++) {
        if (curves[k].count && !isnan(curves[k].sent[0]))
            continue;
        if (!gs_misfit(
                figures, "figures.x", gs_horizontal_names[it.horizontal],
                it.horizontal == GS_BY_MESSAGES
                    ? "only a simulation counts the messages of a rule with send_if"
                    : "every curve needs a [quantizer], or a [compressor] whose bits are counted"))
            return false;
        it.horizontal = GS_BY_LOG_TIME;
    }
    if (!draw(&it, "curves", (gs_quantity)figures->settings.quantity))
        return false;
    it.which = 1;
    return figures->settings.quantity != GS_SHOW_ACE || draw(&it, "theory", GS_SHOW_RMS);
}
