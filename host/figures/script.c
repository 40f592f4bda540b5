#include "figures/script.h"

#include <ctype.h>
#include <string.h>

enum { TITLE_LETTERS = 66, SCREEN_LEGEND_LETTERS = 64, PAPER_LEGEND_LETTERS = 36 };

void gs_plot_text(FILE *script, const char *text) {
    fputc('"', script);
    for (const unsigned char *c = (const unsigned char *)text; *c; c++)
        if (*c >= 0x80 || isalnum(*c) || strchr(" .,:=-+_/()[]<>*^", *c))
            fputc(*c, script);
        else /* gnuplot reads four digits after a leading zero */
            fprintf(script, "\\0%03o", *c < ' ' && *c != '\n' ? ' ' : *c);
    fputc('"', script);
}

void gs_plot_number(FILE *script, double value) {
    char text[40] = " NaN";
    if (isfinite(value))
        *gs_put_real(text + 1, value, 7) = '\0';
    fputs(text, script);
}

void gs_plot_label(FILE *script, const char *axis, const char *label) {
    fprintf(script, "set %slabel ", axis);
    gs_plot_text(script, label);
    fputs(" noenhanced\n", script);
}

void gs_plot_linear_axis(FILE *script, const char *axis, double low, double high) {
    const double margin = high - low < 1e-5 ? 1e-5 : 0;
    fprintf(script, "set %srange [%.9g:%.9g]\n", axis, low - margin, high + margin);
}

/* They are listed, since gnuplot may start a series of its own at 60, and label that 10^1. */
static void mark_powers_of_ten(FILE *script, const char *axis, double low, double high) {
    const int step = (int)ceil((log10(high) - log10(low)) / 7),
              first = step * (int)floor(log10(low) / step);
    fprintf(script, "set %stics (", axis);
    for (int power = first; power <= log10(high) + 1e-9; power += step)
        fprintf(script, "%s'10^{%d}' 1e%d", power > first ? ", " : "", power, power);
    fprintf(script, ")\nunset m%stics\n", axis);
}

void gs_plot_log_axis(FILE *script, const char *axis, double low, double high) {
    if (!(low > 0 && high >= low && isfinite(high)))
        low = high = 1;
    if (high < 1.02 * low)
        low /= 1.02, high *= 1.02;
    fprintf(script, "set logscale %s\nset %srange [%.7g:%.7g]\n", axis, axis, low, high);
    if (high / low > 400) {
        mark_powers_of_ten(script, axis, low, high);
        return;
    }
    static const double coarse[] = {1, 2, 5}, fine[] = {1, 1.5, 2, 3, 4, 6, 8};
    const double *marks = high / low > 10 ? coarse : fine;
    const size_t per_decade = marks == coarse ? GS_COUNT(coarse) : GS_COUNT(fine);
    const bool narrow = high / low < 2.3; /* too narrow for round marks */
    fprintf(script, "set %stics (", axis);
    for (size_t k = 0; k < (narrow ? 4 : 4 * per_decade); k++) {
        const size_t decade = k / per_decade;
        const double mark =
            narrow ? low * pow(high / low, ((double)k + 0.5) / 4)
                   : marks[k % per_decade] * pow(10, floor(log10(low)) + (double)decade);
        fprintf(script, "%s'%.*g' %.3g", k ? ", " : "",
                mark < 1e5 && mark >= 1e3 && !narrow ? 5 : 3, mark, mark);
    }
    fputs(")\n", script);
}

void gs_plot_line(const gs_figures *figures, FILE *script, int k, int points, bool marked) {
    static const char *const dashes[] = {"solid", "(9,5)", "(2,4)", "(11,4,2,4)"};
    static const int marks[] = {7, 4, 9, 12, 11, 6, 5, 8};
    if (!figures->settings.style)
        fprintf(script, " with %s lt %d lw 1.8", marked ? "linespoints pt 7 ps 0.5" : "lines",
                k + 1);
    else
        fprintf(script, " with linespoints lt %d lw 1.1 dt %s pt %d ps 0.42 pi %d", k + 1,
                dashes[k % 4], marks[k % 8],
                marked ? 1 + points / 14 : GS_MAX(1, points / 8) + k % 3);
}

/* A text's length in letters, and where letter number `most` starts. */
static int count_letters(const char *text, int most, const char **cut) {
    int letters = 0;
    for (*cut = text + strlen(text); *text; text++)
        if ((*text & 0xC0) != 0x80 && letters++ == most)
            *cut = text;
    return letters;
}

void gs_plot_title(gs_figures *figures, FILE *script, const char *label) {
    const char *cut = NULL;
    const int most = figures->settings.style ? PAPER_LEGEND_LETTERS : SCREEN_LEGEND_LETTERS;
    fputs(" title ", script);
    gs_plot_text(script, count_letters(label, most - 1, &cut) > most
                             ? gs_format(&figures->view->arena, "%.*s…", (int)(cut - label), label)
                             : label);
}

void gs_add_to_legend(gs_legend *legend, const char *label) {
    const char *cut = NULL;
    legend->lines++;
    legend->longest = GS_MAX(legend->longest, count_letters(label, 0, &cut));
    legend->width = 0.17 + 0.0215 * GS_MIN(legend->longest, PAPER_LEGEND_LETTERS);
    legend->height = 0.045 + 0.065 * legend->lines;
}

