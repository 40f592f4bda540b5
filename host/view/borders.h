/* boundary.csv and outlines.csv, read back. */
#ifndef GS_VIEW_BORDERS_H
#define GS_VIEW_BORDERS_H

#include "base/base.h"

/* Where the error grows, where the user's condition holds, and where the theorem proves the average
 * exact. */
typedef enum { GS_GROWTH, GS_CLAIM, GS_THEOREM, GS_REGIONS } gs_region;

extern const char *const gs_region_names[GS_REGIONS];

typedef struct {
    gs_region region;
    int32_t inside, neighbour; /* configurations */
    double value;              /* on the axis in which they differ */
} gs_border_point;

typedef struct {
    gs_border_point *point;
    size_t count;
} gs_borders;

/* A folder without those files has none. */
bool gs_read_borders(gs_borders *borders, const char *folder, gs_arena *arena, gs_context *context);
/* NaN where it is not known. */
double gs_border_between(const gs_borders *borders, gs_region region, int32_t inside,
                         int32_t neighbour);

#endif
