#include "report/verdict.h"

#include "report/tally.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_GROUPS = 12 };

static void write_theorem(const gs_view *view, FILE *out) {
    int64_t covered = 0, exact = 0, unbiased = 0;
    for (size_t row = 0; row < view->count; row++) {
        covered += gs_theorem_covers(view, row);
        exact += gs_reads(view, row, "guarantee", "exact");
        unbiased += gs_reads(view, row, "guarantee", "unbiased");
    }
    if (!covered)
        return;
    fprintf(out, "%s of %s configurations satisfy the theorem (%s exact, %s unbiased)",
            gs_count_text(exact + unbiased).text, gs_count_text(covered).text,
            gs_count_text(exact).text, gs_count_text(unbiased).text);
    if (covered < (int64_t)view->count)
        fprintf(out, "; it does not cover the methods of the other %s",
                gs_count_text((int64_t)view->count - covered).text);
    fputs(".\n", out);
}

/* Whether the rank changes at all along an axis through the best point. */
static bool matters(const gs_view *view, const gs_view_point *best, const char *axis) {
    for (const gs_view_point *other = view->points; other < view->points + view->point_count;
         other++)
        if (gs_ranks_before(best, other) && gs_in_one_slice(view, best, other, axis, NULL))
            return true;
    return false;
}

static void write_edges(gs_view *view, const gs_view_point *best, FILE *out) {
    const char *edges = "";
    for (int k = 0; k < view->record.axis_count; k++) {
        const char *axis = view->record.axes[k], *own = gs_text_at(view, best, axis);
        if (!gs_is_tunable(axis) || isnan(gs_text_real(own)))
            continue;
        gs_names values = gs_axis_values(view, best->group, axis);
        if (values.count > 1 &&
            (!strcmp(own, values.name[0]) || !strcmp(own, values.name[values.count - 1])) &&
            matters(view, best, axis))
            edges = gs_format(&view->arena, "%s%s%s", edges, *edges ? " and " : "", axis);
        gs_names_free(&values);
    }
    if (*edges)
        fprintf(out, "  It lies on the grid's edge in %s, so a better one may lie beyond.\n",
                edges);
}

/* A tie is within two standard errors of the difference, at the same values on the axes of the
 * network and the channel. An axis that one of the two methods ignores has an empty cell. */
static bool are_tied(const gs_view *view, const gs_view_point *best, const gs_view_point *other) {
    const double by_rounding = 1e-5 * best->error.value;
    const double margin = fmax(2 * hypot(other->error.sem, best->error.sem), by_rounding);
    if (!isfinite(other->error.value) || other->error.value > best->error.value + margin)
        return false;
    for (int k = 0; k < view->record.axis_count; k++) {
        const char *axis = view->record.axes[k];
        const char *own = gs_text_at(view, best, axis), *others = gs_text_at(view, other, axis);
        if (!gs_is_tunable(axis) && strcmp(axis, "method") != 0 && *own && *others &&
            strcmp(own, others) != 0)
            return false;
    }
    return true;
}

static void write_ties(gs_view *view, const gs_view_point *best, bool any_method,
                       const char *guarantee, FILE *out) {
    const char *rivals = "";
    int64_t ties = 0;
    int32_t last_rival = best->group, named = 0;
    for (const gs_view_point *other = view->points; other < view->points + view->point_count;
         other++) {
        if (other == best || !(any_method || other->group == best->group) ||
            !are_tied(view, best, other) ||
            (guarantee && !gs_holds_at(view, other, "guarantee", guarantee)))
            continue;
        ties++;
        if (other->group != best->group && other->group != last_rival && named++ < MOST_GROUPS)
            rivals = gs_format(&view->arena, "%s%s%s", rivals,
                               *rivals ? ", " : "; so it is not shown to beat ",
                               gs_group_name(view, other));
        last_rival = other->group;
    }
    if (ties)
        fprintf(out, "  %s other cell%s with it%s%s.\n", gs_count_text(ties).text,
                ties == 1 ? " ties" : "s tie",
                gs_from_theory(view) ? "" : ", within two standard errors", rivals);
}

