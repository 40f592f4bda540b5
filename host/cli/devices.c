/* gpusweep devices */
#include "cli/cli.h"
#include "engine/compare.h"

GS_COMMAND(gs_command_devices) {
    (void)plan, (void)context;
    gs_candidate candidates[GS_MAX_CANDIDATES];
    gs_context absent = {0};
    const int count = gs_list_candidates(candidates, &call->options, true, &absent);
    for (const gs_candidate *it = candidates; it < candidates + count; it++) {
        gs_fact facts[GS_MOST_FACTS];
        if (!gs_is_gpu(&it->device))
            printf("%-10s %s\n", it->device.backend->name, it->device.hardware);
        if (!gs_is_gpu_on_auto(it))
            continue;
        printf("%-10s %s\n", it->name, it->device.hardware);
        const int known = it->device.backend->list_facts(&it->device, facts);
        for (int k = 0; k < known; k++)
            printf("%-10s %s: %s\n", "", facts[k].name, facts[k].text);
    }
    if (absent.status != GS_OK)
        printf("%-10s none: %s\n", "cuda", absent.error);
    return true;
}
