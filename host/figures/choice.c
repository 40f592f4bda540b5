/* Which curves are shown, and what they are called. */
#include "figures/kinds.h"

#include <string.h>

static void choose(gs_curve_choice *chosen, const gs_view_point *point) {
    for (int k = 0; k < chosen->count; k++)
        point = chosen->point[k] == point ? NULL : point;
    if (point && !isnan(point->error.value) && chosen->count < GS_MAX_CURVES)
        chosen->point[chosen->count++] = point;
}

static const char *trimmed(gs_arena *arena, const char *text, size_t length) {
    for (; length && *text == ' '; length--)
        text++;
    while (length && text[length - 1] == ' ')
        length--;
    return gs_format(arena, "%.*s", (int)length, text);
}

static bool is_called(const gs_view *view, const gs_view_point *point, const char *name) {
    return !strcmp(gs_text_at(view, point, "variant"), name) ||
           !strcmp(gs_text_at(view, point, "method"), name);
}

/* A selector is a variant's name, or a list of names and of KEY = VALUE. Returns its best point. */
static const gs_view_point *select_point(gs_view *view, const char *selector) {
    enum { MOST_TERMS = 16 };
    const char *key[MOST_TERMS], *value[MOST_TERMS];
    int terms = 0;
    for (const char *at = selector; *at && terms < MOST_TERMS; terms++) {
        const size_t length = strcspn(at, ","), equals = strcspn(at, "=,");
        key[terms] = trimmed(&view->arena, at, equals);
        value[terms] =
            equals < length ? trimmed(&view->arena, at + equals + 1, length - equals - 1) : NULL;
        at += length + (at[length] == ',');
    }
    const gs_view_point *best = NULL, *named = gs_best_point(view, -1, "variant", selector);
    for (const gs_view_point *point = view->points;
         !named && point < view->points + view->point_count; point++) {
        bool fits = !isnan(point->error.value);
        for (int k = 0; k < terms && fits; k++) {
            const char *cell = gs_text_at(view, point, key[k]);
            fits = !value[k] ? is_called(view, point, key[k])
                             : !strcmp(cell, value[k]) ||
                                   fabs(gs_text_real(cell) - gs_text_real(value[k])) <=
                                       5e-4 * fabs(gs_text_real(cell));
        }
        best = fits && (!best || gs_ranks_before(point, best)) ? point : best;
    }
    return named ? named : best;
}

/* Up to `most` points along an axis, evenly spread, with `through` among them. */
static void choose_along(const gs_view *view, gs_curve_choice *chosen, const gs_view_point *through,
                         const char *axis, int most) {
    gs_names values = gs_axis_values(view, through->group, axis);
    const int32_t own = gs_names_find(&values, gs_text_at(view, through, axis)),
                  count = GS_MIN(most, values.count);
    const double stride = (values.count - 1.0) / GS_MAX(count - 1, 1);
    for (int32_t k = 0; k < count; k++) {
        const int32_t place =
            k == lround(own / fmax(stride, 1)) ? own : (int32_t)lround(k * stride);
        const gs_view_point *point = view->points, *end = point + view->point_count;
        while (place >= 0 && point < end &&
               !(point->group == through->group &&
                 !strcmp(gs_text_at(view, point, axis), values.name[place]) &&
                 gs_in_one_slice(view, point, through, axis, NULL)))
            point++;
        choose(chosen, point < end ? point : NULL);
    }
    gs_names_free(&values);
}

/* A setting of the network or the channel says more than a stepsize, and a short axis more than a
 * part of a long one. */
static const char *default_axis(const gs_view *view, int32_t group) {
    const char *best = NULL;
    for (int k = 0, most = 0; k < view->record.axis_count; k++) {
        gs_names values = gs_axis_values(view, group, view->record.axes[k]);
        const int merit = values.count < 2 || !strcmp(view->record.axes[k], "seed")
                              ? 0
                              : 20 * !gs_is_tunable(view->record.axes[k]) +
                                    (values.count <= GS_MAX_CURVES ? values.count : 3);
        best = merit > most ? view->record.axes[k] : best;
        most = GS_MAX(most, merit);
        gs_names_free(&values);
    }
    return best;
}

