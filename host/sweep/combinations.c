/* Keys that are missing, and keys that make no sense together. */
#include "base/machine.h"
#include "sweep/stages.h"

#include <stdio.h>
#include <string.h>

static bool refuse_missing(const gs_layer *layer, const char *name, gs_context *context) {
    const char *dot = strchr(name, '.'),
               *help = layer->keys->row[gs_key_index(layer->keys, name)].help;
    if (dot)
        gs_set_error(context, GS_BAD_INPUT, "missing; add `%s = ...` under [%.*s]: %s", dot + 1,
                     (int)(dot - name), name, help);
    else
        gs_set_error(context, GS_BAD_INPUT, "missing; add `%s = ...` above the first table: %s",
                     name, help);
    return gs_blame(layer, name, context);
}

static bool refuse_pair(const gs_layer *layer, const char *key, const char *other,
                        const char *reason, gs_context *context) {
    const gs_binding *binding = gs_binding_of(layer, other);
    const char *origin = binding->origin ? binding->origin : binding->table;
    gs_set_error(context, GS_BAD_INPUT, "has no defined meaning with %s (%s): %s", other,
                 origin ? origin : "its default", reason);
    return gs_blame(layer, key, context);
}

static bool given(const gs_layer *layer, const char *key) {
    return gs_binding_of(layer, key)->count > 0;
}

static bool check_sources(const gs_layer *layer, gs_context *context) {
    static const char *const rivals[][2] = {
        {"initial.values", "initial.range"},       {"initial.file", "initial.range"},
        {"initial.file", "initial.values"},        {"reference.slope", "reference.file"},
        {"reference.amplitude", "reference.file"}, {"graph.radius_km", "graph.radius"}};
    for (size_t k = 0; k < GS_COUNT(rivals); k++)
        if (given(layer, rivals[k][0]) && given(layer, rivals[k][1]))
            return refuse_pair(layer, rivals[k][0], rivals[k][1],
                               "they are two sources of the same values; keep one", context);
    return true;
}

static bool check_channel(const gs_layer *layer, const gs_settings *s, gs_context *context) {
    const bool air = s->over_the_air.amplitude > 0;
    const struct {
        const char *key;
        bool on, suits_ratio;
    } parts[] = {{"noise.std", s->noise.std > 0 || s->noise.mean != 0, true},
                 {"noise.formula", s->noise.formula != NULL, true},
                 {"links.delay", s->links.delay > 0, true},
                 {"quantizer.bits", s->quantizer.bits > 0},
                 {"links.failure", s->links.failure > 0},
                 {"links.fading", s->links.fading > 0},
                 {"links.gossip", s->links.gossip},
                 {"agents.asleep", s->agents.asleep > 0},
                 {"over_the_air.amplitude", air}};
    for (size_t k = 0; k < GS_COUNT(parts); k++) {
        if (parts[k].on && air && k + 1 < GS_COUNT(parts))
            return refuse_pair(
                layer, parts[k].key, "over_the_air.amplitude",
                "aggregation over the air stands alone; remove one of the two tables", context);
        if (parts[k].on && !parts[k].suits_ratio && s->method->traits->takes_ratio)
            return refuse_pair(
                layer, parts[k].key, "method",
                "push_sum is defined for [noise] and a delay alone; remove the table, or choose "
                "running_sums, or run the rule that `gpusweep methods push_sum` prints",
                context);
    }
    if (s->links.gossip && gs_is_directed(&s->graph))
        return refuse_pair(
            layer, "links.gossip", s->graph.directed ? "graph.directed" : "graph.kind",
            "gossip needs links that go both ways; remove it, or use an undirected graph", context);
    if (given(layer, "links.burst") && !given(layer, "links.failure"))
        return refuse_pair(
            layer, "links.burst", "links.failure",
            "no link ever fails; add links.failure, the share of time that a link is down",
            context);
    const double p = s->links.failure;
    char reason[200];
    snprintf(reason, sizeof reason,
             "outages of %g steps cannot keep a link down for %g of the time; raise links.burst to "
             "%g or more, or lower links.failure",
             s->links.burst, p, p / (1 - p));
    return s->links.burst == 0 || s->links.burst * (1 - p) >= p - 1e-12 ||
           refuse_pair(layer, "links.burst", "links.failure", reason, context);
}

static bool check_rule(const gs_layer *layer, const gs_settings *s, gs_context *context) {
    const gs_rule *rule = &s->method->file->rule;
    if (s->over_the_air.amplitude > 0 && rule->says_sum)
        return refuse_pair(
            layer, "over_the_air.amplitude", "method",
            "signals add up in the air, so the rule cannot say sum(); write it with heard and load",
            context);
    if (s->over_the_air.amplitude > 0 && rule->messages > 1 && rule->uses & GS_BIT(GS_LOAD))
        return refuse_pair(layer, "over_the_air.amplitude", "method",
                           "each message brings a load of its own through the air; send one "
                           "message, or do without load",
                           context);
    return s->noise.per != GS_PER_AGENT || !(rule->uses & GS_BIT(GS_SUM)) ||
           refuse_pair(layer, "noise.per", "method",
                       "an agent's noise is added to heard, and this rule's sum() is not a "
                       "multiple of that; choose \"link\" or \"sender\"",
                       context);
}

