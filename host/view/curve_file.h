/* curves.csv, read back. It can be far larger than the memory, so it is read a curve at a time. */
#ifndef GS_VIEW_CURVE_FILE_H
#define GS_VIEW_CURVE_FILE_H

#include "view/errors.h"

#include <stdio.h>

typedef struct {
    FILE *file;
    const char *path;
    char line[1024]; /* the next one */
    size_t number;
    int meaning[32]; /* of each column: a gs_error_column, or below 0 */
    int count;       /* of the points below */
    double t[GS_MAX_RECORDS];
    gs_errors errors[GS_MAX_RECORDS];
} gs_curve_file;

gs_curve_file *gs_open_curves(const char *folder, gs_arena *arena, gs_context *context);
/* Configurations must be asked for in ascending order. One that has no curve gives no points. */
bool gs_read_curve(gs_curve_file *curves, int64_t config, gs_context *context);
void gs_close_curves(gs_curve_file *curves);

#endif
