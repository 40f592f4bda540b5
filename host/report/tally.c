#include "report/tally.h"

#include <string.h>

typedef struct {
    int64_t of[GS_OUTCOMES], all;
} outcome_counts;

static void count_in(outcome_counts *counts, gs_outcome_kind outcome) {
    counts->of[outcome]++;
    counts->all++;
}

/* As in "3 converge, 1 stalls and 2 are undecided". */
static void write_counts(const outcome_counts *counts, FILE *out) {
    static const struct {
        gs_outcome_kind outcome;
        const char *one, *several;
    } verbs[] = {{GS_CONVERGES, "converges", "converge"},
                 {GS_STALLS, "stalls", "stall"},
                 {GS_GROWS, "grows", "grow"},
                 {GS_OUTCOME_UNDECIDED, "is undecided", "are undecided"}};
    int64_t left = counts->all;
    for (size_t k = 0; k < GS_COUNT(verbs); k++) {
        const int64_t count = counts->of[verbs[k].outcome];
        if (!count)
            continue;
        if (left < counts->all)
            fputs(count == left ? " and " : ", ", out);
        fprintf(out, "%s %s", gs_count_text(count).text,
                count == 1 ? verbs[k].one : verbs[k].several);
        left -= count;
    }
}

/* A shard and a folder of an earlier release have none. */
static bool has_outcomes(const gs_view *view) {
    return *gs_rows_text(view->rows, 0, "outcome");
}

void gs_write_tally(const gs_view *view, FILE *out) {
    outcome_counts counts = {0};
    int64_t by_theory = 0, walks = 0, marginal = 0, lost = 0;
    if (!has_outcomes(view))
        return;
    for (size_t row = 0; row < view->count; row++) {
        const gs_outcome_kind outcome = gs_outcome_in(view, row);
        count_in(&counts, outcome);
        by_theory += outcome != GS_OUTCOME_UNDECIDED && gs_reads(view, row, "outcome_by", "theory");
        marginal += outcome == GS_OUTCOME_UNDECIDED &&
                    fabs(gs_rows_number(view->rows, row, "rate_theory") - 1) <= GS_MARGINAL;
        lost +=
            outcome == GS_OUTCOME_UNDECIDED && isinf(gs_rows_number(view->rows, row, "mse_mean"));
        walks += isinf(gs_rows_number(view->rows, row, "mse_limit")) &&
                 gs_rows_number(view->rows, row, "rate_theory") < 1;
    }
    const int64_t by_simulation = counts.all - counts.of[GS_OUTCOME_UNDECIDED] - by_theory;
    fprintf(out, "Of %s cell%s, ", gs_count_text(counts.all).text, gs_plural(counts.all));
    write_counts(&counts, out);
    if (by_theory == counts.all)
        fputs(", by theory", out);
    else if (by_theory)
        fprintf(out, ". Theory decides %s", gs_count_text(by_theory).text);
    if (by_theory && by_simulation)
        fprintf(out, ", and the simulation %s", gs_count_text(by_simulation).text);
    else if (by_simulation)
        fputs(", as far as this simulation shows", out);
    fputs(".\n", out);
    if (walks)
        fprintf(out,
                "  In %s cell%s the method is stable, yet the error grows: noise or a bias keeps "
                "pushing "
                "something that the method never pulls back, such as the average.\n",
                gs_count_text(walks).text, gs_plural(walks));
    if (marginal)
        fprintf(out, "  In %s cell%s the rate is 1, on the very boundary.\n",
                gs_count_text(marginal).text, gs_plural(marginal));
    if (lost)
        fprintf(out,
                "  In %s cell%s the error is not finite, yet shows no lasting growth: the rule may "
                "have met 0 / 0 or the like, or falling stepsizes may bring it back.\n",
                gs_count_text(lost).text, gs_plural(lost));
    if (counts.of[GS_OUTCOME_UNDECIDED] > marginal + lost)
        fputs(gs_from_theory(view) ? "  A simulation may decide more.\n"
                                   : "  More iterations or realizations may decide more.\n",
              out);
}

/* What one method's condition admits. */
typedef struct {
    outcome_counts admitted;
    int64_t judged, converging;
    const gs_view_point *refuting[3];
    int named;
} claim_tally;

