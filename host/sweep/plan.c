/* Multiplies a sweep's axes out. */
#include "sweep/plan.h"

#include "base/limits.h"
#include "step/model.h"

#include <stdlib.h>
#include <string.h>

/* Walks the product. An axis that does not apply to a point takes one turn there. */
typedef struct {
    gs_plan *plan;
    gs_settings settings;
    int32_t choice[GS_MAX_KEYS];
    int64_t count, limit;
} walker;

static gs_stepsizes stepsizes_of(const gs_settings *settings) {
    return settings->method == GS_LINEAR ? (gs_stepsizes){.alpha.scale = 1}
                                         : (gs_stepsizes){settings->alpha, settings->eta};
}

static void keep_point(walker *walk) {
    gs_plan *plan = walk->plan;
    plan->points[walk->count] = (gs_point){.method = (gs_method)walk->settings.method,
                                           .stepsizes = stepsizes_of(&walk->settings)};
    for (int axis = 0; axis < plan->axis_count; axis++)
        plan->choices[walk->count * plan->axis_count + axis] = walk->choice[plan->axes[axis]];
}

static void walk_from(walker *walk, int key) {
    const gs_sweep *sweep = walk->plan->sweep;
    if (key == gs_key_count) {
        if (walk->plan->points)
            keep_point(walk);
        walk->count++;
        return;
    }
    const bool applies = gs_applies(sweep, key, &walk->settings);
    const int32_t turns = applies ? GS_MAX(sweep->binding[key].count, 1) : 1;
    walk->plan->used[key] |= applies;
    /* No key depends on a stepsize, so counting them needs one turn. */
    const bool multiply = !walk->plan->points && gs_keys[key].flags & GS_STEPSIZE;
    const int64_t before = walk->count;
    for (int32_t k = 0; k < (multiply ? 1 : turns) && walk->count <= walk->limit; k++) {
        walk->choice[key] = k;
        gs_apply(sweep, key, k, &walk->settings);
        walk_from(walk, key + 1);
    }
    if (multiply)
        walk->count = before + GS_MIN(walk->count - before, walk->limit + 1) * turns;
}

static bool list_points(gs_plan *plan, gs_context *context) {
    const gs_sweep *sweep = plan->sweep;
    const gs_binding *instances = gs_binding_of(sweep, "graph.instances");
    plan->instances = instances->count ? (int32_t)instances->values->integer : 1;
    walker walk = {.plan = plan, .limit = GS_MAX_CONFIGS / plan->instances};
    walk_from(&walk, 0);
    int longest = gs_key_index("graph.instances");
    for (int key = 0; key < gs_key_count; key++) {
        if (sweep->binding[key].axis && plan->used[key])
            plan->axes[plan->axis_count++] = key;
        longest =
            sweep->binding[key].count > GS_MAX(sweep->binding[longest].count, 1) ? key : longest;
    }
    if (walk.count > walk.limit) {
        gs_set_error(context, GS_BAD_INPUT,
                     "the axes and instances multiply to more than the limit of %s "
                     "configurations; shorten them",
                     gs_count_text(GS_MAX_CONFIGS).text);
        return gs_blame(sweep, gs_keys[longest].name, context);
    }
    plan->point_count = (int32_t)walk.count;
    plan->configs = plan->point_count * plan->instances;
    plan->choices = gs_new(&plan->arena, int32_t, (size_t)walk.count * (size_t)plan->axis_count);
    plan->points = gs_new(&plan->arena, gs_point, (size_t)walk.count);
    if (plan->arena.failed)
        return gs_no_memory(context);
    walk.count = 0;
    walk_from(&walk, 0);
    return true;
}

static int32_t choice_of(const gs_plan *plan, int32_t point, int key) {
    for (int axis = 0; axis < plan->axis_count; axis++)
        if (plan->axes[axis] == key)
            return plan->choices[(size_t)point * plan->axis_count + axis];
    return 0;
}

void gs_point_settings(const gs_plan *plan, int32_t point, gs_settings *settings) {
    *settings = (gs_settings){0};
    for (int key = 0; key < gs_key_count; key++)
        gs_apply(plan->sweep, key, choice_of(plan, point, key), settings);
}

const char *gs_point_text(const gs_plan *plan, int32_t point, const gs_settings *settings, int key,
                          gs_digits *digits) {
    const gs_binding *binding = &plan->sweep->binding[key];
    gs_value fallback;
    if (!gs_applies(plan->sweep, key, settings) ||
        !(binding->count || gs_default_value(&gs_keys[key], &fallback)))
        return "";
    return gs_value_text(&gs_keys[key],
                         binding->count ? &binding->values[choice_of(plan, point, key)] : &fallback,
                         digits);
}

typedef struct {
    gs_digest kin;
    int32_t point;
} member;

static int by_kin(const void *a, const void *b) {
    const int order = gs_digest_compare(a, b);
    return order ? order : ((const member *)a)->point - ((const member *)b)->point;
}

static int by_first_point(const void *a, const void *b) {
    return ((const gs_family *)a)->points[0] - ((const gs_family *)b)->points[0];
}

