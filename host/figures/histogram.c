/* How the final bias is spread over the realizations, from samples.csv. */
#include "figures/kinds.h"

#include <string.h>

enum { BINS = 41, FEWEST_SAMPLES = 10 };

/* Counts each curve's samples in bins over [-reach, reach]. */
static void count_samples(const gs_view *view, FILE *file, const gs_curve_choice *chosen,
                          double reach, double (*count)[BINS + 1]) {
    double first[GS_MAX_CURVES];
    for (int k = 0; k < chosen->count; k++)
        first[k] = gs_rows_number(view->rows, chosen->point[k]->row, "config");
    for (char line[256]; fgets(line, sizeof line, file);) {
        char *rest = line, *last = strrchr(line, ',');
        line[strcspn(line, "\r\n")] = '\0';
        const double config = gs_text_real(strsep(&rest, ","));
        for (int k = 0; k < chosen->count && last; k++) {
            if (!(config >= first[k] && config < first[k] + chosen->point[k]->rows))
                continue;
            const double bin = floor((gs_text_real(last + 1) / reach + 1) / 2 * BINS);
            if (bin >= 0 && bin < BINS)
                count[k][(int)bin]++;
            count[k][BINS]++;
        }
    }
}

bool gs_draw_histogram(gs_figures *figures, const gs_curve_choice *chosen) {
    const gs_view *view = figures->view;
    FILE *file = fopen(gs_folder_path(figures->folder, "samples.csv"), "re");
    double count[GS_MAX_CURVES][BINS + 1] = {{0}}, reach = 0, highest = 0;
    gs_legend legend = {0};
    for (int k = 0; k < chosen->count; k++) {
        const double bias = sqrt(gs_text_real(gs_text_at(view, chosen->point[k], "bias_sq_mean")));
        reach = isfinite(bias) && !chosen->point[k]->at_floor ? fmax(reach, 3.5 * bias) : reach;
    }
    if (file)
        count_samples(view, file, chosen, reach, count);
    if (file)
        fclose(file);
    for (int k = 0; k < chosen->count; k++)
        if (count[k][BINS] >= FEWEST_SAMPLES)
            gs_add_to_legend(&legend, chosen->label[k]);
    if (!legend.lines || reach == 0)
        return true;
    FILE *script = gs_begin_figure(figures, "bias", chosen->common);
    if (!script)
        return false;
    fputs("$bins << END\n# the bias, and each curve's share of realizations\n", script);
    for (int bin = 0; bin < BINS; bin++) {
        gs_plot_number(script, reach * (2 * (bin + 0.5) / BINS - 1));
        for (int k = 0; k < chosen->count; k++) {
            gs_plot_number(script, count[k][bin] / count[k][BINS]);
            highest = fmax(highest, count[k][bin] / count[k][BINS]);
        }
        fputc('\n', script);
    }
    fprintf(script, "END\nset xrange [%.7g:%.7g]\nset yrange [0:%.7g]\n", -reach, reach,
            highest * (figures->settings.style && legend.width > 0.42 ? 1.05 / (1 - legend.height)
                                                                      : 1.05));
    gs_plot_label(script, "x", gs_label_of(figures, "final_bias", false));
    gs_plot_label(script, "y", gs_label_of(figures, "share of realizations", false));
    gs_plot_legend(figures, script, &legend);
    gs_begin_plot(figures, script, 3.8 + 0.16 * legend.lines, 2.3);
    fputs("plot NaN notitle", script);
    for (int k = 0; k < chosen->count; k++) {
        if (count[k][BINS] < FEWEST_SAMPLES)
            continue;
        fprintf(script, ", \\\n  $bins using 1:%d with histeps lt %d lw 1.4 dt %d", k + 2, k + 1,
                figures->settings.style ? k % 5 + 1 : 1);
        gs_plot_title(figures, script, chosen->label[k]);
    }
    return gs_end_figure(figures, script);
}
