/* Networks: generated or read, made simple and connected, weighted, and with their spectrum. */
#ifndef GS_GRAPH_H
#define GS_GRAPH_H

#include "base/base.h"
#include "graph/recipe.h"
#include "problem.h"

typedef struct gs_network {
    gs_graph graph; /* of a sequence, the union */
    /* Only a graph that changes has these. Each has all agents that were kept, and lists no others.
     */
    const struct gs_network *snapshots;
    int32_t snapshot_count;
    /* A file's agents, before any outside the largest component were dropped. */
    int32_t listed;
    const char **ids; /* [listed], or NULL where an agent's id is its index */
    int32_t *place;   /* [agents]: each agent's index among the listed; NULL if all were kept */
    const char **other_names; /* [listed]: by which a file of values may know them too; or NULL */
    bool numbered;            /* the ids only count from 1 */
    bool order_is_incidental; /* they are in the order in which links mention them */
    bool one_way;        /* the file lists some links in one direction, and not just one triangle */
    const char *layout;  /* how the file was understood, in words; or NULL */
    const char *doubt;   /* what might explain a graph that falls apart; or NULL */
                         /* A file's own weights. */
    double *weights;     /* [arcs], or NULL */
    double *own_weights; /* [listed]: the diagonal, or NULL */
    const char *weight_fault; /* why they cannot serve, or NULL */
} gs_network;

/* Everything is allocated in the arena. In the result, some agent reaches all others. */
bool gs_make_network(gs_network *network, const gs_recipe *recipe, uint64_t seed, uint32_t instance,
                     gs_arena *arena, gs_context *context);
/* The links that a generated graph, or one snapshot of a drawn sequence, is expected to have; 0 for
 * a file. */
double gs_expected_links(const gs_recipe *recipe);
/* An agent's id. The text may live in `digits`. */
const char *gs_agent_id(const gs_network *network, int32_t agent, gs_digits *digits);

static inline int32_t gs_listed_index(const gs_network *network, int32_t agent) {
    return network->place ? network->place[agent] : agent;
}

static inline int32_t gs_link_count(const gs_graph *graph) {
    return graph->directed ? graph->arcs : graph->arcs / 2;
}

/* The extreme eigenvalues of L = I - W on the disagreement subspace. */
typedef struct {
    double slowest, fastest; /* NaN where the eigenvalues are not real, or not known */
    double rho;              /* NaN where it is not known */
    bool exact; /* if not, slowest and fastest are upper bounds, and rho is a lower bound */
    bool fastest_is_bound; /* even if `exact`, as rho may not depend on it */
} gs_spectrum;

typedef struct {
    gs_weights weights;
    gs_spectrum spectrum;
    bool by_columns; /* an agent's own weight completes its column, and not its row */
    gs_sequence sequence;
} gs_mixing;

/* weights.c. The first leaves the spectrum out, and takes a graph that need not be connected. */
bool gs_make_weights(gs_mixing *mixing, const gs_network *network, gs_weight_rule rule,
                     gs_arena *arena, gs_context *context);
bool gs_make_mixing(gs_mixing *mixing, const gs_network *network, gs_weight_rule rule,
                    gs_arena *arena, gs_context *context);
/* sequence.c: the same for a network with snapshots. */
bool gs_mix_sequence(gs_mixing *mixing, const gs_network *network, gs_weight_rule rule,
                     const gs_recipe *recipe, gs_arena *arena, gs_context *context);
/* The paper's Assumption 2, for symmetric weights; unit row sums hold by construction. */
static inline bool gs_mixes(const gs_spectrum *spectrum) {
    return spectrum->slowest > 1e-13 && (spectrum->fastest < 2 - 1e-12 || !spectrum->exact);
}

/* All eigenvalues of L, ascending, and its eigenvectors one after another in `vectors`. */
bool gs_find_modes(const gs_graph *graph, const gs_weights *weights, double *values,
                   double *vectors);

#endif
