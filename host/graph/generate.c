/* Generated graphs: their sizes, their checks, and the kinds that igraph.c does not make. */
#include "address.h"
#include "graph/links.h"

#include <math.h>
#include <stdlib.h>

static double geometric_radius(const gs_recipe *recipe) {
    return recipe->radius > 0 ? recipe->radius
                              : sqrt(recipe->degree / (M_PI * (double)recipe->agents));
}

double gs_expected_links(const gs_recipe *recipe) {
    const double agents = (double)recipe->agents, pairs = agents * (agents - 1) / 2;
    switch (recipe->kind) {
    case GS_ERDOS_RENYI:
        return pairs * recipe->link_probability;
    case GS_GEOMETRIC:
        return pairs * fmin(1, M_PI * pow(geometric_radius(recipe), 2));
    case GS_REGULAR:
    case GS_SMALL_WORLD:
        return agents * recipe->degree / 2;
    case GS_SCALE_FREE:
        return agents * (double)recipe->attachments;
    case GS_COMPLETE:
        return pairs;
    case GS_BARBELL:
        return pairs / 2;
    case GS_HYPERCUBE:
    case GS_EXPONENTIAL:
    case GS_ONE_PEER:
        return agents * ceil(log2(agents)) / (recipe->kind == GS_HYPERCUBE ? 2 : 1);

    default:
        return 2 * agents;
    }
}

typedef struct {
    double strip, x, y;
} site;

static int by_strip(const void *a, const void *b) {
    const site *left = a, *right = b;
    return left->strip != right->strip ? (left->strip > right->strip) - (left->strip < right->strip)
                                       : (left->x > right->x) - (left->x < right->x);
}

/* Agents are numbered along strips of the unit square, so that neighbours are near in memory. In a
 * sequence they are not, since that would keep each in one region. */
static bool generate_geometric(gs_links *links, const gs_recipe *recipe, uint64_t seed,
                               uint32_t instance, uint32_t attempt, gs_context *context) {
    const size_t agents = (size_t)recipe->agents;
    const double radius = geometric_radius(recipe);
    gs_arena scratch = {0};
    site *sites = gs_new(&scratch, site, agents);
    double(*point)[3] = gs_allocate(&scratch, agents, sizeof *point);
    if (scratch.failed)
        return gs_arena_free(&scratch), gs_no_memory(context);
    for (size_t i = 0; i < agents; i++) {
        const uint64_t index = (uint64_t)attempt << 32 | 2 * i;
        const double y = gs_random_real(seed, instance, GS_DRAW_GRAPH, index + 1);
        sites[i] =
            (site){floor(y / radius), gs_random_real(seed, instance, GS_DRAW_GRAPH, index), y};
    }
    if (!links->snapshots)
        qsort(sites, agents, sizeof *sites, by_strip);
    for (size_t i = 0; i < agents; i++) {
        point[i][0] = sites[i].x;
        point[i][1] = sites[i].y;
    }
    const bool ok = gs_link_nearby(links, (const double(*)[3])point, radius, context);
    gs_arena_free(&scratch);
    return ok;
}

/* Agent i is linked to i + 2^k: modulo N, or on a hypercube wherever that only sets a bit. With one
 * peer, each k has a snapshot of its own. */
static bool generate_by_powers(gs_links *links, gs_graph_kind kind, gs_context *context) {
    if (kind == GS_ONE_PEER)
        links->snapshots = (int32_t)ceil(log2(links->agents));
    for (int32_t i = 0; i < links->agents; i++)
        for (int32_t hop = 1; hop < links->agents; hop *= 2) {
            links->now = __builtin_ctz((unsigned)hop);
            if (!(kind == GS_HYPERCUBE && i & hop) &&
                !gs_add_link(links, i, (i + hop) % links->agents, NAN, context))
                return false;
        }
    return true;
}

/* Two complete halves, and one link between them. */
static bool generate_barbell(gs_links *links, gs_context *context) {
    const int32_t half = links->agents / 2;
    for (int32_t i = 0; i < links->agents; i++)
        for (int32_t j = i < half ? 0 : half; j < i; j++)
            if (!gs_add_link(links, i, j, NAN, context))
                return false;
    return gs_add_link(links, half - 1, half, NAN, context);
}

bool gs_generate(gs_links *links, const gs_recipe *recipe, uint64_t seed, uint32_t instance,
                 uint32_t attempt, gs_context *context) {
    const long long agents = recipe->agents, degree = (long long)recipe->degree;
    const bool by_degree = recipe->kind == GS_REGULAR || recipe->kind == GS_SMALL_WORLD;
    if (by_degree && ((double)degree != recipe->degree || degree >= agents))
        return gs_refuse(context,
                         "%g cannot be the degree of %lld agents; use a whole number below %lld",
                         recipe->degree, agents, agents);
    if (by_degree && degree % 2 && (recipe->kind == GS_SMALL_WORLD || agents % 2))
        return gs_refuse(context,
                         "no such graph of %lld agents has the odd degree %lld; use an even one",
                         agents, degree);
    if (recipe->rows && agents % recipe->rows)
        return gs_refuse(context, "%lld agents do not fill %lld rows; use a divisor", agents,
                         (long long)recipe->rows);
    if (recipe->kind == GS_HYPERCUBE && agents & (agents - 1))
        return gs_refuse(context,
                         "a hypercube cannot have %lld agents; use a power of two, such as %.0f",
                         agents, exp2(round(log2((double)agents))));
    links->agents = (int32_t)agents;
    if (recipe->kind == GS_BARBELL)
        return generate_barbell(links, context);
    if (recipe->kind > GS_TORUS)
        return generate_by_powers(links, (gs_graph_kind)recipe->kind, context);
    const int32_t draws = (int32_t)GS_MAX(recipe->snapshots, 1);
    links->snapshots = draws > 1 ? draws : 0;
    for (links->now = 0; links->now < draws; links->now++) {
        const uint32_t draw = attempt * (uint32_t)draws + (uint32_t)links->now;
        if (!(recipe->kind == GS_GEOMETRIC ? generate_geometric : gs_igraph_generate)(
                links, recipe, seed, instance, draw, context))
            return false;
    }
    return true;
}
