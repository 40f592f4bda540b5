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

static inline bool gs_is_rate(gs_quantity quantity) {
    return quantity == GS_SHOW_RATE || quantity == GS_SHOW_RATE_THEORY;
}

/* What the map of a method with this best point shows. */
static inline gs_quantity gs_mapped_quantity(const gs_figures *figures, const gs_view_point *best) {
    if (figures->mapped == GS_SHOW_AUTO && best->goes_by_rate && !isnan(best->rate))
        return GS_SHOW_RATE;
    return figures->mapped >= GS_SHOW_OUTCOME ? figures->mapped
                                              : (gs_quantity)figures->settings.quantity;
}

/* A point's rate, or its steps to the tolerance. */
static inline double gs_mapped_value(const gs_view *view, const gs_view_point *point,
                                     gs_quantity quantity) {
    return quantity == GS_SHOW_RATE ? point->rate
                                    : gs_mean_at(view, point, gs_quantity_names[quantity]);
}

bool gs_choose_curves(gs_figures *figures, gs_curve_choice *chosen);
bool gs_draw_curves(gs_figures *figures, const gs_curve_choice *chosen);
bool gs_draw_histogram(gs_figures *figures, const gs_curve_choice *chosen);
bool gs_draw_states(gs_figures *figures);
/* A map for each method or variant that has two axes; a profile where there is none. */
bool gs_draw_maps(gs_figures *figures);
bool gs_draw_profile(gs_figures *figures);

#endif
