/* A covariance is symmetric, so the functions here add to its lower triangle alone, and mirror that
 * at the end. */
#include "theory/system.h"

#include "base/vectorised.h"

#include <math.h>
#include <string.h>

gs_system gs_open_system(size_t size, size_t errors, bool gossips, gs_arena *arena) {
    gs_system system = {.size = size,
                        .arena = arena,
                        .a = gs_zeros(size, size, arena),
                        .b = gs_zeros(size, 1, arena),
                        .jolts = {arena},
                        .step = {arena},
                        .mean_jolt = {arena},
                        .error_a = gs_zeros(errors, size, arena),
                        .error_b = gs_zeros(errors, 1, arena)};
    if (gossips) {
        system.mean_jolt_a = gs_zeros(size, size, arena);
        system.mean_jolt_b = gs_zeros(size, 1, arena);
    }
    for (size_t k = 0; k < GS_COUNT(system.spare); k++)
        system.spare[k] = gs_zeros(size, size, arena);
    return system;
}

void gs_close_system(gs_system *system) {
    gs_free_sparse(&system->jolts);
    gs_free_sparse(&system->step);
    gs_free_sparse(&system->mean_jolt);
    gs_free_packed_groups(&system->packed_jolts);
}

gs_spread gs_new_spread(const gs_system *system) {
    return (gs_spread){gs_zeros(system->size, 1, system->arena),
                       gs_zeros(system->size, system->size, system->arena)};
}

void gs_begin_system(gs_system *system) {
    gs_clear(system->a);
    gs_clear(system->b);
    gs_clear(system->mean_jolt_a);
    gs_clear(system->mean_jolt_b);
    system->jolts.rows = system->jolts.cells = 0;
}

bool gs_finish_system(gs_system *system) {
    gs_compress(&system->step, system->a, system->b);
    gs_compress(&system->mean_jolt, system->mean_jolt_a, system->mean_jolt_b);
    gs_pack_groups(&system->packed_jolts, &system->jolts);
    return !system->arena->failed && gs_is_all_finite(&system->step) &&
           gs_is_all_finite(&system->jolts);
}

void gs_rescale_fresh(gs_system *system, size_t state, gs_spread *spread) {
    const gs_matrix dense[] = {system->a, system->mean_jolt_a, system->error_a};
    const gs_sparse *jolts = &system->jolts;
    double unit = 0;
    for (const gs_matrix *it = dense; it < dense + GS_COUNT(dense); it++)
        for (size_t i = 0; i < it->rows; i++)
            unit = fmax(unit, fabs(gs_row_of(*it, i)[state]));
    for (const gs_nonzero *cell = jolts->cell; cell < jolts->cell + jolts->cells; cell++)
        unit = cell->column == state ? fmax(unit, fabs(cell->value)) : unit;
    const double shrink = unit > 0 ? 1 / unit : 0;
    for (const gs_matrix *it = dense; it < dense + GS_COUNT(dense); it++)
        for (size_t i = 0; i < it->rows; i++)
            gs_row_of(*it, i)[state] *= shrink;
    for (gs_nonzero *cell = jolts->cell; cell < jolts->cell + jolts->cells; cell++)
        cell->value *= cell->column == state ? shrink : 1;
    for (gs_sparse_row *row = jolts->row; row < jolts->row + jolts->rows; row++)
        row->offset *= row->state == state ? unit : 1;
    gs_row_of(spread->covariance, state)[state] *= unit * unit;
}

/* Fills `to` from the lower triangle of `from`, which may be the same. */
static void mirror(gs_matrix from, gs_matrix to) {
    for (size_t i = 0; i < to.rows; i++)
        for (size_t j = 0; j <= i; j++)
            gs_row_of(to, j)[i] = gs_row_of(to, i)[j] = gs_row_of(from, i)[j];
}

static void add_jolted(const gs_system *system, gs_matrix p, gs_matrix out) {
    gs_add_group_sandwiches(&system->packed_jolts, p, out);
    if (!system->mean_jolt.rows)
        return;
    gs_sparse_sandwich(&system->mean_jolt, p, system->spare[0], system->spare);
    for (size_t i = 0; i < system->size; i++)
        for (size_t j = 0; j <= i; j++)
            gs_row_of(out, i)[j] -= gs_row_of(system->spare[0], i)[j];
}

static double kick_of(const gs_sparse *sparse, const gs_sparse_row *row, gs_matrix mean,
                      double slack) {
    double kick = row->offset, gain = 0;
    for (size_t k = row->first; k < row->end; k++) {
        kick += sparse->cell[k].value * mean.at[sparse->cell[k].column];
        gain += fabs(sparse->cell[k].value);
    }
    return fabs(kick) <= slack * gain ? 0 : kick;
}

static void add_kicks(const gs_system *system, gs_matrix mean, double slack, gs_matrix out) {
    const gs_sparse *jolts = &system->jolts, *mean_jolt = &system->mean_jolt;
    const gs_sparse_row *first = jolts->row;
    double *kick = system->spare[0].at; /* [state] */
    for (size_t k = 0; k < jolts->rows; k++) {
        const gs_sparse_row *row = &jolts->row[k];
        kick[row->state] = kick_of(jolts, row, mean, slack);
        for (const gs_sparse_row *other = first; other <= row; other++)
            gs_row_of(out, row->state)[other->state] += kick[row->state] * kick[other->state];
        first = row->ends_group ? row + 1 : first;
    }
    for (size_t i = 0; i < mean_jolt->rows; i++) {
        kick[i] = kick_of(mean_jolt, &mean_jolt->row[i], mean, slack);
        for (size_t j = 0; j <= i; j++)
            gs_row_of(out, i)[j] -= kick[i] * kick[j];
    }
}

