/* Builds or reads a family's graph, and gives it its weights. */
#include "sweep/builder.h"
#include "sweep/stages.h"

#include <math.h>
#include <stdlib.h>

static gs_digest network_recipe(const gs_settings *settings, uint32_t instance) {
    const gs_recipe *r = &settings->graph;
    gs_digest recipe = gs_with_file((gs_digest){0}, &r->file);
    GS_DIGEST_REALS(&recipe, r->kind, r->format, r->agents, r->rows, r->attachments,
                    r->link_probability, r->radius, r->radius_km, r->degree, r->rewiring,
                    r->directed, r->direction_given, r->largest_component,
                    r->weights == GS_FILE_WEIGHTS, r->snapshots, r->window);
    recipe = gs_with_file(recipe, &(gs_data_file){.columns = r->time});
    return gs_is_random(r) ? gs_with_draws(recipe, settings, instance) : recipe;
}

static gs_weight_rule weight_rule_of(const gs_settings *settings) {
    return settings->method->traits->takes_ratio ? GS_COLUMN_STOCHASTIC
                                                 : (gs_weight_rule)settings->graph.weights;
}

/* The key that a user would change to mend a graph. */
static const char *graph_key(const gs_recipe *recipe) {
    return recipe->file.path              ? "graph.file"
           : recipe->link_probability > 0 ? "graph.link_probability"
           : recipe->radius > 0           ? "graph.radius"
           : recipe->degree > 0           ? "graph.degree"
           : recipe->rows                 ? "graph.rows"
                                          : "graph.agents";
}

static void digest_graph(gs_digest *digest, const gs_graph *graph) {
    gs_digest_add(digest, graph->first, ((size_t)graph->agents + 1) * sizeof(int32_t));
    gs_digest_add(digest, graph->sender, (size_t)graph->arcs * sizeof(int32_t));
}

const gs_built *gs_get_network(gs_builder *build, const gs_settings *settings, uint32_t instance) {
    const gs_recipe *r = &settings->graph;
    gs_built *it = gs_find_built(build, network_recipe(settings, instance));
    if (!it || it->built)
        return it;
    if (r->file.path ? !gs_read_network(&it->network, r, &build->plan->arena, build->context)
                     : !gs_make_network(&it->network, r, (uint64_t)settings->seed, instance,
                                        &build->plan->arena, build->context))
        return gs_blame(build->layer, graph_key(r), build->context), NULL;
    digest_graph(&it->content, &it->network.graph);
    for (int32_t k = 0; k < it->network.snapshot_count; k++)
        digest_graph(&it->content, &it->network.snapshots[k].graph);
    it->built = true;
    return it;
}

/* Optimal weights count by their name, so that no key depends on the solver's last bit. */
static bool digest_weights(gs_digest *digest, const gs_weights *weights, gs_weight_rule rule,
                           size_t arcs) {
    if (rule == GS_OPTIMAL) {
        *digest = gs_with_text(*digest, gs_weight_names[rule]);
    } else if (weights->of_arc || rule != GS_COLUMN_STOCHASTIC) {
        gs_digest_reals(digest, weights->of_arc ? weights->of_arc : &weights->common,
                        weights->of_arc ? arcs : 1);
    } else { /* stored keys have push_sum's weights arc by arc */
        double *each = malloc(arcs * sizeof *each);
        if (!each)
            return false;
        for (size_t arc = 0; arc < arcs; arc++)
            each[arc] = weights->common;
        gs_digest_reals(digest, each, arcs);
        free(each);
    }
    return true;
}

static bool mix_fixed(gs_builder *build, gs_built *it, const gs_network *network,
                      gs_weight_rule rule) {
    return gs_make_mixing(&it->mixing, network, rule, &build->plan->arena, build->context) &&
           (digest_weights(&it->content, &it->mixing.weights, rule, (size_t)network->graph.arcs) ||
            gs_no_memory(build->context));
}

