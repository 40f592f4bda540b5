/* Keys that are missing, and keys that make no sense together. */
#include "base/machine.h"
#include "step/lower.h"
#include "sweep/stages.h"

#include <stdio.h>
#include <string.h>

enum { BYTES_OF_A_TILE = 256 }; /* for one number of a trajectory */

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
                 {"compressor.kind", s->compressor.kind != GS_UNCOMPRESSED},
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
    const char *word = rule->says_of_links ? rule->says_of_links : "";
    char reason[160];
    snprintf(reason, sizeof reason,
             "signals add up in the air, so the rule cannot say %s%s; write it with heard and load",
             word, strcmp(word, "count") ? "()" : "");
    if (s->over_the_air.amplitude > 0 && *word)
        return refuse_pair(layer, "over_the_air.amplitude", "method", reason, context);
    if (s->over_the_air.amplitude > 0 && rule->may_stay_silent)
        return refuse_pair(
            layer, "over_the_air.amplitude", "method",
            "its send_if takes links down, and the air has no single links; remove one of the two",
            context);
    if (s->over_the_air.amplitude > 0 && rule->messages > 1 && rule->uses & GS_BIT(GS_LOAD))
        return refuse_pair(layer, "over_the_air.amplitude", "method",
                           "each message brings a load of its own through the air; send one "
                           "message, or do without load",
                           context);
    return s->noise.per != GS_PER_AGENT || !(rule->uses & GS_NAMES_BY_LINK & ~GS_BIT(GS_COUNTED)) ||
           refuse_pair(
               layer, "noise.per", "method",
               "an agent's noise is added to heard, and this rule has a sum(), total(), largest() "
               "or smallest() that is not a multiple of that; choose \"link\" or \"sender\"",
               context);
}

static bool check_vectors(const gs_layer *layer, const gs_settings *s, gs_context *context) {
    if (s->has_compressor && s->quantizer.bits)
        return refuse_pair(
            layer, "compressor.kind", "quantizer.bits",
            "a compressor stands where the quantizer does; remove one of the two tables", context);
    if (s->dimension > 1 && s->reference.file.path)
        return refuse_pair(layer, "reference.file", "dimension",
                           "readings are one number for each agent; remove `dimension`, or use "
                           "reference.slope and reference.amplitude",
                           context);
    if (!s->has_cost)
        return true;
    if (!s->method->file || !s->method->file->rule.says_grad)
        return refuse_pair(layer, "cost.kind", "method",
                           "this method never calls grad(), so it would ignore the cost; choose "
                           "one that does, such as dgd or gradient_tracking, or remove [cost]",
                           context);
    if (gs_tracks(s))
        return refuse_pair(layer, "cost.kind",
                           s->reference.file.path ? "reference.file" : "reference.slope",
                           "the cost and the reference each set what errors are measured from; "
                           "remove one of the two tables",
                           context);
    return s->cost.label.count < 2 ||
           gs_refuse(context, "it names %lld columns; name the one that holds the labels",
                     (long long)s->cost.label.count) ||
           gs_blame(layer, "cost.label", context);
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
    if (s->graph.time.count > 1 || s->agents.id.count > 1)
        return gs_refuse(context, "it names several columns; name one") ||
               gs_blame(layer, s->graph.time.count > 1 ? "graph.time" : "agents.id", context);
    if (s->graph.kind == GS_FILE && given(layer, "graph.window") && !given(layer, "graph.time"))
        return gs_refuse(
                   context,
                   "there are no times to cut into windows; name their column in graph.time") ||
               gs_blame(layer, "graph.window", context);
    return check_sources(layer, context) && check_channel(layer, s, context) &&
           check_vectors(layer, s, context) && (!s->method->file || check_rule(layer, s, context));
}

bool gs_gives_initial(const gs_settings *s) {
    return s->initial.range.count || s->initial.file.path || s->initial.values.count;
}

bool gs_draws_initial(const gs_settings *s) {
    return s->initial.range.count ||
           !(gs_gives_initial(s) || s->reference.file.path || s->has_cost);
}

const char *gs_initial_key(const gs_settings *s) {
    if (s->initial.file.path)
        return "initial.file";
    if (s->initial.values.count)
        return "initial.values";
    return s->reference.file.path && !gs_gives_initial(s) ? "reference.file" : "initial.range";
}

/* The key that gave the dimension. */
static const char *dimension_key(const gs_settings *s) {
    if (s->cost.file.path)
        return "cost.file";
    return s->dimension ? "dimension" : gs_initial_key(s);
}

