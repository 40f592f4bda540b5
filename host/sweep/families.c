/* Groups the points that can advance in one batch. */
#include "sweep/stages.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    gs_digest family_key;
    int32_t point;
} member;

static int by_family(const void *a, const void *b) {
    const int order = gs_digest_compare(a, b);
    return order ? order : ((const member *)a)->point - ((const member *)b)->point;
}

static int by_first_point(const void *a, const void *b) {
    return ((const gs_family *)a)->points[0] - ((const gs_family *)b)->points[0];
}

/* aac, pac, linear and leakage differ only in their stepsizes. A parameter that the noise or the
 * target names belongs to the problem. */
static gs_digest family_key_of(const gs_plan *plan, int32_t point, int noise_key) {
    const gs_point *at = &plan->points[point];
    const gs_variant *variant = &plan->variants[at->variant];
    const uint64_t of_problem =
        gs_follow_parameters(&variant->layer, at->method, variant->layer.binding[noise_key].names) |
        gs_parameters_of_target(&variant->layer, at->method);
    int32_t traits[GS_MAX_KEYS + 1] = {at->variant};
    for (int axis = 0; axis < variant->axis_count; axis++) {
        const int index = variant->axes[axis];
        const gs_key *key = &plan->keys.row[index];
        const bool shares =
            key->type == GS_METHOD_NAME
                ? gs_is_case_of_default(at->method->traits)
                : key->flags & GS_STEPSIZE && !(index >= gs_first_parameter &&
                                                of_problem & GS_BIT(index - gs_first_parameter));
        traits[axis + 1] = shares ? -1 : gs_choice_at(plan, point, index);
    }
    gs_digest family_key = {0};
    gs_digest_add(&family_key, traits, sizeof *traits * ((size_t)variant->axis_count + 1));
    return family_key;
}

static bool group_points(gs_plan *plan, member *members, gs_context *context) {
    const size_t count = (size_t)plan->point_count;
    const int noise_key = gs_key_index(&plan->keys, "noise.formula");
    for (int32_t point = 0; point < plan->point_count; point++)
        members[point] = (member){family_key_of(plan, point, noise_key), point};
    qsort(members, count, sizeof *members, by_family);
    for (size_t k = 0; k < count; k++)
        plan->family_count += !k || gs_digest_compare(&members[k], &members[k - 1]);
    if (!gs_check_plan_memory(
            plan, (double)plan->family_count * (sizeof(gs_family) + 1000.0 * (1 + plan->instances)),
            context))
        return false;
    int32_t *points = gs_new(&plan->arena, int32_t, count);
    plan->families = gs_new(&plan->arena, gs_family, (size_t)plan->family_count);
    if (plan->arena.failed)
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

/* A method's own keys are checked at its first point; the family takes the very first. */
static bool settle_family(gs_plan *plan, gs_family *family, gs_context *context) {
    family->variant = &plan->variants[plan->points[family->points[0]].variant];
    for (int32_t k = family->point_count; k-- > 0;) {
        gs_point *point = &plan->points[family->points[k]];
        point->family = (int32_t)(family - plan->families);
        if (k && plan->points[family->points[k - 1]].method == point->method)
            continue;
        gs_point_settings(plan, family->points[k], &family->settings);
        family->settings.graph.direction_given =
            gs_binding_of(&family->variant->layer, "graph.directed")->count > 0;
        if (!gs_check_settings(&family->variant->layer, &family->settings, context))
            return false;
    }
    int32_t choice[GS_MAX_KEYS];
    for (int key = 0; key < gs_first_parameter; key++)
        choice[key] = gs_choice_at(plan, family->points[0], key);
    family->model =
        gs_list_model_keys(&family->variant->layer, choice, &family->settings, &plan->arena);
    return true;
}

static bool has_times_of_previous(const gs_plan *plan, const gs_family *family) {
    return family > plan->families &&
           family->settings.iterations == family[-1].settings.iterations &&
           family->settings.output.points_per_decade ==
               family[-1].settings.output.points_per_decade;
}

bool gs_form_families(gs_plan *plan, gs_context *context) {
    member *members = calloc((size_t)plan->point_count, sizeof *members);
    bool ok = members ? group_points(plan, members, context) : gs_no_memory(context);
    free(members);
    if (!ok)
        return false;
    const gs_family *end = plan->families + plan->family_count;
    double bytes = 0;
    for (gs_family *family = plan->families; ok && family < end; family++) {
        const gs_settings *s = &family->settings;
        ok = settle_family(plan, family, context);
        bytes += sizeof *family + 1000.0 * plan->instances +
                 (has_times_of_previous(plan, family)
                      ? 0
                      : 8 * (double)s->output.points_per_decade * log10((double)s->iterations));
    }
    ok = ok && gs_check_plan_memory(plan, bytes, context);
    for (gs_family *family = plan->families; ok && family < end; family++) {
        const bool same = has_times_of_previous(plan, family);
        family->records = same ? family[-1].records : 0;
        family->times = same ? family[-1].times
                             : gs_record_times(family->settings.iterations,
                                               (int)family->settings.output.points_per_decade,
                                               &family->records, &plan->arena);
    }
    return ok && (!plan->arena.failed || gs_no_memory(context));
}
