/* The commands that fill or describe a results folder. */
#include "cli/cli.h"
#include "report/verdict.h"
#include "tune/tune.h"

static bool close_with_outcome(const gs_invocation *call, const char *folder, gs_context *context) {
    const gs_options *options = &call->options;
    if (!gs_write_outcome(folder, call->quiet ? NULL : stdout, context))
        return false;
    if (!call->quiet)
        printf("Results are in %s: summary.csv, curves.csv%s\n", folder,
               options->shards       ? "; join the shards with `gpusweep merge`"
               : options->no_figures ? ""
                                     : ", figures/, report.html");
    return true;
}

GS_COMMAND(gs_command_run) {
    gs_arena arena = {0};
    const bool ok =
        gs_run_plan(plan, &call->options, call->remote, context) &&
        close_with_outcome(call, gs_output_folder(plan->sweep, &call->options, &arena), context);
    gs_arena_free(&arena);
    return ok;
}

GS_COMMAND(gs_command_theory) {
    gs_arena arena = {0};
    const bool ok =
        gs_predict_plan(plan, &call->options, context) &&
        close_with_outcome(call, gs_theory_folder(plan->sweep, &call->options, &arena), context);
    gs_arena_free(&arena);
    return ok;
}

GS_COMMAND(gs_command_tune) {
    return gs_tune_plan(plan, &call->options, call->objective, call->unconstrained, stdout,
                        context);
}

GS_COMMAND(gs_command_merge) {
    (void)plan;
    gs_options options = call->options;
    options.out = call->operands[0];
    return gs_merge(call->operands + 1, call->operand_count - 1, &options, context) &&
           close_with_outcome(call, options.out, context);
}

GS_COMMAND(gs_command_report) {
    (void)plan;
    const char *path = call->operands[0];
    const bool ok = gs_draw_again(path, call->assignments, call->assignment_count, context);
    if (ok && !call->quiet)
        printf("Redrew %s/report.html and %s/figures/\n", path, path);
    return ok;
}

GS_COMMAND(gs_command_check) {
    (void)call;
    gs_describe_plan(plan, stdout, context);
    return true;
}