static void choose_by_default(const gs_view *view, gs_curve_choice *chosen) {
    const gs_view_point *best = gs_best_point(view, -1, NULL, NULL);
    const char *axis = view->group_count < 4 ? default_axis(view, best->group) : NULL;
    for (int32_t k = 0; k < view->point_count && view->point_count <= GS_MAX_CURVES; k++)
        choose(chosen, &view->points[k]);
    for (int32_t group = 0;
         group < view->group_count && chosen->count < GS_MIN(view->point_count, GS_MAX_CURVES);
         group++)
        if (axis && group == best->group)
            choose_along(view, chosen, best, axis,
                         gs_is_tunable(axis) ? 5 : GS_MAX_CURVES + 1 - view->group_count);
        else
            choose(chosen, gs_best_point(view, group, NULL, NULL));
    choose(chosen, best);
}

/* A label has only what tells its curve from the others of its method. */
static void name_curves(gs_figures *figures, gs_curve_choice *chosen) {
    gs_view *view = figures->view;
    for (int k = 0; k < chosen->count; k++) {
        const gs_view_point *point = chosen->point[k];
        const char *label = view->group_count > 1 || chosen->count == 1
                                ? gs_label_of(figures, gs_group_name(view, point), true)
                                : "";
        for (int a = 0; a < view->record.axis_count; a++) {
            const char *axis = view->record.axes[a], *own = gs_text_at(view, point, axis);
            gs_names values = gs_axis_values(view, point->group, axis);
            bool differs = false;
            for (int other = 0; other < chosen->count; other++)
                differs |= *gs_text_at(view, chosen->point[other], axis) &&
                           strcmp(own, gs_text_at(view, chosen->point[other], axis)) != 0;
            const char **into = differs ? &label : k ? NULL : &chosen->common;
            if (into && *own && values.count > 1)
                *into = gs_format(&view->arena, "%s%s%s = %s", *into, **into ? ", " : "",
                                  gs_label_of(figures, axis, true), gs_short_value(view, own));
            gs_names_free(&values);
        }
        chosen->label[k] = chosen->label[k] ? chosen->label[k] : label;
    }
}

bool gs_choose_curves(gs_figures *figures, gs_curve_choice *chosen) {
    gs_view *view = figures->view;
    const gs_list *selectors = &figures->settings.curves;
    const char *along = figures->settings.along;
    *chosen = (gs_curve_choice){.common = ""};
    if (selectors->count > GS_MAX_CURVES &&
        !gs_misfit(figures, "figures.curves", selectors->texts[GS_MAX_CURVES],
                   "a figure has room for eight curves"))
        return false;
    for (int64_t k = 0; k < GS_MAX(selectors->count, along != NULL); k++) {
        const char *selector = selectors->count ? selectors->texts[k] : NULL;
        const gs_view_point *point =
            selector ? select_point(view, selector) : gs_best_point(view, -1, NULL, NULL);
        const int before = chosen->count;
        if (!point &&
            !gs_misfit(figures, "figures.curves", selector,
                       "write a variant, a method, or values as in \"aac, alpha.exponent = 0.7\""))
            return false;
        if (point && along)
            choose_along(view, chosen, point, along,
                         GS_MAX_CURVES / (int)GS_MAX(selectors->count, 1));
        if (chosen->count == before)
            choose(chosen, point);
        if (selector && chosen->count == before + 1 &&
            gs_label_of(figures, selector, true) != selector)
            chosen->label[before] = gs_label_of(figures, selector, true);
    }
    if (along && gs_names_find(&view->rows->columns, along) < 0 &&
        !gs_misfit(figures, "figures.along", along, "name a key that is an axis"))
        return false;
    if (!chosen->count)
        choose_by_default(view, chosen);
    name_curves(figures, chosen);
    return true;
}
