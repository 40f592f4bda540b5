/* A results folder as the figures, the page and the closing lines see it. It is read from the
 * tables, so `gpusweep report` needs neither the sweep nor its inputs. */
#ifndef GS_VIEW_H
#define GS_VIEW_H

#include "report/record.h"
#include "report/rows.h"
#include "store/folder.h"

typedef struct {
    double t;
    float error, sem, theory; /* theory is a root mean square */
} gs_curve_point;

typedef struct {
    gs_arena arena;
    const char *folder;
    gs_record record;
    gs_rows *rows;
    size_t count;
    double *error; /* [row]: the final mean ACE or, from theory alone, the root mean square */
    gs_curve_point *points;
    size_t *first_point; /* [row], and one more */
} gs_view;

/* Close the view whether or not this succeeds. */
bool gs_view_open(gs_view *view, const char *folder, gs_context *context);
bool gs_view_load_curves(gs_view *view, gs_context *context);
void gs_view_close(gs_view *view);

/* The row with the least error among those whose `column` reads `text`, or among all with a NULL
 * column; -1 if there is none. */
int64_t gs_best_row(const gs_view *view, const char *column, const char *text);
/* A row in words: its method and its values on the axes. */
const char *gs_row_label(gs_view *view, size_t row);
bool gs_from_theory(const gs_view *view);
/* Sentences on divergence, saturation and theory; returns how many. */
enum { GS_MAX_WARNINGS = 4 };
int gs_view_warnings(gs_view *view, const char *warnings[GS_MAX_WARNINGS]);

bool gs_write_page(gs_view *view, gs_folder *folder, gs_context *context);
bool gs_write_figures(gs_view *view, gs_folder *folder, gs_context *context);

#endif
