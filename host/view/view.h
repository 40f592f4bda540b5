/* A results folder as the figures, the page and the closing lines see it. It is read from the
 * tables, so `gpusweep report` needs neither the sweep's rules nor its inputs. */
#ifndef GS_VIEW_VIEW_H
#define GS_VIEW_VIEW_H

#include "view/errors.h"
#include "view/record.h"
#include "view/rows.h"

/* The rows of one point of the sweep, which differ only in their instance. */
typedef struct {
    size_t row;
    int32_t rows;
    int32_t group;    /* one for each method of each variant */
    gs_measure error; /* final, and averaged over the rows */
    bool at_floor;    /* so that its error is only rounding's, and is not ranked */
} gs_view_point;

typedef struct {
    gs_arena arena;
    const char *folder;
    gs_record record;
    gs_rows *rows;
    size_t count; /* of rows */
    gs_view_point *points;
    int32_t point_count, group_count;
} gs_view;

/* Close the view whether or not this succeeds. Its errors are ACEs or, from theory, root mean
 * squares. */
bool gs_view_open(gs_view *view, const char *folder, gs_context *context);
/* Gives the points another error. */
void gs_view_measure(gs_view *view, gs_quantity quantity);
void gs_view_close(gs_view *view);

bool gs_from_theory(const gs_view *view);
/* Whether the paper's theorem speaks of a row's method. */
bool gs_theorem_covers(const gs_view *view, size_t row);
/* A cell of a point's first row. */
const char *gs_text_at(const gs_view *view, const gs_view_point *point, const char *column);
/* Whether a cell reads `text` in all of a point's rows. */
bool gs_holds_at(const gs_view *view, const gs_view_point *point, const char *column,
                 const char *text);
/* The point with the least error in a group (-1 for all), among those where `column`, unless it is
 * NULL, reads `text`. Of those at the floor it is the first. NULL if there is none. */
const gs_view_point *gs_best_point(const gs_view *view, int32_t group, const char *column,
                                   const char *text);
/* Whether two points of a group agree on every axis but these two, which may be NULL. */
bool gs_in_one_slice(const gs_view *view, const gs_view_point *a, const gs_view_point *b,
                     const char *axis, const char *other);
/* The values that a group has on an axis, ascending if they are numbers. Free them afterwards. */
gs_names gs_axis_values(const gs_view *view, int32_t group, const char *axis);
/* Whether an axis is the method's to choose, as a stepsize is and the graph is not. */
bool gs_is_tunable(const char *axis);
/* A value, shortened if it is a long number. */
const char *gs_short_value(gs_view *view, const char *text);
/* Its variant or its method. */
const char *gs_group_name(gs_view *view, const gs_view_point *point);
/* That, and its values on the axes. */
const char *gs_point_label(gs_view *view, const gs_view_point *point);

#endif
