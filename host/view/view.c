#include "view/view.h"

#include <stdlib.h>
#include <string.h>

bool gs_from_theory(const gs_view *view) {
    return !strcmp(view->record.backend, "theory");
}

bool gs_theorem_covers(const gs_view *view, size_t row) {
    return gs_traits_named(gs_rows_text(view->rows, row, "method"))->guarantee != GS_NO_GUARANTEE;
}

bool gs_reads(const gs_view *view, size_t row, const char *column, const char *text) {
    return !strcmp(gs_rows_text(view->rows, row, column), text);
}

const char *gs_text_at(const gs_view *view, const gs_view_point *point, const char *column) {
    return gs_rows_text(view->rows, point->row, column);
}

bool gs_holds_at(const gs_view *view, const gs_view_point *point, const char *column,
                 const char *text) {
    for (size_t row = point->row; row < point->row + (size_t)point->rows; row++)
        if (!gs_reads(view, row, column, text))
            return false;
    return true;
}

static bool same_text(const gs_view *view, const gs_view_point *a, const gs_view_point *b,
                      const char *column) {
    return !strcmp(gs_text_at(view, a, column), gs_text_at(view, b, column));
}

double gs_mean_at(const gs_view *view, const gs_view_point *point, const char *column) {
    double sum = 0;
    for (size_t row = point->row; row < point->row + (size_t)point->rows; row++)
        sum += gs_rows_number(view->rows, row, column);
    return sum / point->rows;
}

gs_outcome_kind gs_outcome_in(const gs_view *view, size_t row) {
    const char *text = gs_rows_text(view->rows, row, "outcome");
    for (gs_outcome_kind outcome = 0; *text && outcome < GS_OUTCOMES; outcome++)
        if (!strcmp(text, gs_outcome_names[outcome]))
            return outcome;
    const double slope = gs_rows_number(view->rows, row, "predicted_slope");
    if (slope == 0 || isnan(slope))
        return GS_OUTCOME_UNDECIDED;
    return slope < 0 ? GS_CONVERGES : GS_GROWS;
}

gs_outcome_kind gs_outcome_at(const gs_view *view, const gs_view_point *point) {
    const gs_outcome_kind first = gs_outcome_in(view, point->row);
    for (size_t row = point->row + 1; row < point->row + (size_t)point->rows; row++)
        if (gs_outcome_in(view, row) != first)
            return GS_OUTCOME_UNDECIDED;
    return first;
}

static void read_ranks(const gs_view *view, gs_view_point *point) {
    const double measured = gs_mean_at(view, point, "rate"),
                 exact = gs_mean_at(view, point, "rate_theory");
    point->rate = isnan(measured) || (gs_from_theory(view) && !isnan(exact)) ? exact : measured;
    point->at_floor = gs_holds_at(view, point, "at_floor", "true");
    point->goes_by_rate =
        point->at_floor || isnan(point->error.value) ||
        (gs_from_theory(view) && !isnan(exact) && gs_outcome_at(view, point) == GS_CONVERGES);
    for (size_t row = point->row; row < point->row + (size_t)point->rows; row++)
        point->unstable |= gs_outcome_in(view, row) == GS_GROWS &&
                           (point->at_floor || gs_rows_number(view->rows, row, "rate_theory") > 1);
}

static double first_config(const gs_view *view, size_t row) {
    return gs_rows_number(view->rows, row, "config") - gs_rows_number(view->rows, row, "instance");
}

bool gs_view_open(gs_view *view, const char *folder, gs_context *context) {
    *view = (gs_view){.folder = folder};
    if (!gs_read_record(&view->record, folder, &view->arena, context) ||
        !(view->rows = gs_rows_load(folder, context)) ||
        !gs_read_borders(&view->borders, folder, &view->arena, context))
        return false;
    view->count = gs_rows_count(view->rows);
    view->points = gs_new(&view->arena, gs_view_point, view->count);
    if (!view->points)
        return gs_no_memory(context);
    for (size_t row = 0; row < view->count; row++) {
        gs_view_point *point = &view->points[view->point_count];
        if (row && first_config(view, row) == first_config(view, row - 1)) {
            point[-1].rows++;
            continue;
        }
        *point = (gs_view_point){row, 1};
        view->group_count += !row || !same_text(view, point, point - 1, "method") ||
                             !same_text(view, point, point - 1, "variant");
        point->group = view->group_count - 1;
        view->point_count++;
    }
    for (int32_t k = 0; k < view->point_count; k++)
        read_ranks(view, &view->points[k]);
    gs_view_measure(view, GS_SHOW_ACE);
    return true;
}

