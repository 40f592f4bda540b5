/* From a recipe to a connected network. */
#include "base/limits.h"
#include "graph/links.h"

#include <math.h>
#include <stdio.h>

typedef struct {
    int32_t count, largest, largest_size;
    int32_t *label;
} components;

static bool find_components(components *found, const gs_graph *graph, gs_arena *scratch,
                            gs_context *context) {
    int32_t *size = gs_new(scratch, int32_t, (size_t)graph->agents);
    *found = (components){.label = gs_new(scratch, int32_t, (size_t)graph->agents)};
    found->count = scratch->failed ? -1 : gs_label_components(graph, found->label);
    if (found->count < 0)
        return gs_no_memory(context);
    for (int32_t i = 0; i < graph->agents; i++)
        size[found->label[i]]++;
    for (int32_t i = 0; i < graph->agents; i++)
        if (size[found->label[i]] > found->largest_size) {
            found->largest = found->label[i];
            found->largest_size = size[found->largest];
        }
    return true;
}

static bool keep_largest(gs_network *network, const gs_recipe *recipe, const components *found,
                         gs_arena *arena, gs_context *context) {
    const char *name = recipe->file.path ? recipe->file.path : "the graph";
    if (found->largest_size < 2)
        return gs_refuse(context, "%s links no two agents%s; check the file, or raise the density",
                         name, recipe->directed ? " in both directions" : "");
    if (found->count == 1)
        return true;
    if (!recipe->largest_component) {
        int32_t stray = 0;
        gs_digits digits;
        while (found->label[stray] == found->largest)
            stray++;
        return gs_refuse(
            context,
            "%s%s%s is %s: it has %d components, and agent \"%.40s\" is outside the "
            "largest (%d of %d agents); add links, or set graph.largest_component = true",
            network->doubt ? network->doubt : "", network->doubt ? ". As it was read, " : "", name,
            recipe->directed ? "not strongly connected" : "disconnected", found->count,
            gs_agent_id(network, stray, &digits), found->largest_size, network->listed);
    }
    gs_keep_component(network, found->label, found->largest, arena);
    if (recipe->file.path)
        gs_note(context, "%s: kept the largest of %d components: %d agents and %d links", name,
                found->count, network->graph.agents, gs_link_count(&network->graph));
    return !arena->failed || gs_no_memory(context);
}

bool gs_require_connected(gs_network *network, const gs_recipe *recipe, gs_arena *arena,
                          gs_context *context) {
    gs_arena scratch = {0};
    components found;
    const bool ok = find_components(&found, &network->graph, &scratch, context) &&
                    keep_largest(network, recipe, &found, arena, context);
    gs_arena_free(&scratch);
    return ok;
}

/* A draw has about N exp(-degree) isolated agents, and is connected with chance exp(-that). */
static bool is_hopeless(const gs_recipe *recipe) {
    const double agents = (double)recipe->agents, degree = 2 * gs_expected_links(recipe) / agents;
    return (recipe->kind == GS_ERDOS_RENYI || recipe->kind == GS_GEOMETRIC) &&
           !recipe->largest_component && agents * exp(-degree) > 15;
}

bool gs_make_network(gs_network *network, const gs_recipe *recipe, uint64_t seed, uint32_t instance,
                     gs_arena *arena, gs_context *context) {

    const double agents = (double)recipe->agents, links_expected = gs_expected_links(recipe);
    if (!gs_check_size(agents, links_expected, context))
        return false;
    const double limit = fmin(GS_MAX_REDRAWS, fmax(8, 2e7 / (agents + links_expected)));
    for (uint32_t attempt = 0; attempt < limit && !is_hopeless(recipe); attempt++) {
        gs_links links = {0};
        gs_arena draft = {0};
        components found;
        bool ok =
            gs_generate(&links, recipe, seed, instance, attempt, context) &&
            gs_build_network(network, &links, gs_is_directed(recipe), NULL, &draft, context) &&
            find_components(&found, &network->graph, &links.arena, context);
        const bool done = !ok || found.count == 1 || recipe->largest_component;
        if (ok && done) {
            ok = keep_largest(network, recipe, &found, &draft, context);
            gs_arena_adopt(arena, &draft);
        }
        gs_arena_free(&draft);
        gs_links_free(&links);
        if (done)
            return ok;
    }
    return gs_refuse(context,
                     "too sparse to be connected within the limit of %.0f draws: the mean "
                     "degree is %.3g, and %.0f agents need about %.1f; raise it, or set "
                     "graph.largest_component = true",
                     limit, 2 * links_expected / agents, agents, log(agents) + 2);
}
