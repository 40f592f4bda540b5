/* The agents' states in one realization. An inset magnifies the end, where a bias would show. Of
 * vectors it shows the first coordinate. Faulty agents are dotted, and may leave the frame. */
#include "figures/kinds.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_AGENTS = 64, MAX_STATE_FIGURES = 16 };
enum { CONFIG, TIME, AGENT, STATE, TARGET, CELLS };

typedef struct {
    FILE *file;
    double cell[CELLS]; /* of the line at hand */
    bool more;
    bool faulty;                      /* the agent of that line is */
    bool has_coordinates, has_faulty; /* its last columns, in this order */
} state_file;

typedef struct {
    double low, high;
} range;

/* What is known of a trace once it has been written. */
typedef struct {
    double last, sum, target; /* at the last time; the sum is of the honest agents */
    int honest;
    range all, final;
    bool moves;                /* the target */
    int shown[2];              /* the agents that are drawn: honest ones, and faulty ones */
    int column[2][MAX_AGENTS]; /* of each, in the data */
} trace;

/* Takes a line's last cells off, if it ends with them. */
static bool take_ending(char *line, const char *end) {
    const size_t length = strlen(line);
    const bool ends = length >= strlen(end) && !strcmp(line + length - strlen(end), end);
    if (ends)
        line[length - strlen(end)] = '\0';
    return ends;
}

/* Whether a line is to be shown. Its id may hold commas, so the cells after that are read from the
 * end. */
static bool read_ending(state_file *in, char *line) {
    take_ending(line, "\n");
    if (!strncmp(line, "config,", 7)) {
        in->has_faulty = take_ending(line, ",faulty");
        in->has_coordinates = take_ending(line, ",coordinate");
        return true;
    }
    in->faulty = in->has_faulty && !take_ending(line, ",false") && take_ending(line, ",true");
    return !in->has_coordinates || take_ending(line, ",0");
}

static void advance(state_file *in) {
    char *line = NULL;
    size_t size = 0;
    do
        in->more = getline(&line, &size, in->file) > 0;
    while (in->more && !read_ending(in, line));
    char *rest = in->more ? line : NULL;
    for (int k = 0; k < CELLS; k++)
        in->cell[k] = rest ? gs_text_real(strsep(&rest, ",")) : NAN;
    free(line);
}

static void widen(range *it, double value) {
    if (isfinite(value))
        *it = (range){fmin(it->low, value), fmax(it->high, value)};
}

/* Every so many honest agents are shown, and the first of the faulty ones. */
static void write_state(const state_file *in, FILE *script, int every, trace *it) {
    enum { FIRST_COLUMN = 3 };
    const double state = in->cell[STATE];
    if (!in->faulty) {
        it->sum += state;
        it->honest++;
        widen(&it->all, state);
        widen(&it->final, state);
    }
    int *shown = &it->shown[in->faulty];
    if (*shown == MAX_AGENTS || (!in->faulty && fmod(in->cell[AGENT], every) != 0))
        return;
    it->column[in->faulty][*shown] = FIRST_COLUMN + it->shown[0] + it->shown[1];
    ++*shown;
    fprintf(script, isfinite(state) ? " %.12g" : " NaN", state);
}

static trace write_data(state_file *in, FILE *script, int every) {
    const range none = {INFINITY, -INFINITY};
    trace it = {.target = in->cell[TARGET], .all = none};
    fputs("$states << END\n# t, the target, the agents", script);
    for (const double config = in->cell[CONFIG]; in->more && in->cell[CONFIG] == config;
         advance(in)) {
        if (in->cell[AGENT] == 0) {
            it = (trace){.last = in->cell[TIME],
                         .target = in->cell[TARGET],
                         .all = it.all,
                         .final = none,
                         .moves = it.moves || it.target != in->cell[TARGET]};
            fprintf(script, isfinite(it.target) ? "\n%.0f %.12g" : "\n%.0f NaN", it.last,
                    it.target);
        }
        write_state(in, script, every, &it);
    }
    fputs("\nEND\n", script);
    widen(&it.final, it.target);
    return it;
}

/* The states have drawn together by then, so the inset has the room above them. */
static void write_inset(FILE *script, const trace *it, const char *lines, bool paper) {
    const double centre = (it->final.low + it->final.high) / 2,
                 reach = it->final.high - it->final.low;
    const double decade = pow(10, floor(log10(reach))), tick = decade * (reach > 5 * decade   ? 5
                                                                         : reach > 2 * decade ? 2
                                                                                              : 1);
    fprintf(
        script,
        "\nset lmargin at screen 0.57\nset rmargin at screen 0.88\nset tmargin at screen %g\nset "
        "bmargin at screen %g\n"
        "unset title\nunset xlabel\nunset ylabel\nunset key\nunset grid\nunset logscale x\nset "
        "format x '%%.7g'\nset xrange [%.0f:%.0f]\nset xtics (%.0f, %.0f)\nset yrange "
        "[%.12g:%.12g]\nset ytics %g\n"
        "set object 1 rectangle from graph 0, 0 to graph 1, 1 behind fc 'white' fs solid "
        "noborder\nset label 1 'final bias %.2g' at graph 0.5, 1 center offset 0, 0.55\nplot %s",
        paper ? 0.86 : 0.78, paper ? 0.66 : 0.6, floor(it->last / 2), it->last, floor(it->last / 2),
        it->last, centre - reach, centre + reach, tick, it->sum / it->honest - it->target, lines);
}

