/* What a tuning starts from, and where it may go. */
#include "tune/tuning.h"

static const gs_schedule PAPERS_ALPHA = {0.3, 0.05, 0.7}, PAPERS_ETA = {0.3, 0.9, 1};

/* Only numbers that can differ within a batch may be axes. Without variants, so may the methods
 * that are all the anchored step. */
static bool check_axes(const gs_tuning *tuning, gs_context *context) {
    const gs_plan *plan = tuning->plan;
    const gs_variant *variant = tuning->variant;
    const int32_t first = variant->first_point;
    for (int32_t point = first; point < first + variant->point_count; point++)
        for (int axis = 0; axis < variant->axis_count; axis++) {
            const int index = variant->axes[axis];
            const gs_key *key = &plan->keys.row[index];
            const bool apart = plan->points[point].family != plan->points[first].family,
                       alone =
                           axis + 1 == variant->axis_count || !(key->flags & GS_STEPSIZE) || apart;
            const bool varies =
                key->type == GS_FORMULA ||
                (key->type == GS_METHOD_NAME ? apart || variant->layer.name : apart && alone);
            if (varies && gs_choice_at(plan, point, index) != gs_choice_at(plan, first, index))
                return gs_refuse(context,
                                 "tune needs one setting, and this is an axis; choose one with "
                                 "--set %s=VALUE",
                                 key->name) ||
                       gs_blame(&variant->layer, key->name, context);
        }
    return true;
}

/* A rule's own defaults are what its tuned parameters have to beat; any other axis gives its
 * middle. */
static void start_in_box(gs_tuning *tuning, gs_settings *settings) {
    const gs_rule_file *file = settings->method->file;
    double middle[GS_MAX_DIMENSIONS];
    for (int k = 0; k < GS_MAX_DIMENSIONS; k++)
        middle[k] = 0.5;
    gs_move_to(&tuning->box, middle, settings);
    for (int k = 0; file && k < tuning->box.dimensions; k++) {
        const int parameter =
            (int)(tuning->box.side[k].key - tuning->plan->keys.row) - gs_first_parameter;
        if (parameter >= 0 && file->declared & GS_BIT(parameter))
            settings->parameters[parameter] = file->defaults[parameter];
    }
}

static void start_on_schedules(gs_tuning *tuning, bool alone) {
    gs_settings *before = &tuning->settings[GS_BEFORE], *tuned = &tuning->settings[GS_TUNED];
    const gs_traits *traits = before->method->traits;
    const gs_method *method =
        alone && gs_is_case_of_default(traits) ? &gs_default_method : before->method;
    tuning->from_paper = tuning->box.dimensions && !traits->takes_ratio;
    if (tuning->from_paper) {
        before->method = method;
        before->alpha = PAPERS_ALPHA;
        before->eta = gs_has_schedule(method, GS_ETA) ? PAPERS_ETA : (gs_schedule){0};
    }
    *tuned = *before;
    tuned->method = method;
    tuning->roles = alone && !traits->own_rule ? GS_ROLES : 2;
    tuning->box = gs_box_of_schedules(tuning->plan, tuned, gs_has_schedule(tuned->method, GS_ETA),
                                      tuning->unconstrained);
}

/* Whether the search keeps to the sweep's axes, and not to the six numbers of the power laws.
 * A method that is `alone`, and is a case of the default one, is tuned as that. */
static bool searches_axes(const gs_tuning *tuning, const gs_method *method, bool alone) {
    const gs_traits *traits = method->traits;
    if (traits->restarts || tuning->objective == GS_RATE)
        return true;
    if (alone && gs_is_case_of_default(traits))
        return false;
    if (!gs_has_schedule(method, GS_ALPHA))
        return true;
    return tuning->box.dimensions && (traits->own_rule || traits->alpha != GS_STEPSIZE_DECAYS);
}

bool gs_prepare_tuning(gs_tuning *tuning, gs_context *context) {
    const gs_plan *plan = tuning->plan;
    const gs_variant *variant = tuning->variant;
    const bool alone = !variant->layer.name;
    int32_t start = variant->first_point;
    if (!check_axes(tuning, context))
        return false;
    for (int32_t point = start; point < variant->first_point + variant->point_count; point++)
        if (plan->points[point].method->traits->guarantee >
            plan->points[start].method->traits->guarantee)
            start = point; /* of several methods, the one of which most is proved */
    gs_settings *before = &tuning->settings[GS_BEFORE];
    gs_point_settings(plan, start, before);
    const bool power_laws = !before->alpha.formula && !before->eta.formula;
    tuning->family = &plan->families[plan->points[start].family];
    tuning->box = gs_box_of_axes(plan, variant);
    tuning->roles = 2;
    if (power_laws && !searches_axes(tuning, before->method, alone)) {
        start_on_schedules(tuning, alone);
        return true;
    }
    start_in_box(tuning, before);
    tuning->settings[GS_TUNED] = *before;
    if (!tuning->box.dimensions && alone && tuning->objective == GS_RATE)
        return gs_refuse(
                   context,
                   "the objective rate searches between the ends of the axes, and no stepsize or "
                   "parameter is one; give a range, as in alpha.scale = [0.1, 2]") ||
               gs_blame(&variant->layer, "method", context);
    return tuning->box.dimensions || !alone ||
           gs_refuse(context,
                     before->method->traits->restarts
                         ? "%s has no schedules to tune; use --set method=aac, or sweep "
                           "monte_carlo.period"
                         : "%s has nothing to tune; make its parameters axes, as in [parameters] "
                           "gamma = [0.1, 2], and tune searches between their ends",
                     before->method->name) ||
           gs_blame(&variant->layer, "method", context);
}
