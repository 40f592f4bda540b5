#include "graph/matrix.h"

#include "base/vectorised.h"

#include <math.h>
#include <string.h>

gs_matrix gs_zeros(size_t rows, size_t columns, gs_arena *arena) {
    enum { FEW = 64 }; /* a mode's limit takes dozens of such matrices */
    const size_t count = rows * columns;
    if (arena->failed)
        return (gs_matrix){0};
    double *at =
        count <= FEW ? gs_allocate_small(arena, count * sizeof *at) : gs_new(arena, double, count);
    return at ? (gs_matrix){rows, columns, at} : (gs_matrix){0};
}

gs_matrix gs_identity(size_t size, gs_arena *arena) {
    const gs_matrix identity = gs_zeros(size, size, arena);
    for (size_t i = 0; i < identity.rows; i++)
        gs_row_of(identity, i)[i] = 1;
    return identity;
}

gs_matrix gs_copy_of(gs_matrix a, gs_arena *arena) {
    return gs_stacked(a, (gs_matrix){0}, arena);
}

gs_matrix gs_transposed(gs_matrix a, gs_arena *arena) {
    const gs_matrix result = gs_zeros(a.columns, a.rows, arena);
    for (size_t i = 0; i < result.rows; i++)
        for (size_t j = 0; j < result.columns; j++)
            gs_row_of(result, i)[j] = gs_row_of(a, j)[i];
    return result;
}

gs_matrix gs_stacked(gs_matrix a, gs_matrix b, gs_arena *arena) {
    const gs_matrix result = gs_zeros(a.rows + b.rows, a.columns, arena);
    for (size_t i = 0; i < result.rows; i++)
        memcpy(gs_row_of(result, i), i < a.rows ? gs_row_of(a, i) : gs_row_of(b, i - a.rows),
               result.columns * sizeof(double));
    return result;
}

GS_VECTORISED void gs_add_scaled(double *restrict to, double factor, const double *restrict from,
                                 size_t count) {
#pragma omp simd
    for (size_t k = 0; k < count; k++)
        to[k] += factor * from[k];
}

static gs_matrix combined(gs_matrix a, double factor, gs_matrix b, gs_arena *arena) {
    const gs_matrix result = gs_copy_of(a, arena);
    gs_add_scaled(result.at, factor, b.at, result.rows * result.columns);
    return result;
}

gs_matrix gs_scaled(gs_matrix a, double factor, gs_arena *arena) {
    return combined(gs_zeros(a.rows, a.columns, arena), factor, a, arena);
}

gs_matrix gs_plus(gs_matrix a, gs_matrix b, gs_arena *arena) {
    return combined(a, 1, b, arena);
}

gs_matrix gs_minus(gs_matrix a, gs_matrix b, gs_arena *arena) {
    return combined(a, -1, b, arena);
}

gs_matrix gs_product(gs_matrix a, gs_matrix b, gs_arena *arena) {
    const gs_matrix result = gs_zeros(a.rows, b.columns, arena);
    for (size_t i = 0; i < result.rows; i++)
        for (size_t k = 0; k < a.columns; k++)
            if (gs_row_of(a, i)[k] != 0)
                gs_add_scaled(gs_row_of(result, i), gs_row_of(a, i)[k], gs_row_of(b, k),
                              result.columns);
    return result;
}

gs_matrix gs_sandwich(gs_matrix a, gs_matrix p, gs_arena *arena) {
    return gs_product(a, gs_transposed(gs_product(a, p, arena), arena), arena);
}

void gs_clear(gs_matrix a) {
    if (a.at)
        memset(a.at, 0, a.rows * a.columns * sizeof(double));
}

double gs_trace(gs_matrix a) {
    double sum = 0;
    for (size_t i = 0; i < a.rows; i++)
        sum += gs_row_of(a, i)[i];
    return sum;
}

double gs_length(gs_matrix a) {
    double squares = 0;
    for (size_t k = 0; k < a.rows * a.columns; k++)
        squares += a.at[k] * a.at[k];
    return sqrt(squares);
}

double gs_largest_gain(gs_matrix a) {
    double largest = 0;
    for (size_t i = 0; i < a.rows; i++) {
        double sum = 0;
        for (size_t j = 0; j < a.columns; j++)
            sum += fabs(gs_row_of(a, i)[j]);
        if (sum > largest || isnan(sum))
            largest = sum;
    }
    return largest;
}
