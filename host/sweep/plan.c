#include "sweep/methods.h"
#include "sweep/stages.h"

static bool lay_out_variants(gs_plan *plan, gs_context *context) {
    const gs_sweep *sweep = plan->sweep;
    gs_layer *layers[GS_MAX_VARIANTS];
    plan->keys = sweep->keys;
    plan->keys.parameters = (gs_names){0};
    for (int32_t k = 0; k < sweep->keys.parameters.count; k++)
        if (gs_names_add(&plan->keys.parameters, sweep->keys.parameters.name[k]) < 0)
            return gs_no_memory(context);
    plan->variant_count = GS_MAX(sweep->variant_count, 1);
    plan->variants = gs_new(&plan->arena, gs_variant, (size_t)plan->variant_count);
    if (!plan->variants)
        return gs_no_memory(context);
    for (int k = 0; k < plan->variant_count; k++) {
        layers[k] = &plan->variants[k].layer;
        *layers[k] = sweep->base;
        layers[k]->keys = &plan->keys;
        if (sweep->variant_count)
            gs_lay_over(layers[k], &sweep->variants[k]);
    }
    return gs_resolve_texts(layers, plan->variant_count, &plan->keys, &plan->arena, context);
}

bool gs_make_plan(gs_plan *plan, const gs_sweep *sweep, gs_context *context) {
    *plan = (gs_plan){.sweep = sweep};
    const bool ok = lay_out_variants(plan, context) && gs_list_points(plan, context) &&
                    gs_form_families(plan, context) && gs_warn_of_keys(plan, context) &&
                    gs_build_setups(plan, context) && gs_try_formulas(plan, context);
    if (ok)
        gs_warn_of_problems(plan, context);
    return ok;
}

void gs_plan_free(gs_plan *plan) {
    gs_names_free(&plan->keys.parameters);
    gs_arena_free(&plan->arena);
}

double gs_plan_updates(const gs_plan *plan) {
    double updates = 0;
    for (const gs_family *family = plan->families; family < plan->families + plan->family_count;
         family++)
        for (int32_t instance = 0; instance < plan->instances; instance++)
            updates += (double)family->point_count * (double)family->settings.realizations *
                       (double)family->settings.iterations *
                       family->problems[instance].graph->agents;
    return updates;
}

int gs_shard_of(const gs_plan *plan, int32_t config, int shards) {
    return shards < 2
               ? 0
               : (plan->point_count >= 4 * (int64_t)shards ? config / plan->instances : config) %
                     shards;
}
