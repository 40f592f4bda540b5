/* The part of graph/matrix.h that LAPACK does. It reads our rows as its columns, and so sees every
 * matrix transposed. */
#include "graph/matrix.h"

#include <lapacke.h>
#include <math.h>

/* What one call works in. */
typedef struct {
    lapack_int n, work_size;
    gs_matrix copy;
    double *first, *second; /* [n] each */
    double *work;
    lapack_int *integers; /* [n] */
} workspace;

/* `n` is 0 if there is nothing to do, or no memory. */
static workspace workspace_for(gs_matrix a, gs_arena *arena) {
    const size_t n = a.rows, work_size = (n > 16 ? 66 : 4) * (n + 1);
    const gs_matrix copy = gs_copy_of(a, arena);
    double *numbers = gs_zeros(1, 3 * n + work_size, arena).at;
    if (arena->failed)
        return (workspace){0};
    return (workspace){.n = (lapack_int)n,
                       .work_size = (lapack_int)work_size,
                       .copy = copy,
                       .first = numbers,
                       .second = numbers + n,
                       .integers = (lapack_int *)(numbers + 2 * n),
                       .work = numbers + 3 * n};
}

/* The QR factors of a', with pivoting. The first columns of Q span the rows of a, and so the others
 * span its null space. */
gs_matrix gs_null_space(gs_matrix a, double negligible, gs_arena *arena) {
    const workspace w = workspace_for(a, arena);
    size_t rank = 0;
    if (w.n)
        LAPACKE_dgeqp3_work(LAPACK_COL_MAJOR, w.n, w.n, w.copy.at, w.n, w.integers, w.first, w.work,
                            w.work_size);
    while (rank < (size_t)w.n && !(fabs(gs_row_of(w.copy, rank)[rank]) <= negligible))
        rank++;
    const gs_matrix basis = gs_zeros(a.rows - rank, a.rows, arena);
    for (size_t k = 0; k < basis.rows; k++)
        gs_row_of(basis, k)[rank + k] = 1;
    if (basis.rows)
        LAPACKE_dormqr_work(LAPACK_COL_MAJOR, 'L', 'N', w.n, (lapack_int)basis.rows, w.n, w.copy.at,
                            w.n, w.first, basis.at, w.n, w.work, w.work_size);
    return basis;
}

gs_matrix gs_inverse(gs_matrix a, gs_arena *arena) {
    const workspace w = workspace_for(a, arena);
    const gs_matrix inverse = gs_identity(a.rows, arena);
    if (inverse.rows && LAPACKE_dgesv_work(LAPACK_COL_MAJOR, w.n, w.n, w.copy.at, w.n, w.integers,
                                           inverse.at, w.n) != 0)
        for (size_t k = 0; k < a.rows * a.rows; k++)
            inverse.at[k] = NAN;
    return inverse;
}

/* LAPACK's error handler would print, and may end the program, if it were given a NaN. */
static bool is_finite(gs_matrix a) {
    return isfinite(gs_largest_gain(a));
}

double gs_spectral_radius(gs_matrix a, gs_arena *arena) {
    if (a.rows == 1)
        return fabs(a.at[0]);
    const workspace w = workspace_for(a, arena);
    if (!w.n || !is_finite(a) ||
        LAPACKE_dgeev_work(LAPACK_COL_MAJOR, 'N', 'N', w.n, w.copy.at, w.n, w.first, w.second, NULL,
                           1, NULL, 1, w.work, w.work_size) != 0)
        return NAN;
    double radius = 0;
    for (lapack_int k = 0; k < w.n; k++)
        radius = fmax(radius, hypot(w.first[k], w.second[k]));
    return radius;
}

/* Moves the `count` eigenvalues with the largest real parts to the front, and keeps the order of
 * the others. A complex pair moves as one. Returns how many it moved, or 0. */
static size_t move_to_front(const workspace *w, gs_matrix q, size_t count) {
    const double *real = w->first;
    for (lapack_int k = 0; k < w->n; k++) {
        size_t ahead = 0;
        for (lapack_int other = 0; other < w->n; other++)
            ahead += real[other] > real[k] || (real[other] == real[k] && other < k);
        w->integers[k] = ahead < count;
    }
    lapack_int moved = 0, spare = 0;
    double unused[2];
    const lapack_int failure = LAPACKE_dtrsen_work(
        LAPACK_COL_MAJOR, 'N', 'V', w->integers, w->n, w->copy.at, w->n, q.at, w->n, w->first,
        w->second, &moved, &unused[0], &unused[1], w->work, w->work_size, &spare, 1);
    return failure ? 0 : (size_t)moved;
}

gs_schur gs_ordered_schur(gs_matrix a, size_t wanted, gs_arena *arena) {
    const workspace w = workspace_for(a, arena);
    const gs_matrix q = gs_zeros(a.rows, a.rows, arena);
    lapack_int sorted = 0;
    if (!w.n || !q.rows || !is_finite(a) ||
        LAPACKE_dgees_work(LAPACK_COL_MAJOR, 'V', 'N', NULL, w.n, w.copy.at, w.n, &sorted, w.first,
                           w.second, q.at, w.n, w.work, w.work_size, NULL) != 0)
        return (gs_schur){0};
    const size_t leading = move_to_front(&w, q, wanted);
    if (!leading || !move_to_front(&w, q, 1))
        return (gs_schur){0};
    return (gs_schur){
        .t = w.copy, .q = q, .leading = leading, .real = w.first[0], .imaginary = w.second[0]};
}

gs_matrix gs_eigenvalues(gs_matrix a, gs_matrix *vectors, gs_arena *arena) {
    const gs_matrix values = gs_zeros(1, a.rows, arena);
    const workspace in = workspace_for(a, arena);
    if (vectors)
        *vectors = in.copy;
    if (in.n && LAPACKE_dsyev_work(LAPACK_COL_MAJOR, vectors ? 'V' : 'N', 'L', in.n, in.copy.at,
                                   in.n, values.at, in.work, in.work_size) != 0)
        for (size_t k = 0; k < a.rows; k++)
            values.at[k] = NAN;
    return values;
}

gs_cholesky gs_factorise(gs_matrix a, gs_arena *arena) {
    const workspace in = workspace_for(a, arena);
    gs_cholesky found = {.factor = in.copy, .scale = in.first};
    if (!in.n)
        return found;
    for (size_t i = 0; i < a.rows; i++) {
        found.scale[i] = 1 / sqrt(gs_row_of(a, i)[i]);
        if (!isfinite(found.scale[i]))
            return found;
    }
    for (size_t i = 0; i < a.rows; i++)
        for (size_t j = 0; j < a.rows; j++)
            gs_row_of(in.copy, i)[j] *= found.scale[i] * found.scale[j];
    const double norm = gs_largest_gain(in.copy);
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', in.n, in.copy.at, in.n) == 0)
        LAPACKE_dpocon_work(LAPACK_COL_MAJOR, 'L', in.n, in.copy.at, in.n, norm,
                            &found.inverse_condition, in.work, in.integers);
    return found;
}

void gs_solve(const gs_cholesky *a, double *b) {
    const lapack_int n = (lapack_int)a->factor.rows;
    for (lapack_int i = 0; i < n; i++)
        b[i] *= a->scale[i];
    LAPACKE_dpotrs_work(LAPACK_COL_MAJOR, 'L', n, 1, a->factor.at, n, b, n);
    for (lapack_int i = 0; i < n; i++)
        b[i] *= a->scale[i];
}
