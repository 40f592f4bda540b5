/* Eigenvalues of small graphs, by LAPACK. */
#include "graph/spectrum.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static void fill_laplacian(const gs_graph *graph, const gs_weights *weights, double *matrix) {
    const size_t n = (size_t)graph->agents;
    memset(matrix, 0, n * n * sizeof *matrix);
    for (size_t i = 0; i < n; i++) {
        matrix[i * n + i] = weights->load[i];
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1]; arc++)
            matrix[i * n + (size_t)graph->sender[arc]] = -gs_weight(weights, arc);
    }
}

bool gs_find_modes(const gs_graph *graph, const gs_weights *weights, double *values,
                   double *vectors) {
    fill_laplacian(graph, weights, vectors);
    return LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'L', graph->agents, vectors, graph->agents,
                          values) == 0;
}

bool gs_dense_extremes(gs_spectrum *spectrum, const gs_graph *graph, const gs_weights *weights) {
    const int32_t n = graph->agents;
    double *matrix = malloc(((size_t)n + 1) * (size_t)n * sizeof *matrix);
    if (!matrix)
        return false;
    double *values = matrix + (size_t)n * n;
    fill_laplacian(graph, weights, matrix);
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

double gs_push_rho(const gs_graph *graph, const gs_weights *weights) {
    const int32_t n = graph->agents;
    double *matrix =
        n <= GS_DENSE_AGENTS ? malloc(((size_t)n + 2) * (size_t)n * sizeof *matrix) : NULL;
    if (!matrix)
        return NAN;
    double *real = matrix + (size_t)n * n, *imaginary = real + n, rho = NAN;
    fill_laplacian(graph, weights, matrix);
    for (int32_t k = 0; k < n * n; k++)
        matrix[k] = (k / n == k % n) - matrix[k] - 1.0 / n;
    if (LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'N', n, matrix, n, real, imaginary, NULL, 1, NULL,
                      1) == 0)
        for (int32_t k = 0; k < n; k++)
            rho = fmax(rho, hypot(real[k], imaginary[k]));
    free(matrix);
    return rho;
}
