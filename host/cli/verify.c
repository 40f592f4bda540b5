/* gpusweep verify */
#include "cli/verify.h"
#include "cli/cli.h"

#include <stdlib.h>

/* The reference's work is shared out among the families, which keeps a wide sweep within
 * minutes. */
enum { FAMILIES_IN_FULL = 8 };
static const double UPDATES_OF_A_FAMILY = 1e7;

/* Beyond the first few families, it prints only those that fail. */
static bool verify_family(gs_verifier *check, int32_t index) {
    const gs_plan *plan = check->plan;
    const double updates =
        UPDATES_OF_A_FAMILY * fmin(1, (double)FAMILIES_IN_FULL / plan->family_count);
    const int failures_before = check->mismatches + check->decided_by_rounding;
    char *text = NULL;
    size_t size = 0;
    check->out = open_memstream(&text, &size);
    if (!check->out)
        return gs_no_memory(check->context);
    const bool ok = gs_verify_slices(check, &plan->families[index], updates) &&
                    gs_verify_jobs(check, &plan->families[index]);
    if (fclose(check->out) == 0 && !check->slices &&
        (index < FAMILIES_IN_FULL ||
         check->mismatches + check->decided_by_rounding > failures_before))
        fputs(text, stdout);
    fflush(stdout);
    free(text);
    return ok;
}

static bool verify_families(gs_verifier *check) {
    const gs_plan *plan = check->plan;
    gs_context quiet = {0};
    if (!gs_choose_devices(&check->in_use, check->options, &quiet))
        return gs_fail(check->context, "%s", quiet.error);
    bool any_single = false, ok = true;
    for (int32_t k = 0; ok && k < plan->family_count; k++) {
        any_single |= plan->families[k].settings.precision == GS_ONLY_SINGLE;
        ok = verify_family(check, k);
    }
    gs_release_devices(&check->in_use);
    if (ok && any_single)
        gs_note(check->context, "warning: with precision = \"single\", rounding can decide a "
                                "longer run than the one that is compared here; use \"auto\"");
    return ok;
}

static bool judge(const gs_verifier *check) {
    if (check->mismatches)
        return gs_fail(check->context,
                       "%d mismatches; trust only --backend reference for this sweep, discard what "
                       "other backends have stored for it, and report this table",
                       check->mismatches);
    if (check->decided_by_rounding)
        return gs_fail(check->context,
                       "the backends' mean errors differ, because the last digits of the "
                       "arithmetic decide them; if that is so in double precision too, no "
                       "backend's numbers are more right than another's");
    if (check->options->devices && !check->ran_on_gpu)
        return gs_fail(check->context, "the GPUs that --devices names ran nothing; the rows that "
                                       "were skipped say why");
    return true;
}

static bool verify_as_json(gs_verifier *check, const gs_context *absent) {
    json_t *report = gs_start_report(check->plan, check->candidates, check->count, absent);
    check->slices = json_array();
    check->jobs = json_array();
    const bool ok = verify_families(check) && judge(check);
    json_object_set_new(report, "slices", check->slices);
    json_object_set_new(report, "jobs", check->jobs);
    json_object_set_new(report, "gpu_checked", json_boolean(check->ran_on_gpu));
    json_object_set_new(report, "ok", json_boolean(ok));
    gs_print_report(report, ok, check->context);
    return ok;
}

GS_COMMAND(gs_command_verify) {
    gs_verifier check = {.plan = plan, .options = &call->options, .context = context};
    gs_context absent = {0};
    check.count = gs_list_candidates(check.candidates, &call->options, true, &absent);
    if (call->json)
        return verify_as_json(&check, &absent);
    if (!verify_families(&check))
        return false;
    if (plan->family_count > FAMILIES_IN_FULL)
        printf("%s more settings of the method, graph and channel were compared; only those that "
               "fail are shown.\n",
               gs_count_text(plan->family_count - FAMILIES_IN_FULL).text);
    if (absent.status != GS_OK)
        printf("cuda skipped: %s\n", absent.error);
    if (!judge(&check))
        return false;
    puts(check.ran_on_gpu ? "All backends that ran agree."
                          : "All backends that ran agree; no GPU was among them.");
    return true;
}
