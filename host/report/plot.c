#include "report/plot.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

void gs_plot_text(FILE *script, const char *text) {
    fputc('"', script);
    for (const unsigned char *c = (const unsigned char *)text; *c; c++)
        if (*c >= 0x80 || isalnum(*c) || strchr(" .,:=-+_/()[]<>*^", *c))
            fputc(*c, script);
        else /* gnuplot reads four digits after a leading zero */
            fprintf(script, "\\0%03o", *c < ' ' && *c != '\n' ? ' ' : *c);
    fputc('"', script);
}

void gs_plot_key(FILE *script, int lines) {
    fprintf(
        script,
        "set bmargin %g\nset key at graph 0, character 0.4 left bottom Left reverse samplen 2\n",
        4.2 + lines);
}

void gs_plot_number(FILE *script, double value) {
    fprintf(script, isfinite(value) ? " %.7g" : " NaN", value);
}

void gs_plot_log_axis(FILE *script, const char *axis, double low, double high) {
    if (!(low > 0 && high >= low && isfinite(high)))
        low = high = 1;
    const double margin = fmax(1.02, pow(high / low, strcmp(axis, "cb") ? 0.04 : 0));
    low /= margin;
    high *= margin;
    fprintf(script, "set logscale %s\nset %srange [%.7g:%.7g]\n", axis, axis, low, high);
    if (high / low > 3000) {
        fprintf(script, "set format %s '%%h'\n", axis);
        return;
    }
    static const double coarse[] = {1, 2, 5}, fine[] = {1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8};
    const double *marks = high / low > 10 ? coarse : fine;
    const size_t per_decade = marks == coarse ? GS_COUNT(coarse) : GS_COUNT(fine);
    const bool narrow = high / low < 1.7; /* too narrow for round marks */
    fprintf(script, "set %stics (", axis);
    for (size_t k = 0; k < (narrow ? 5 : 5 * per_decade); k++) {
        const size_t decade = k / per_decade;
        const double mark =
            narrow ? low * pow(high / low, ((double)k + 0.5) / 5)
                   : marks[k % per_decade] * pow(10, floor(log10(low)) + (double)decade);
        fprintf(script, "%s'%.3g' %.3g", k ? ", " : "", mark, mark);
    }
    fputs(")\n", script);
}

const char *gs_error_label(const gs_view *view) {
    return gs_from_theory(view) ? "root-mean-square ACE, from theory" : "mean ACE";
}

static const char *file_of(gs_album *album, int figure, const char *extension) {
    return gs_format(&album->view->arena, "figures/%s.%s", album->names[figure], extension);
}

FILE *gs_begin_figure(gs_album *album, const char *name, const char *subtitle) {
    album->names[album->count] = name;
    FILE *script =
        gs_folder_draft(album->folder, file_of(album, album->count, "gp"), album->context);
    if (!script)
        return NULL;
    fprintf(
        script,
        "# Edit a copy of this script, and run gnuplot on it.\n"
        "if (!exists('prefix')) prefix = ''\nset encoding utf8\nset terminal unknown\n"
        "set border lw 0.8 lc '#444444'\nset tics out nomirror scale 0.6\nset key noenhanced\n");
    static const char *const colours[] = {"0072B2", "D55E00", "009E73", "CC79A7",
                                          "E69F00", "56B4E9", "555555", "8C564B"};
    for (size_t k = 0; k < GS_COUNT(colours); k++)
        fprintf(script, "set linetype %zu lc rgb '#%s'\n", k + 1, colours[k]);
    fputs("set linetype cycle 8\nset title ", script);
    gs_plot_text(script, gs_format(&album->view->arena, "%s%s%s", album->view->record.title,
                                   *subtitle ? "\n" : "", subtitle));
    fputs(" noenhanced\n", script);
    return script;
}

bool gs_end_figure(gs_album *album, FILE *script, double width, double height) {
    const int figure = album->count++;
    fprintf(
        script,
        "\nset terminal pngcairo rounded size %.0f,%.0f font 'sans,10' fontscale 2.1 linewidth 2.4 "
        "pointscale 2.4\n"
        "set output prefix.'%s.png'\nreplot\n",
        200 * width, 200 * height, album->names[figure]);
    fprintf(
        script,
        "set terminal pdfcairo rounded size %gin,%gin font 'sans,10' fontscale 0.66 linewidth 1.1\n"
        "set output prefix.'%s.pdf'\nreplot\nunset output\n",
        width, height, album->names[figure]);
    return gs_folder_commit(album->folder, file_of(album, figure, "gp"), script, true,
                            album->context);
}

static int start_gnuplot(gs_album *album, int figure, pid_t *process) {
    char *script = (char *)gs_format(&album->view->arena, "%s.gp", album->names[figure]);
    char *const arguments[] = {"gnuplot", "-d", "-e", "prefix='" GS_DRAFT_PREFIX "'", script, NULL};
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addchdir_np(&actions, gs_folder_path(album->folder, "figures"));
    for (int stream = 0; stream < 3; stream++)
        posix_spawn_file_actions_addopen(&actions, stream, "/dev/null", O_RDWR, 0);
    const int error = posix_spawnp(process, "gnuplot", &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

static bool collect(gs_album *album, int figure, pid_t process) {
    int status = 0;
    while (waitpid(process, &status, 0) < 0 && errno == EINTR)
        continue;
    if (status)
        gs_note(album->context,
                "warning: gnuplot could not draw %s; run it on that script to see why",
                gs_folder_path(album->folder, file_of(album, figure, "gp")));
    const bool png = gs_folder_commit(album->folder, file_of(album, figure, "png"), NULL, !status,
                                      album->context);
    const bool pdf = gs_folder_commit(album->folder, file_of(album, figure, "pdf"), NULL, !status,
                                      album->context);
    return status || (png && pdf);
}

static bool render(gs_album *album) {
    pid_t processes[GS_MAX_FIGURES];
    int started = 0;
    bool ok = true;
    while (ok && started < album->count) {
        ok = gs_folder_claim(album->folder, file_of(album, started, "png"), album->context) &&
             gs_folder_claim(album->folder, file_of(album, started, "pdf"), album->context);
        if (ok && start_gnuplot(album, started, &processes[started]) != 0) {
            gs_note(album->context,
                    "warning: no figures were drawn, because gnuplot is missing; install it (apt "
                    "install "
                    "gnuplot-nox), then run `gpusweep report %s`",
                    album->folder->path);
            break;
        }
        started += ok;
    }
    for (int figure = 0; figure < started; figure++)
        ok &= collect(album, figure, processes[figure]);
    return ok;
}

bool gs_write_figures(gs_view *view, gs_folder *folder, gs_context *context) {
    gs_album album = {.view = view, .folder = folder, .context = context};
    if (gs_best_row(view, NULL, NULL) >= 0 && !(gs_draw_maps(&album) && gs_draw_curves(&album) &&
                                                gs_draw_states(&album) && render(&album)))
        return false;
    gs_folder_prune(folder, "figures/");
    return true;
}
