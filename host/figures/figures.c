#include "base/machine.h"
#include "figures/kinds.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

static int start_gnuplot(gs_figures *figures, int figure) {
    char *script = (char *)gs_format(&figures->view->arena, "%s.gp", figures->names[figure]);
    char *const arguments[] = {"gnuplot", "-d", "-e", "prefix='" GS_DRAFT_PREFIX "'", script, NULL};
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addchdir_np(&actions, gs_folder_path(figures->folder, "figures"));
    for (int stream = 0; stream < 3; stream++)
        posix_spawn_file_actions_addopen(&actions, stream, "/dev/null", O_RDWR, 0);
    const int error =
        posix_spawnp(&figures->processes[figure], "gnuplot", &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

/* A picture that was not drawn must not be mistaken for the one that stood there before. */
static bool settle(gs_figures *figures, int figure, bool drawn) {
    bool ok = true;
    for (int pdf = 0; pdf < 2; pdf++) {
        const char *name = gs_figure_file(figures, figure, pdf ? "pdf" : "png");
        ok &= gs_folder_commit(figures->folder, name, NULL, drawn, figures->context) || !drawn;
        if (!drawn)
            unlink(gs_folder_path(figures->folder, name));
    }
    return ok;
}

static bool collect(gs_figures *figures) {
    const int figure = figures->collected++;
    int status = 0;
    while (figure < figures->started && waitpid(figures->processes[figure], &status, 0) < 0 &&
           errno == EINTR)
        continue;
    if (status)
        gs_note(figures->context,
                "warning: gnuplot could not draw %s; run it on that script to see why",
                gs_folder_path(figures->folder, gs_figure_file(figures, figure, "gp")));
    return settle(figures, figure, figure < figures->started && !status);
}

static bool has_values(const gs_view *view, gs_quantity quantity) {
    for (int32_t k = 0; k < view->point_count; k++)
        if (!isnan(quantity == GS_SHOW_COST_GAP
                       ? gs_mean_at(view, &view->points[k], "cost_gap_mean")
                       : gs_mapped_value(view, &view->points[k], quantity)))
            return true;
    return false;
}

static bool write_scripts(gs_figures *figures) {
    gs_curve_choice chosen;
    figures->mapped = (gs_quantity)figures->settings.quantity;
    const bool may_lack = figures->mapped > GS_SHOW_OUTCOME || figures->mapped == GS_SHOW_COST_GAP;
    if (may_lack && !has_values(figures->view, figures->mapped)) {
        if (!gs_misfit(figures, "figures.quantity", gs_quantity_names[figures->mapped],
                       figures->mapped == GS_SHOW_STEPS ? "set a tolerance that some cell reaches"
                                                        : "no cell has one, so choose another"))
            return false;
        figures->mapped = GS_SHOW_AUTO;
    }
    if (figures->mapped == GS_SHOW_AUTO || figures->mapped >= GS_SHOW_OUTCOME)
        figures->settings.quantity = GS_SHOW_ACE;
    if (gs_from_theory(figures->view) && figures->settings.quantity == GS_SHOW_ACE)
        figures->settings.quantity = GS_SHOW_RMS;
    if (figures->settings.quantity != GS_SHOW_ACE)
        gs_view_measure(figures->view, (gs_quantity)figures->settings.quantity);
    const bool ok = !gs_best_point(figures->view, -1, NULL, NULL) ||
                    (gs_choose_curves(figures, &chosen) && gs_draw_maps(figures) &&
                     (!chosen.count ||
                      (gs_draw_curves(figures, &chosen) && gs_draw_histogram(figures, &chosen))) &&
                     gs_draw_states(figures));
    if (figures->settings.quantity != GS_SHOW_ACE)
        gs_view_measure(figures->view, GS_SHOW_ACE);
    return ok;
}

bool gs_start_figures(gs_figures *figures) {
    bool ok = write_scripts(figures);
    for (int figure = 0; ok && figure < 2 * figures->count; figure++)
        ok = gs_folder_claim(figures->folder,
                             gs_figure_file(figures, figure / 2, figure % 2 ? "pdf" : "png"),
                             figures->context);
    figures->count = ok ? figures->count : 0;
    for (const int at_once = 2 * gs_core_count(); ok && figures->started < figures->count;
         figures->started++) {
        ok = figures->started - figures->collected < at_once || collect(figures);
        if (!start_gnuplot(figures, figures->started))
            continue;
        gs_note(figures->context,
                "warning: no figures were drawn, because gnuplot is missing; install it (apt "
                "install gnuplot-nox), then run `gpusweep report %s`",
                figures->folder->path);
        break;
    }
    return ok;
}

bool gs_finish_figures(gs_figures *figures, bool ok) {
    while (figures->collected < figures->count)
        ok &= collect(figures);
    if (ok)
        gs_folder_prune(figures->folder, "figures/");
    return ok;
}