void gs_view_measure(gs_view *view, gs_quantity quantity) {
    for (gs_view_point *point = view->points; point < view->points + view->point_count; point++) {
        gs_measures all = {0};
        for (size_t row = point->row; row < point->row + (size_t)point->rows; row++) {
            gs_errors errors;
            for (int k = 0; k < GS_ERROR_COLUMNS; k++)
                errors.of[k] = quantity != GS_SHOW_ACE || k <= GS_MSE_MEAN
                                   ? gs_rows_number(view->rows, row, gs_error_names[k])
                                   : NAN;
            gs_add_measure(&all, gs_measure_of(&errors, quantity));
        }
        point->error = gs_mean_measure(&all);
    }
}

void gs_view_close(gs_view *view) {
    gs_rows_free(view->rows);
    gs_arena_free(&view->arena);
}

bool gs_ranks_before(const gs_view_point *a, const gs_view_point *b) {
    const bool a_is_out = a->unstable || isinf(a->error.value),
               b_is_out = b->unstable || isinf(b->error.value);
    if (a_is_out != b_is_out)
        return b_is_out;
    if (isnan(a->error.value) != isnan(b->error.value))
        return !isnan(a->error.value);
    if (a->goes_by_rate != b->goes_by_rate)
        return a->goes_by_rate;
    if (a->goes_by_rate)
        return a->rate < b->rate || (isnan(b->rate) && !isnan(a->rate));
    return a->error.value < b->error.value;
}

const gs_view_point *gs_best_point(const gs_view *view, int32_t group, const char *column,
                                   const char *text) {
    const gs_view_point *best = NULL;
    for (const gs_view_point *point = view->points; point < view->points + view->point_count;
         point++)
        if ((group < 0 || point->group == group) && gs_can_rank(point) &&
            (!best || gs_ranks_before(point, best)) &&
            (!column || gs_holds_at(view, point, column, text)))
            best = point;
    return best;
}

bool gs_in_one_slice(const gs_view *view, const gs_view_point *a, const gs_view_point *b,
                     const char *axis, const char *other) {
    for (int k = 0; k < view->record.axis_count && a->group == b->group; k++) {
        const char *name = view->record.axes[k];
        if (!(axis && !strcmp(name, axis)) && !(other && !strcmp(name, other)) &&
            !same_text(view, a, b, name))
            return false;
    }
    return a->group == b->group;
}

static int by_number(const void *a, const void *b) {
    const double left = gs_text_real(*(const char *const *)a),
                 right = gs_text_real(*(const char *const *)b);
    return (left > right) - (left < right);
}

gs_names gs_axis_values(const gs_view *view, int32_t group, const char *axis) {
    gs_names found = {0}, sorted = {0};
    bool numbers = true;
    for (const gs_view_point *point = view->points; point < view->points + view->point_count;
         point++)
        if ((group < 0 || point->group == group) && *gs_text_at(view, point, axis))
            gs_names_add(&found, gs_text_at(view, point, axis));
    for (int32_t k = 0; k < found.count; k++)
        numbers &= !isnan(gs_text_real(found.name[k]));
    if (!numbers || !found.count)
        return found;
    qsort((void *)found.name, (size_t)found.count, sizeof *found.name, by_number);
    for (int32_t k = 0; k < found.count; k++)
        gs_names_add(&sorted, found.name[k]);
    gs_names_free(&found);
    return sorted;
}

bool gs_is_tunable(const char *axis) {
    return gs_is_in_table(axis, "alpha") || gs_is_in_table(axis, "eta") ||
           gs_is_in_table(axis, "parameters") || gs_is_in_table(axis, "monte_carlo");
}

/* A table puts an apostrophe before what a spreadsheet would take for a formula. */
const char *gs_short_value(gs_view *view, const char *text) {
    const double value = gs_text_real(text);
    return strlen(text) > 9 && !isnan(value)
               ? gs_format(&view->arena, "%.4g", value)
               : text + (*text == '\'' && text[1] && strchr("=+-@", text[1]));
}

const char *gs_group_name(gs_view *view, const gs_view_point *point) {
    const char *variant = gs_short_value(view, gs_text_at(view, point, "variant")),
               *method = gs_short_value(view, gs_text_at(view, point, "method"));
    for (const gs_view_point *other = view->points;
         *variant && other < view->points + view->point_count; other++)
        if (other->group != point->group &&
            (other == view->points || other->group != other[-1].group) &&
            same_text(view, point, other, "variant"))
            return gs_format(&view->arena, "%s: %s", variant, method);
    return *variant ? variant : method;
}

const char *gs_point_label(gs_view *view, const gs_view_point *point) {
    const char *label = gs_group_name(view, point);
    for (int axis = 0; axis < view->record.axis_count; axis++) {
        const char *name = view->record.axes[axis];
        gs_names values = gs_axis_values(view, point->group, name);
        if (values.count > 1 && *gs_text_at(view, point, name))
            label = gs_format(&view->arena, "%s, %s = %s", label, name,
                              gs_short_value(view, gs_text_at(view, point, name)));
        gs_names_free(&values);
    }
    return label;
}
