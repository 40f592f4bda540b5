/* The agents' costs: samples are generated or shared out, and then the minimiser is found. */
#ifndef GS_COST_COST_H
#define GS_COST_COST_H

#include "graph/matrix.h"
#include "input/samples.h"

/* Samples in the order of their agents; see gs_cost. Everything here goes into the arena. */
typedef struct {
    int32_t agents, dimension;
    int32_t *first;
    double *features, *labels;
} gs_shares;

/* Check the arena for failure. `first` is left to the caller. */
gs_shares gs_new_shares(int32_t agents, int32_t dimension, size_t samples, gs_arena *arena);

typedef struct {
    gs_loss loss;
    int32_t agents, dimension, samples; /* the last is of each agent */
    double condition_number, heterogeneity;
    uint64_t seed;
    uint32_t instance;
} gs_sample_recipe;

/* generate.c */
bool gs_generate_samples(gs_shares *shares, const gs_sample_recipe *recipe, gs_arena *arena,
                         gs_context *context);

typedef enum { GS_SHUFFLED, GS_IN_ORDER, GS_BY_LABEL, GS_BY_GROUP } gs_split_kind;
/* A text that is none of the first three names a column. NULL is the default. */
gs_split_kind gs_split_named(const char *text);

typedef struct {
    gs_split_kind kind;
    bool standardise;
    uint64_t seed;
    uint32_t instance;
} gs_split;

/* shares.c */
bool gs_share_out(gs_shares *shares, const gs_dataset *samples, const gs_network *network,
                  const gs_split *split, gs_arena *arena, gs_context *context);

/* cost.c. It refuses a cost that has no unique minimiser. */
bool gs_make_cost(gs_cost *cost, const gs_shares *shares, gs_loss loss, double ridge,
                  gs_arena *arena, gs_context *context);

/* An agent's samples, one in each row. They are the cost's own, and no copy. */
static inline gs_matrix gs_features_of_agent(const gs_cost *cost, int32_t dimension,
                                             int32_t agent) {
    return (gs_matrix){(size_t)(cost->first[agent + 1] - cost->first[agent]), (size_t)dimension,
                       (double *)cost->features + (size_t)cost->first[agent] * dimension};
}

/* An agent's gradient under least squares is `hessian` x - `pull`. */
typedef struct {
    gs_matrix hessian, pull;
} gs_quadratic;

gs_quadratic gs_quadratic_of(const gs_cost *cost, int32_t dimension, int32_t agent,
                             gs_arena *arena);

/* Beyond this, the flattest direction moves so little in a step that rounding may hide it. */
static inline bool gs_is_ill_conditioned(const gs_cost *cost) {
    return cost && cost->condition > 1e8;
}

#endif
