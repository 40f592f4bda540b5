/* A results folder as the figures, the page and the closing lines see it. It is read from the
 * tables, so `gpusweep report` needs neither the sweep's rules nor its inputs. */
#ifndef GS_VIEW_VIEW_H
#define GS_VIEW_VIEW_H

#include "theory/outcome.h"
#include "view/borders.h"
#include "view/errors.h"
#include "view/record.h"
#include "view/rows.h"

/* The rows of one point of the sweep, which differ only in their instance. */
typedef struct {
    size_t row;
    int32_t rows;
    int32_t group;     /* one for each method of each variant */
    gs_measure error;  /* final, and averaged over the rows */
    double rate;       /* the measured one or, where that is missing, theory's; averaged likewise */
    bool at_floor;     /* so that its error is only rounding's */
    bool goes_by_rate; /* at the floor, without an error, or converging where theory stands alone */
    bool unstable;     /* some mode grows, however small this run's error is */
} gs_view_point;

typedef struct {
    gs_arena arena;
    const char *folder;
    gs_record record;
    gs_rows *rows;
    gs_borders borders;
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
bool gs_reads(const gs_view *view, size_t row, const char *column, const char *text);
/* A cell of a point's first row. */
const char *gs_text_at(const gs_view *view, const gs_view_point *point, const char *column);
/* Whether a cell reads `text` in all of a point's rows. */
bool gs_holds_at(const gs_view *view, const gs_view_point *point, const char *column,
                 const char *text);
/* The mean of a column over a point's rows. */
double gs_mean_at(const gs_view *view, const gs_view_point *point, const char *column);
/* A row's outcome. A table of an earlier release has only its predicted slope to go by. */
gs_outcome_kind gs_outcome_in(const gs_view *view, size_t row);
/* A point's, which is undecided where its instances differ. */
gs_outcome_kind gs_outcome_at(const gs_view *view, const gs_view_point *point);
static inline bool gs_can_rank(const gs_view_point *point) {
    return !isnan(point->error.value) || !isnan(point->rate);
}
/* Stable points come first, and among them those that go by their rate. The others go by their
 * error, and those without one come last. */
bool gs_ranks_before(const gs_view_point *a, const gs_view_point *b);
/* The first in that order within a group (-1 for all), among those where `column`, unless it is
 * NULL, reads `text`. NULL if there is none. */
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
