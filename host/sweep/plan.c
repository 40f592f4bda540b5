#include "sweep/methods.h"
#include "sweep/stages.h"

#include <string.h>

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

/* A parameter that nothing names, and that is near one that something does, is a slip. */
static bool check_spelling(const gs_plan *plan, const gs_layer *layer, int key,
                           gs_context *context) {
    const gs_names *parameters = &plan->keys.parameters;
    gs_nearest near = {parameters->name[key - gs_first_parameter]};
    for (int32_t k = 0; k < parameters->count; k++)
        if (plan->used[gs_first_parameter + k] && !layer->binding[gs_first_parameter + k].count)
            gs_consider(&near, parameters->name[k]);
    return plan->used[key] || !near.name ||
           gs_refuse(context, "no rule or formula names this parameter; did you mean `%s`?",
                     near.name) ||
           gs_blame(layer, plan->keys.row[key].name, context);
}

static bool is_always_zero(const gs_binding *binding) {
    for (int32_t k = 0; k < binding->count; k++)
        if (binding->values[k].real != 0)
            return false;
    return true;
}

/* The key whose being 0 throughout a layer leaves this one without an effect; or NULL. */
static const char *silenced_by(const gs_layer *layer, int key) {
    static const struct {
        const char *key, *partner;
    } pairs[] = {{"alpha.exponent", "alpha.rate"},
                 {"alpha.rate", "alpha.exponent"},
                 {"eta.exponent", "eta.rate"},
                 {"eta.rate", "eta.exponent"},
                 {"noise.growth", "noise.std"}};
    for (size_t k = 0; k < GS_COUNT(pairs); k++)
        if (!strcmp(layer->keys->row[key].name, pairs[k].key) &&
            !is_always_zero(&layer->binding[key]) &&
            is_always_zero(gs_binding_of(layer, pairs[k].partner)))
            return pairs[k].partner;
    return NULL;
}

static bool warn_of_unused(const gs_plan *plan, const gs_layer *given, gs_context *context) {
    for (int key = 0; key < given->keys->count; key++) {
        const gs_binding *binding = &given->binding[key];
        const char *partner = NULL;
        bool used = false;
        for (const gs_variant *variant = plan->variants;
             variant < plan->variants + plan->variant_count; variant++) {
            const bool holds = variant->layer.binding[key].count &&
                               variant->layer.binding[key].origin == binding->origin;
            if (holds && variant->used[key]) {
                partner = silenced_by(&variant->layer, key);
                used |= !partner;
            }
            if (binding->count && !holds && !strcmp(binding->origin, "--set"))
                gs_note(context, "warning: --set: the variant \"%s\" keeps its own %s",
                        variant->layer.name, plan->keys.row[key].name);
        }
        if (!binding->count || used)
            continue;
        if (key >= gs_first_parameter && !check_spelling(plan, given, key, context))
            return false;
        if (partner)
            gs_note(context,
                    "warning: %s: %s has no effect while %s is 0; give that a value above 0",
                    binding->origin, plan->keys.row[key].name, partner);
        else
            gs_note(context, "warning: %s: %s has no effect in this %s", binding->origin,
                    plan->keys.row[key].name, given->name ? "variant" : "sweep");
    }
    return true;
}

static void warn_of_missed_restarts(const gs_plan *plan, gs_context *context) {
    for (const gs_family *family = plan->families; family < plan->families + plan->family_count;
         family++)
        if (family->settings.method->traits->restarts && family->settings.agents.asleep > 0) {
            gs_note(context,
                    "warning: %s: agents.asleep: under %s, an agent that sleeps through the end of "
                    "a pass misses that pass and its restart, and a missed first pass counts as 0, "
                    "which pulls its estimate there; make the links fail instead, or centre the "
                    "values on 0",
                    gs_binding_of(&family->variant->layer, "agents.asleep")->origin,
                    family->settings.method->name);
            return;
        }
}

/* Without [initial], only the methods that follow the readings start from their first row. */
static void warn_of_other_starts(const gs_plan *plan, gs_context *context) {
    const gs_family *from_readings = NULL, *from_draws = NULL;
    for (const gs_family *family = plan->families; family < plan->families + plan->family_count;
         family++) {
        const gs_settings *s = &family->settings;
        if (gs_gives_initial(s) || s->has_cost)
            continue;
        if (gs_draws_initial(s))
            from_draws = family;
        else
            from_readings = family;
    }
    if (from_readings && from_draws)
        gs_note(context,
                "warning: %s: reference.file: %s starts from the first readings, but %s ignores "
                "them and starts from random values; give [initial] to compare them",
                gs_binding_of(&from_readings->variant->layer, "reference.file")->origin,
                from_readings->settings.method->name, from_draws->settings.method->name);
}

bool gs_make_plan(gs_plan *plan, const gs_sweep *sweep, gs_context *context) {
    *plan = (gs_plan){.sweep = sweep};
    bool ok = lay_out_variants(plan, context) && gs_list_points(plan, context) &&
              gs_form_families(plan, context) && warn_of_unused(plan, &sweep->base, context);
    for (int k = 0; ok && k < sweep->variant_count; k++)
        ok = warn_of_unused(plan, &sweep->variants[k], context);
    if (ok) {
        warn_of_missed_restarts(plan, context);
        warn_of_other_starts(plan, context);
    }
    return ok && gs_build_setups(plan, context) && gs_try_formulas(plan, context);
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
