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

void gs_overwrite(gs_matrix to, gs_matrix from) {
    if (to.at && from.at)
        memcpy(to.at, from.at, from.rows * from.columns * sizeof *from.at);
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

/* Adds four rows' shares to the first `count` entries of a row of the Gram matrix. */
GS_VECTORISED static void add_four(double *restrict to, const double *const row[4],
                                   const double factor[4], size_t count) {
    const double *restrict a = row[0], *restrict b = row[1], *restrict c = row[2],
                           *restrict d = row[3];
#pragma omp simd
    for (size_t j = 0; j < count; j++)
        to[j] += (factor[0] * a[j] + factor[1] * b[j]) + (factor[2] * c[j] + factor[3] * d[j]);
}

/* Adds what rows `first` to `end` - 1 give to the lower triangle. */
static void add_to_gram(gs_matrix gram, gs_matrix a, const double *weight, size_t first,
                        size_t end) {
    for (size_t i = 0; i < a.columns; i++)
        for (size_t four = first; four < end; four += 4) {
            const double *row[4];
            double factor[4] = {0};
            for (size_t k = 0; k < 4; k++) {
                row[k] = gs_row_of(a, GS_MIN(four + k, end - 1));
                if (four + k < end)
                    factor[k] = row[k][i] * (weight ? weight[four + k] : 1);
            }
            add_four(gs_row_of(gram, i), row, factor, i + 1);
        }
}

gs_matrix gs_gram(gs_matrix a, const double *weight, gs_arena *arena) {
    enum { CACHED_ROWS = 32 };
    const gs_matrix gram = gs_zeros(a.columns, a.columns, arena);
    for (size_t first = 0; first < a.rows && !arena->failed; first += CACHED_ROWS)
        add_to_gram(gram, a, weight, first, GS_MIN(first + CACHED_ROWS, a.rows));
    for (size_t i = 0; i < gram.rows; i++)
        for (size_t j = 0; j < i; j++)
            gs_row_of(gram, j)[i] = gs_row_of(gram, i)[j];
    return gram;
}

double gs_dot(const double *u, const double *v, size_t count) {
    double sum = 0;
    for (size_t k = 0; k < count; k++)
        sum += u[k] * v[k];
    return sum;
}
