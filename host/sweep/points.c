/* Multiplies each variant's axes out. */
#include "sweep/stages.h"

#include <string.h>

/* Walks the product, once to count and once to keep. An axis that does not apply to a point takes
 * one turn there. */
typedef struct {
    gs_plan *plan;
    gs_variant *variant;
    gs_settings settings;
    int32_t choice[GS_MAX_KEYS];
    int64_t count, limit;
    gs_parameter *parameters; /* [point][parameter] */
} walker;

/* The rule of a method that restarts has one parameter, the period, which has a key of its own. */
static void settle_period(gs_settings *s) {
    /* NOLINTNEXTLINE(*NullDereference): the method is bound by now */
    if (s->method->traits->restarts)
        s->parameters[__builtin_ctzll(s->method->file->declared)] =
            (gs_parameter){(double)s->monte_carlo.period};
}

static void keep_point(walker *walk) {
    gs_plan *plan = walk->plan;
    gs_variant *variant = walk->variant;
    const gs_settings *s = &walk->settings;
    const size_t count = (size_t)plan->keys.parameters.count;
    gs_parameter *parameters = memcpy(walk->parameters + (size_t)walk->count * count, s->parameters,
                                      count * sizeof *parameters);
    plan->points[walk->count] =
        (gs_point){0, (int32_t)(variant - plan->variants), s->method, gs_config_of(s)};
    plan->points[walk->count].config.parameters = parameters;
    plan->has_own_rule |= s->method->traits->own_rule;
    for (int axis = 0; axis < variant->axis_count; axis++)
        variant->choices[(walk->count - variant->first_point) * variant->axis_count + axis] =
            walk->choice[variant->axes[axis]];
}

static void walk_from(walker *walk, int key) {
    const gs_layer *layer = &walk->variant->layer;
    if (key == layer->keys->count) {
        settle_period(&walk->settings);
        if (walk->plan->points)
            keep_point(walk);
        walk->count++;
        return;
    }
    const gs_key *row = &layer->keys->row[key];
    const bool applies = gs_applies(layer, key, &walk->settings);
    const int32_t turns = applies ? GS_MAX(layer->binding[key].count, 1) : 1;
    walk->variant->used[key] |= applies;
    walk->plan->used[key] |= applies;
    /* No key depends on a stepsize's number, so counting those needs one turn. */
    const bool multiply =
        !walk->plan->points && row->flags & GS_STEPSIZE && row->type != GS_FORMULA;
    const int64_t before = walk->count;
    for (int32_t k = 0; k < (multiply ? 1 : turns) && walk->count <= walk->limit; k++) {
        walk->choice[key] = k;
        gs_apply(layer, key, k, &walk->settings);
        walk_from(walk, key + 1);
    }
    if (multiply)
        walk->count = before + GS_MIN(walk->count - before, walk->limit + 1) * turns;
}

static bool count_variant(walker *walk, gs_context *context) {
    gs_variant *variant = walk->variant;
    const gs_layer *layer = &variant->layer;
    variant->first_point = (int32_t)walk->count;
    walk_from(walk, 0);
    int longest = gs_key_index(layer->keys, "graph.instances");
    for (int key = 0; key < layer->keys->count; key++) {
        if (layer->binding[key].axis && variant->used[key])
            variant->axes[variant->axis_count++] = key;
        longest =
            layer->binding[key].count > GS_MAX(layer->binding[longest].count, 1) ? key : longest;
    }
    if (walk->count > walk->limit)
        return gs_refuse(context,
                         "the axes and instances multiply to more than the limit of %s "
                         "configurations; shorten them",
                         gs_count_text(GS_MAX_CONFIGS).text) ||
               gs_blame(layer, layer->keys->row[longest].name, context);
    variant->point_count = (int32_t)walk->count - variant->first_point;
    variant->choices = gs_new(&walk->plan->arena, int32_t,
                              (size_t)variant->point_count * (size_t)variant->axis_count);
    return true;
}

bool gs_list_points(gs_plan *plan, gs_context *context) {
    const gs_binding *instances = gs_binding_of(&plan->sweep->base, "graph.instances");
    const gs_variant *end = plan->variants + plan->variant_count;
    plan->instances = instances->count ? (int32_t)instances->values->integer : 1;
    walker walk = {.plan = plan, .limit = GS_MAX_CONFIGS / plan->instances};
    for (walk.variant = plan->variants; walk.variant < end; walk.variant++)
        if (!count_variant(&walk, context))
            return false;
    plan->point_count = (int32_t)walk.count;
    plan->configs = plan->point_count * plan->instances;
    plan->points = gs_new(&plan->arena, gs_point, (size_t)walk.count);
    walk.parameters = gs_new(&plan->arena, gs_parameter,
                             (size_t)walk.count * (size_t)plan->keys.parameters.count);
    if (plan->arena.failed)
        return gs_no_memory(context);
    walk.count = 0;
    for (walk.variant = plan->variants; walk.variant < end; walk.variant++)
        walk_from(&walk, 0);
    return true;
}

int32_t gs_choice_at(const gs_plan *plan, int32_t point, int key) {
    const gs_variant *variant = &plan->variants[plan->points[point].variant];
    for (int axis = 0; variant->layer.binding[key].axis && axis < variant->axis_count; axis++)
        if (variant->axes[axis] == key)
            return variant
                ->choices[(size_t)(point - variant->first_point) * variant->axis_count + axis];
    return 0;
}

void gs_point_settings(const gs_plan *plan, int32_t point, gs_settings *settings) {
    const gs_variant *variant = &plan->variants[plan->points[point].variant];
    *settings = (gs_settings){0};
    for (int key = 0; key < plan->keys.count; key++)
        if (variant->used[key])
            gs_apply(&variant->layer, key, gs_choice_at(plan, point, key), settings);
    settle_period(settings);
}

bool gs_is_axis(const gs_plan *plan, int key) {
    for (const gs_variant *variant = plan->variants; variant < plan->variants + plan->variant_count;
         variant++)
        if (variant->layer.binding[key].axis && variant->used[key])
            return true;
    return false;
}
