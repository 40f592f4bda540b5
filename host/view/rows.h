/* A table such as summary.csv, read back. It is gpusweep's own, so the limits on users' files do
 * not hold for it. */
#ifndef GS_VIEW_ROWS_H
#define GS_VIEW_ROWS_H

#include "base/names.h"

struct gs_rows {
    char *text;     /* each cell ends in a NUL */
    size_t *line;   /* [row]: where it starts */
    uint32_t *cell; /* [row][column]: from its line's start */
    size_t lines;
    gs_names columns;
};

/* Refuses a file that lacks `known_column`. */
gs_rows *gs_read_own_table(const char *path, const char *known_column, gs_context *context);

#endif
