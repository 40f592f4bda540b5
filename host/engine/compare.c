#include "engine/compare.h"

#include "cpu/cpu.h"
#include "step/lower.h"

static int enter(gs_candidate *candidates, int count, gs_device device, const char *detail) {
    candidates[count].device = device;
    snprintf(candidates[count].name, sizeof candidates->name, "%s%s%s", device.backend->name,
             *detail ? " " : "", detail);
    return count + 1;
}

int gs_list_candidates(gs_candidate *candidates, const gs_options *options, bool every_isa,
                       gs_context *absent) {
    gs_options asked = *options;
    gs_devices found;
    int count = 0;
    asked.backend = "reference";
    if (gs_choose_devices(&found, NULL, &asked, absent))
        count = enter(candidates, count, found.device[0], "");
    asked.backend = "cpu";
    for (int isa = 0; isa < (every_isa ? GS_ISAS : 1); isa++) {
        asked.isa = every_isa ? gs_isa_names[isa] : options->isa;
        if (gs_choose_devices(&found, NULL, &asked, absent))
            count = enter(candidates, count, found.device[0], gs_isa_names[found.device->variant]);
    }
    asked.backend = "cuda";
    asked.devices = options->devices ? options->devices : "all";
    if (count < 2 || !gs_choose_devices(&found, NULL, &asked, absent))
        return count;
    absent->status = GS_OK;
    for (int k = 0; k < 2 * found.count; k++) {
        char detail[32];
        gs_device device = found.device[k / 2];
        device.route = k % 2 ? GS_ROUTE_SPARSE : GS_ROUTE_FUSED;
        snprintf(detail, sizeof detail, "%d %s", device.variant, k % 2 ? "sparse" : "fused");
        count = enter(candidates, count, device, detail);
    }
    return count;
}

void gs_cut_slice(gs_slice *slice, const gs_plan *plan, const gs_family *family, int configs,
                  int realizations, double updates) {
    enum { FEWEST_STEPS = 100, FEWEST_LANES = 32 };
    const double agents = family->problems->graph->agents;
    const double lanes = fmax(
        FEWEST_LANES, updates / agents / fmin(FEWEST_STEPS, (double)family->settings.iterations));
    configs = (int)fmin(GS_MIN(GS_MIN(configs, GS_SLICE_CONFIGS), family->point_count), lanes);
    realizations = (int)fmax(
        1, fmin((double)GS_MIN(realizations, family->settings.realizations), lanes / configs));
    const int64_t steps = (int64_t)fmin((double)family->settings.iterations,
                                        fmax(4, updates / agents / configs / realizations));
    for (int c = 0; c < configs; c++)
        slice->config[c] = plan->points[family->points[(int64_t)c * (family->point_count - 1) /
                                                       GS_MAX(configs - 1, 1)]]
                               .config;
    slice->times[0] = 0;
    slice->times[1] = steps / 10;
    slice->times[2] = steps;
    slice->batch = (gs_batch){family->problems,
                              1,
                              slice->config,
                              configs,
                              0,
                              realizations,
                              GS_SLICE_RECORDS,
                              NULL,
                              family->settings.precision == GS_ONLY_DOUBLE ? GS_DOUBLE : GS_SINGLE};
}

double gs_slice_updates(const gs_slice *slice) {
    return (double)gs_batch_lanes(&slice->batch) * slice->batch.problems->graph->agents *
           (double)slice->times[GS_SLICE_RECORDS - 1];
}

/* cuSPARSE adds in an order of its own, which changes nothing only where the sums
 * are exact. Links that fail or fade are summed by the project's own kernel. */
bool gs_must_be_identical(bool sparse, const gs_batch *batch) {
    const gs_problem *problem = batch->problems;
    bool exact = true;
    for (int part = 0; part < batch->parts; part++)
        exact &= gs_sums_exactly(&batch->problems[part], batch->precision);
    return !sparse || exact || gs_loses_links(&problem->channel) || problem->channel.fading > 0 ||
           gs_goes_by_link(problem);
}