static void write_best_rate(gs_view *view, const char *heading, const gs_view_point *best,
                            int32_t group, FILE *out) {
    const bool exact = best->rate == gs_mean_at(view, best, "rate_theory");
    int64_t rivals = 0;
    for (const gs_view_point *it = view->points; it < view->points + view->point_count; it++)
        rivals += it->goes_by_rate && !it->unstable && (group < 0 || it->group == group);
    fprintf(out, "%s: rate %.5g per step (%s)\n", heading, best->rate, gs_point_label(view, best));
    if (rivals > 1)
        fprintf(out, "  That is the fastest of %s cells%s, by %s.\n", gs_count_text(rivals).text,
                best->at_floor && !gs_from_theory(view) ? " that reach the floor of the arithmetic"
                                                        : "",
                exact ? "rate_theory" : "the measured rate");
    write_edges(view, best, out);
}

/* `group` is -1 for the best of all. */
static void write_best(gs_view *view, const char *heading, const gs_view_point *best, int32_t group,
                       const char *guarantee, FILE *out) {
    int64_t at_floor = 0;
    for (int32_t k = 0; k < view->point_count; k++)
        at_floor += view->points[k].at_floor && (group < 0 || view->points[k].group == group);
    if (best->goes_by_rate && !isnan(best->rate) && !best->unstable) {
        write_best_rate(view, heading, best, group, out);
        return;
    }
    if (isnan(best->error.value))
        return;
    if (best->at_floor) {
        fprintf(out,
                "%s: not ranked; %s cell%s the floor of the arithmetic, where the error is "
                "rounding alone (%s%s).\n",
                heading, gs_count_text(at_floor).text, at_floor == 1 ? " reaches" : "s reach",
                at_floor > 1 ? "the first is " : "", gs_point_label(view, best));
        return;
    }
    fprintf(out, "%s: %s %.4g", heading, gs_from_theory(view) ? "root-mean-square ACE" : "ACE",
            best->error.value);
    if (best->error.sem > 0 && isfinite(best->error.sem))
        fprintf(out, " +- %.2g (one standard error%s)", best->error.sem,
                best->rows > 1 ? ", over the instances" : "");
    fprintf(out, " (%s", gs_point_label(view, best));
    fprintf(out, gs_theorem_covers(view, best->row) ? "; guarantee %s)\n" : ")\n",
            gs_text_at(view, best, "guarantee"));
    if (!isfinite(best->error.value))
        return;
    if (gs_outcome_at(view, best) == GS_GROWS)
        fputs("  That is its error at the last step; in the end it grows without bound.\n", out);
    write_edges(view, best, out);
    write_ties(view, best, group < 0 || guarantee, guarantee, out);
}

/* After n realizations without it, an event can still have a chance of 3 / n, at 95% confidence. */
static void write_blind_spot(const gs_view *view, FILE *out) {
    double fewest = INFINITY;
    for (size_t row = 0; view->record.stops_early && row < view->count; row++)
        fewest = fmin(fewest, gs_rows_number(view->rows, row, "realizations"));
    if (isfinite(fewest) && fewest > 3)
        fprintf(out,
                "Under relative_sem, no configuration has fewer than %s realizations. The standard "
                "error of so many cannot see an event that strikes fewer than about 1 run in %s, "
                "however large it is.\n",
                gs_count_text((int64_t)fewest).text, gs_count_text((int64_t)(fewest / 3)).text);
}

