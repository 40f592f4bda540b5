/* What every command has in common: its sweep, its plan and its exit status. */
#include "cli/cli.h"

#include <errno.h>
#include <string.h>

gs_sweep *gs_load_invoked(const gs_invocation *call, gs_context *context) {
    gs_sweep *sweep = gs_sweep_load(call->operands[0], context);
    for (int k = 0; sweep && k < call->assignment_count; k++)
        if (!gs_sweep_assign(sweep, call->assignments[k], context)) {
            gs_sweep_free(sweep);
            return NULL;
        }
    return sweep;
}

bool gs_invoke(gs_invocation *call, gs_context *context) {
    if (call->help || call->version) {
        if (call->help)
            gs_print_help(stdout);
        else
            printf("gpusweep %s\nLicence GPL-2.0-or-later: free software, with no warranty.\n",
                   gs_version());
        return true;
    }
    gs_attach_terminal(call, context);
    if (!call->command->plans)
        return call->command->run(call, NULL, context);
    gs_plan plan = {0};
    gs_sweep *sweep = gs_load_invoked(call, context);
    const bool ok =
        sweep && gs_make_plan(&plan, sweep, context) && call->command->run(call, &plan, context);
    gs_plan_free(&plan);
    gs_sweep_free(sweep);
    return ok;
}

int gs_conclude(bool ok, const gs_context *context) {
    if (fflush(stdout) != 0 && ok) {
        fprintf(stderr, "gpusweep: cannot write to standard output: %s\n", strerror(errno));
        return 1;
    }
    if (ok)
        return 0;
    fprintf(stderr, "gpusweep: %s\n", context->error);
    return context->status == GS_BAD_INPUT ? 2 : context->status == GS_INTERRUPTED ? 130 : 1;
}
