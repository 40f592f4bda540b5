#include "engine/compare.h"

#include "cpu/cpu.h"
#include "engine/runner.h"
#include "step/lower.h"

#include <stdlib.h>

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
    if (gs_choose_devices(&found, &asked, absent))
        count = enter(candidates, count, found.device[0], "");
    asked.backend = "cpu";
    for (int isa = 0; isa < (every_isa ? GS_ISAS : 1); isa++) {
        asked.isa = every_isa ? gs_isa_names[isa] : options->isa;
        if (gs_choose_devices(&found, &asked, absent))
            count = enter(candidates, count, found.device[0], gs_isa_names[found.device->variant]);
    }
    asked.backend = "cuda";
    asked.devices = options->devices ? options->devices : "all";
    if (count < 2 || !gs_choose_devices(&found, &asked, absent))
        return count;
    absent->status = GS_OK;
    static const char *const routes[] = {
        [GS_ROUTE_AUTO] = "", [GS_ROUTE_FUSED] = " fused", [GS_ROUTE_SPARSE] = " sparse"};
    for (int k = 0; k < found.count; k++)
        for (gs_route route = GS_ROUTE_AUTO; route <= GS_ROUTE_SPARSE; route++) {
            char detail[32];
            gs_device device = found.device[k];
            device.route = route;
            snprintf(detail, sizeof detail, "%d%s", device.variant, routes[route]);
            count = enter(candidates, count, device, detail);
        }
    return count;
}

void gs_cut_slice(gs_slice *slice, const gs_plan *plan, const gs_family *family, int configs,
                  int realizations, double updates) {
    enum { FEWEST_STEPS = 100, FEWEST_LANES = 32 };
    const double agents = family->problems->graph->agents * gs_update_work(family->problems);
    const double lanes = fmax(
        FEWEST_LANES, updates / agents / fmin(FEWEST_STEPS, (double)family->settings.iterations));
    configs = (int)fmin(GS_MIN(GS_MIN(configs, GS_SLICE_CONFIGS), family->point_count), lanes);
    realizations = (int)fmax(
        1, fmin((double)GS_MIN(realizations, family->settings.realizations), lanes / configs));
    for (int c = 0; c < configs; c++)
        slice->config[c] = plan->points[family->points[(int64_t)c * (family->point_count - 1) /
                                                       GS_MAX(configs - 1, 1)]]
                               .config;
    slice->batch = (gs_batch){.problems = family->problems,
                              .parts = 1,
                              .config = slice->config,
                              .configs = configs,
                              .realizations = realizations,
                              .precision = gs_first_precision(family)};
    gs_cut_steps(slice, updates);
}

void gs_cut_steps(gs_slice *slice, double updates) {
    gs_batch *batch = &slice->batch;
    const double per_step = (double)gs_batch_lanes(batch) * batch->problems->graph->agents *
                            gs_update_work(batch->problems);
    const int64_t steps =
        (int64_t)fmin(batch->problems->constants.iterations, fmax(4, updates / per_step));
    slice->times[0] = 0;
    slice->times[1] = steps / 10;
    slice->times[2] = steps;
    batch->records = GS_SLICE_RECORDS;
}

double gs_slice_updates(const gs_slice *slice) {
    return (double)gs_batch_lanes(&slice->batch) * slice->batch.problems->graph->agents *
           (double)slice->times[GS_SLICE_RECORDS - 1];
}

bool gs_chunks_of_family(gs_chunks *chunks, const gs_plan *plan, const gs_family *family,
                         gs_job_size size, gs_precision precision, int64_t stored, int64_t wanted,
                         gs_context *context) {
    const size_t count = (size_t)family->point_count * plan->instances;
    gs_standing *needs = calloc(count, sizeof *needs);
    for (size_t k = 0; needs && k < count; k++)
        needs[k] = (gs_standing){.config = family->points[k / plan->instances] * plan->instances +
                                           (int32_t)(k % plan->instances),
                                 .stored = (int32_t)stored,
                                 .wanted = (int32_t)wanted,
                                 .arithmetic = (gs_arithmetic)precision};
    const bool ok = needs && gs_form_chunks(chunks, plan, needs, count, size);
    free(needs);
    return ok || gs_no_memory(context);
}

bool gs_let_gpu_choose(const gs_device *device, gs_batch batch, gs_kernel_choice *choice,
                       gs_context *context) {
    const gs_backend *backend = device->backend;
    const int64_t last = (int64_t)batch.problems->constants.iterations;
    batch.sums = calloc(gs_batch_sums(&batch), sizeof(gs_sums));
    if (!batch.sums)
        return gs_no_memory(context);
    const gs_batch piece = gs_first_piece(device, &batch);
    gs_dump dump;
    void *work = backend->begin(device, &piece, &dump, context);
    bool ok = work != NULL;
    *choice = (gs_kernel_choice){0};
    for (int64_t t = 0, steps = 1; ok && t < last && !choice->settled; t += steps) {
        steps = GS_MIN(t + 1, last - t);
        ok = backend->advance(work, t, steps, context);
        backend->read_choice(work, choice);
    }
    for (int k = 0; k < choice->count; k++) /* from the piece's step to the batch's */
        choice->kernel[k].step_seconds *=
            (double)gs_batch_lanes(&batch) / (double)gs_batch_lanes(&piece);
    if (work)
        backend->end(work);
    free(batch.sums);
    return ok;
}

bool gs_is_unsuited(const gs_device *device, const gs_batch *batch, gs_context *context) {
    if (context->status != GS_BAD_INPUT &&
        device->backend->prepare(device, batch, &(gs_context){0}))
        return false;
    context->status = GS_OK;
    return true;
}

/* cuSPARSE adds in an order of its own, which changes nothing only where the sums
 * are exact. Links that fail or fade, and vectors, are summed by the project's own kernel. */
bool gs_must_be_identical(bool sparse, const gs_batch *batch) {
    const gs_problem *problem = batch->problems;
    return !sparse || gs_all_sums_exact(batch) || gs_loses_links(&problem->channel) ||
           problem->channel.fading > 0 || gs_goes_by_link(problem) || gs_has_vectors(problem) ||
           problem->sequence.count;
}