bool gs_check_settings(const gs_layer *layer, const gs_settings *s, gs_context *context) {
    for (int key = 0; key < gs_first_parameter; key++)
        if (layer->keys->row[key].flags & GS_REQUIRED && !layer->binding[key].count &&
            gs_applies(layer, key, s))
            return refuse_missing(layer, layer->keys->row[key].name, context);
    if (s->graph.kind == GS_POSITIONS && s->graph.radius == 0 && s->graph.radius_km == 0)
        return refuse_missing(layer, "graph.radius", context);
    if (s->graph.weights == GS_FILE_WEIGHTS && s->graph.kind != GS_FILE)
        return refuse_pair(layer, "graph.weights", "graph.kind",
                           "only a file of links has weights of its own; choose a rule", context);
    if (gs_is_directed(&s->graph) &&
        (s->graph.weights == GS_OPTIMAL || s->graph.weights == GS_BEST_CONSTANT))
        return refuse_pair(
            layer, "graph.weights", s->graph.directed ? "graph.directed" : "graph.kind",
            "these weights are symmetric; choose row_stochastic or column_stochastic", context);
    return check_sources(layer, context) && check_channel(layer, s, context) &&
           (!s->method->file || check_rule(layer, s, context));
}

bool gs_draws_initial(const gs_settings *s) {
    return s->initial.range.count ||
           !(s->initial.file.path || s->initial.values.count || s->reference.file.path);
}

const char *gs_initial_key(const gs_settings *s) {
    return s->initial.file.path      ? "initial.file"
           : s->initial.values.count ? "initial.values"
           : gs_draws_initial(s)     ? "initial.range"
                                     : "reference.file";
}

/* Over the air, a value beyond the amplitude or a negative weight would be a negative power. A
 * rule's message is clamped instead, since it need not be a state. */
static bool check_powers(const gs_layer *layer, const gs_settings *s, const gs_problem *problem,
                         gs_context *context) {
    const double amplitude = problem->channel.air_amplitude;
    if (problem->weights->least < 0)
        return gs_refuse(context, "graph.weights has a negative weight, which is no power "
                                  "gain; choose another rule") ||
               gs_blame(layer, "over_the_air.amplitude", context);
    return s->method->traits->own_rule || gs_starts_within(problem, -amplitude, amplitude) ||
           gs_refuse(context, "%s has values beyond %g, which cannot be sent; raise the amplitude",
                     gs_initial_key(s), amplitude) ||
           gs_blame(layer, "over_the_air.amplitude", context);
}

bool gs_check_problem(const gs_layer *layer, const gs_settings *s, const gs_problem *problem,
                      gs_context *context) {
    enum { BYTES_OF_A_TILE = 256 }; /* for one message of one agent */
    const double bytes = (double)BYTES_OF_A_TILE * problem->channel.delay * problem->graph->agents *
                         gs_message_count(problem);
    if (bytes > 1e7 && bytes > gs_memory_limit() / 2)
        return gs_refuse(
                   context,
                   "the messages under way among %s agents (%s) need about %.3g GB, beyond the "
                   "limit of half the memory (%.3g GB); shorten the delay, or use a smaller graph",
                   gs_count_text(problem->graph->agents).text,
                   s->graph.file.path ? "graph.file" : "graph.agents", bytes / 1e9,
                   gs_memory_limit() / 2e9) ||
               gs_blame(layer, "links.delay", context);
    return problem->channel.air_amplitude == 0 || check_powers(layer, s, problem, context);
}

bool gs_check_plan_memory(const gs_plan *plan, double bytes, gs_context *context) {
    if (bytes < 1e7 || bytes < gs_memory_limit() / 2 || plan->configs == 1)
        return true;
    const gs_layer *layer = &plan->variants->layer;
    const char *longest = "graph.instances";
    for (int key = 0, most = plan->instances; key < gs_first_parameter; key++)
        if (!(plan->keys.row[key].flags & GS_STEPSIZE) && layer->binding[key].count > most) {
            most = layer->binding[key].count;
            longest = plan->keys.row[key].name;
        }
    return gs_refuse(context,
                     "the networks and channels of this sweep need about %.3g GB, beyond the limit "
                     "of half the memory (%.3g GB); use fewer of them, or smaller graphs",
                     bytes / 1e9, gs_memory_limit() / 2e9) ||
           gs_blame(layer, longest, context);
}
