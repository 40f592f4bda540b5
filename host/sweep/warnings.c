/* What is valid in a sweep, but is probably not what was meant. */
#include "sweep/stages.h"

#include <string.h>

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

bool gs_warn_of_keys(const gs_plan *plan, gs_context *context) {
    const gs_sweep *sweep = plan->sweep;
    bool ok = warn_of_unused(plan, &sweep->base, context);
    for (int k = 0; ok && k < sweep->variant_count; k++)
        ok = warn_of_unused(plan, &sweep->variants[k], context);
    if (ok) {
        warn_of_missed_restarts(plan, context);
        warn_of_other_starts(plan, context);
    }
    return ok;
}

static const char *origin_of(const gs_family *family, const char *key) {
    const gs_layer *layer = &family->variant->layer;
    const gs_binding *binding = gs_binding_of(layer, key);
    return binding->origin ? binding->origin : layer->origin;
}

static bool warn_of_skipped_silence(const gs_family *family, gs_context *context) {
    if (!gs_may_stay_silent(family->problems) ||
        gs_binding_of(&family->variant->layer, "links.on_loss")->count)
        return false;
    gs_note(context,
            "warning: %s: method: the neighbours of an agent that is silent under %s hear nothing "
            "from it; to have them use its last message, as event-triggered methods do, set "
            "links.on_loss = \"hold\"; if this is meant, set it to \"skip\"",
            origin_of(family, "method"), family->settings.method->name);
    return true;
}

static bool warn_of_stale_messages(const gs_family *family, gs_context *context) {
    const gs_problem *problem = family->problems;
    if (!gs_may_stay_silent(problem) || !problem->channel.hold || problem->sequence.count < 2)
        return false;
    gs_note(
        context,
        "warning: %s: links.on_loss: a link that is not in the graph when an agent speaks holds "
        "an older message, or none, so %s may stall, or lose the average and agree on another "
        "value; `bias_sq_mean` shows that",
        origin_of(family, "links.on_loss"), family->settings.method->name);
    return true;
}

static bool warn_of_lost_mass(const gs_family *family, gs_context *context) {
    const gs_problem *problem = family->problems;
    if (!problem->rule || !(problem->rule->uses & GS_BIT(GS_GIVEN)) || !problem->channel.delay ||
        problem->sequence.count < 2)
        return false;
    gs_note(context,
            "warning: %s: links.delay: %s gives by the graph of the step that sends, but is heard "
            "by that of the step that delivers, so mass is lost; remove the delay",
            origin_of(family, "links.delay"), family->settings.method->name);
    return true;
}

static bool warn_of_vector_in_send_if(const gs_family *family, gs_context *context) {
    const gs_rule *rule = family->problems->rule;
    if (family->problems->dimension == 1 || !gs_may_stay_silent(family->problems) ||
        !rule->speaks_by_coordinate)
        return false;
    const gs_source *source = &family->settings.method->file->sources.send_if;
    gs_note(
        context,
        "warning: %s:%d: send_if: this is a vector, so an agent speaks if any one coordinate is "
        "not 0; for one decision, use norm() in place of abs(), and chance() in place of uniform()",
        source->path, source->place.line);
    return true;
}

static bool warn_of_missing_fault(const gs_family *family, gs_context *context) {
    if (!family->problems->faulty || family->settings.agents.fault)
        return false;
    gs_note(context,
            "warning: %s: agents.fault is not given, so the faulty agents send what they should, "
            "and are only left out of the errors; say what they send, as in fault = \"x0\", or "
            "else fault = \"message\"",
            origin_of(family, family->settings.agents.faulty ? "agents.faulty" : "agents.fault"));
    return true;
}

static void warn_of_idle_agent_keys(const gs_plan *plan, gs_context *context) {
    const gs_family *with_fault = NULL, *with_data = NULL;
    bool any_faulty = false, any_read = false;
    for (const gs_family *family = plan->families; family < plan->families + plan->family_count;
         family++) {
        const gs_settings *s = &family->settings;
        const gs_problem *problem = family->problems;
        with_fault = s->agents.fault ? family : with_fault;
        with_data = s->agents.file.path || s->agents.data.count ? family : with_data;
        any_faulty |= problem->faulty != NULL;
        any_read |= problem->data || problem->target.data;
    }
    if (with_fault && !any_faulty)
        gs_note(context,
                "warning: %s: agents.fault has no effect, since no agent is faulty; set "
                "agents.faulty, or mark some with a datum `faulty`",
                origin_of(with_fault, "agents.fault"));
    if (with_data && !any_read) {
        const char *key = with_data->settings.agents.file.path ? "agents.file" : "agents.data";
        gs_note(context,
                "warning: %s: %s has no effect, since no rule and no target names a datum, as in "
                "data.weight",
                origin_of(with_data, key), key);
    }
}

void gs_warn_of_problems(const gs_plan *plan, gs_context *context) {
    /* Each returns whether it has warned, which it does only once. */
    bool (*const warnings[])(const gs_family *, gs_context *) = {
        warn_of_skipped_silence, warn_of_stale_messages, warn_of_lost_mass,
        warn_of_vector_in_send_if, warn_of_missing_fault};
    for (size_t k = 0; k < GS_COUNT(warnings); k++)
        for (const gs_family *family = plan->families; family < plan->families + plan->family_count;
             family++)
            if (warnings[k](family, context))
                break;
    warn_of_idle_agent_keys(plan, context);
}
