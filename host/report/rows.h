/* summary.csv, read back. */
#ifndef GS_ROWS_H
#define GS_ROWS_H

#include "text/text.h"

struct gs_rows {
    gs_arena arena;
    gs_table table; /* its first row is the header */
    gs_names columns;
};

#endif