bool gs_check_elements(const gs_layer *layer, const gs_settings *s, int32_t agents,
                       int32_t dimension, gs_context *context) {
    return (int64_t)agents * dimension <= GS_MAX_AGENTS ||
           gs_refuse(
               context,
               "%s agents times %s coordinates are beyond the limit of %s; use fewer of either",
               gs_count_text(agents).text, gs_count_text(dimension).text,
               gs_count_text(GS_MAX_AGENTS).text) ||
           gs_blame(layer, dimension_key(s), context);
}

/* The CPU advances a whole tile at the least, and every draw must have an address. */
static bool check_vector_sizes(const gs_layer *layer, const gs_settings *s,
                               const gs_problem *problem, gs_context *context) {
    const gs_batch batch = {.problems = problem, .parts = 1};
    const gs_trajectory_size size = gs_size_of(&batch);
    const double bytes = BYTES_OF_A_TILE * (double)(size.states + size.memory + size.scratch +
                                                    size.buffers * size.messages);
    const gs_graph *graph = problem->graph;
    if (problem->channel.compressor.keep > problem->dimension)
        return gs_refuse(context,
                         "%d is more than the %d coordinate%s of a message; keep from 1 to %d",
                         problem->channel.compressor.keep, problem->dimension,
                         gs_plural(problem->dimension), problem->dimension) ||
               gs_blame(layer, "compressor.keep", context);
    if (gs_round_up(problem->batch, 4) * graph->agents > UINT32_MAX)
        return gs_refuse(context,
                         "the agents' batches add up to more than the limit of %s samples in a "
                         "step; make them smaller",
                         gs_count_text(UINT32_MAX).text) ||
               gs_blame(layer, "cost.batch", context);
    if ((int64_t)graph->arcs * gs_node_count(problem) > GS_MAX_LINKS)
        return gs_refuse(context,
                         "the links would carry more than the limit of %s numbers in a step; use "
                         "fewer coordinates, or fewer links",
                         gs_count_text(GS_MAX_LINKS).text) ||
               gs_blame(layer, dimension_key(s), context);
    if (bytes > gs_memory_limit() / 2)
        return gs_refuse(context,
                         "the vectors of %s agents need about %.3g GB, beyond the limit of half "
                         "the memory (%.3g GB); use fewer coordinates, or fewer agents",
                         gs_count_text(graph->agents).text, bytes / 1e9, gs_memory_limit() / 2e9) ||
               gs_blame(layer, dimension_key(s), context);
    return gs_check_elements(layer, s, graph->agents, problem->dimension, context);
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

/* The key that made the graph a sequence. */
static const char *sequence_key(const gs_settings *s) {
    if (s->graph.kind == GS_FILE)
        return s->graph.time.count ? "graph.time" : "graph.file";
    return s->graph.kind == GS_ONE_PEER ? "graph.kind" : "graph.snapshots";
}

static bool check_sequence(const gs_layer *layer, const gs_settings *s, gs_context *context) {
    if (s->links.burst > 0)
        return refuse_pair(layer, "links.burst", sequence_key(s),
                           "an outage has no defined course while its link is not in the graph; "
                           "remove links.burst, or lengthen the snapshots with graph.hold",
                           context);
    return !s->links.delay || !s->method->traits->takes_ratio ||
           refuse_pair(
               layer, "links.delay", sequence_key(s),
               "push_sum would give to some agents, and others would receive; remove the delay",
               context);
}

bool gs_check_problem(const gs_layer *layer, const gs_settings *s, const gs_problem *problem,
                      gs_context *context) {
    const double bytes = (double)BYTES_OF_A_TILE * problem->channel.delay * problem->graph->agents *
                         gs_node_count(problem);
    if (bytes > 1e7 && bytes > gs_memory_limit() / 2)
        return gs_refuse(
                   context,
                   "the messages under way among %s agents (%s) need about %.3g GB, beyond the "
                   "limit of half the memory (%.3g GB); shorten the delay, or use a smaller graph",
                   gs_count_text(problem->graph->agents).text,
                   s->graph.file.path ? "graph.file" : "graph.agents", bytes / 1e9,
                   gs_memory_limit() / 2e9) ||
               gs_blame(layer, "links.delay", context);
    if ((problem->sequence.count && !check_sequence(layer, s, context)) ||
        (gs_has_vectors(problem) && !check_vector_sizes(layer, s, problem, context)))
        return false;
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
