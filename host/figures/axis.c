#include "figures/axis.h"

#include <string.h>

/* It is logarithmic where that spaces its values more evenly. */
gs_axis gs_make_axis(const gs_view *view, int32_t group, const char *name) {
    gs_axis axis = {name, gs_axis_values(view, group, name), strcmp(name, "seed") != 0};
    double steps[2] = {INFINITY, 0}, ratios[2] = {INFINITY, 0};
    for (int32_t k = 0; k < axis.values.count; k++) {
        const double value = gs_text_real(axis.values.name[k]),
                     before = gs_text_real(axis.values.name[k - (k > 0)]);
        axis.numeric &= !isnan(value);
        if (!k)
            continue;
        steps[0] = fmin(steps[0], value - before);
        steps[1] = fmax(steps[1], value - before);
        ratios[0] = fmin(ratios[0], log(value / before));
        ratios[1] = fmax(ratios[1], log(value / before));
    }
    axis.logarithmic = axis.numeric && axis.values.count > 2 &&
                       gs_text_real(*axis.values.name) > 0 &&
                       1.5 * ratios[1] / ratios[0] < steps[1] / steps[0];
    return axis;
}

double gs_place_on(const gs_axis *axis, double k) {
    if (!axis->numeric || axis->values.count < 2)
        return k;
    const int32_t from = (int32_t)fmin(fmax(floor(k), 0), axis->values.count - 2);
    const double a = gs_text_real(axis->values.name[from]),
                 b = gs_text_real(axis->values.name[from + 1]);
    return axis->logarithmic ? a * pow(b / a, k - from) : a + (b - a) * (k - from);
}

double gs_share_of(const gs_axis *axis, double k) {
    const double low = gs_place_on(axis, -0.5), high = gs_place_on(axis, axis->values.count - 0.5),
                 at = gs_place_on(axis, k);
    return axis->logarithmic ? log(at / low) / log(high / low) : (at - low) / (high - low);
}

/* gnuplot takes a tick's label for a format. */
static void write_tick(gs_figures *figures, FILE *script, const char *text, int most) {
    gs_arena *arena = &figures->view->arena;
    const char *label = "";
    for (const char *c = text; *c; c++) {
        if (c - text >= most && (*c & 0xC0) != 0x80) {
            label = gs_format(arena, "%s…", label);
            break;
        }
        label = gs_format(arena, *c == '%' ? "%s%c%%" : "%s%c", label, *c);
    }
    gs_plot_text(script, label);
}

void gs_plot_axis(gs_figures *figures, FILE *script, const char *letter, const gs_axis *axis) {
    const int32_t count = axis->values.count, room = figures->settings.style ? 36 : 60;
    const double low = gs_place_on(axis, -0.5), high = gs_place_on(axis, count - 0.5);
    gs_plot_label(script, letter, gs_label_of(figures, axis->name, false));
    if (axis->logarithmic)
        gs_plot_log_axis(script, letter, low, high);
    else
        fprintf(script, "set %srange [%.9g:%.9g]\n", letter, low, high);
    if (axis->numeric && count > 7) {
        const double rough = (high - low) / (figures->settings.style ? 6 : 9),
                     decade = pow(10, floor(log10(rough)));
        if (!axis->logarithmic)
            fprintf(script, "set %stics %g\n", letter,
                    decade * (rough > 5 * decade   ? 10
                              : rough > 2 * decade ? 5
                              : rough > decade     ? 2
                                                   : 1));
        return;
    }
    size_t widest = 1;
    for (int32_t k = 0; k < count; k++)
        widest = GS_MAX(widest, axis->numeric ? 5 : strlen(axis->values.name[k]));
    const bool slanted = *letter == 'x' && !axis->numeric && (int32_t)(widest + 1) * count > room;
    double last = -1; /* where the last label ends */
    fprintf(script, "set format %s '%%g'\nset %stics noenhanced %s(", letter, letter,
            slanted ? "rotate by 30 right " : "");
    for (int32_t k = 0; k < count; k++) {
        const char *text =
            axis->numeric
                ? gs_format(&figures->view->arena, "%.*g",
                            fabs(gs_place_on(axis, k)) < 1000 ? 3 : 6, gs_place_on(axis, k))
                : gs_short_value(figures->view, gs_label_of(figures, axis->values.name[k], true));
        const double half =
            *letter == 'x' && axis->numeric ? fmax(2, 0.65 * (double)strlen(text)) / room : 0.03;
        if (gs_share_of(axis, k) - half < last)
            continue;
        fputs(k ? ", " : "", script);
        write_tick(figures, script, text, 18);
        fprintf(script, " %.9g", gs_place_on(axis, k));
        last = gs_share_of(axis, k) + half;
    }
    fputs(slanted ? ")\nunset bmargin\nset key below\n" : ")\n", script);
}

/* The exponents of alpha and eta come first, since they decide the regions. */
void gs_find_axes(const gs_view *view, int32_t group, const char *names[2]) {
    int32_t merit[2] = {1, 1};
    names[0] = names[1] = NULL;
    for (int k = 0; k < view->record.axis_count; k++) {
        const char *name = view->record.axes[k];
        gs_names values =
            strcmp(name, "method") ? gs_axis_values(view, group, name) : (gs_names){0};
        const int32_t own =
            values.count + (values.count > 1 && strstr(name, ".exponent") ? 1 << 24 : 0);
        gs_names_free(&values);
        if (own <= GS_MIN(merit[0], merit[1]))
            continue;
        if (names[1] && merit[0] <= merit[1])
            names[0] = names[1], merit[0] = merit[1];
        merit[names[0] != NULL] = own;
        names[names[0] != NULL] = name;
    }
}

const char *gs_slice_label(gs_figures *figures, const gs_view_point *point, const char *axis,
                           const char *other) {
    gs_view *view = figures->view;
    const char *label = gs_label_of(figures, gs_group_name(view, point), true);
    for (int k = 0; k < view->record.axis_count; k++) {
        const char *name = view->record.axes[k];
        gs_names values = (axis && !strcmp(name, axis)) || (other && !strcmp(name, other))
                              ? (gs_names){0}
                              : gs_axis_values(view, point->group, name);
        if (values.count > 1)
            label = gs_format(&view->arena, "%s, %s = %s", label, gs_label_of(figures, name, true),
                              gs_short_value(view, gs_text_at(view, point, name)));
        gs_names_free(&values);
    }
    return label;
}