static void count_claim(claim_tally *tally, const gs_view *view, const gs_view_point *point) {
    bool refutes = false;
    for (size_t row = point->row; row < point->row + (size_t)point->rows; row++) {
        const gs_outcome_kind outcome = gs_outcome_in(view, row);
        if (!*gs_rows_text(view->rows, row, "condition_ok"))
            continue;
        tally->judged++;
        tally->converging += outcome == GS_CONVERGES;
        if (!gs_reads(view, row, "condition_ok", "true"))
            continue;
        count_in(&tally->admitted, outcome);
        refutes |= outcome == GS_STALLS || outcome == GS_GROWS;
    }
    if (refutes && tally->named < (int)GS_COUNT(tally->refuting))
        tally->refuting[tally->named++] = point;
}

/* It never rounds a part to all or to nothing. */
static void write_share(const claim_tally *tally, FILE *out) {
    const int64_t admitted = tally->admitted.of[GS_CONVERGES];
    const double percent = round(100.0 * (double)admitted / (double)tally->converging);
    if (!tally->converging)
        return;
    fprintf(out, " It admits %.0f%% of those that %s.",
            admitted == tally->converging || !admitted ? percent : fmin(fmax(percent, 1), 99),
            admitted && admitted == tally->admitted.all ? "do" : "converge");
}

static void write_claim(gs_view *view, const claim_tally *tally, const char *subject, FILE *out) {
    const outcome_counts *admitted = &tally->admitted;
    const gs_digits count = gs_count_text(admitted->all);
    if (!admitted->all) {
        fprintf(out, "%s admits no cell here.", subject);
    } else if (admitted->of[GS_CONVERGES] == admitted->all) {
        fprintf(out,
                admitted->all == 1 ? "%s is sufficient here: the %s cell that it admits converges."
                                   : "%s is sufficient here: all %s cells that it admits converge.",
                subject, count.text);
    } else {
        fprintf(out, "%s is %s here: of the %s cell%s that it admits, ", subject,
                tally->named ? "not sufficient" : "neither refuted nor confirmed", count.text,
                gs_plural(admitted->all));
        write_counts(admitted, out);
        fputc('.', out);
    }
    write_share(tally, out);
    fputc('\n', out);
    if (tally->named && !admitted->of[GS_GROWS] && !admitted->of[GS_OUTCOME_UNDECIDED])
        fputs("  None of them grows, so it does keep the error bounded.\n", out);
    for (int k = 0; k < tally->named; k++) {
        const gs_outcome_kind outcome = gs_outcome_at(view, tally->refuting[k]);
        fprintf(out, "  Refuted by %s, which %s.\n", gs_point_label(view, tally->refuting[k]),
                outcome == GS_OUTCOME_UNDECIDED ? "fails on some instances"
                                                : gs_outcome_names[outcome]);
    }
}

void gs_write_claims(gs_view *view, FILE *out) {
    const gs_view_point *end = view->points + view->point_count;
    for (const gs_view_point *first = view->points, *point = first;
         has_outcomes(view) && first < end; first = point) {
        claim_tally tally = {0};
        for (; point < end && point->group == first->group; point++)
            count_claim(&tally, view, point);
        if (tally.judged)
            write_claim(view, &tally,
                        view->group_count > 1 ? gs_format(&view->arena, "For %s, your condition",
                                                          gs_group_name(view, first))
                                              : "Your condition",
                        out);
    }
}

void gs_write_misleading_samples(const gs_view *view, FILE *out) {
    int64_t hidden = 0, short_of_theory = 0;
    for (size_t row = 0; row < view->count; row++) {
        const double sampled = gs_rows_number(view->rows, row, "mse_mean"),
                     start = pow(gs_rows_number(view->rows, row, "initial_ace"), 2);
        const double exact = gs_reads(view, row, "theory", "exact")
                                 ? gs_rows_number(view->rows, row, "mse_theory")
                                 : NAN;
        if (gs_reads(view, row, "outcome", "grows") &&
            gs_rows_number(view->rows, row, "rate_theory") > 1)
            hidden += sampled < start / 100 && !(gs_rows_number(view->rows, row, "rate") > 1);
        else if (!gs_reads(view, row, "theory_departs", "true"))
            short_of_theory += exact > 100 * sampled && exact > 1e-10 * start;
    }
    if (hidden)
        fprintf(out,
                "In %s configuration%s the error looks small, yet the mean square grows without "
                "bound: through runs too rare for the sample, or a mode that this start hardly "
                "stirs.\n",
                gs_count_text(hidden).text, gs_plural(hidden));
    if (short_of_theory)
        fprintf(
            out,
            "In %s configuration%s the exact mean square is over 100 times the sample's, because "
            "runs too rare for the sample carry it; go by mse_theory.\n",
            gs_count_text(short_of_theory).text, gs_plural(short_of_theory));
}
