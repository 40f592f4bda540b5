#include "reference/cost.h"

static double dot(const double *u, const double *v, int32_t length) {
    double sum = 0;
    for (int32_t c = 0; c < length; c++)
        sum += u[c] * v[c];
    return sum;
}

static const double *features_of(const gs_problem *problem, int32_t sample) {
    return problem->cost->features + (size_t)sample * problem->dimension;
}

void gs_reference_gradient(const gs_problem *problem, int32_t agent, gs_stream *batches,
                           const double *point, double *result) {
    const gs_cost *cost = problem->cost;
    const int32_t d = problem->dimension, held = cost->first[agent + 1] - cost->first[agent];
    const int32_t count = batches ? problem->batch : held;
    const uint64_t first_word = (uint64_t)agent * (uint64_t)gs_round_up(count, 4);
    for (int32_t c = 0; c < d; c++)
        result[c] = cost->ridge * point[c];
    for (int32_t k = 0; k < count; k++) {
        const int32_t own =
            batches ? (int32_t)((uint64_t)gs_stream_word(batches, first_word + k) * held >> 32) : k;
        const double *a = features_of(problem, cost->first[agent] + own);
        const double b = cost->labels[cost->first[agent] + own], z = dot(a, point, d);
        const double slope = (cost->loss == GS_LOGISTIC ? -b / (1 + exp(b * z)) : z - b) / count;
        for (int32_t c = 0; c < d; c++)
            result[c] += slope * a[c];
    }
}

static double logistic_loss(double margin) {
    return fmax(0, -margin) + log1p(exp(-fabs(margin)));
}

/* How far the loss lies above its tangent. Close by, the difference would be rounding alone, so
 * Taylor's series gives it. */
static double logistic_gap(double margin, double moved) {
    const double p = 1 / (1 + exp(margin)), q = 1 / (1 + exp(-margin));
    if (fabs(moved) < 1e-3)
        return p * q * moved * moved *
               (1.0 / 2 + moved * (p - q) / 6 + moved * moved * (1 - 6 * p * q) / 24);
    return logistic_loss(margin + moved) - logistic_loss(margin) + p * moved;
}

/* The tangents at the minimiser add up to a constant, so each term is measured from its own. */
double gs_reference_cost_gap(const gs_problem *problem, const double *error) {
    const gs_cost *cost = problem->cost;
    const int32_t d = problem->dimension, agents = problem->graph->agents;
    double gap = cost->ridge * dot(error, error, d) / 2;
    for (int32_t i = 0; i < agents; i++)
        for (int32_t s = cost->first[i]; s < cost->first[i + 1] && !gs_is_faulty(problem, i); s++) {
            const double *a = features_of(problem, s), b = cost->labels[s],
                         moved = dot(a, error, d);
            const double of_sample = cost->loss == GS_LOGISTIC
                                         ? logistic_gap(b * dot(a, cost->minimiser, d), b * moved)
                                         : moved * moved / 2;
            gap += of_sample / (cost->first[i + 1] - cost->first[i]) / gs_honest_count(problem);
        }
    return gap;
}
