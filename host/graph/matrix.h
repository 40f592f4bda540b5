/* Dense matrices, for theory and for costs. They stand here because only this folder sees LAPACK.
 *
 * Every result is a new matrix in the arena. Once the arena has failed, every result is empty, so a
 * whole calculation needs one check at its end. */
#ifndef GS_GRAPH_MATRIX_H
#define GS_GRAPH_MATRIX_H

#include "base/base.h"

typedef struct {
    size_t rows, columns;
    double *at; /* row after row */
} gs_matrix;

static inline double *gs_row_of(gs_matrix matrix, size_t row) {
    return matrix.at + row * matrix.columns;
}

gs_matrix gs_zeros(size_t rows, size_t columns, gs_arena *arena);
gs_matrix gs_identity(size_t size, gs_arena *arena);
gs_matrix gs_copy_of(gs_matrix a, gs_arena *arena);
gs_matrix gs_transposed(gs_matrix a, gs_arena *arena);
/* The rows of a, and then those of b. */
gs_matrix gs_stacked(gs_matrix a, gs_matrix b, gs_arena *arena);
gs_matrix gs_scaled(gs_matrix a, double factor, gs_arena *arena);
gs_matrix gs_plus(gs_matrix a, gs_matrix b, gs_arena *arena);
gs_matrix gs_minus(gs_matrix a, gs_matrix b, gs_arena *arena);
/* It skips the zeros of a. */
gs_matrix gs_product(gs_matrix a, gs_matrix b, gs_arena *arena);
/* a p a' for a symmetric p: the covariance of a s, if s has the covariance p. */
gs_matrix gs_sandwich(gs_matrix a, gs_matrix p, gs_arena *arena);

/* a' diag(weight) a, where a NULL `weight` is all 1. It adds in the same order on every machine,
 * which a BLAS does not. */
gs_matrix gs_gram(gs_matrix a, const double *weight, gs_arena *arena);

void gs_add_scaled(double *restrict to, double factor, const double *restrict from, size_t count);
double gs_dot(const double *u, const double *v, size_t count);
/* Both have the same shape, unless `from` is empty after a failure. */
void gs_overwrite(gs_matrix to, gs_matrix from);
void gs_clear(gs_matrix a);
double gs_trace(gs_matrix a);
/* The root of the sum of all squares. */
double gs_length(gs_matrix a);
/* The largest sum of magnitudes in a row: the most by which `a` can enlarge a vector's entries. */
double gs_largest_gain(gs_matrix a);

/* The rest is by LAPACK, for square matrices. */

/* Orthonormal rows that span the vectors which `a` takes to no more than `negligible`. */
gs_matrix gs_null_space(gs_matrix a, double negligible, gs_arena *arena);
/* Full of NaN if there is none. */
gs_matrix gs_inverse(gs_matrix a, gs_arena *arena);
/* The largest modulus of an eigenvalue; NaN if the solver does not converge. */
double gs_spectral_radius(gs_matrix a, gs_arena *arena);
/* A square matrix without the entries that lie on no loop of its pattern. It has the same
 * eigenvalues. But where such entries chain equal ones together, as along a leader's path, rounding
 * moves them by as much as their own size; here it does not. */
gs_matrix gs_diagonal_blocks(gs_matrix a, gs_arena *arena);

/* The eigenvalues of a symmetric matrix, ascending, as one row; NaN if the solver fails. Unless
 * `vectors` is NULL, it gets an eigenvector in each row. */
gs_matrix gs_eigenvalues(gs_matrix a, gs_matrix *vectors, gs_arena *arena);

/* Cholesky's factor of a symmetric matrix, whose diagonal is first scaled to 1. */
typedef struct {
    gs_matrix factor;
    double *scale;
    double inverse_condition; /* an estimate; 0 if the matrix is not positive definite */
} gs_cholesky;

gs_cholesky gs_factorise(gs_matrix a, gs_arena *arena);
/* Replaces b by the x for which a x = b. */
void gs_solve(const gs_cholesky *a, double *b);

/* a = q' t q, where q is orthogonal, and t is triangular but for a 2 x 2 block for each complex
 * pair. Both t and the `a` that it comes from are stored transposed, as LAPACK has them. */
typedef struct {
    gs_matrix t, q;
    size_t leading;         /* how many eigenvalues were moved to the front; 0 after a failure */
    double real, imaginary; /* of the first, which has the largest real part */
} gs_schur;

/* Moves at least `wanted` eigenvalues with the largest real parts to the front. */
gs_schur gs_ordered_schur(gs_matrix a, size_t wanted, gs_arena *arena);

#endif