/* The corners are top right, bottom left, top left and bottom right. */
void gs_avoid(gs_legend *legend, double x0, double y0, double x1, double y1) {
    enum { SAMPLES = 6 };
    for (int k = 0; k <= SAMPLES; k++) {
        const double x = x0 + (x1 - x0) * k / SAMPLES, y = y0 + (y1 - y0) * k / SAMPLES;
        for (int corner = 0; corner < 4; corner++)
            legend->covered[corner] += (corner % 3 ? x : 1 - x) < legend->width &&
                                       (corner % 2 ? y : 1 - y) < legend->height;
    }
}

static int best_corner(const gs_legend *legend) {
    int best = 0;
    for (int corner = 1; corner < 4; corner++)
        best = legend->covered[corner] < legend->covered[best] ? corner : best;
    return best;
}

bool gs_has_free_corner(const gs_legend *legend) {
    return legend->covered[best_corner(legend)] == 0;
}

void gs_plot_legend(const gs_figures *figures, FILE *script, const gs_legend *legend) {
    const int corner = best_corner(legend);
    if (figures->settings.style)
        fprintf(script, "set key inside %s %s Left reverse samplen 2.5 width -%.1f\n",
                corner % 2 ? "bottom" : "top", corner % 3 ? "left" : "right",
                0.12 * GS_MIN(legend->longest, PAPER_LEGEND_LETTERS));
    else
        fprintf(script,
                "set bmargin %g\nset key at graph 0, character 0.4 left bottom Left reverse "
                "samplen 2 maxcols 1\n",
                4.2 + legend->lines);
}

const char *gs_figure_file(gs_figures *figures, int figure, const char *extension) {
    return gs_format(&figures->view->arena, "figures/%s.%s", figures->names[figure], extension);
}

/* Breaks a title's lines at spaces, so that none is clipped. */
static const char *wrapped(gs_arena *arena, const char *text) {
    char *copy = (char *)gs_format(arena, "%.400s", text), *line = copy, *space = NULL;
    for (char *c = copy; *c; c++) {
        space = *c == ' ' ? c : space;
        if (*c != '\n' && (c - line < TITLE_LETTERS || !space))
            continue;
        line = *c == '\n' ? c : space;
        *line = '\n';
        space = NULL;
    }
    return copy;
}

FILE *gs_begin_figure(gs_figures *figures, const char *name, const char *subtitle) {
    static const char *const colours[] = {"0072B2", "D55E00", "009E73", "CC79A7",
                                          "E69F00", "56B4E9", "555555", "8C564B"};
    gs_arena *arena = &figures->view->arena;
    figures->names[figures->count] = name;
    FILE *script = gs_folder_draft(figures->folder, gs_figure_file(figures, figures->count, "gp"),
                                   figures->context);
    if (!script)
        return NULL;
    fputs("# Edit a copy of this script, and run gnuplot on it.\nif (!exists('prefix')) prefix = "
          "''\nset encoding utf8\nset border lw 0.8 lc '#333333'\nset tics out nomirror scale "
          "0.6\nset key noenhanced\n",
          script);
    for (size_t k = 0; k < GS_COUNT(colours); k++)
        fprintf(script, "set linetype %zu lc rgb '#%s'\n", k + 1, colours[k]);
    fputs("set linetype cycle 8\n", script);
    figures->title = wrapped(arena, gs_format(arena, "%s%s%s", figures->view->record.title,
                                              *subtitle ? "\n" : "", subtitle));
    gs_plot_frame(figures, script);
    return script;
}

void gs_plot_frame(const gs_figures *figures, FILE *script) {
    if (figures->settings.style) {
        fputs("set xtics offset 0, 0.3\nset ytics offset 0.5, 0\nset xlabel offset 0, 0.6\nset "
              "ylabel offset 1, 0\nset tmargin 0.7\n",
              script);
        return;
    }
    fputs("set tmargin -1\nset title ", script);
    gs_plot_text(script, figures->title);
    fputs(" noenhanced\n", script);
}

/* Cairo's PDF takes a font's size in pixels of 1/96 inch, hence the scale of 3/4 for true points.
 */
void gs_begin_plot(gs_figures *figures, FILE *script, double on_screen, double in_paper) {
    const bool paper = figures->settings.style;
    const double width = paper ? 3.5 : 6, height = paper ? in_paper : on_screen,
                 dots = paper ? 300 : 150, font = paper ? 8 : 9;
    fprintf(script,
            "do for [kind in 'png pdf'] {\n"
            "if (kind eq 'png') { set terminal pngcairo rounded size %.0f,%.0f font 'sans,%g' "
            "fontscale %g linewidth %g pointscale %g dashlength %g }\n"
            "if (kind eq 'pdf') { set terminal pdfcairo rounded size %gin,%gin font 'sans,%g' "
            "fontscale 0.75 linewidth 1.2 dashlength 0.6 }\nset output prefix.'%s.'.kind\n",
            dots * width, dots * height, font, dots / 96, dots / 110, dots / 72, dots / 240, width,
            height, font, figures->names[figures->count]);
}

bool gs_end_figure(gs_figures *figures, FILE *script) {
    fputs("\nunset output\n}\n", script);
    return gs_folder_commit(figures->folder, gs_figure_file(figures, figures->count++, "gp"),
                            script, true, figures->context);
}