static const char FAULTY_STYLE[] = "lc '#C00000' dt (1,3) lw 1.6";

/* The start of a plot command, for the honest or the faulty agents; "" if there are none. */
static const char *lines_of(const trace *it, bool faulty, const char *style, gs_arena *arena) {
    const char *columns = "";
    for (int k = 0; k < it->shown[faulty]; k++)
        columns = gs_format(arena, "%s%s%d", columns, k ? " " : "", it->column[faulty][k]);
    return *columns
               ? gs_format(
                     arena,
                     "for [k in '%s'] $states using 1:(column(int(k))) with lines %s notitle, ",
                     columns, style)
               : "";
}

static const char *name_of_target(const gs_view *view, size_t row) {
    if (*gs_rows_text(view->rows, row, "measured_from"))
        return "own_target";
    return *gs_rows_text(view->rows, row, "cost_gap_mean") ? "minimiser" : "target";
}

static bool draw_trace(gs_figures *figures, state_file *in, const gs_view_point *point) {
    gs_view *view = figures->view;
    const size_t row = (size_t)in->cell[CONFIG];
    const bool paper = figures->settings.style, linear = figures->settings.x == GS_BY_TIME;
    const int agents = (int)gs_rows_number(view->rows, row, "agents"),
              every = (int)gs_ceil_div(GS_MAX(agents, 1), MAX_AGENTS);
    FILE *script = gs_begin_figure(figures, gs_format(&view->arena, "states_%zu", row),
                                   gs_format(&view->arena, "%s; one realization%s",
                                             gs_point_label(view, point),
                                             every > 1 ? ", some of the agents" : ""));
    if (!script)
        return false;
    const trace it = write_data(in, script, every);
    const double spread = it.final.high - it.final.low, span = it.all.high - it.all.low;
    const bool inset = !it.moves && it.last >= 20 && spread > 1e-9 * span && spread < 0.25 * span;
    const char *honest = lines_of(&it, false, "lw 0.55", &view->arena),
               *faulty = lines_of(&it, true, FAULTY_STYLE, &view->arena);
    const char *lines =
        gs_format(&view->arena, "%s%s$states using 1:2 with lines lc 'black' dt (7,5) lw 1.5",
                  honest, faulty);
    const char *target = gs_label_of(figures, name_of_target(view, row), true),
               *of_faulty = gs_label_of(figures, "faulty", true);
    gs_legend legend = {.covered = {1, 1, 1, 0}};
    gs_add_to_legend(&legend, target);
    if (*faulty)
        gs_add_to_legend(&legend, of_faulty);
    gs_begin_plot(figures, script, 4.4, 2.5);
    /* The inset changes these, so they are set anew for each file. */
    gs_plot_frame(figures, script);
    fputs("unset object\nunset label\nset lmargin -1\nset rmargin 3\nset bmargin -1\nset xtics "
          "auto\nset ytics auto\nset grid lc '#E4E4E4' lt 1 lw 0.5\n",
          script);
    gs_plot_legend(figures, script, &legend);
    if (linear)
        fprintf(script, "set xrange [0:%.0f]\nset xtics %.1g\n", it.last, it.last / 4);
    else
        gs_plot_log_axis(script, "x", 1, fmax(it.last, 2));
    fprintf(script, span > 0 ? "set yrange [%.9g:%.9g]\n" : "set yrange [*:*]\n",
            it.all.low - 0.03 * span,
            fmax(it.all.high + 0.03 * span,
                 inset ? it.final.high + 1.15 * (it.final.high - it.all.low) : -INFINITY));
    gs_plot_label(script, "x", gs_label_of(figures, "t", false));
    gs_plot_label(script, "y",
                  gs_label_of(figures, in->has_coordinates ? "first_coordinate" : "states", false));
    fprintf(script, "set multiplot\nplot %s", lines);
    gs_plot_title(figures, script, target);
    if (*faulty) {
        fprintf(script, ", NaN with lines %s", FAULTY_STYLE);
        gs_plot_title(figures, script, of_faulty);
    }
    if (inset)
        write_inset(script, &it, lines, paper);
    fputs("\nunset multiplot", script);
    return gs_end_figure(figures, script);
}

bool gs_draw_states(gs_figures *figures) {
    const gs_view *view = figures->view;
    state_file in = {fopen(gs_folder_path(figures->folder, "states.csv"), "re")};
    const gs_view_point *point = view->points;
    bool ok = true;
    for (int k = 0; k < 2 && in.file; k++)
        advance(&in);
    for (int k = 0; ok && in.more && k < MAX_STATE_FIGURES &&
                    in.cell[CONFIG] >= (double)point->row && in.cell[CONFIG] < (double)view->count;
         k++) {
        while (in.cell[CONFIG] >= (double)point->row + point->rows)
            point++;
        ok = draw_trace(figures, &in, point);
    }
    if (in.file)
        fclose(in.file);
    return ok;
}