static bool mix_sequence(gs_builder *build, gs_built *it, const gs_network *network,
                         gs_weight_rule rule, const gs_recipe *recipe) {
    const gs_sequence *sequence = &it->mixing.sequence;
    if (!gs_mix_sequence(&it->mixing, network, rule, recipe, &build->plan->arena, build->context))
        return false;
    /* The rule counts too, since a symmetric one takes the load for `given`, and any other adds
     * that up. */
    it->content = gs_with_text(it->content, gs_weight_names[rule]);
    GS_DIGEST_REALS(&it->content, sequence->hold, sequence->random);
    for (int32_t k = 0; k < sequence->count && rule == GS_FILE_WEIGHTS; k++)
        digest_weights(&it->content, sequence->snapshots[k].weights, rule,
                       (size_t)sequence->snapshots[k].graph->arcs);
    if (rule == GS_FILE_WEIGHTS && it->mixing.spectrum.rho >= 1 - 1e-12)
        gs_note(build->context,
                "warning: %s: its weights do not mix, since rho is %.6g and not below 1; scale "
                "them so that each agent's sum to less than 1, or choose a rule",
                recipe->file.path, it->mixing.spectrum.rho);
    return true;
}

static void warn_of_idle_keys(const gs_builder *build, const gs_recipe *recipe) {
    const char *key = recipe->order ? "graph.order" : "graph.hold";
    if (recipe->order || recipe->hold > 1)
        gs_note(
            build->context,
            "warning: %s: %s has no effect, since this graph has only one snapshot%s",
            gs_binding_of(build->layer, key)->origin, key,
            recipe->kind == GS_FILE && !recipe->time.count
                ? "; to cut a list of links into several, name its column of times in graph.time"
                : "");
}

const gs_built *gs_get_mixing(gs_builder *build, const gs_settings *settings,
                              const gs_built *network) {
    const gs_weight_rule rule = weight_rule_of(settings);
    gs_digest recipe = gs_with_text(network->recipe, "weights");
    const bool changes = network->network.snapshot_count > 0;
    GS_DIGEST_REALS(&recipe, rule, settings->graph.hold, settings->graph.order);
    gs_built *it = gs_find_built(build, recipe);
    if (!it || it->built)
        return it;
    it->content = network->content;
    if (changes ? !mix_sequence(build, it, &network->network, rule, &settings->graph)
                : !mix_fixed(build, it, &network->network, rule))
        return gs_blame(build->layer, "graph.weights", build->context), NULL;
    if (!changes)
        warn_of_idle_keys(build, &settings->graph);
    if (isnan(it->mixing.spectrum.rho) && !build->noted_bound) {
        gs_note(build->context, "rho is left empty: for %s, it would take too long to find",
                changes ? "this sequence of graphs"
                        : "weights that are not symmetric on this graph");
        build->noted_bound = true;
    }
    if (!it->mixing.spectrum.exact && !build->noted_bound) {
        gs_note(build->context,
                "the graph is too large for its exact spectrum, so rho is only bounded: "
                "it is at least %.9g",
                it->mixing.spectrum.rho);
        build->noted_bound = true;
    }
    it->built = true;
    return it;
}

/* Counts something that is built once for each recipe. */
static double bytes_if_new(gs_builder *build, gs_digest recipe, const char *what, double bytes) {
    gs_built *it = gs_find_built(build, gs_with_text(recipe, what));
    const bool counted = !it || it->built;
    if (it)
        it->built = true;
    return counted ? 0 : bytes;
}

/* All graphs are held at once, so that bad input is found before anything is written. */
bool gs_check_graph_memory(gs_builder *build) {
    const gs_plan *plan = build->plan;
    double bytes = 0, largest = 0;
    for (const gs_family *family = plan->families; family < plan->families + plan->family_count;
         family++) {
        const gs_settings *s = &family->settings;
        const gs_weight_rule rule = weight_rule_of(s);
        const gs_digest recipe = network_recipe(s, 0);
        const double agents = (double)s->graph.agents, links = gs_expected_links(&s->graph),
                     graphs = gs_is_random(&s->graph) ? plan->instances : 1;
        const bool by_arc = rule != GS_EQUAL && rule != GS_MAX_DEGREE && rule != GS_BEST_CONSTANT;
        const double snapshots = (double)GS_MAX(s->graph.snapshots, 1),
                     graph = snapshots * (4 * agents + 8 * links),
                     weights =
                         snapshots * (8 * agents + (by_arc || snapshots > 1 ? 16 * links : 0));
        bytes += sizeof *family + 1000.0 * plan->instances +
                 bytes_if_new(build, recipe, "graph", graphs * graph) +
                 bytes_if_new(build, recipe, gs_weight_names[rule], graphs * weights) +
                 bytes_if_new(build, gs_with_draws(recipe, s, 0), "values",
                              8 * agents * plan->instances);
        largest = fmax(largest, graph + weights); /* which has a check and a message of its own */
    }
    return gs_check_plan_memory(plan, bytes - largest, build->context);
}
