/* figures/: gnuplot scripts that carry their data, and the PNG and PDF that they draw. */
#ifndef GS_FIGURES_FIGURES_H
#define GS_FIGURES_FIGURES_H

#include "store/folder.h"
#include "view/view.h"

#include <sys/types.h>

enum { GS_MAX_FIGURES = 40 };

/* Start from the first five fields. */
typedef struct {
    gs_view *view;
    gs_folder *folder;
    gs_context *context;
    gs_figure_settings settings;
    bool strict;        /* a choice that fits nothing is an error, and not just a warning */
    gs_quantity mapped; /* as it was asked for; settings.quantity becomes the error of the curves */
    const char *names[GS_MAX_FIGURES], *title;
    int count, started, collected;
    pid_t processes[GS_MAX_FIGURES];
} gs_figures;

/* Writes the scripts, and sets gnuplot to work on them. */
bool gs_start_figures(gs_figures *figures);
/* Waits for it. Returns whether all is well, `ok` included. */
bool gs_finish_figures(gs_figures *figures, bool ok);

#endif
