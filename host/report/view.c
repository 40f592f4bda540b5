#include "report/view.h"

#include "report/errors.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

bool gs_from_theory(const gs_view *view) {
    return !strcmp(view->record.backend, "theory");
}

bool gs_view_open(gs_view *view, const char *folder, gs_context *context) {
    *view = (gs_view){.folder = folder};
    if (!gs_read_record(&view->record, folder, &view->arena, context))
        return false;
    view->rows = gs_rows_load(folder, context);
    if (!view->rows)
        return false;
    view->count = gs_rows_count(view->rows);
    view->error = gs_new(&view->arena, double, view->count);
    for (size_t row = 0; view->error && row < view->count; row++)
        view->error[row] = gs_from_theory(view) ? sqrt(gs_rows_number(view->rows, row, "mse_mean"))
                                                : gs_rows_number(view->rows, row, "ace_mean");
    return view->error || gs_no_memory(context);
}

static gs_curve_point parse_point(char *line, double *config) {
    double cell[2 + GS_MSE_THEORY + 1];
    for (size_t k = 0; k < GS_COUNT(cell); k++) {
        const char *text = strsep(&line, ",");
        const bool wanted = k <= 2 + GS_ACE_SEM || k == 2 + GS_MSE_THEORY;
        cell[k] = wanted && text && *text ? strtod(text, NULL) : NAN;
    }
    const double *errors = cell + 2, theory = sqrt(errors[GS_MSE_THEORY]);
    *config = cell[0];
    return (gs_curve_point){cell[1],
                            (float)(isnan(errors[GS_ACE_MEAN]) ? theory : errors[GS_ACE_MEAN]),
                            (float)errors[GS_ACE_SEM], (float)theory};
}

/* curves.csv can be far larger than memory should hold as text, so it is read a line at a time. */
bool gs_view_load_curves(gs_view *view, gs_context *context) {
    const char *path = gs_format(&view->arena, "%s/curves.csv", view->folder);
    view->first_point = gs_new(&view->arena, size_t, view->count + 1);
    if (!view->first_point)
        return gs_no_memory(context);
    FILE *file = fopen(path, "re");
    if (!file)
        return gs_refuse(context, "cannot open %s: %s; run the sweep again to restore it", path,
                         strerror(errno));
    char line[1024];
    size_t row = 0, count = 0, capacity = 0;
    bool ok = true;
    for (size_t number = 1; ok && fgets(line, sizeof line, file); number++) {
        double config = 0;
        const gs_curve_point point = parse_point(line, &config);
        if (number == 1)
            continue;
        while (row < view->count && gs_rows_number(view->rows, row, "config") != config)
            view->first_point[++row] = count;
        if (row == view->count || !isfinite(point.t))
            ok = gs_refuse(
                context,
                "%s:%zu: this row does not follow summary.csv; run the sweep again to restore both",
                path, number);
        else if (gs_reserve(&view->points, &capacity, count, sizeof point))
            view->points[count++] = point;
        else
            ok = gs_no_memory(context);
    }
    while (row < view->count)
        view->first_point[++row] = count;
    fclose(file);
    return ok;
}

void gs_view_close(gs_view *view) {
    free(view->points);
    gs_rows_free(view->rows);
    gs_arena_free(&view->arena);
}

int64_t gs_best_row(const gs_view *view, const char *column, const char *text) {
    int64_t best = -1;
    for (size_t row = 0; row < view->count; row++)
        if (!isnan(view->error[row]) && (best < 0 || view->error[row] < view->error[best]) &&
            (!column || !strcmp(gs_rows_text(view->rows, row, column), text)))
            best = (int64_t)row;
    return best;
}

const char *gs_row_label(gs_view *view, size_t row) {
    const char *label = gs_rows_text(view->rows, row, "method");
    for (int axis = 0; axis < view->record.axis_count; axis++) {
        const char *name = view->record.axes[axis], *text = gs_rows_text(view->rows, row, name);
        const double value = gs_rows_number(view->rows, row, name);
        if (*text && strcmp(name, "method") != 0)
            label = strlen(text) > 9 && !isnan(value)
                        ? gs_format(&view->arena, "%s, %s = %.4g", label, name, value)
                        : gs_format(&view->arena, "%s, %s = %s", label, name, text);
    }
    if (gs_rows_number(view->rows, view->count - 1, "instance") > 0)
        label = gs_format(&view->arena, "%s, instance %s", label,
                          gs_rows_text(view->rows, row, "instance"));
    return label;
}

int gs_view_warnings(gs_view *view, const char *warnings[GS_MAX_WARNINGS]) {
    static const struct {
        const char *column, *text; /* NULL: any count above zero */
        const char *sentence;
    } kinds[GS_MAX_WARNINGS] = {
        {"diverged", NULL, "realizations diverged, so the error means are inf"},
        {"saturated", NULL,
         "the quantizer clamped a state, which breaks the zero-mean assumption; widen "
         "quantizer.range"},
        {"theory_departs", "true",
         "the simulation departs from exact theory by more than chance allows; check it with "
         "`gpusweep verify`"},
        {"rho_exact", "false",
         "rho is only a lower bound, because the graph is too large for its exact spectrum"}};
    int count = 0;
    for (size_t k = 0; k < GS_COUNT(kinds); k++) {
        int64_t rows = 0;
        for (size_t row = 0; row < view->count; row++)
            rows += kinds[k].text
                        ? !strcmp(gs_rows_text(view->rows, row, kinds[k].column), kinds[k].text)
                        : gs_rows_number(view->rows, row, kinds[k].column) > 0;
        if (rows)
            warnings[count++] =
                gs_format(&view->arena, "In %s configuration%s %s.", gs_count_text(rows).text,
                          rows == 1 ? "" : "s", kinds[k].sentence);
    }
    return count;
}
