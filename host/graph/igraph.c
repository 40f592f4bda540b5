/* All that igraph does for the project: generators, GML and GraphML. */
#include "address.h"
#include "graph/links.h"

#include <igraph.h>
#include <math.h>
#include <string.h>

/* igraph's handlers take no context, so its first complaint waits here. */
static _Thread_local char complaint[256];

static void keep_complaint(const char *reason, const char *file, int line, igraph_error_t code) {
    (void)file, (void)line, (void)code;
    if (!*complaint)
        snprintf(complaint, sizeof complaint, "%s", reason);
    IGRAPH_FINALLY_FREE();
}

typedef struct {
    igraph_error_handler_t *error;
    igraph_warning_handler_t *warning;
} handlers;

static handlers swap_handlers(handlers wanted) {
    return (handlers){igraph_set_error_handler(wanted.error),
                      igraph_set_warning_handler(wanted.warning)};
}

static handlers quieten(void) {
    *complaint = '\0';
    return swap_handlers((handlers){keep_complaint, igraph_warning_handler_ignore});
}

static bool copy_links(gs_links *links, const igraph_t *graph, const char *weight,
                       gs_context *context) {
    for (igraph_integer_t e = 0; e < igraph_ecount(graph); e++)
        if (!gs_add_link(links, (int32_t)IGRAPH_FROM(graph, e), (int32_t)IGRAPH_TO(graph, e),
                         weight ? EAN(graph, weight, e) : NAN, context))
            return false;
    return true;
}

/* igraph draws from the project's Philox, so that a seed means the same everywhere. */
typedef struct {
    uint64_t seed, position;
    uint32_t instance, attempt, words[4];
} philox_stream;

static igraph_uint_t next_word(void *state) {
    philox_stream *stream = state;
    if (stream->position % 4 == 0)
        gs_random_block(stream->seed, stream->instance, GS_DRAW_GRAPH, stream->attempt,
                        (uint32_t)(stream->position >> 34), (uint32_t)(stream->position / 4),
                        stream->words);
    return stream->words[stream->position++ % 4];
}

static igraph_error_t make_lattice(igraph_t *graph, const gs_recipe *recipe) {
    igraph_integer_t rows =
        recipe->rows ? recipe->rows : (igraph_integer_t)sqrt((double)recipe->agents);
    while (recipe->agents % rows)
        rows--;
    const igraph_integer_t sides[] = {recipe->agents / rows, rows};
    const igraph_bool_t wraps[] = {recipe->kind == GS_TORUS, recipe->kind == GS_TORUS};
    igraph_vector_int_t dimensions;
    igraph_vector_bool_t periodic;
    return igraph_square_lattice(graph, igraph_vector_int_view(&dimensions, sides, 2), 1, false,
                                 false, igraph_vector_bool_view(&periodic, wraps, 2));
}

static igraph_error_t make_graph(igraph_t *graph, const gs_recipe *recipe) {
    const igraph_integer_t n = recipe->agents, degree = (igraph_integer_t)recipe->degree;
    switch (recipe->kind) {
    case GS_ERDOS_RENYI:
        return igraph_erdos_renyi_game_gnp(graph, n, recipe->link_probability, false, false);
    case GS_REGULAR:
        return igraph_k_regular_game(graph, n, degree, false, false);
    case GS_SMALL_WORLD:
        return igraph_watts_strogatz_game(graph, 1, n, degree / 2, recipe->rewiring, false, false);
    case GS_SCALE_FREE:
        return igraph_barabasi_game(graph, n, 1, recipe->attachments, NULL, true, 1, false,
                                    IGRAPH_BARABASI_PSUMTREE, NULL);
    case GS_RING:
    case GS_PATH:
        return igraph_ring(graph, n, false, false, recipe->kind == GS_RING);
    case GS_STAR:
        return igraph_star(graph, n, IGRAPH_STAR_UNDIRECTED, 0);
    case GS_COMPLETE:
        return igraph_full(graph, n, false, false);
    default:
        return make_lattice(graph, recipe);
    }
}

