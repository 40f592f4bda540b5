/* gpusweep tune */
#include "tune/tune.h"

#include "cli/cli.h"
#include "store/folder.h"

#include <string.h>

static const char *const ROLES[GS_CONTENDERS] = {"before", "tuned", "tuned, no anchor",
                                                 "anchor removed"};

static void print_schedules(const char *role, const gs_contender *it) {
    const gs_schedule *alpha = &it->stepsizes.alpha, *eta = &it->stepsizes.eta;
    printf("%-17s %s, guarantee %s: alpha = %g (1 + %g t)^-%g", role, gs_method_names[it->method],
           gs_guarantee_names[it->guarantee], alpha->scale, alpha->rate, alpha->exponent);
    if (eta->scale > 0)
        printf(", eta = %g (1 + %g t)^-%g", eta->scale, eta->rate, eta->exponent);
    putchar('\n');
}

static void print_errors(const char *role, const gs_contender *it) {
    printf("%-17s %9.4g +- %-8.2g %9.4g %9.4g +- %-8.2g", role, it->anytime.mean,
           it->anytime.margin, it->early, it->final.mean, it->final.margin);
    for (int k = 0; k < GS_HORIZONS; k++)
        printf(isnan(it->later[k]) ? "         -" : " %9.4g", it->later[k]);
    putchar('\n');
}

static void print_trades(const gs_tuning *tuning) {
    const gs_contender *before = &tuning->contender[GS_BEFORE],
                       *tuned = &tuning->contender[GS_TUNED];
    const gs_contender *removed = &tuning->contender[GS_ANCHOR_REMOVED];
    const bool final = tuning->objective == GS_FINAL;
    const double score = final ? tuned->final.mean : tuned->anytime.mean;
    printf("\nTuning multiplies the final error by %.3g, and the anytime error by %.3g.\n",
           tuned->final.mean / before->final.mean, tuned->anytime.mean / before->anytime.mean);
    if (tuned->early > 1.2 * before->early)
        printf("The price: at T/10 the tuned stepsizes are %.2g times worse.\n",
               tuned->early / before->early);
    if ((final ? removed->final.mean : removed->anytime.mean) < 1.02 * score)
        printf("The anchor does nothing within this budget: without it the error is no more than "
               "2%% larger.\n"
               "The theorem speaks only of t -> infinity; the last two columns show what a longer "
               "run gains.\n");
}

static void print_tuning(const gs_tuning *tuning, int64_t steps) {
    printf("Objective %s, T = %s: %d evaluations by %s%s.\n\n",
           tuning->objective == GS_FINAL ? "final" : "anytime", gs_count_text(steps).text,
           tuning->evaluations,
           tuning->theory == GS_EXACT_THEORY         ? "exact theory"
           : tuning->theory == GS_APPROXIMATE_THEORY ? "approximate theory, then simulation"
                                                     : "simulation",
           tuning->fresh_values ? ", over fresh initial values" : "");
    for (int role = 0; role < GS_ANCHOR_REMOVED; role++)
        print_schedules(role == GS_BEFORE && tuning->from_paper ? "before (paper's)" : ROLES[role],
                        &tuning->contender[role]);
    printf("\nMean ACE with 95%% intervals, on %s realizations that the search did not use.\n"
           "At 10 T and 100 T: root mean squares, from %s.\n\n%-17s %9s %21s %9s %21s %9s\n",
           gs_count_text(tuning->confirmed_on).text,
           tuning->theory == GS_EXACT_THEORY         ? "exact theory"
           : tuning->theory == GS_APPROXIMATE_THEORY ? "approximate theory"
                                                     : "64 realizations",
           "", "anytime", "at T/10", "at T", "at 10 T", "at 100 T");
    for (int role = 0; role < GS_CONTENDERS; role++)
        print_errors(ROLES[role], &tuning->contender[role]);
    print_trades(tuning);
}

static bool write_tuned(const gs_invocation *call, const gs_plan *plan, const gs_contender *tuned,
                        gs_folder *folder, gs_context *context) {
    const gs_stepsizes *s = &tuned->stepsizes;
    const double values[] = {s->alpha.scale, s->alpha.rate, s->alpha.exponent,
                             s->eta.scale,   s->eta.rate,   s->eta.exponent};
    gs_sweep *sweep = gs_load_invoked(call, context);
    bool used[GS_MAX_KEYS],
        ok = sweep && gs_sweep_set(sweep, "method", gs_method_names[tuned->method], context);
    for (int key = 0, k = 0; ok && key < gs_key_count; key++) {
        used[key] = plan->used[key] || gs_keys[key].flags & GS_STEPSIZE;
        if (gs_keys[key].flags & GS_STEPSIZE)
            ok = gs_sweep_set(sweep, gs_keys[key].name, gs_real_text(values[k++]).text, context);
    }
    FILE *file = ok ? gs_folder_draft(folder, "tuned.toml", context) : NULL;
    if (file) {
        fprintf(file, "# Stepsizes from `gpusweep tune`, for the objective \"%s\".\n",
                call->objective ? call->objective : "anytime");
        gs_sweep_write(sweep, used, file);
    }
    gs_sweep_free(sweep);
    return file && gs_folder_commit(folder, "tuned.toml", file, true, context);
}

GS_COMMAND(gs_command_tune) {
    gs_tuning tuning = {
        .objective = call->objective && !strcmp(call->objective, "final") ? GS_FINAL : GS_ANYTIME,
        .unconstrained = call->unconstrained};
    gs_devices devices;
    gs_arena arena = {0};
    gs_folder folder = {0};
    bool ok = gs_choose_devices(&devices, &call->options, context) &&
              gs_tune(&tuning, plan, devices.device, gs_thread_count(&call->options), context);
    if (ok) /* before the folder can fail, so that the answer is never lost */
        print_tuning(&tuning, plan->families->settings.iterations);
    ok = ok &&
         gs_folder_open(&folder, gs_output_folder(plan->sweep, &call->options, &arena), context) &&
         write_tuned(call, plan, &tuning.contender[GS_TUNED], &folder, context);
    if (ok)
        printf("Run it with: gpusweep %s\n", gs_folder_path(&folder, "tuned.toml"));
    gs_folder_close(&folder);
    gs_arena_free(&arena);
    return ok;
}
