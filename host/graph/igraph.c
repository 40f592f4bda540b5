/* The generators that igraph provides. */
#include "graph/igraph.h"

#include "address.h"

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

gs_igraph_handlers gs_igraph_quieten(void) {
    *complaint = '\0';
    return (gs_igraph_handlers){igraph_set_error_handler(keep_complaint),
                                igraph_set_warning_handler(igraph_warning_handler_ignore)};
}

const char *gs_igraph_restore(gs_igraph_handlers before) {
    igraph_set_error_handler(before.error);
    igraph_set_warning_handler(before.warning);
    return complaint;
}

static bool copy_links(gs_links *links, const igraph_t *graph, gs_context *context) {
    for (igraph_integer_t e = 0; e < igraph_ecount(graph); e++)
        if (!gs_add_link(links, (int32_t)IGRAPH_FROM(graph, e), (int32_t)IGRAPH_TO(graph, e), NAN,
                         context))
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
#if IGRAPH_VERSION_MAJOR >= 1
    const igraph_vector_int_t dimensions = igraph_vector_int_view(sides, 2);
    const igraph_vector_bool_t periodic = igraph_vector_bool_view(wraps, 2);
#else
    igraph_vector_int_t dimensions;
    igraph_vector_bool_t periodic;
    igraph_vector_int_view(&dimensions, sides, 2);
    igraph_vector_bool_view(&periodic, wraps, 2);
#endif
    return igraph_square_lattice(graph, &dimensions, 1, false, false, &periodic);
}

/* igraph pairs the ends of links at random and starts again when it is stuck, which on a nearly
 * complete graph it almost always is. Patience is counted in draws, so that it repeats. */
static _Thread_local uint64_t patience;

static bool is_out_of_patience(void) {
    return ((const philox_stream *)igraph_rng_default()->state)->position > patience;
}
#if IGRAPH_VERSION_MAJOR >= 1
static igraph_bool_t interrupt(void) {
    return is_out_of_patience();
}
#else
static igraph_error_t interrupt(void *unused) {
    (void)unused;
    if (!is_out_of_patience())
        return IGRAPH_SUCCESS;
    IGRAPH_FINALLY_FREE();
    return IGRAPH_INTERRUPTED;
}
#endif

/* Where the direct way fails, it draws the links that are missing. */
static igraph_error_t make_regular(igraph_t *graph, igraph_integer_t n, igraph_integer_t degree) {
    const igraph_integer_t missing = n - 1 - degree;
    if (missing >= degree)
        return igraph_k_regular_game(graph, n, degree, false, false);
    igraph_error_t status = IGRAPH_INTERRUPTED;
    if (n < 80 || missing > n / 14) {
        igraph_interruption_handler_t *usual = igraph_set_interruption_handler(interrupt);
        patience = 20000000 + 20 * (uint64_t)(n * degree);
        status = igraph_k_regular_game(graph, n, degree, false, false);
        igraph_set_interruption_handler(usual);
    }
    igraph_t sparse;
    if (status != IGRAPH_INTERRUPTED ||
        (status = igraph_k_regular_game(&sparse, n, missing, false, false)) != IGRAPH_SUCCESS)
        return status;
    status = igraph_complementer(graph, &sparse, false);
    igraph_destroy(&sparse);
    return status;
}

static igraph_error_t make_graph(igraph_t *graph, const gs_recipe *recipe) {
    const igraph_integer_t n = recipe->agents, degree = (igraph_integer_t)recipe->degree;
    switch (recipe->kind) {
    case GS_ERDOS_RENYI:
#if IGRAPH_VERSION_MAJOR >= 1
        return igraph_erdos_renyi_game_gnp(graph, n, recipe->link_probability, false,
                                           IGRAPH_SIMPLE_SW, false);
    case GS_SMALL_WORLD:
        return igraph_watts_strogatz_game(graph, 1, n, degree / 2, recipe->rewiring,
                                          IGRAPH_SIMPLE_SW);
#else
        return igraph_erdos_renyi_game_gnp(graph, n, recipe->link_probability, false, false);
    case GS_SMALL_WORLD:
        return igraph_watts_strogatz_game(graph, 1, n, degree / 2, recipe->rewiring, false, false);
#endif
    case GS_REGULAR:
        return make_regular(graph, n, degree);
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
    const gs_igraph_handlers before = gs_igraph_quieten();
    igraph_t graph;
    const bool made = make_graph(&graph, recipe) == IGRAPH_SUCCESS;
    gs_igraph_restore(before);
    *generator = usual;
    if (!made)
        return gs_refuse(context, "no such graph can be made (%s); change its size or density",
                         complaint);
    const bool ok = copy_links(links, &graph, context);
    igraph_destroy(&graph);
    return ok;
}