bool gs_igraph_generate(gs_links *links, const gs_recipe *recipe, uint64_t seed, uint32_t instance,
                        uint32_t attempt, gs_context *context) {
    static const igraph_rng_type_t philox = {.name = "philox", .bits = 32, .get = next_word};
    philox_stream stream = {.seed = seed, .instance = instance, .attempt = attempt};
    igraph_rng_t *generator = igraph_rng_default();
    const igraph_rng_t usual = *generator;
    *generator = (igraph_rng_t){.type = &philox, .state = &stream, .is_seeded = true};
    const handlers before = quieten();
    igraph_t graph;
    const bool made = make_graph(&graph, recipe) == IGRAPH_SUCCESS;
    swap_handlers(before);
    *generator = usual;
    if (!made)
        return gs_refuse(context, "no such graph can be made (%s); change its size or density",
                         complaint);
    const bool ok = copy_links(links, &graph, NULL, context);
    igraph_destroy(&graph);
    return ok;
}

static igraph_attribute_type_t attribute_type(const igraph_t *graph, igraph_attribute_elemtype_t of,
                                              const char *name) {
    igraph_attribute_type_t type = IGRAPH_ATTRIBUTE_UNSPECIFIED;
    if (igraph_cattribute_has_attr(graph, of, name))
        igraph_cattribute_table.gettype(graph, &type, of, name);
    return type;
}

static bool copy_file_graph(gs_links *links, const igraph_t *graph, const char *path,
                            gs_context *context) {
    const igraph_attribute_type_t id_type = attribute_type(graph, IGRAPH_ATTRIBUTE_VERTEX, "id");
    for (igraph_integer_t v = 0; v < igraph_vcount(graph); v++) {
        const double number = id_type == IGRAPH_ATTRIBUTE_NUMERIC ? VAN(graph, "id", v) : (double)v;
        const char *id = id_type == IGRAPH_ATTRIBUTE_STRING
                             ? gs_format(&links->arena, "%s", VAS(graph, "id", v))
                             : gs_format(&links->arena, "%.17g", number);
        const int32_t agent = gs_add_agent(links, id, context);
        if (agent != v)
            return agent >= 0 &&
                   gs_refuse(context, "%s: two nodes have the id \"%.40s\"; give each its own",
                             path, id);
    }
    static const char *const weight_names[] = {"value", "Weight", "weight"};
    const char *weight = NULL;
    for (size_t k = 0; k < GS_COUNT(weight_names); k++)
        if (attribute_type(graph, IGRAPH_ATTRIBUTE_EDGE, weight_names[k]) ==
            IGRAPH_ATTRIBUTE_NUMERIC)
            weight = weight_names[k];
    links->mutual = !igraph_is_directed(graph);
    return copy_links(links, graph, weight, context);
}

bool gs_igraph_read(gs_links *links, const char *path, char *text, bool graphml,
                    gs_context *context) {
    /* The text is UTF-8 by now, whatever an XML declaration says. */
    char *start = text + strspn(text, " \t\n"), *declared = strstr(start, "?>");
    if (graphml && !strncmp(start, "<?xml", 5) && declared)
        memset(start, ' ', (size_t)(declared + 2 - start));
    FILE *stream = *text ? fmemopen(text, strlen(text), "r") : NULL;
    if (!stream)
        return gs_refuse(context, "%s holds no data; check that it is the right file", path);
    const handlers before = quieten();
    igraph_attribute_table_t *attributes = igraph_set_attribute_table(&igraph_cattribute_table);
    igraph_t graph;
    bool ok = (graphml ? igraph_read_graph_graphml(&graph, stream, 0)
                       : igraph_read_graph_gml(&graph, stream)) == IGRAPH_SUCCESS;
    if (ok) {
        ok = copy_file_graph(links, &graph, path, context);
        igraph_destroy(&graph);
    } else {
        gs_set_error(context, GS_BAD_INPUT, "%s is not valid %s (%s); mend it, or set graph.format",
                     path, graphml ? "GraphML" : "GML", complaint);
    }
    igraph_set_attribute_table(attributes);
    swap_handlers(before);
    fclose(stream);
    return ok;
}
