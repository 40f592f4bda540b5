/* The kinds of figure. Each leaves out a figure that would say nothing. */
#ifndef GS_FIGURES_KINDS_H
#define GS_FIGURES_KINDS_H

#include "figures/script.h"

#include <math.h>

enum { GS_MAX_CURVES = 8 };

/* The points whose curves are shown, in the tables' order unless the user gave one. */
typedef struct {
    const gs_view_point *point[GS_MAX_CURVES];
    const char *label[GS_MAX_CURVES];
    int count;
    const char *common; /* the values on the axes that they share */
} gs_curve_choice;

/* Where a scale ends if the root-mean-square error started at `start`. A run that is on its way to
 * diverging would else leave no room for the others. */
static inline double gs_shown_at_most(double start, gs_quantity quantity) {
    return pow(10, ceil(log10(100 * start)) * (quantity == GS_SHOW_MSE ? 2 : 1));
}

bool gs_choose_curves(gs_figures *figures, gs_curve_choice *chosen);
bool gs_draw_curves(gs_figures *figures, const gs_curve_choice *chosen);
bool gs_draw_histogram(gs_figures *figures, const gs_curve_choice *chosen);
bool gs_draw_states(gs_figures *figures);
/* A map for each method or variant that has two axes; a profile where there is none. */
bool gs_draw_maps(gs_figures *figures);
bool gs_draw_profile(gs_figures *figures);

#endif
