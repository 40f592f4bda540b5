/* The error against time, and the agents' states against time. */
#include "report/plot.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_CURVES = 8, MAX_AGENTS = 64, MAX_STATE_FIGURES = 16 };

typedef struct {
    size_t row[MAX_CURVES];
    const char *remark[MAX_CURVES];
    int count;
} selection;

static void select_row(selection *chosen, int64_t row, const char *remark) {
    for (int k = 0; k < chosen->count; k++)
        if ((int64_t)chosen->row[k] == row)
            return;
    if (row >= 0 && chosen->count < MAX_CURVES) {
        chosen->row[chosen->count] = (size_t)row;
        chosen->remark[chosen->count++] = remark;
    }
}

/* A small sweep shows every row; a large one each method's best, and the best that is proved. */
static selection select_rows(const gs_view *view) {
    selection chosen = {0};
    for (size_t row = 0; view->count <= MAX_CURVES && row < view->count; row++)
        select_row(&chosen, isnan(view->error[row]) ? -1 : (int64_t)row, "");
    for (int method = 0; method < GS_METHODS; method++)
        select_row(&chosen, gs_best_row(view, "method", gs_method_names[method]), "best: ");
    select_row(&chosen, gs_best_row(view, "guarantee", "exact"), "best proved: ");
    return chosen;
}

static void set_time_axis(FILE *script, double last) {
    fprintf(script,
            "set logscale x\nset xrange [1:%.0f]\nset format x '10^{%%L}'\nset xlabel 'step t'\n"
            "set grid lc '#DDDDDD' lt 1\n",
            fmax(last, 2));
}

bool gs_draw_curves(gs_album *album) {
    gs_view *view = album->view;
    const selection chosen = select_rows(view);
    FILE *script = gs_begin_figure(album, "curves", "");
    if (!script)
        return false;
    double low = INFINITY, high = 0, last = 1;
    bool theory = false;
    for (int k = 0; k < chosen.count; k++) {
        fprintf(script, "$curve%d << END\n# t, error, its standard error, theory\n", k);
        for (size_t at = view->first_point[chosen.row[k]];
             at < view->first_point[chosen.row[k] + 1]; at++) {
            const gs_curve_point *p = &view->points[at];
            const double columns[] = {p->t, p->error, isfinite(p->sem) ? p->sem : 0, p->theory};
            for (size_t c = 0; c < GS_COUNT(columns); c++)
                gs_plot_number(script, columns[c]);
            fputc('\n', script);
            low = p->error > 0 ? fmin(low, p->error) : low;
            high = isfinite(p->error) ? fmax(high, p->error) : high;
            last = fmax(last, p->t);
            theory |= isfinite(p->theory) && !gs_from_theory(view);
        }
        fputs("END\n", script);
    }
    set_time_axis(script, last);
    gs_plot_log_axis(script, "y", low, high);
    gs_plot_key(script, chosen.count + theory);
    fprintf(script, "set ylabel '%s%s'\nplot ", gs_error_label(view),
            gs_from_theory(view) ? "" : ", with its 95% band");
    for (int k = 0; k < chosen.count; k++) {
        fprintf(script,
                "%s$curve%d using 1:($2 > 2.5 * $3 ? $2 - 1.96 * $3 : $2 / 5):($2 + 1.96 * $3) "
                "with filledcurves "
                "fs transparent solid 0.25 noborder lt %d notitle, \\\n",
                k ? ", \\\n  " : "", k, k + 1);
        if (theory)
            fprintf(script, "  $curve%d using 1:4 with lines lt %d dt 2 notitle, \\\n", k, k + 1);
        fprintf(script, "  $curve%d using 1:2 with lines lt %d lw 1.8 title ", k, k + 1);
        gs_plot_text(script, gs_format(&view->arena, "%s%s", chosen.remark[k],
                                       gs_row_label(view, chosen.row[k])));
    }
    if (theory)
        fputs(", \\\n  keyentry with lines lc 'black' dt 2 title 'theory: root mean square, never "
              "below the mean'",
              script);
    return gs_end_figure(album, script, 6, 3.9 + 0.17 * (chosen.count + theory));
}

/* One line of states.csv: config, t, agent, state, target. */
static bool read_state(FILE *file, double cell[5]) {
    char *line = NULL;
    size_t size = 0;
    const bool read = getline(&line, &size, file) > 0;
    char *rest = read ? line : NULL;
    for (int k = 0; k < 5; k++) {
        const char *text = strsep(&rest, ",");
        cell[k] = text && *text ? strtod(text, NULL) : NAN;
    }
    free(line);
    return read;
}

/* Draws the configuration whose first line is in `cell`, and leaves the next one's there. */
static bool draw_trace(gs_album *album, FILE *file, double cell[5], bool *more) {
    gs_view *view = album->view;
    const size_t row = (size_t)cell[0];
    const int agents = (int)gs_rows_number(view->rows, row, "agents"),
              every = (int)gs_ceil_div(GS_MAX(agents, 1), MAX_AGENTS);
    FILE *script =
        gs_begin_figure(album, gs_format(&view->arena, "states_%zu", row), gs_row_label(view, row));
    if (!script)
        return false;
    double last = 1;
    fputs("$states << END\n# t, the target, the agents", script);
    for (; *more && cell[0] == (double)row; *more = read_state(file, cell)) {
        if (cell[2] == 0) {
            fprintf(script, "\n%.0f", last = cell[1]);
            gs_plot_number(script, cell[4]);
        }
        if (fmod(cell[2], every) == 0)
            gs_plot_number(script, cell[3]);
    }
    fputs("\nEND\n", script);
    gs_plot_key(script, 1);
    set_time_axis(script, last);
    fprintf(script,
            "set ylabel 'states in one realization%s'\n"
            "plot for [k = 3:%d] $states using 1:k with lines lw 0.7 notitle, \\\n"
            "  $states using 1:2 with lines lc 'black' dt 2 lw 1.8 title 'the true average'",
            every > 1 ? " (a sample of agents)" : "", 2 + (int)gs_ceil_div(agents, every));
    return gs_end_figure(album, script, 6, 4.2);
}

bool gs_draw_states(gs_album *album) {
    FILE *file = fopen(gs_folder_path(album->folder, "states.csv"), "re");
    double cell[5];
    bool ok = true, more = file && read_state(file, cell) && read_state(file, cell);
    for (int k = 0; ok && more && k < MAX_STATE_FIGURES && cell[0] >= 0 &&
                    cell[0] < (double)album->view->count;
         k++)
        ok = draw_trace(album, file, cell, &more);
    if (file)
        fclose(file);
    return ok;
}
