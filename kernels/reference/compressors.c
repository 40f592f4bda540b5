#include "reference/compressors.h"

#include <stdlib.h>

typedef struct {
    double *first;
    int32_t pitch, length;
    gs_stream *draws;
    int32_t first_node;
} message;

static double *entry(const message *v, int32_t c) {
    return &v->first[(size_t)c * v->pitch];
}

static double uniform(const message *v, int32_t c) {
    return gs_stream_uniform(v->draws, (uint64_t)v->first_node + (uint64_t)c * v->pitch);
}

/* A NaN counts as infinite. */
static int by_falling_size(const void *a, const void *b, void *v) {
    const int32_t one = *(const int32_t *)a, other = *(const int32_t *)b;
    const double of_one = fmin(fabs(*entry(v, one)), INFINITY),
                 of_other = fmin(fabs(*entry(v, other)), INFINITY);
    if (of_one == of_other)
        return one - other;
    return of_one > of_other ? -1 : 1;
}

static void top_k(message *v, int32_t keep, int32_t *order) {
    for (int32_t c = 0; c < v->length; c++)
        order[c] = c;
    qsort_r(order, (size_t)v->length, sizeof *order, by_falling_size, v);
    for (int32_t k = keep; k < v->length; k++)
        *entry(v, order[k]) = 0;
}

/* Selection sampling: Knuth's Algorithm S. */
static void random_k(const message *v, int32_t keep, double factor) {
    for (int32_t c = 0; c < v->length; c++) {
        const bool kept = uniform(v, c) * (v->length - c) < keep;
        keep -= kept;
        *entry(v, c) = kept ? factor * *entry(v, c) : 0;
    }
}

static double sign_of(double value) {
    return gs_compute(GS_SIGN, value, 0, 0);
}

static void qsgd(const message *v, double s, double divisor) {
    double squares = 0;
    for (int32_t c = 0; c < v->length; c++)
        squares += *entry(v, c) * *entry(v, c);
    const double norm = sqrt(squares);
    for (int32_t c = 0; c < v->length; c++) {
        double *x = entry(v, c);
        *x = norm == 0
                 ? 0
                 : norm * sign_of(*x) * floor(s * fabs(*x) / norm + uniform(v, c)) / s / divisor;
    }
}

static void scaled_sign(const message *v) {
    double sum = 0;
    for (int32_t c = 0; c < v->length; c++)
        sum += fabs(*entry(v, c));
    for (int32_t c = 0; c < v->length; c++)
        *entry(v, c) = sign_of(*entry(v, c)) * sum / v->length;
}

static void compress(const gs_compressor *how, message *v, int32_t *order) {
    const double d = v->length, s = how->levels;
    switch (how->kind) {
    case GS_TOP_K:
        top_k(v, how->keep, order);
        break;
    case GS_RANDOM_K:
        random_k(v, how->keep, 1);
        break;
    case GS_RANDOM_K_UNBIASED:
        random_k(v, how->keep, d / how->keep);
        break;
    case GS_QSGD:
        qsgd(v, s, 1);
        break;
    case GS_QSGD_CONTRACTIVE:
        qsgd(v, s, 1 + fmin(d / (s * s), sqrt(d) / s));
        break;
    case GS_SCALED_SIGN:
        scaled_sign(v);
        break;
    default:
        for (int32_t c = 0; c < v->length; c++)
            *entry(v, c) = how->spacing * floor(*entry(v, c) / how->spacing + uniform(v, c));
    }
}

void gs_reference_compress(const gs_trajectory *trajectory, gs_stream *draws, int32_t agent,
                           double *nodes) {
    const gs_problem *problem = trajectory->problem;
    for (int m = 0; m < gs_message_count(problem); m++) {
        message v = {.first = nodes + m,
                     .pitch = gs_message_count(problem),
                     .length = problem->dimension,
                     .draws = draws,
                     .first_node = agent * gs_node_count(problem) + m};
        compress(&problem->channel.compressor, &v, trajectory->scratch->order);
    }
}
