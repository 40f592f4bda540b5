#include "theory/sparse.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define INLINED __attribute__((always_inline)) static inline

/* Makes room for `count` elements in all. */
static bool has_room(void *array, size_t *capacity, size_t count, size_t size, gs_arena *arena) {
    if (count > *capacity)
        arena->failed |= !gs_reserve(array, capacity, count, size);
    return !arena->failed;
}

void gs_add_sparse_row(gs_sparse *sparse, size_t state, double offset) {
    if (has_room(&sparse->row, &sparse->row_capacity, sparse->rows + 1, sizeof *sparse->row,
                 sparse->arena))
        sparse->row[sparse->rows++] = (gs_sparse_row){
            .state = state, .first = sparse->cells, .end = sparse->cells, .offset = offset};
}

void gs_add_sparse_cells(gs_sparse *sparse, size_t column, const double *values, size_t count,
                         double factor) {
    size_t cells = sparse->cells;
    if (!has_room(&sparse->cell, &sparse->cell_capacity, cells + count, sizeof *sparse->cell,
                  sparse->arena))
        return;
    for (size_t k = 0; k < count; k++) {
        sparse->cell[cells] = (gs_nonzero){column + k, factor * values[k]};
        cells += values[k] != 0;
    }
    sparse->row[sparse->rows - 1].end = sparse->cells = cells;
}

void gs_end_group(gs_sparse *sparse) {
    size_t kept = sparse->rows;
    while (kept && !sparse->row[kept - 1].ends_group)
        kept--;
    for (size_t k = kept; k < sparse->rows; k++)
        if (sparse->row[k].first < sparse->row[k].end || sparse->row[k].offset != 0)
            sparse->row[kept++] = sparse->row[k];
    sparse->rows = kept;
    if (kept)
        sparse->row[kept - 1].ends_group = true;
}

void gs_compress(gs_sparse *sparse, gs_matrix a, gs_matrix offsets) {
    sparse->rows = sparse->cells = 0;
    for (size_t i = 0; i < a.rows; i++) {
        gs_add_sparse_row(sparse, i, offsets.at[i]);
        gs_add_sparse_cells(sparse, 0, gs_row_of(a, i), a.columns, 1);
    }
}

bool gs_is_all_finite(const gs_sparse *sparse) {
    double zero = 0; /* or NaN */
    for (size_t k = 0; k < sparse->rows; k++)
        zero += 0 * sparse->row[k].offset;
    for (size_t k = 0; k < sparse->cells; k++)
        zero += 0 * sparse->cell[k].value;
    return !isnan(zero);
}

void gs_free_sparse(gs_sparse *sparse) {
    free(sparse->row);
    free(sparse->cell);
}

enum { MOST_VECTORS = 9 };

/* Some columns of a p, from `column` on, for the rows from `first_row` on. A row's sums stay in
 * registers, and those columns of p in the cache. */
INLINED void multiply_columns(const gs_sparse *a, gs_matrix p, gs_matrix out, size_t first_row,
                              size_t column, int vectors) {
    for (size_t i = first_row; i < a->rows; i++) {
        gs_doubles sum[MOST_VECTORS] = {0};
        for (const gs_nonzero *cell = a->cell + a->row[i].first; cell < a->cell + a->row[i].end;
             cell++) {
            const gs_doubles *from = (const gs_doubles *)(gs_row_of(p, cell->column) + column);
#pragma GCC unroll 9
            for (int k = 0; k < vectors; k++)
                sum[k] += cell->value * from[k];
        }
#pragma GCC unroll 9
        for (int k = 0; k < vectors; k++)
            ((gs_doubles *)(gs_row_of(out, i) + column))[k] = sum[k];
    }
}

/* out = a p. With `lower` it may leave out what lies above the diagonal. The last columns are
 * taken as a whole vector, and so some of them twice. */
