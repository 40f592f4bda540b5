/* Sparse rows, and the two products with a covariance in which theory spends its time. */
#ifndef GS_THEORY_SPARSE_H
#define GS_THEORY_SPARSE_H

#include "base/vectorised.h"
#include "graph/matrix.h"

typedef struct {
    size_t column;
    double value;
} gs_nonzero;

/* A part of one state's new value: its cells times the old states, plus an offset. */
typedef struct {
    size_t state;
    size_t first, end; /* its cells */
    double offset;
    bool ends_group;
} gs_sparse_row;

/* The rows of one matrix, or of many small ones as groups of rows with ascending states. Start from
 * {arena}, whose `failed` then also says that these arrays could not grow. */
typedef struct {
    gs_arena *arena;
    gs_sparse_row *row;
    gs_nonzero *cell;
    size_t rows, cells, row_capacity, cell_capacity;
} gs_sparse;

void gs_add_sparse_row(gs_sparse *sparse, size_t state, double offset);
/* Adds `factor` times some values to the last row, from a column on. */
void gs_add_sparse_cells(gs_sparse *sparse, size_t column, const double *values, size_t count,
                         double factor);
/* Ends a group, without those of its rows that have stayed empty. */
void gs_end_group(gs_sparse *sparse);
/* Replaces all rows by those of a matrix, with a column of offsets. */
void gs_compress(gs_sparse *sparse, gs_matrix a, gs_matrix offsets);
bool gs_is_all_finite(const gs_sparse *sparse);
void gs_free_sparse(gs_sparse *sparse);

/* Writes the lower triangle of a p a', for one matrix. `out` may be the first of the spare ones. */
void gs_sparse_sandwich(const gs_sparse *a, gs_matrix p, gs_matrix out, const gs_matrix spare[2]);

/* Groups as small dense matrices, four side by side, over only the columns that they use. */
typedef struct {
    size_t rows, columns;
} gs_pack_shape;

/* Start from {0}. */
typedef struct {
    gs_pack_shape *shape;        /* [pack] */
    size_t (*index)[GS_DOUBLES]; /* each pack's states, and then its columns */
    gs_doubles *value;           /* each pack's [row][column]; at the end, room to work in */
    size_t packs, indices, values, shape_capacity, index_capacity, value_capacity;
} gs_packed_groups;

void gs_pack_groups(gs_packed_groups *packed, const gs_sparse *groups);
void gs_free_packed_groups(gs_packed_groups *packed);
/* Adds a p a' for every group a to the lower triangle of `out`. */
void gs_add_group_sandwiches(const gs_packed_groups *packed, gs_matrix p, gs_matrix out);

#endif