/* Leaves the lower triangle of the result in the last spare matrix. */
static gs_matrix carried(const gs_system *system, gs_matrix p) {
    gs_sparse_sandwich(&system->step, p, system->spare[2], system->spare);
    add_jolted(system, p, system->spare[2]);
    return system->spare[2];
}

static int64_t phase_count(const gs_system *system) {
    return system->phases ? system->phases->count : 1;
}

static const gs_system *phase_of(const gs_system *system, int64_t phase) {
    return system->phases ? system->phases->at(system->phases->user, phase) : system;
}

void gs_carry(const gs_system *system, gs_matrix p) {
    for (int64_t phase = 0; phase < phase_count(system); phase++)
        mirror(carried(phase_of(system, phase), p), p);
}

void gs_advance_within(const gs_system *system, gs_spread *spread, double slack) {
    if (system->jolts.rows || gs_trace(spread->covariance) != 0) {
        const gs_matrix next = carried(system, spread->covariance);
        add_kicks(system, spread->mean, slack, next);
        mirror(next, spread->covariance);
    }
    double *next = system->spare[0].at;
    for (size_t i = 0; i < system->size; i++)
        next[i] = kick_of(&system->step, &system->step.row[i], spread->mean, 0);
    memcpy(spread->mean.at, next, system->size * sizeof *next);
}

static void add_jolted_backwards(const gs_sparse *jolts, gs_matrix p, gs_matrix out) {
    for (size_t first = 0, end = 0; first < jolts->rows; first = end) {
        while (!jolts->row[end++].ends_group)
            continue;
        for (const gs_sparse_row *one = jolts->row + first; one < jolts->row + end; one++)
            for (const gs_sparse_row *other = jolts->row + first; other < jolts->row + end; other++)
                for (size_t k = one->first; k < one->end; k++)
                    for (size_t m = other->first; m < other->end; m++)
                        gs_row_of(out, jolts->cell[k].column)[jolts->cell[m].column] +=
                            jolts->cell[k].value * jolts->cell[m].value *
                            gs_row_of(p, one->state)[other->state];
    }
}

static gs_matrix jolted_in_step(const gs_system *system, gs_matrix p, bool transposed,
                                gs_arena *arena) {
    const gs_matrix out = gs_zeros(system->size, system->size, arena);
    if (arena->failed)
        return out;
    if (!transposed) {
        add_jolted(system, p, out);
        mirror(out, out);
        return out;
    }
    add_jolted_backwards(&system->jolts, p, out);
    if (!system->mean_jolt.rows)
        return out;
    return gs_minus(out, gs_sandwich(gs_transposed(system->mean_jolt_a, arena), p, arena), arena);
}

/* Over a cycle, p is carried in two parts: what no jolt has touched, and all the rest. Taking the
 * first from their sum would lose the digits of the second. */
gs_matrix gs_jolted(const gs_system *system, gs_matrix p, bool transposed, gs_arena *arena) {
    if (!system->phases)
        return jolted_in_step(system, p, transposed, arena);
    const gs_matrix untouched = gs_copy_of(p, arena),
                    touched = gs_zeros(system->size, system->size, arena);
    const int64_t count = system->phases->has_random_gains ? system->phases->count : 0;
    for (int64_t k = 0; k < count && !arena->failed; k++) {
        const gs_system *step = phase_of(system, transposed ? count - 1 - k : k);
        gs_arena scratch = {0};
        const gs_matrix a = transposed ? gs_transposed(step->a, &scratch) : step->a;
        const gs_matrix fresh =
            jolted_in_step(step, gs_plus(untouched, touched, &scratch), transposed, &scratch);
        gs_overwrite(touched, gs_plus(gs_sandwich(a, touched, &scratch), fresh, &scratch));
        gs_overwrite(untouched, gs_sandwich(a, untouched, &scratch));
        arena->failed |= scratch.failed;
        gs_arena_free(&scratch);
    }
    return touched;
}

gs_matrix gs_kicks(const gs_system *system, gs_matrix mean, double slack, gs_arena *arena) {
    const gs_matrix out = gs_zeros(system->size, system->size, arena);
    if (system->phases) {
        gs_spread spread = {gs_copy_of(mean, arena), out};
        for (int64_t phase = 0; phase < system->phases->count && !arena->failed; phase++)
            gs_advance_within(phase_of(system, phase), &spread, slack);
        return out;
    }
    if (!arena->failed)
        add_kicks(system, mean, slack, out);
    mirror(out, out);
    return out;
}

/* The directions can be taken out one after another, since each measures none of the others. With
 * u along one and z measuring it, p becomes p - u w' - w u', where w = p z - (z' p z / 2) u. */
GS_VECTORISED void gs_project(const gs_system *system, const gs_projection *projection,
                              gs_matrix p) {
    const size_t n = system->size;
    double *restrict w = system->spare[0].at;
    for (size_t k = 0; k < projection->along.rows; k++) {
        const double *u = gs_row_of(projection->along, k),
                     *z = gs_row_of(projection->measured_by, k);
        double measured = 0;
        memset(w, 0, n * sizeof *w);
        for (size_t i = 0; i < n; i++)
#pragma omp simd
            for (size_t j = 0; j < n; j++)
                w[j] += z[i] * gs_row_of(p, i)[j];
        for (size_t i = 0; i < n; i++)
            measured += z[i] * w[i];
        for (size_t i = 0; i < n; i++)
            w[i] -= measured / 2 * u[i];
        for (size_t i = 0; i < n; i++)
#pragma omp simd
            for (size_t j = 0; j < n; j++)
                gs_row_of(p, i)[j] -= u[i] * w[j] + w[i] * u[j];
    }
}