GS_VECTORISED static void multiply(const gs_sparse *a, gs_matrix p, gs_matrix out, bool lower) {
    const size_t n = p.columns, wide = lower ? 6 : MOST_VECTORS;
    for (size_t column = 0, vectors = 0; n >= GS_DOUBLES && column < n;
         column += vectors * GS_DOUBLES) {
        column = GS_MIN(column, n - GS_DOUBLES);
        const size_t left = (n - column) / GS_DOUBLES, first_row = lower ? column : 0;
        vectors = left < 3 ? 1 : GS_MIN(wide, left / 3 * 3);
        if (vectors == MOST_VECTORS)
            multiply_columns(a, p, out, first_row, column, MOST_VECTORS);
        else if (vectors == 6)
            multiply_columns(a, p, out, first_row, column, 6);
        else if (vectors == 3)
            multiply_columns(a, p, out, first_row, column, 3);
        else
            multiply_columns(a, p, out, first_row, column, 1);
    }
    for (size_t i = 0; n < GS_DOUBLES && i < n; i++) {
        memset(gs_row_of(out, i), 0, n * sizeof(double));
        for (size_t k = a->row[i].first; k < a->row[i].end; k++)
            gs_add_scaled(gs_row_of(out, i), a->cell[k].value, gs_row_of(p, a->cell[k].column), n);
    }
}

void gs_sparse_sandwich(const gs_sparse *a, gs_matrix p, gs_matrix out, const gs_matrix spare[2]) {
    multiply(a, p, spare[0], false);
    for (size_t i = 0; i < p.rows; i++)
        for (size_t j = 0; j < p.rows; j++)
            gs_row_of(spare[1], i)[j] = gs_row_of(spare[0], j)[i];
    multiply(a, spare[1], out, true);
}

/* A group holds the states of two agents, what they draw, and the messages that they hear. */
typedef struct {
    const gs_sparse_row *first, *end;
    size_t *column, columns;
} group;

/* Adds the column if it is new. */
static size_t place_of(group *it, size_t column) {
    size_t k = 0;
    while (k < it->columns && it->column[k] != column)
        k++;
    if (k == it->columns)
        it->column[it->columns++] = column;
    return k;
}

/* Finds the next group that has a cell, from `*at` on. Without one, it is empty. */
static void find_group(group *it, const gs_sparse *groups, size_t *at) {
    it->columns = 0;
    it->first = it->end = NULL;
    while (!it->columns && *at < groups->rows) {
        it->first = &groups->row[*at];
        while (!groups->row[(*at)++].ends_group)
            continue;
        it->end = &groups->row[*at];
        for (size_t k = it->first->first; k < it->end[-1].end; k++)
            place_of(it, groups->cell[k].column);
    }
    it->end = it->columns ? it->end : it->first;
}

/* What a group leaves unused of its pack adds 0 to state 0. */
static void add_pack(gs_packed_groups *packed, const gs_sparse *groups, group four[GS_DOUBLES]) {
    gs_pack_shape shape = {0};
    for (int lane = 0; lane < GS_DOUBLES; lane++) {
        shape.rows = GS_MAX(shape.rows, (size_t)(four[lane].end - four[lane].first));
        shape.columns = GS_MAX(shape.columns, four[lane].columns);
    }
    const size_t indices = shape.rows + shape.columns, values = shape.rows * shape.columns;
    if (!has_room(&packed->shape, &packed->shape_capacity, packed->packs + 1, sizeof *packed->shape,
                  groups->arena) ||
        !has_room(&packed->index, &packed->index_capacity, packed->indices + indices,
                  sizeof *packed->index, groups->arena) ||
        !has_room(&packed->value, &packed->value_capacity, packed->values + values,
                  sizeof *packed->value, groups->arena))
        return;
    size_t(*index)[GS_DOUBLES] =
        memset(packed->index + packed->indices, 0, indices * sizeof *index);
    gs_doubles *value = memset(packed->value + packed->values, 0, values * sizeof *value);
    for (int lane = 0; lane < GS_DOUBLES; lane++) {
        group *one = &four[lane];
        for (size_t k = 0; k < one->columns; k++)
            index[shape.rows + k][lane] = one->column[k];
        for (size_t i = 0; i < (size_t)(one->end - one->first); i++) {
            index[i][lane] = one->first[i].state;
            for (size_t k = one->first[i].first; k < one->first[i].end; k++)
                value[i * shape.columns + place_of(one, groups->cell[k].column)][lane] =
                    groups->cell[k].value;
        }
    }
    packed->shape[packed->packs++] = shape;
    packed->indices += indices;
    packed->values += values;
}

