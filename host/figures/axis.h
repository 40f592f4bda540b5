/* A sweep's axis along a figure's side. Numbers are spaced by their value. */
#ifndef GS_FIGURES_AXIS_H
#define GS_FIGURES_AXIS_H

#include "figures/script.h"

typedef struct {
    const char *name;
    gs_names values;
    bool numeric, logarithmic;
} gs_axis;

/* Free its `values` afterwards. `group` may be -1. */
gs_axis gs_make_axis(const gs_view *view, int32_t group, const char *name);
/* Where value k lies; a half is the edge between two cells. */
double gs_place_on(const gs_axis *axis, double k);
/* The same, as a share of the whole side. */
double gs_share_of(const gs_axis *axis, double k);
void gs_plot_axis(gs_figures *figures, FILE *script, const char *letter, const gs_axis *axis);
/* Finds a group's two longest axes, in the sweep's order. With one, the second is NULL. */
void gs_find_axes(const gs_view *view, int32_t group, const char *names[2]);
/* A point's method and its values on the axes other than these two, which may be NULL. */
const char *gs_slice_label(gs_figures *figures, const gs_view_point *point, const char *axis,
                           const char *other);

#endif
