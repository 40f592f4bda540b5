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

/* The one component that no other sends to, whose agents then reach all; or -1. */
static int32_t find_root(const gs_graph *graph, const components *found, gs_arena *scratch) {
    bool *hears_another = gs_new(scratch, bool, (size_t)found->count);
    int32_t root = -1, roots = 0;
    for (int32_t i = 0; hears_another && i < graph->agents; i++)
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1]; arc++)
            hears_another[found->label[i]] |= found->label[graph->sender[arc]] != found->label[i];
    for (int32_t label = 0; hears_another && label < found->count; label++)
        if (!hears_another[label])
            root = label, roots++;
    return roots == 1 ? root : -1;
}

/* As in {"a", "b", and 7 more}. */
static const char *members_text(const gs_network *network, const components *found, int32_t label,
                                gs_arena *scratch) {
    enum { SHOWN = 5 };
    const char *text = "";
    int32_t count = 0;
    gs_digits digits;
    for (int32_t i = 0; i < network->graph.agents; i++)
        if (found->label[i] == label && count++ < SHOWN)
            text = gs_format(scratch, "%s%s\"%.16s\"", text, count > 1 ? ", " : "",
                             gs_agent_id(network, i, &digits));
    return count > SHOWN ? gs_format(scratch, "{%s, and %d more}", text, count - SHOWN)
                         : gs_format(scratch, "{%s}", text);
}

static bool refuse_apart(const gs_network *network, const char *name, const components *found,
                         gs_arena *scratch, gs_context *context) {
    enum { SHOWN = 4 };
    int32_t stray = 0;
    gs_digits digits;
    while (found->label[stray] == found->largest)
        stray++;
    gs_set_error(
        context, GS_BAD_INPUT,
        "%s%s%s is %s: it has %d components, and agent \"%.40s\" is outside the "
        "largest (%d of %d agents); add links%s",
        network->doubt ? network->doubt : "", network->doubt ? ". As it was read, " : "", name,
        network->graph.directed ? "not strongly connected, and no agent reaches all others"
                                : "disconnected",
        found->count, gs_agent_id(network, stray, &digits), found->largest_size, network->listed,
        found->largest_size > 1 ? ", or set graph.largest_component = true" : "");
    for (int32_t label = 0; label < GS_MIN(found->count, SHOWN); label++)
        gs_add_error_line(context, "  component %d: %s", label + 1,
                          members_text(network, found, label, scratch));
    return false;
}

static bool keep_largest(gs_network *network, const gs_recipe *recipe, const char *name,
                         const components *found, gs_arena *arena, gs_context *context) {
    if (found->largest_size < 2)
        return gs_refuse(context,
                         network->graph.directed && network->graph.arcs
                             ? "%s links no two agents in both directions, so its largest "
                               "component is one agent; remove graph.largest_component"
                             : "%s links no two agents; check the file, or raise the density",
                         name);
    gs_keep_component(network, found->label, found->largest, arena);
    if (recipe->file.path)
        gs_note(context, "%s: kept the largest of %d components: %d agents and %d links", name,
                found->count, network->graph.agents, gs_link_count(&network->graph));
    return !arena->failed || gs_no_memory(context);
}

static bool settle_components(gs_network *network, const gs_recipe *recipe, const components *found,
                              gs_arena *scratch, gs_arena *arena, gs_context *context) {
    const char *name = recipe->file.path ? recipe->file.path : "the graph";
    if (found->count == 1 && network->graph.arcs)
        return true;
    if (recipe->largest_component || !network->graph.arcs)
        return keep_largest(network, recipe, name, found, arena, context);
    const int32_t root = find_root(&network->graph, found, scratch);
    if (root < 0)
        return scratch->failed ? gs_no_memory(context)
                               : refuse_apart(network, name, found, scratch, context);
    gs_note(context,
            "%s: only %s can reach all agents, so the average cannot be found; to measure errors "
            "from a leader's value, mark it with a datum and use target = \"mean(data.leads * x0) "
            "/ mean(data.leads)\"",
            name, members_text(network, found, root, scratch));
    return true;
}

bool gs_require_connected(gs_network *network, const gs_recipe *recipe, gs_arena *arena,
                          gs_context *context) {
    gs_arena scratch = {0};
    components found;
    const bool ok = find_components(&found, &network->graph, &scratch, context) &&
                    settle_components(network, recipe, &found, &scratch, arena, context);
    gs_arena_free(&scratch);
    return ok;
}

/* In all its snapshots together. */
static double links_in_all(const gs_recipe *recipe) {
    return gs_expected_links(recipe) * (double)GS_MAX(recipe->snapshots, 1);
}

/* A draw has about N exp(-degree) isolated agents, and is connected with chance exp(-that). */
static bool is_hopeless(const gs_recipe *recipe) {
    const double agents = (double)recipe->agents, degree = 2 * links_in_all(recipe) / agents;
    return (recipe->kind == GS_ERDOS_RENYI || recipe->kind == GS_GEOMETRIC) &&
           !recipe->largest_component && agents * exp(-degree) > 15;
}

bool gs_make_network(gs_network *network, const gs_recipe *recipe, uint64_t seed, uint32_t instance,
                     gs_arena *arena, gs_context *context) {
    const double agents = (double)recipe->agents, links_expected = links_in_all(recipe),
                 snapshots = (double)GS_MAX(recipe->snapshots, 1);
    if (!gs_check_size(agents, links_expected, context) ||
        (snapshots > 1 && !gs_check_snapshots(agents, snapshots, context)))
        return false;
    const double limit = fmin(GS_MAX_REDRAWS, fmax(8, 2e7 / (snapshots * agents + links_expected)));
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
            ok = settle_components(network, recipe, &found, &links.arena, &draft, context) &&
                 gs_split_snapshots(network, &links, &draft, context);
            gs_arena_adopt(arena, &draft);
        }
        gs_arena_free(&draft);
        gs_links_free(&links);
        if (done)
            return ok;
    }
    return gs_refuse(context,
                     "too sparse to be connected within the limit of %.0f draws: the mean "
                     "degree%s is %.3g, and %.0f agents need about %.1f; raise it, or set "
                     "graph.largest_component = true",
                     limit, snapshots > 1 ? " of the snapshots' union" : "",
                     2 * links_expected / agents, agents, log(agents) + 2);
}