void gs_pack_groups(gs_packed_groups *packed, const gs_sparse *groups) {
    size_t widest = 0, width = 0;
    for (size_t k = 0; k < groups->cells; k++)
        width = GS_MAX(width, groups->cell[k].column + 1);
    size_t *columns = width ? malloc(GS_DOUBLES * width * sizeof *columns) : NULL;
    groups->arena->failed |= width && !columns;
    packed->packs = packed->indices = packed->values = 0;
    for (size_t at = 0; columns && at < groups->rows && !groups->arena->failed;) {
        group four[GS_DOUBLES];
        for (int lane = 0; lane < GS_DOUBLES; lane++) {
            four[lane].column = columns + (size_t)lane * width;
            find_group(&four[lane], groups, &at);
            widest = GS_MAX(widest, four[lane].columns);
        }
        add_pack(packed, groups, four);
    }
    free(columns);
    has_room(&packed->value, &packed->value_capacity, packed->values + widest * (widest + 1),
             sizeof *packed->value, groups->arena);
}

void gs_free_packed_groups(gs_packed_groups *packed) {
    free(packed->shape);
    free(packed->index);
    free(packed->value);
}

/* `local` has room for the part of p that the pack uses, and for one row of a times that. */
INLINED void add_sandwiches(size_t rows, size_t columns, size_t (*state)[GS_DOUBLES],
                            const gs_doubles *a, gs_matrix p, gs_matrix out, gs_doubles *local) {
    size_t(*column)[GS_DOUBLES] = state + rows;
    gs_doubles *half = local + columns * columns;
    for (size_t j = 0; j < columns; j++)
        for (size_t k = 0; k <= j; k++)
            local[k * columns + j] = local[j * columns + k] = (gs_doubles){
                gs_row_of(p, column[j][0])[column[k][0]], gs_row_of(p, column[j][1])[column[k][1]],
                gs_row_of(p, column[j][2])[column[k][2]], gs_row_of(p, column[j][3])[column[k][3]]};
    for (size_t i = 0; i < rows; i++) {
        for (size_t j = 0; j < columns; j++) {
            gs_doubles sum = {0};
            for (size_t k = 0; k < columns; k++)
                sum += a[i * columns + k] * local[j * columns + k];
            half[j] = sum;
        }
        for (size_t other = 0; other <= i; other++) {
            gs_doubles sum = {0};
            for (size_t k = 0; k < columns; k++)
                sum += half[k] * a[other * columns + k];
#pragma GCC unroll 4
            for (int lane = 0; lane < GS_DOUBLES; lane++)
                gs_row_of(out, state[i][lane])[state[other][lane]] += sum[lane];
        }
    }
}

/* The commonest widths get loops of a known length, and keep their part of p in registers. */
GS_VECTORISED void gs_add_group_sandwiches(const gs_packed_groups *packed, gs_matrix p,
                                           gs_matrix out) {
    size_t(*index)[GS_DOUBLES] = packed->index;
    const gs_doubles *value = packed->value;
    gs_doubles local[4 * 5];
    for (size_t pack = 0; pack < packed->packs; pack++) {
        const size_t rows = packed->shape[pack].rows, columns = packed->shape[pack].columns;
        if (columns == 2)
            add_sandwiches(rows, 2, index, value, p, out, local);
        else if (columns == 4)
            add_sandwiches(rows, 4, index, value, p, out, local);
        else
            add_sandwiches(rows, columns, index, value, p, out, packed->value + packed->values);
        index += rows + columns;
        value += rows * columns;
    }
}
