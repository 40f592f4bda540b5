/* Writing one figure's script: first its data, then its plot. */
#ifndef GS_FIGURES_SCRIPT_H
#define GS_FIGURES_SCRIPT_H

#include "figures/figures.h"

#include <stdio.h>

const char *gs_figure_file(gs_figures *figures, int figure, const char *extension);
/* Opens the next figure's script, with the common settings written. */
FILE *gs_begin_figure(gs_figures *figures, const char *name, const char *subtitle);
/* Writes the title and the margins of the style again, after something has changed them. */
void gs_plot_frame(const gs_figures *figures, FILE *script);
/* What follows is run once for each file. Heights are in inches, for a screen and for a paper. */
void gs_begin_plot(gs_figures *figures, FILE *script, double on_screen, double in_paper);
bool gs_end_figure(gs_figures *figures, FILE *script);

/* Writes a gnuplot string in which nothing is a command, a macro or markup. */
void gs_plot_text(FILE *script, const char *text);
/* Writes " value", or " NaN" for one that cannot be drawn. */
void gs_plot_number(FILE *script, double value);
/* `axis` is "x", "y" or "cb". */
void gs_plot_label(FILE *script, const char *axis, const char *label);
void gs_plot_linear_axis(FILE *script, const char *axis, double low, double high);
/* Sets a log axis whose ticks suit the range of its values. */
void gs_plot_log_axis(FILE *script, const char *axis, double low, double high);
/* Writes `with ...` for line number k. In a paper, lines differ without their colour. */
void gs_plot_line(const gs_figures *figures, FILE *script, int k, int points, bool marked);
/* Writes ` title "..."`, shortened to what a legend has room for. */
void gs_plot_title(gs_figures *figures, FILE *script, const char *label);

/* A legend stands below a screen's plot, and inside a paper's, in a corner that is free. */
typedef struct {
    int lines, longest;
    double width, height; /* as shares of the plot */
    double covered[4];    /* by corner: how much lies under it there */
} gs_legend;

void gs_add_to_legend(gs_legend *legend, const char *label);
/* Notes a stroke between two points, given as shares of the plot. */
void gs_avoid(gs_legend *legend, double x0, double y0, double x1, double y1);
bool gs_has_free_corner(const gs_legend *legend);
void gs_plot_legend(const gs_figures *figures, FILE *script, const gs_legend *legend);

/* labels.c. The user's own word for a name, or else the field's: in full, or `brief` for a legend.
 */
const char *gs_label_of(gs_figures *figures, const char *name, bool brief);
const char *gs_quantity_label(gs_figures *figures, gs_quantity quantity, bool final);
/* What the bands about a point's line are, given one of its errors. Empty if there are none. */
const char *gs_band_label(const gs_figures *figures, const gs_view_point *point, gs_measure error);
/* Says that a choice in [figures] fits nothing. False if that is an error. */
bool gs_misfit(gs_figures *figures, const char *key, const char *choice, const char *cure);

#endif
