/* gpusweep devices */
#include "cli/cli.h"
#include "engine/compare.h"

GS_COMMAND(gs_command_devices) {
    (void)plan, (void)context;
    gs_candidate candidates[GS_MAX_CANDIDATES];
    gs_context absent = {0};
    const int count = gs_list_candidates(candidates, &call->options, true, &absent);
    for (const gs_candidate *it = candidates; it < candidates + count; it++)
        if (it->device.route == GS_ROUTE_FUSED)
            printf("cuda %-5d %s\n", it->device.variant, it->device.hardware);
        else if (it->device.route == GS_ROUTE_AUTO)
            printf("%-10s %s\n", it->device.backend->name, it->device.hardware);
    if (absent.status != GS_OK)
        printf("%-10s none: %s\n", "cuda", absent.error);
    return true;
}
