/* The slice of a sweep that a map shows: two axes, through the best point of a method. */
#ifndef GS_FIGURES_PLANE_H
#define GS_FIGURES_PLANE_H

#include "figures/axis.h"

typedef struct {
    gs_figures *figures;
    gs_axis x, y;
    const gs_view_point *best, **cell; /* [y][x] */
    const char *suffix;                /* of its files' names */
} gs_plane;

/* NULL beyond its edges, and where the sweep has no such point. */
static inline const gs_view_point *gs_cell_at(const gs_plane *map, int32_t x, int32_t y) {
    const bool within = x >= 0 && y >= 0 && x < map->x.values.count && y < map->y.values.count;
    return within ? map->cell[(size_t)y * map->x.values.count + x] : NULL;
}

/* outline.c. Writes a region's border as the data block `$<its name>`, and the ticks on its inner
 * side as `$<its name>_side`. The legend is to avoid them. Returns whether there is any. */
bool gs_write_outline(const gs_plane *map, gs_region region, FILE *script, gs_legend *legend);

#endif
