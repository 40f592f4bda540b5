#include "engine/run.h"

#include "compile/nvrtc.h"
#include "engine/compare.h"
#include "reference/reference.h"
#include "theory/claim.h"
#include "theory/explain.h"

#include <stdlib.h>
#include <unistd.h>

const char *gs_output_folder(const gs_sweep *sweep, const gs_options *options, gs_arena *arena) {
    if (options->out)
        return options->out;
    return options->shards ? gs_format(arena, "results/%s/shard-%d-of-%d", sweep->stem,
                                       options->shard, options->shards)
                           : gs_format(arena, "results/%s", sweep->stem);
}

/* The source of each family's kernels, whether or not anything is left to simulate, and for the
 * GPU whether or not there is one. */
static bool keep_sources(const gs_plan *plan, const gs_device *device, gs_context *context) {
    enum { MOST_FAMILIES = 16 };
    gs_context absent = {0};
    const bool has_nvrtc = gs_find_nvrtc(0, &absent);
    gs_device compiling = *device;
    gs_arena arena = {0};
    bool ok = true;
    compiling.specialise = GS_ALWAYS;
    if (!has_nvrtc)
        gs_note(context, "--keep-source writes no PTX: %s", absent.error);
    for (int32_t k = 0; ok && k < GS_MIN(plan->family_count, MOST_FAMILIES); k++) {
        const gs_family *family = &plan->families[k];
        const gs_batch batch = {family->problems,
                                1,
                                &plan->points[*family->points].config,
                                1,
                                0,
                                GS_BLOCK,
                                family->records,
                                .precision = gs_first_precision(family)};
        const gs_kernel_source source = gs_gpu_source_of(&batch, false, &arena);
        if (!gs_is_gpu(device))
            device->backend->prepare(&compiling, &batch, &absent);
        ok = arena.failed ? gs_no_memory(context)
                          : !has_nvrtc || gs_keep_gpu_source(&source, device, context);
    }
    gs_arena_free(&arena);
    return ok;
}

static void warn_of_single(const gs_plan *plan, gs_context *context) {
    const gs_family *family = plan->families, *end = family + plan->family_count;
    while (family < end && family->settings.precision != GS_ONLY_SINGLE)
        family++;
    if (family < end)
        gs_note(context,
                "warning: %s: with precision = \"single\", rounding can decide a small error or a "
                "long run; \"auto\" uses single precision only where it cannot",
                gs_binding_of(&family->variant->layer, "precision")->origin);
}

static bool fill_store(gs_output *output, const gs_devices *devices, const gs_remote *remote,
                       gs_context *context) {
    const gs_device *device = devices->device;
    const gs_options *options = output->options;
    gs_job_queue queue = {
        .results = output->results,
        .devices = devices,
        .job_size =
            gs_job_size_for(output->plan, device, devices->count * output->ranks, options, remote),
        .options = options,
        .uses = &output->uses};
    /* Beside a GPU the host is idle, and has time for the theory. */
    if (gs_is_gpu(device) && !options->shards)
        output->early = gs_start_predictions(output->plan, output->threads);
    const bool ok = gs_queue_open(&queue, context) && gs_simulate(&queue, remote, output, context);
    gs_queue_close(&queue);
    return ok;
}

bool gs_run_plan(const gs_plan *plan, const gs_options *options, const gs_remote *remote,
                 gs_context *context) {
    gs_devices devices;
    gs_folder folder = {0};
    gs_results results = {plan};
    gs_arena *arena = &results.arena;
    gs_output output = {plan,
                        options,
                        &folder,
                        &results,
                        remote ? remote->ranks : 1,
                        gs_thread_count(options),
                        .hardware = ""};
    context->status = GS_OK;
    gs_warn_of_claims(plan, context);
    if (gs_choose_devices(&devices, options, context) &&
        (!options->keep_source || keep_sources(plan, devices.device, context)) &&
        gs_folder_open(&folder, gs_output_folder(plan->sweep, options, arena), context)) {
        output.backend = devices.device->backend->name;
        for (int k = 0; k < devices.count; k++)
            output.hardware = gs_format(arena, "%s%s%s", output.hardware, k ? "; " : "",
                                        devices.device[k].hardware);
        results.by_reference = devices.device->backend == &gs_reference_backend;
        results.store = gs_store_open(gs_folder_path(&folder, GS_STORE_NAME), true, context);
        if (!results.by_reference)
            warn_of_single(plan, context);
    }
    const bool ok = results.store && fill_store(&output, &devices, remote, context) &&
                    gs_publish(&output, context);
    gs_end_predictions(output.early);
    free(output.uses.use);
    gs_store_close(results.store);
    gs_folder_close(&folder);
    gs_arena_free(arena);
    return ok;
}

const char *gs_theory_folder(const gs_sweep *sweep, const gs_options *options, gs_arena *arena) {
    const char *folder = gs_output_folder(sweep, options, arena);
    if (access(gs_format(arena, "%s/" GS_STORE_NAME, folder), F_OK) != 0)
        return folder;
    return gs_format(arena, "%s/theory", folder);
}

/* Whether theory has anything to say of a family's instance. If not, the context says why. */
static bool has_theory(const gs_plan *plan, const gs_family *family, int32_t instance,
                       gs_context *context) {
    gs_arena arena = {0};
    gs_subject subject;
    bool found =
        gs_open_subject(&subject, &family->problems[instance], &arena) || gs_no_memory(context);
    bool has_rate = false;
    for (int32_t k = 0; found && subject.wants_asymptote && k < family->point_count; k++)
        has_rate |= gs_has_constant_step(&subject, &plan->points[family->points[k]].config);
    if (found && !subject.wants_moments && !has_rate)
        found = gs_refuse(
            context, "%s: no theory applies to %s: %s%s; simulate the sweep instead",
            plan->sweep->path, family->settings.method->name, gs_barrier_text(&subject, &arena),
            subject.wants_asymptote ? ", and a rate needs constant coefficients" : "");
    gs_arena_free(&arena);
    return found;
}

bool gs_predict_plan(const gs_plan *plan, const gs_options *options, gs_context *context) {
    bool any = false;
    for (int32_t k = 0; !any && k < plan->family_count * plan->instances; k++)
        any = has_theory(plan, &plan->families[k / plan->instances], k % plan->instances, context);
    if (!any)
        return false;
    context->status = GS_OK;
    *context->error = '\0';
    gs_warn_of_claims(plan, context);
    gs_arena arena = {0};
    gs_folder folder = {0};
    gs_output output = {plan, options, &folder, NULL, 1, gs_thread_count(options), "theory", ""};
    const char *path = gs_theory_folder(plan->sweep, options, &arena);
    if (strcmp(path, gs_output_folder(plan->sweep, options, &arena)) != 0)
        gs_note(context, "the folder holds a simulation, whose tables stay; the theory goes to %s",
                path);
    const bool ok = gs_folder_open(&folder, path, context) && gs_publish(&output, context);
    gs_folder_close(&folder);
    gs_arena_free(&arena);
    return ok;
}
