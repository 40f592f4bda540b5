/* The curvature of the agents' costs. */
#include "cost/minimiser.h"

#include <math.h>
#include <string.h>

gs_quadratic gs_quadratic_of(const gs_cost *cost, int32_t dimension, int32_t agent,
                             gs_arena *arena) {
    const gs_matrix features = gs_features_of_agent(cost, dimension, agent);
    const gs_matrix labels = {1, features.rows, (double *)cost->labels + cost->first[agent]};
    const double share = 1 / (double)features.rows;
    const gs_quadratic own = {gs_scaled(gs_gram(features, NULL, arena), share, arena),
                              gs_scaled(gs_product(labels, features, arena), share, arena)};
    for (size_t c = 0; c < own.hessian.rows; c++)
        gs_row_of(own.hessian, c)[c] += cost->ridge;
    return own;
}

/* A'A and A A' have the same eigenvalues but for zeros, so the smaller of the two serves. */
static void bound_curvature(gs_cost *cost, gs_matrix features, gs_arena *scratch) {
    const bool few = features.rows < features.columns;
    const gs_matrix values = gs_eigenvalues(
        gs_gram(few ? gs_transposed(features, scratch) : features, NULL, scratch), NULL, scratch);
    if (scratch->failed)
        return;
    const double largest = values.at[values.columns - 1] / (double)features.rows,
                 least = *values.at / (double)features.rows;
    const bool logistic = cost->loss == GS_LOGISTIC,
               flat = logistic || few || least < 1e-14 * largest;
    cost->smoothness = fmax(cost->smoothness, (logistic ? largest / 4 : largest) + cost->ridge);
    cost->convexity = fmin(cost->convexity, (flat ? 0 : least) + cost->ridge);
}

/* A gradient takes d^2 products with the Hessian, and 2 d for each sample without it. */
bool gs_make_cost(gs_cost *cost, const gs_shares *shares, gs_loss loss, double ridge,
                  gs_arena *arena, gs_context *context) {
    const size_t d = (size_t)shares->dimension, agents = (size_t)shares->agents;
    const bool by_hessians =
        loss == GS_LEAST_SQUARES && d * agents < 2 * (size_t)shares->first[agents];
    double *hessians = by_hessians ? gs_new(arena, double, agents *d *d) : NULL,
           *pulls = by_hessians ? gs_new(arena, double, agents *d) : NULL;
    *cost = (gs_cost){.loss = loss,
                      .ridge = ridge,
                      .first = shares->first,
                      .features = shares->features,
                      .labels = shares->labels,
                      .hessians = hessians,
                      .pulls = pulls,
                      .convexity = INFINITY};
    for (int32_t i = 0; i < shares->agents && !arena->failed; i++) {
        gs_arena scratch = {0};
        bound_curvature(cost, gs_features_of_agent(cost, shares->dimension, i), &scratch);
        const gs_quadratic own =
            by_hessians ? gs_quadratic_of(cost, shares->dimension, i, &scratch) : (gs_quadratic){0};
        if (by_hessians && !scratch.failed) {
            memcpy(hessians + i * d * d, own.hessian.at, d * d * sizeof(double));
            memcpy(pulls + i * d, own.pull.at, d * sizeof(double));
        }
        arena->failed |= scratch.failed;
        gs_arena_free(&scratch);
    }
    return arena->failed ? gs_no_memory(context) : gs_find_minimiser(cost, shares, arena, context);
}
