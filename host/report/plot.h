/* Figures are gnuplot scripts that carry their data, and gnuplot runs as a program. */
#ifndef GS_PLOT_H
#define GS_PLOT_H

#include "report/view.h"

enum { GS_MAX_FIGURES = 32 };

typedef struct {
    gs_view *view;
    gs_folder *folder;
    gs_context *context;
    const char *names[GS_MAX_FIGURES];
    int count;
} gs_album;

/* Opens the next figure's script, with the common settings written. */
FILE *gs_begin_figure(gs_album *album, const char *name, const char *subtitle);
/* Ends a script whose last command is the plot. Sizes are in inches. */
bool gs_end_figure(gs_album *album, FILE *script, double width, double height);
/* Writes a gnuplot string in which nothing is a command, a macro or markup. */
void gs_plot_text(FILE *script, const char *text);
/* Puts the key under the plot, with room for so many lines. */
void gs_plot_key(FILE *script, int lines);
/* Writes " value", or " NaN" for one that cannot be drawn. */
void gs_plot_number(FILE *script, double value);
/* Sets a log axis whose ticks suit the range of its values. */
void gs_plot_log_axis(FILE *script, const char *axis, double low, double high);
const char *gs_error_label(const gs_view *view);

bool gs_draw_maps(gs_album *album);
bool gs_draw_curves(gs_album *album);
bool gs_draw_states(gs_album *album);

#endif
