#include "theory/units.h"

#include <math.h>

static size_t kind_of(const gs_units *units, size_t state) {
    return state / units->run % units->kinds;
}

static double unit_of(const gs_units *units, size_t state) {
    return units->of[kind_of(units, state)];
}

static double power_of_two_near(double value) {
    return isnormal(value) ? exp2(round(log2(value))) : 1;
}

/* [to][from]: the largest gain between two kinds of state. */
static gs_matrix gains_between(const gs_units *units, const gs_system *system) {
    const gs_matrix gains = gs_zeros(units->kinds, units->kinds, system->arena);
    for (size_t i = 0; i < system->size && !system->arena->failed; i++)
        for (size_t j = 0; j < system->size; j++) {
            double *gain = &gs_row_of(gains, kind_of(units, i))[kind_of(units, j)];
            *gain = fmax(*gain, fabs(gs_row_of(system->a, i)[j]));
        }
    return gains;
}

/* Osborne's balancing: the factor on a kind's unit that makes the gain into it equal the gain out
 * of it. Where it has only one of the two, that becomes 1. */
static double balancing_factor(gs_matrix gains, const double *unit, size_t kind) {
    double in = 0, out = 0;
    for (size_t other = 0; other < gains.rows; other++) {
        if (other == kind)
            continue;
        in = fmax(in, gs_row_of(gains, kind)[other] * unit[other] / unit[kind]);
        out = fmax(out, gs_row_of(gains, other)[kind] * unit[kind] / unit[other]);
    }
    if (in > 0 && out > 0)
        return power_of_two_near(sqrt(in / out));
    return power_of_two_near(in > 0 ? in : 1 / out);
}

gs_units gs_find_units(const gs_system *system, size_t run, size_t kinds) {
    enum { ROUNDS = 20 };
    double *unit = gs_new(system->arena, double, kinds);
    const gs_units units = {.run = run, .kinds = kinds, .of = unit};
    const gs_matrix gains = gains_between(&units, system);
    if (system->arena->failed || kinds == 0)
        return (gs_units){0};
    for (size_t kind = 0; kind < kinds; kind++)
        unit[kind] = 1;
    for (size_t k = 0; k < ROUNDS * kinds; k++)
        unit[k % kinds] *= balancing_factor(gains, unit, k % kinds);

    /* One factor is still free. It gives the states the units of the errors. */
    double largest = 0;
    for (size_t i = 0; i < system->error_a.rows; i++)
        for (size_t j = 0; j < system->size; j++)
            largest = fmax(largest, fabs(gs_row_of(system->error_a, i)[j]) * unit_of(&units, j));
    for (size_t kind = 0; kind < kinds; kind++)
        unit[kind] /= power_of_two_near(largest);
    return units;
}

static void divide_rows(const gs_units *units, gs_matrix a) {
    for (size_t i = 0; i < a.rows; i++) {
        const double factor = 1 / unit_of(units, i);
        for (size_t j = 0; j < a.columns; j++)
            gs_row_of(a, i)[j] *= factor;
    }
}

/* By each column's unit, or with `inverse` by one over it. */
static void multiply_columns(const gs_units *units, gs_matrix a, bool inverse) {
    for (size_t j = 0; j < a.columns; j++) {
        const double factor = inverse ? 1 / unit_of(units, j) : unit_of(units, j);
        for (size_t i = 0; i < a.rows; i++)
            gs_row_of(a, i)[j] *= factor;
    }
}

void gs_step_in_units(const gs_units *units, gs_system *system) {
    const gs_matrix dense[] = {system->a, system->b, system->mean_jolt_a, system->mean_jolt_b};
    const gs_sparse *jolts = &system->jolts;
    if (!units->of)
        return;
    for (size_t k = 0; k < GS_COUNT(dense); k++)
        divide_rows(units, dense[k]);
    multiply_columns(units, system->a, false);
    multiply_columns(units, system->mean_jolt_a, false);
    for (gs_sparse_row *row = jolts->row; row < jolts->row + jolts->rows; row++) {
        const double unit = unit_of(units, row->state);
        row->offset /= unit;
        for (gs_nonzero *cell = jolts->cell + row->first; cell < jolts->cell + row->end; cell++)
            cell->value *= unit_of(units, cell->column) / unit;
    }
}

void gs_errors_in_units(const gs_units *units, gs_system *system) {
    if (units->of)
        multiply_columns(units, system->error_a, false);
}

void gs_spread_in_units(const gs_units *units, gs_spread *spread) {
    if (!units->of)
        return;
    divide_rows(units, spread->mean);
    divide_rows(units, spread->covariance);
    multiply_columns(units, spread->covariance, true);
}
