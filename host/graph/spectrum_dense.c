/* Eigenvalues of small graphs, by LAPACK. */
#include "graph/spectrum.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static void fill_laplacian(const gs_graph *graph, const gs_weights *weights, const double *outflow,
                           double *matrix) {
    const size_t n = (size_t)graph->agents;
    memset(matrix, 0, n * n * sizeof *matrix);
    for (size_t i = 0; i < n; i++) {
        matrix[i * n + i] = outflow[i];
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1]; arc++)
            matrix[i * n + (size_t)graph->sender[arc]] = -gs_weight(weights, arc);
    }
}

bool gs_find_modes(const gs_graph *graph, const gs_weights *weights, double *values,
                   double *vectors) {
    fill_laplacian(graph, weights, weights->load, vectors);
    return LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'L', graph->agents, vectors, graph->agents,
                          values) == 0;
}

bool gs_dense_extremes(gs_spectrum *spectrum, const gs_graph *graph, const gs_weights *weights) {
    const int32_t n = graph->agents;
    double *matrix = malloc(((size_t)n + 1) * (size_t)n * sizeof *matrix);
    if (!matrix)
        return false;
    double *values = matrix + (size_t)n * n;
    fill_laplacian(graph, weights, weights->load, matrix);
    const bool ok = LAPACKE_dsyev(LAPACK_COL_MAJOR, 'N', 'L', n, matrix, n, values) == 0;
    if (ok) {
        int32_t zero = 0; /* the consensus mode; negative weights can put others below it */
        for (int32_t k = 1; k < n; k++)
            zero = fabs(values[k]) < fabs(values[zero]) ? k : zero;
        *spectrum = (gs_spectrum){values[zero == 0], values[n - 1 - (zero == n - 1)], 0, true};
    }
    free(matrix);
    return ok;
}

/* Taking 11'/N from W moves its eigenvalue 1 to 0, whether its rows or its columns sum to 1. */
gs_spectrum gs_dense_unsymmetric(const gs_graph *graph, const gs_weights *weights,
                                 const double *outflow) {
    const int32_t n = graph->agents;
    gs_spectrum found = {NAN, NAN, NAN, true};
    double *matrix = malloc(((size_t)n + 2) * (size_t)n * sizeof *matrix);
    if (!matrix)
        return found;
    double *real = matrix + (size_t)n * n, *imaginary = real + n;
    fill_laplacian(graph, weights, outflow, matrix);
    for (int32_t k = 0; k < n * n; k++)
        matrix[k] = (k / n == k % n) - matrix[k] - 1.0 / n;
    if (LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'N', n, matrix, n, real, imaginary, NULL, 1, NULL,
                      1) == 0) {
        int32_t moved = 0;
        bool all_real = true;
        for (int32_t k = 0; k < n; k++) {
            found.rho = fmax(found.rho, hypot(real[k], imaginary[k]));
            moved = fabs(real[k]) < fabs(real[moved]) ? k : moved;
            all_real &= fabs(imaginary[k]) < 1e-7;
        }
        for (int32_t k = 0; k < n && all_real; k++)
            if (k != moved) {
                found.slowest = fmin(found.slowest, 1 - real[k]);
                found.fastest = fmax(found.fastest, 1 - real[k]);
            }
    }
    free(matrix);
    return found;
}