void gs_write_verdict(gs_view *view, FILE *out) {
    const gs_view_point *best = gs_best_point(view, -1, NULL, NULL),
                        *proved = gs_best_point(view, -1, "guarantee", "exact");
    write_theorem(view, out);
    gs_write_tally(view, out);
    gs_write_claims(view, out);
    write_blind_spot(view, out);
    if (!best)
        return;
    write_best(view, "Best", best, -1, NULL, out);
    for (int32_t group = 0; group < GS_MIN(view->group_count, MOST_GROUPS); group++) {
        const gs_view_point *own = gs_best_point(view, group, NULL, NULL);
        if (own && own != best)
            write_best(view, gs_format(&view->arena, "Best of %s", gs_group_name(view, own)), own,
                       group, NULL, out);
        proved = proved == own ? NULL : proved;
    }
    if (view->group_count > MOST_GROUPS)
        fprintf(out,
                "Only the first %d of %d methods and variants are listed; summary.csv has all.\n",
                MOST_GROUPS, view->group_count);
    if (proved)
        write_best(view, "Best proved exact", proved, proved->group, "exact", out);
}

void gs_write_warnings(const gs_view *view, FILE *out) {
    static const struct {
        const char *column, *text; /* NULL: any count above zero */
        const char *sentence;
    } kinds[] = {
        {"diverged", NULL, "realizations diverged, so the error means are inf"},
        {"saturated", NULL,
         "the quantizer clamped a state, which breaks the zero-mean assumption; widen "
         "quantizer.range"},
        {"at_floor", "true",
         "the error is at the floor of the arithmetic, so its value is rounding alone; compare "
         "their "
         "`rate`"},
        {"heavy_tail", "true",
         "one realization holds over half of the mean square, so rare runs decide it: its standard "
         "error means little, and the true mean square may be far larger"},
        {"theory_departs", "true",
         "the simulation departs from exact theory by more than chance allows, as it does where "
         "rounding decides it; check it with "
         "`gpusweep verify`"},
        {"theory_withheld", "locking",
         "some of the theory is left empty, because the states may lock onto a level of the "
         "quantizer"},
        {"theory_withheld", "clamping",
         "some of the theory is left empty, because the states may reach the ends of "
         "quantizer.range"},
        {"theory_withheld", "size",
         "some of the theory is left empty for its size; `gpusweep theory` goes further than a "
         "simulation does, up to the limits that `gpusweep check` names"},
        {"theory_withheld", "solver",
         "the eigenvalue solver could not find the rate, so theory gives no outcome"},
        {"rho_exact", "false",
         "rho is only a lower bound, because the graph is too large for its exact spectrum"}};
    for (size_t k = 0; k < GS_COUNT(kinds); k++) {
        int64_t rows = 0;
        for (size_t row = 0; row < view->count; row++)
            rows += kinds[k].text ? gs_reads(view, row, kinds[k].column, kinds[k].text)
                                  : gs_rows_number(view->rows, row, kinds[k].column) > 0;
        if (rows)
            fprintf(out, "In %s configuration%s %s.\n", gs_count_text(rows).text, gs_plural(rows),
                    kinds[k].sentence);
    }
    gs_write_misleading_samples(view, out);
}

bool gs_write_outcome(const char *folder, FILE *out, gs_context *context) {
    gs_view view;
    char warnings[4096] = "";
    FILE *stream = fmemopen(warnings, sizeof warnings - 1, "w");
    const bool ok = gs_view_open(&view, folder, context) && (stream || gs_no_memory(context));
    if (ok)
        gs_write_warnings(&view, stream);
    if (stream)
        fclose(stream);
    for (char *rest = warnings, *line = strsep(&rest, "\n"); rest; line = strsep(&rest, "\n"))
        gs_note(context, "warning: %s", line);
    const gs_record *run = &view.record;
    if (ok && out && run->updates > 0)
        fprintf(out, "Simulated %.3g agent updates in %s, %.3g a second, on %s.\n", run->updates,
                gs_duration_text(run->seconds).text, run->updates / run->seconds, run->hardware);
    if (ok && out)
        gs_write_verdict(&view, out);
    gs_view_close(&view);
    return ok;
}
