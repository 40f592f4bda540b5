/* How the final bias is spread over the realizations, from samples.csv. */
#include "figures/kinds.h"

#include <string.h>

enum { BINS = 41, FEWEST_SAMPLES = 10 };

typedef struct {
    double low, high;
    double count[GS_MAX_CURVES][BINS + 1]; /* the last is the total */
} histogram;

/* Widens the range to hold every curve's samples or, once it does, counts them. */
static void read_samples(histogram *it, const gs_view *view, FILE *file,
                         const gs_curve_choice *chosen, bool counting) {
    double first[GS_MAX_CURVES];
    for (int k = 0; k < chosen->count; k++)
        first[k] = isfinite(chosen->point[k]->error.value) && !chosen->point[k]->at_floor
                       ? gs_rows_number(view->rows, chosen->point[k]->row, "config")
                       : NAN;
    for (char line[256]; fgets(line, sizeof line, file);) {
        char *rest = line, *last = strrchr(line, ',');
        line[strcspn(line, "\r\n")] = '\0';
        const double config = gs_text_real(strsep(&rest, ",")),
                     bias = last ? gs_text_real(last + 1) : NAN;
        for (int k = 0; k < chosen->count && isfinite(bias); k++) {
            if (!(config >= first[k] && config < first[k] + chosen->point[k]->rows))
                continue;
            it->low = fmin(it->low, bias);
            it->high = fmax(it->high, bias);
            if (counting) {
                it->count[k][(int)fmin(BINS - 1, BINS * (bias - it->low) / (it->high - it->low))]++;
                it->count[k][BINS]++;
            }
        }
    }
}

/* The range holds 0, and leaves a bin empty at either end. */
static void fill(histogram *it, const gs_figures *figures, const gs_curve_choice *chosen) {
    FILE *file = fopen(gs_folder_path(figures->folder, "samples.csv"), "re");
    if (!file)
        return;
    read_samples(it, figures->view, file, chosen, false);
    const double margin = 1.01 * (it->high - it->low) / (BINS - 3);
    it->low -= margin;
    it->high += margin;
    if (margin > 0 && fseek(file, 0, SEEK_SET) == 0)
        read_samples(it, figures->view, file, chosen, true);
    fclose(file);
}

bool gs_draw_histogram(gs_figures *figures, const gs_curve_choice *chosen) {
    histogram it = {0};
    double highest = 0;
    gs_legend legend = {0};
    fill(&it, figures, chosen);
    for (int k = 0; k < chosen->count; k++)
        if (it.count[k][BINS] >= FEWEST_SAMPLES)
            gs_add_to_legend(&legend, chosen->label[k]);
    if (!legend.lines)
        return true;
    FILE *script = gs_begin_figure(figures, "bias", chosen->common);
    if (!script)
        return false;
    fputs("$bins << END\n# the bias, and each curve's share of realizations\n", script);
    for (int bin = 0; bin < BINS; bin++) {
        gs_plot_number(script, it.low + (it.high - it.low) * (bin + 0.5) / BINS);
        for (int k = 0; k < chosen->count; k++) {
            gs_plot_number(script, it.count[k][bin] / it.count[k][BINS]);
            highest = fmax(highest, it.count[k][bin] / it.count[k][BINS]);
        }
        fputc('\n', script);
    }
    fprintf(script, "END\nset xrange [%.7g:%.7g]\nset yrange [0:%.7g]\n", it.low, it.high,
            highest * (figures->settings.style && legend.width > 0.42 ? 1.05 / (1 - legend.height)
                                                                      : 1.05));
    gs_plot_label(script, "x", gs_label_of(figures, "final_bias", false));
    gs_plot_label(script, "y", gs_label_of(figures, "share of realizations", false));
    gs_plot_legend(figures, script, &legend);
    gs_begin_plot(figures, script, 3.8 + 0.16 * legend.lines, 2.3);
    fputs("plot NaN notitle", script);
    for (int k = 0; k < chosen->count; k++) {
        if (it.count[k][BINS] < FEWEST_SAMPLES)
            continue;
        fprintf(script, ", \\\n  $bins using 1:%d with histeps lt %d lw 1.4 dt %d", k + 2, k + 1,
                figures->settings.style ? k % 5 + 1 : 1);
        gs_plot_title(figures, script, chosen->label[k]);
    }
    return gs_end_figure(figures, script);
}
