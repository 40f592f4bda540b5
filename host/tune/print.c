/* A tuning's result, in words and a table. */
#include "tune/tuning.h"

static const char *const ROLES[GS_ROLES] = {"before", "tuned", "tuned, no anchor",
                                            "anchor removed"};

static void print_settings(const gs_tuning *tuning, int role, FILE *out) {
    gs_settings settings = tuning->settings[role];
    const gs_config config = gs_config_of(&settings);
    const gs_schedule *alpha = &config.alpha, *eta = &config.eta;
    fprintf(out, "%-17s %s",
            role == GS_BEFORE && tuning->from_paper ? "before (paper's)" : ROLES[role],
            settings.method->name);
    if (settings.method->traits->guarantee || tuning->roles == GS_ROLES)
        fprintf(out, ", guarantee %s", gs_guarantee_names[tuning->showing[role].guarantee]);
    if (tuning->box.of_schedules)
        fprintf(out, ": alpha = %g (1 + %g t)^-%g", alpha->scale, alpha->rate, alpha->exponent);
    if (tuning->box.of_schedules && eta->scale > 0)
        fprintf(out, ", eta = %g (1 + %g t)^-%g", eta->scale, eta->rate, eta->exponent);
    for (int k = 0; !tuning->box.of_schedules && k < tuning->box.dimensions; k++) {
        const gs_side *side = &tuning->box.side[k];
        const double *number = gs_number_in(&settings, side);
        const gs_formula *formula = side->key->type == GS_NUMBER_OR_FORMULA
                                        ? ((const gs_parameter *)number)->formula
                                        : NULL;
        fprintf(out, "%s %s = %.*g", k ? "," : ":", side->key->name, gs_tuned_digits(tuning),
                formula ? gs_formula_value(
                              &(gs_scope){&tuning->family->problems->constants, &config}, formula)
                        : *number);
    }
    fputc('\n', out);
}

static void print_errors(const char *role, const gs_showing *it, FILE *out) {
    fprintf(out, "%-17s %9.4g +- %-8.2g %9.4g %9.4g +- %-8.2g", role, it->anytime.mean,
            it->anytime.margin, it->early, it->final.mean, it->final.margin);
    for (int k = 0; k < GS_HORIZONS; k++)
        fprintf(out, isnan(it->later[k]) ? "         -" : " %9.4g", it->later[k]);
    fputc('\n', out);
}

static void print_trades(const gs_tuning *tuning, FILE *out) {
    const gs_showing *before = &tuning->showing[GS_BEFORE], *tuned = &tuning->showing[GS_TUNED],
                     *removed = &tuning->showing[GS_ANCHOR_REMOVED];
    const bool final = tuning->objective == GS_FINAL;
    gs_settings settings = tuning->settings[GS_TUNED];
    fprintf(out, "\nTuning multiplies the final error by %.3g, and the anytime error by %.3g.\n",
            tuned->final.mean / before->final.mean, tuned->anytime.mean / before->anytime.mean);
    if (!isnan(tuned->rate) && !isnan(before->rate))
        fprintf(out, "It takes the rate from %.6g to %.6g per step.\n", before->rate, tuned->rate);
    if (tuned->rate > 1)
        fputs(
            "The tuned rate is above 1, so in a longer run the mean square grows without bound.\n",
            out);
    if (tuned->early > 1.2 * before->early)
        fprintf(out, "The price: at T/10 the tuned stepsizes are %.2g times worse.\n",
                tuned->early / before->early);
    for (const gs_side *side = tuning->box.side;
         !tuning->box.of_schedules && side < tuning->box.side + tuning->box.dimensions; side++)
        if (*gs_number_in(&settings, side) <= side->low ||
            *gs_number_in(&settings, side) >= side->high)
            fprintf(out, "%s lies on the edge of its axis, so a better value may lie beyond.\n",
                    side->key->name);
    if (tuning->roles == GS_ROLES && (final ? removed->final.mean < 1.02 * tuned->final.mean
                                            : removed->anytime.mean < 1.02 * tuned->anytime.mean))
        fputs("The anchor does nothing within this budget: without it the error is no more than 2% "
              "larger.\nThe theorem speaks only of t -> infinity; the last two columns show what a "
              "longer run gains.\n",
              out);
}

void gs_print_tuning(const gs_tuning *tuning, FILE *out) {
    static const char *const searched_by[] = {"simulation", "approximate theory, then simulation",
                                              "exact theory"},
                             *const later_from[] = {"64 realizations", "approximate theory",
                                                    "exact theory"};
    const gs_settings *s = &tuning->family->settings;
    const bool for_rate = tuning->objective == GS_RATE;
    const int roles = tuning->box.dimensions ? tuning->roles : 1;
    if (tuning->variant->layer.name)
        fprintf(out, "%sVariant \"%s\"\n", tuning->variant == tuning->plan->variants ? "" : "\n",
                tuning->variant->layer.name);
    if (roles == 1)
        fputs("It has nothing to tune; make its parameters axes to give them a range.\n", out);
    else
        fprintf(out, "Objective %s, T = %s: %d evaluations by %s%s.\n\n",
                gs_objective_names[tuning->objective], gs_count_text(s->iterations).text,
                tuning->evaluations, searched_by[for_rate ? GS_EXACT_THEORY : tuning->theory],
                gs_draws_initial(s) && !for_rate ? ", over fresh initial values" : "");
    for (int role = 0; role < GS_MIN(roles, GS_ANCHOR_REMOVED); role++)
        print_settings(tuning, role, out);
    fprintf(out,
            "\nMean ACE +- its 95%% interval, on %s realizations that the search did not use.\nAt "
            "10 T and 100 T: root mean squares, from %s.\n\n%-17s %9s %21s %9s %21s %9s\n",
            gs_count_text(tuning->confirmed_on).text, later_from[tuning->theory], "", "anytime",
            "at T/10", "at T", "at 10 T", "at 100 T");
    for (int role = 0; role < roles; role++)
        print_errors(ROLES[role], &tuning->showing[role], out);
    if (roles > 1)
        print_trades(tuning, out);
}
