#include "tune/tune.h"

#include "engine/run.h"
#include "tune/tuning.h"

#include <string.h>

/* A variant's tuned keys go into its own layer. Axes that were not tuned keep the value that was
 * used. */
static bool set_tuned(gs_sweep *sweep, gs_layer *layer, const gs_tuning *tuning,
                      gs_context *context) {
    gs_settings tuned = tuning->settings[GS_TUNED];
    bool ok = tuning->roles < GS_ROLES ||
              gs_set_in_layer(sweep, layer, "method", tuned.method->name, context);
    for (const gs_side *side = tuning->box.side;
         ok && side < tuning->box.side + tuning->box.dimensions; side++)
        ok = gs_set_in_layer(sweep, layer, side->key->name,
                             gs_real_text(*gs_number_in(&tuned, side)).text, context);
    return ok;
}

static bool write_tuned(const gs_plan *plan, const gs_tuning *tunings, gs_folder *folder,
                        gs_context *context) {
    gs_sweep *copy = gs_copy_sweep(plan->sweep, context);
    bool used[GS_MAX_KEYS], ok = copy != NULL;
    for (int key = 0; key < GS_MAX_KEYS; key++)
        used[key] = plan->used[key] ||
                    (tunings->box.of_schedules && plan->keys.row[key].flags & GS_STEPSIZE);
    for (int k = 0; ok && k < plan->variant_count; k++)
        ok = set_tuned(copy, copy->variant_count ? &copy->variants[k] : &copy->base, &tunings[k],
                       context);
    FILE *file = ok ? gs_folder_draft(folder, "tuned.toml", context) : NULL;
    if (file) {
        fprintf(file, "# From `gpusweep tune`, for the objective \"%s\".\n",
                gs_objective_names[tunings->objective]);
        gs_sweep_write(copy, gs_has_plain_defaults(plan) ? used : NULL, file);
    }
    gs_sweep_free(copy);
    return file && gs_folder_commit(folder, "tuned.toml", file, true, context);
}

static gs_readiness prepare(const gs_tuning *tuning, const gs_devices *devices,
                            gs_context *context) {
    const gs_settings *s = &tuning->settings[GS_BEFORE];
    const gs_config config = gs_config_of(s);
    const gs_batch batch = {tuning->family->problems,
                            1,
                            &config,
                            1,
                            0,
                            32,
                            1,
                            .precision = s->precision == GS_ONLY_SINGLE ? GS_SINGLE : GS_DOUBLE};
    if (!gs_needs_compiler(tuning->family))
        return GS_RULE_READY;
    return gs_prepare_rule(devices, &batch, s->method, tuning->options, context);
}

/* GS_OBJECTIVES if there is none of that name. */
static gs_objective objective_named(const char *name) {
    gs_objective objective = GS_ANYTIME;
    while (name && objective < GS_OBJECTIVES && strcmp(name, gs_objective_names[objective]) != 0)
        objective++;
    return objective;
}

bool gs_is_objective(const char *name) {
    return objective_named(name) < GS_OBJECTIVES;
}

bool gs_tune_plan(const gs_plan *plan, const gs_options *options, const char *objective,
                  bool unconstrained, FILE *out, gs_context *context) {
    const gs_objective chosen = objective_named(objective);
    const gs_device reference = gs_reference_device(options);
    gs_devices devices = {0};
    gs_arena arena = {0};
    gs_folder folder = {0};
    gs_tuning *tunings = gs_new(&arena, gs_tuning, (size_t)plan->variant_count);
    bool ok =
        (tunings || gs_no_memory(context)) &&
        (chosen < GS_OBJECTIVES ||
         gs_refuse(context, "the objective \"%.40s\" is unknown; choose anytime, final or rate",
                   objective));
    for (int k = 0; ok && k < plan->variant_count; k++) {
        tunings[k] =
            (gs_tuning){plan, &plan->variants[k], devices.device, options, chosen, unconstrained};
        ok = gs_prepare_tuning(&tunings[k], context) &&
             gs_choose_tuning_theory(&tunings[k], context);
    }
    ok = ok && gs_choose_devices(&devices, options, context);
    for (int k = 0; ok && k < plan->variant_count; k++) {
        const gs_readiness readiness = prepare(&tunings[k], &devices, context);
        if (readiness == GS_RULE_NEEDS_REFERENCE)
            tunings[k].device = &reference;
        tunings[k].standby = devices.standby;
        ok = readiness != GS_RULE_STOPPED && gs_run_tuning(&tunings[k], context);
        if (ok)
            gs_print_tuning(&tunings[k], out);
    }
    gs_release_devices(&devices);
    ok = ok && gs_folder_open(&folder, gs_output_folder(plan->sweep, options, &arena), context) &&
         write_tuned(plan, tunings, &folder, context);
    if (ok)
        fprintf(out, "Run it with: gpusweep %s\n", gs_folder_path(&folder, "tuned.toml"));
    gs_folder_close(&folder);
    gs_arena_free(&arena);
    return ok;
}
