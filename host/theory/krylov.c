#include "theory/krylov.h"

#include "base/vectorised.h"

#include <math.h>
#include <string.h>

/* The basis grows to MOST vectors, and is then cut back to about KEPT. */
enum { MOST = 24, KEPT = 10 };
_Static_assert(MOST + KEPT + 2 <= GS_KRYLOV_VECTORS, "the basis, and its next form");
/* The method works on this power of the map, so that the map, and not the basis, takes the time. */
enum { POWER = 3 };
/* The residual at which it stops, as a share of the eigenvalue. */
static const double CONVERGED = 1e-10;

/* The map takes row j of `basis` to the sum over i of image[j][i] times row i. */
typedef struct {
    const gs_linear_map *map;
    gs_matrix basis, image;
    size_t known; /* the rows whose image is known; the basis has one more */
} krylov_space;

/* It adds in a fixed order, so that every instruction set gives the same bits. */
GS_VECTORISED static double dot(const double *a, const double *b, size_t count) {
    enum { AT_ONCE = 4 * GS_DOUBLES };
    gs_doubles part[4] = {0};
    double sum = 0;
    size_t at = 0;
    for (; at + AT_ONCE <= count; at += AT_ONCE)
#pragma GCC unroll 4
        for (size_t k = 0; k < 4; k++)
            part[k] += ((const gs_doubles *)(a + at))[k] * ((const gs_doubles *)(b + at))[k];
    for (; at < count; at++)
        sum += a[at] * b[at];
    const gs_doubles all = (part[0] + part[1]) + (part[2] + part[3]);
    return sum + (all[0] + all[1]) + (all[2] + all[3]);
}

/* Returns the length that it had. */
static double normalise(double *vector, size_t size) {
    const double length = sqrt(dot(vector, vector, size));
    for (size_t k = 0; length > 0 && k < size; k++)
        vector[k] *= 1 / length;
    return length;
}

/* Takes the rows from `first` on out of the last one's image, and returns the length that is left.
 */
static double take_out(const krylov_space *space, size_t first, double *fresh) {
    const size_t size = space->map->size;
    for (size_t i = first; i < space->known; i++) {
        const double share = dot(fresh, gs_row_of(space->basis, i), size);
        gs_add_scaled(fresh, -share, gs_row_of(space->basis, i), size);
        gs_row_of(space->image, space->known - 1)[i] += share;
    }
    return sqrt(dot(fresh, fresh, size));
}

/* Adds the image of the last row to the basis. Returns false if that lies within the basis, which
 * then holds its eigenvectors exactly. */
static bool extend(krylov_space *space) {
    const size_t size = space->map->size, last = space->known++;
    double *fresh = memcpy(gs_row_of(space->basis, last + 1), gs_row_of(space->basis, last),
                           size * sizeof *fresh),
           *image = gs_row_of(space->image, last);
    space->map->apply(space->map->user, fresh, POWER);
    /* Most of it lies along the last rows. Where taking out all rows cancels much of the rest too,
     * rounding has left some of them in, and they are taken out again. */
    const double length = sqrt(dot(fresh, fresh, size)),
                 rest = take_out(space, last - (last > 0), fresh);
    if (take_out(space, 0, fresh) < 0.3 * rest)
        take_out(space, 0, fresh);
    image[last + 1] = normalise(fresh, size);
    return image[last + 1] > 1e-13 * length;
}

static gs_matrix top_left(gs_matrix a, size_t rows, size_t columns, gs_arena *arena) {
    const gs_matrix part = gs_zeros(rows, columns, arena);
    for (size_t i = 0; i < part.rows; i++)
        memcpy(gs_row_of(part, i), gs_row_of(a, i), columns * sizeof(double));
    return part;
}

/* Keeps only the leading Schur vectors, and the row that the basis ends with. */
static void cut_back(krylov_space *space, const gs_schur *schur, gs_arena *scratch) {
    const size_t known = space->known, kept = schur->leading, size = space->map->size;
    const double residual = gs_row_of(space->image, known - 1)[known];
    const gs_matrix turned =
        gs_product(top_left(schur->q, kept, known, scratch), space->basis, scratch);
    if (scratch->failed)
        return;
    memcpy(space->basis.at, turned.at, kept * size * sizeof(double));
    memmove(gs_row_of(space->basis, kept), gs_row_of(space->basis, known), size * sizeof(double));
    gs_clear(space->image);
    for (size_t j = 0; j < kept; j++) {
        memcpy(gs_row_of(space->image, j), gs_row_of(schur->t, j), kept * sizeof(double));
        gs_row_of(space->image, j)[kept] = residual * gs_row_of(schur->q, j)[known - 1];
    }
    space->known = kept;
}

/* After cut_back: the leading eigenvalue, or NaN if it has not converged. Rounding splits a double
 * eigenvalue into a pair that may be slightly complex. */
static double converged_eigenvalue(const krylov_space *space, const gs_schur *schur) {
    const double negligible = 1e-14 * fmax(1, gs_length(schur->t));
    double residual = fabs(gs_row_of(space->image, 0)[space->known]);
    if (schur->imaginary != 0)
        residual = hypot(residual, gs_row_of(space->image, 1)[space->known]);
    if (!(residual <= CONVERGED * schur->real + negligible &&
          fabs(schur->imaginary) <= 1e-5 * schur->real + negligible))
        return NAN;
    return schur->real > negligible ? pow(schur->real, 1.0 / POWER) : 0;
}

double gs_leading_eigenvalue(const gs_linear_map *map, double *vector, gs_arena *arena) {
    gs_arena scratch = {0};
    krylov_space space = {.map = map,
                          .basis = gs_zeros(MOST + 1, map->size, &scratch),
                          .image = gs_zeros(MOST, MOST + 1, &scratch)};
    double found = NAN;
    bool going = !scratch.failed;
    if (going)
        normalise(memcpy(space.basis.at, vector, map->size * sizeof *vector), map->size);
    for (int restart = 0; going && restart <= map->most_restarts; restart++) {
        gs_arena of_restart = {0};
        while (going && space.known < MOST && extend(&space))
            going = gs_keep_going(map->pace, 0);
        const gs_schur schur = gs_ordered_schur(
            top_left(space.image, space.known, space.known, &of_restart), KEPT, &of_restart);
        if (schur.leading)
            cut_back(&space, &schur, &of_restart);
        going = going && schur.leading && schur.leading < MOST && !of_restart.failed;
        if (going)
            found = converged_eigenvalue(&space, &schur);
        if (!isnan(found)) {
            memcpy(vector, space.basis.at, map->size * sizeof *vector);
            going = false;
        }
        scratch.failed |= of_restart.failed;
        gs_arena_free(&of_restart);
    }
    arena->failed |= scratch.failed;
    gs_arena_free(&scratch);
    return found;
}