static gs_digest kin_of(const gs_plan *plan, int32_t point) {
    const gs_method method = plan->points[point].method;
    int32_t traits[GS_MAX_KEYS + 1] = {method < GS_DYNAMIC ? GS_AAC : (int32_t)method};
    for (int axis = 0; axis < plan->axis_count; axis++) {
        const gs_key *key = &gs_keys[plan->axes[axis]];
        if (!(key->flags & GS_STEPSIZE) && key->choices != gs_method_names)
            traits[axis + 1] = plan->choices[(size_t)point * plan->axis_count + axis];
    }
    gs_digest kin = {0};
    gs_digest_add(&kin, traits, sizeof *traits * ((size_t)plan->axis_count + 1));
    return kin;
}

static bool form_families(gs_plan *plan, gs_context *context) {
    const size_t count = (size_t)plan->point_count;
    member *members = gs_new(&plan->arena, member, count);
    int32_t *points = gs_new(&plan->arena, int32_t, count);
    if (plan->arena.failed)
        return gs_no_memory(context);
    for (int32_t point = 0; point < plan->point_count; point++)
        members[point] = (member){kin_of(plan, point), point};
    qsort(members, count, sizeof *members, by_kin);
    for (size_t k = 0; k < count; k++)
        plan->family_count += !k || gs_digest_compare(&members[k], &members[k - 1]);
    if (!gs_check_plan_memory(
            plan, (double)plan->family_count * (sizeof(gs_family) + 1000.0 * (1 + plan->instances)),
            context))
        return false;
    plan->families = gs_new(&plan->arena, gs_family, (size_t)plan->family_count);
    if (!plan->families)
        return gs_no_memory(context);
    for (size_t k = 0, formed = 0; k < count; k++) {
        points[k] = members[k].point;
        if (!k || gs_digest_compare(&members[k], &members[k - 1]))
            plan->families[formed++].points = &points[k];
        plan->families[formed - 1].point_count++;
    }
    qsort(plan->families, (size_t)plan->family_count, sizeof *plan->families, by_first_point);
    return true;
}

int64_t *gs_record_times(int64_t last, int per_decade, int *count, gs_arena *arena) {
    const int steps = (int)(per_decade * log10((double)last)) + 1;
    int64_t *times = gs_new(arena, int64_t, (size_t)steps + 2);
    *count = 1;
    for (int k = steps; k >= 0 && times; k--) {
        const int64_t t = llround((double)last / pow(10, (double)k / per_decade));
        if (t > times[*count - 1])
            times[(*count)++] = t;
    }
    return times;
}

static bool settle_families(gs_plan *plan, gs_context *context) {
    for (int32_t index = 0; index < plan->family_count; index++) {
        gs_family *family = &plan->families[index];
        /* A method's own keys are checked at its first point; the family takes the very first. */
        for (int32_t k = family->point_count; k-- > 0;) {
            gs_point *point = &plan->points[family->points[k]];
            point->family = index;
            if (k && plan->points[family->points[k - 1]].method == point->method)
                continue;
            gs_point_settings(plan, family->points[k], &family->settings);
            if (!gs_check_settings(plan->sweep, &family->settings, context))
                return false;
        }
        family->times = gs_record_times(family->settings.iterations,
                                        (int)family->settings.output.points_per_decade,
                                        &family->records, &plan->arena);
    }
    for (int key = 0; key < gs_key_count; key++)
        if (plan->sweep->binding[key].count && !plan->used[key])
            gs_note(context, "warning: %s: %s has no effect in this sweep",
                    plan->sweep->binding[key].origin, gs_keys[key].name);
    return !plan->arena.failed || gs_no_memory(context);
}

bool gs_make_plan(gs_plan *plan, const gs_sweep *sweep, gs_context *context) {
    *plan = (gs_plan){.sweep = sweep};
    return list_points(plan, context) && form_families(plan, context) &&
           settle_families(plan, context) && gs_build_scenes(plan, context);
}

void gs_plan_free(gs_plan *plan) {
    gs_arena_free(&plan->arena);
}

gs_digest gs_config_key(const gs_plan *plan, int32_t config, int precision) {
    const gs_family *family = gs_family_of(plan, config);
    gs_digest key = family->scenes[config % plan->instances].digest;
    gs_digest_add(&key, &gs_point_of(plan, config)->stepsizes, sizeof(gs_stepsizes));
    gs_digest_add(&key, family->times, (size_t)family->records * sizeof *family->times);
    GS_DIGEST_REALS(&key, precision, GS_ARITHMETIC_VERSION);
    return key;
}

gs_digest gs_plan_digest(const gs_plan *plan, int precision) {
    gs_digest digest = {0};
    for (int32_t config = 0; config < plan->configs; config++) {
        const gs_digest key = gs_config_key(plan, config, precision);
        gs_digest_add(&digest, &key, sizeof key);
        GS_DIGEST_REALS(&digest, gs_family_of(plan, config)->settings.realizations,
                        gs_point_of(plan, config)->method);
    }
    return digest;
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
