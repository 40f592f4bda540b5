/* Keys that are missing, and keys that make no sense together. */
#include "sweep/plan.h"

#include <string.h>

static bool refuse_missing(const gs_sweep *sweep, const gs_key *key, gs_context *context) {
    const char *dot = strchr(key->name, '.');
    if (dot)
        gs_set_error(context, GS_BAD_INPUT, "missing; add `%s = ...` under [%.*s]: %s", dot + 1,
                     (int)(dot - key->name), key->name, key->help);
    else
        gs_set_error(context, GS_BAD_INPUT, "missing; add `%s = ...` above the first table: %s",
                     key->name, key->help);
    return gs_blame(sweep, key->name, context);
}

static bool refuse_pair(const gs_sweep *sweep, const char *key, const char *other,
                        const char *reason, gs_context *context) {
    const gs_binding *binding = gs_binding_of(sweep, other);
    const char *origin = binding->origin ? binding->origin : binding->table;
    gs_set_error(context, GS_BAD_INPUT, "has no defined meaning with %s (%s): %s", other,
                 origin ? origin : "its default", reason);
    return gs_blame(sweep, key, context);
}

static bool given(const gs_sweep *sweep, const char *key) {
    return gs_binding_of(sweep, key)->count > 0;
}

static bool check_exclusions(const gs_sweep *sweep, const gs_settings *settings,
                             gs_context *context) {
    static const char *const rivals[][2] = {{"initial.values", "initial.range"},
                                            {"initial.file", "initial.range"},
                                            {"initial.file", "initial.values"},
                                            {"reference.slope", "reference.file"},
                                            {"reference.amplitude", "reference.file"}};
    static const char *const channel[] = {"noise.std", "quantizer.bits", "links.failure",
                                          "links.fading", "over_the_air.amplitude"};
    for (size_t k = 0; k < GS_COUNT(rivals); k++)
        if (given(sweep, rivals[k][0]) && given(sweep, rivals[k][1]))
            return refuse_pair(sweep, rivals[k][0], rivals[k][1],
                               "they are two sources of the same values; keep one", context);
    for (size_t k = 0; k < GS_COUNT(channel); k++) {
        if (!given(sweep, channel[k]))
            continue;
        if (k + 1 < GS_COUNT(channel) && settings->over_the_air.amplitude > 0)
            return refuse_pair(
                sweep, channel[k], "over_the_air.amplitude",
                "aggregation over the air stands alone; remove one of the two tables", context);
        if (k > 0 && settings->method == GS_PUSH_SUM)
            return refuse_pair(
                sweep, channel[k], "method",
                "push_sum is defined for [noise] alone; remove the table, or the method", context);
    }
    return true;
}

bool gs_check_settings(const gs_sweep *sweep, const gs_settings *settings, gs_context *context) {
    for (int key = 0; key < gs_key_count; key++)
        if (gs_keys[key].flags & GS_REQUIRED && !sweep->binding[key].count &&
            gs_applies(sweep, key, settings))
            return refuse_missing(sweep, &gs_keys[key], context);
    if (settings->graph.kind == GS_POSITIONS && settings->graph.radius == 0)
        return refuse_missing(sweep, &gs_keys[gs_key_index("graph.radius")], context);
    if (settings->graph.directed && settings->method != GS_PUSH_SUM)
        return refuse_pair(sweep, "graph.directed", "method",
                           "only push_sum runs on a directed graph; choose it, or remove this key",
                           context);
    if (settings->graph.weights == GS_FILE_WEIGHTS && settings->graph.kind != GS_FILE)
        return refuse_pair(sweep, "graph.weights", "graph.kind",
                           "only a file of links has weights of its own; choose a rule", context);
    return check_exclusions(sweep, settings, context);
}
