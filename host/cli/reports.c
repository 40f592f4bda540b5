#include "cli/reports.h"

#include <sys/utsname.h>

static json_t *gpu_json(const gs_device *device) {
    gs_fact facts[GS_MOST_FACTS];
    const int count = device->backend->list_facts(device, facts);
    json_t *gpu = json_pack("{s:i, s:o}", "device", device->variant, "hardware",
                            gs_json_text(device->hardware));
    for (int k = 0; k < count; k++)
        json_object_set_new(gpu, facts[k].name, gs_json_text(facts[k].text));
    return gpu;
}

json_t *gs_start_report(const gs_plan *plan, const gs_candidate *candidates, int count,
                        const gs_context *absent) {
    struct utsname system = {0};
    uname(&system);
    const char *cpu = "";
    json_t *gpus = json_array();
    for (const gs_candidate *it = candidates; it < candidates + count; it++)
        if (gs_is_gpu_on_auto(it))
            json_array_append_new(gpus, gpu_json(&it->device));
        else if (it == candidates + GS_WIDEST_CPU)
            cpu = it->device.hardware;
    json_t *machine =
        json_pack("{s:o, s:o, s:o, s:o}", "system",
                  json_sprintf("%s %s, %s", system.sysname, system.release, system.machine), "cpu",
                  gs_json_text(cpu), "gpus", gpus, "why_no_gpu",
                  json_array_size(gpus) ? json_null() : gs_json_text(absent->error));
    return json_pack("{s:s, s:o, s:o}", "version", gs_version(), "sweep",
                     gs_json_text(plan->sweep->stem), "machine", machine);
}

void gs_print_report(json_t *report, bool ok, const gs_context *context) {
    json_object_set_new(report, "error", ok ? json_null() : gs_json_text(context->error));
    if (json_dumpf(report, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(5)) == 0)
        putchar('\n');
    json_decref(report);
}
