/* gpusweep verify, and gpusweep devices */
#include "cli/cli.h"
#include "engine/compare.h"
#include "engine/runner.h"

enum { CONFIGS = 19, REALIZATIONS = 70, MOST_FAMILIES = 8, TOTALS = CONFIGS * GS_SLICE_RECORDS };

static void print_agreement(gs_agreement agreement) {
    if (agreement.identical)
        printf(" %-20s", "identical");
    else
        printf(" within %-13.1e", agreement.worst);
}

/* Counts mismatches. Entrant 0 is the reference and entrant 1 the CPU's widest code. */
static bool verify_family(const gs_plan *plan, const gs_family *family, const gs_entrant *entrants,
                          int count, int *mismatches, gs_context *context) {
    gs_slice slice;
    gs_sums totals[3][TOTALS];
    gs_cut_slice(&slice, plan, family, CONFIGS, REALIZATIONS, 2e7);
    const size_t sums = (size_t)slice.batch.configs * GS_SLICE_RECORDS;
    printf("%s on %s agents: %d configurations, %d realizations, %s steps\n  %-18s %-20s %-20s\n",
           gs_method_names[family->settings.method],
           gs_count_text(family->problems->graph->agents).text, slice.batch.configs,
           slice.batch.realizations, gs_count_text(slice.times[GS_SLICE_RECORDS - 1]).text,
           "backend", "against cpu", "against reference");
    for (int k = 0; k < count; k++) {
        gs_sums *own = totals[GS_MIN(k, 2)];
        if (!gs_run_totals(&entrants[k].device, slice.batch, slice.times, own, context)) {
            if (context->status != GS_BAD_INPUT) /* which only says that a route does not suit */
                return false;
            printf("  %-18s skipped: %s\n", entrants[k].name, context->error);
            continue;
        }
        if (k == 0)
            continue;
        const gs_agreement cpu = gs_compare_sums(totals[1], own, sums, family->problems);
        const gs_agreement reference = gs_compare_sums(totals[0], own, sums, family->problems);
        const bool ok = reference.close &&
                        (gs_must_be_identical(&entrants[k].device, family->problems) ? cpu.identical
                                                                                     : cpu.close);
        printf("  %-18s", entrants[k].name);
        print_agreement(cpu);
        print_agreement(reference);
        puts(ok ? " ok" : " MISMATCH");
        *mismatches += !ok;
    }
    return true;
}

GS_COMMAND(gs_command_verify) {
    gs_entrant entrants[GS_MAX_RUNNERS];
    gs_context absent = {0};
    const int count = gs_list_entrants(entrants, &call->options, true, &absent);
    const int families = GS_MIN(plan->family_count, MOST_FAMILIES);
    int mismatches = 0;
    for (int k = 0; k < families; k++)
        if (!verify_family(
                plan,
                &plan->families[(int64_t)k * (plan->family_count - 1) / GS_MAX(families - 1, 1)],
                entrants, count, &mismatches, context))
            return false;
    if (absent.status != GS_OK)
        printf("cuda skipped: %s\n", absent.error);
    if (mismatches)
        return gs_fail(
            context,
            "%d mismatches; trust only --backend reference for this sweep, and report this table",
            mismatches);
    puts("All backends that ran agree.");
    return true;
}

GS_COMMAND(gs_command_devices) {
    (void)plan, (void)context;
    gs_entrant entrants[GS_MAX_RUNNERS];
    gs_context absent = {0};
    const int count = gs_list_entrants(entrants, &call->options, true, &absent);
    for (const gs_entrant *it = entrants; it < entrants + count; it++)
        if (it->device.route == GS_ROUTE_FUSED)
            printf("cuda %-5d %s\n", it->device.variant, it->device.hardware);
        else if (it->device.route == GS_ROUTE_AUTO)
            printf("%-10s %s\n", it->device.backend->name, it->device.hardware);
    if (absent.status != GS_OK)
        printf("%-10s none: %s\n", "cuda", absent.error);
    return true;
}
