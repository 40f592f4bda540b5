#include "theory/cycle.h"

#include "graph/spectrum.h"
#include "theory/neutral.h"

#include <math.h>

static const gs_system *phase_at(void *user, int64_t phase) {
    gs_cycle *cycle = user;
    const int64_t turn = phase / cycle->network->problem->sequence.hold;
    if (turn != cycle->turn) {
        cycle->finite &= gs_set_network_step(cycle->network, cycle->first + phase);
        gs_set_network_errors(cycle->network, cycle->first + phase);
        cycle->turn = turn;
    }
    return &cycle->network->system;
}

/* Raises `gain`, [kind of state], to the most by which a step multiplies a state of that kind. */
static void find_gains(const gs_system *step, const gs_units *kinds, double *gain) {
    const gs_sparse *const parts[] = {&step->step, &step->jolts};
    for (size_t k = 0; k < GS_COUNT(parts); k++)
        for (const gs_nonzero *cell = parts[k]->cell; cell < parts[k]->cell + parts[k]->cells;
             cell++) {
            double *own = &gain[cell->column / kinds->run % kinds->kinds];
            *own = fmax(*own, fabs(cell->value));
        }
}

/* Does for a cycle what gs_rescale_fresh does for one step. Each phase is built anew, so the scales
 * are kept as the network's units, which all of them are built in. */
static void rescale_fresh(gs_cycle *cycle, gs_spread *start) {
    static const double LEAST_GAIN = 1e-100;
    gs_network_system *network = cycle->network;
    const size_t run = network->dimension, kinds = network->layout.width / run;
    gs_arena *arena = network->system.arena;
    double *gain = gs_new(arena, double, kinds), *change = gs_new(arena, double, kinds),
           *units = gs_new(arena, double, kinds);
    if (arena->failed)
        return;
    const gs_units changes = {run, kinds, change};
    for (int64_t phase = 0; phase < cycle->phases.count; phase++)
        find_gains(phase_at(cycle, phase), &changes, gain);
    for (size_t kind = 0; kind < kinds; kind++) {
        change[kind] = kind * run < network->layout.fresh ? 1 : 1 / fmax(gain[kind], LEAST_GAIN);
        units[kind] = change[kind] * (network->units.of ? network->units.of[kind] : 1);
    }
    gs_spread_in_units(&changes, start);
    network->units = (gs_units){run, kinds, units};
    cycle->turn = -1;
}

void gs_open_cycle(gs_cycle *cycle, gs_network_system *network, int64_t first, gs_spread *start) {
    const gs_sequence *sequence = &network->problem->sequence;
    gs_arena *arena = network->system.arena;
    *cycle = (gs_cycle){
        .system = gs_open_system(network->system.size, network->system.error_a.rows, false, arena),
        .phases = {.count = sequence->count * sequence->hold, .at = phase_at, .user = cycle},
        .network = network,
        .first = first,
        .turn = -1,
        .finite = true};
    gs_system *whole = &cycle->system;
    whole->phases = &cycle->phases;
    if (network->layout.fresh < network->layout.width && !arena->failed)
        rescale_fresh(cycle, start);
    gs_overwrite(whole->a, gs_identity(whole->size, arena));
    for (int64_t phase = 0; phase < cycle->phases.count && cycle->finite && !arena->failed;
         phase++) {
        const gs_system *step = phase_at(cycle, phase);
        gs_arena scratch = {0};
        if (phase == 0) {
            gs_overwrite(whole->error_a, step->error_a);
            gs_overwrite(whole->error_b, step->error_b);
        }
        gs_overwrite(whole->a, gs_product(step->a, whole->a, &scratch));
        gs_overwrite(whole->b, gs_plus(gs_product(step->a, whole->b, &scratch), step->b, &scratch));
        cycle->phases.has_random_gains |= gs_has_random_gains(step);
        arena->failed |= scratch.failed;
        gs_arena_free(&scratch);
    }
}

/* Gram and Schmidt's method, on the rows. */
static void make_orthonormal(gs_matrix basis) {
    for (size_t k = 0; k < basis.rows; k++) {
        double *row = gs_row_of(basis, k);
        for (size_t earlier = 0; earlier < k; earlier++)
            gs_add_scaled(row, -gs_dot(row, gs_row_of(basis, earlier), basis.columns),
                          gs_row_of(basis, earlier), basis.columns);
        const double length = sqrt(gs_dot(row, row, basis.columns));
        for (size_t j = 0; j < basis.columns; j++)
            row[j] /= length;
    }
}

/* Multiplies the steps again, and after each takes out the neutral directions as they lie then, and
 * scales what is left back to length 1. */
static double rate_step_by_step(gs_cycle *cycle, gs_matrix neutral, gs_arena *arena) {
    const gs_matrix product = gs_identity(cycle->system.size, arena);
    double logarithm = 0;
    for (int64_t phase = 0; phase < cycle->phases.count && isfinite(logarithm) && !arena->failed;
         phase++) {
        const gs_matrix a = phase_at(cycle, phase)->a;
        gs_arena scratch = {0};
        gs_overwrite(
            neutral,
            gs_transposed(gs_product(a, gs_transposed(neutral, &scratch), &scratch), &scratch));
        make_orthonormal(neutral);
        const gs_matrix next = gs_product(a, product, &scratch);
        const gs_matrix along = gs_product(gs_transposed(neutral, &scratch),
                                           gs_product(neutral, next, &scratch), &scratch);
        const gs_matrix rest = gs_minus(next, along, &scratch);
        const double length = gs_length(rest);
        gs_overwrite(product, gs_scaled(rest, 1 / length, &scratch));
        logarithm += length > GS_ALL_BUT_NOTHING ? log(length) : -INFINITY;
        arena->failed |= scratch.failed;
        gs_arena_free(&scratch);
    }
    if (!isfinite(logarithm))
        return logarithm < 0 ? 0 : NAN;
    return exp((logarithm + log(gs_spectral_radius(product, arena))) / (double)cycle->phases.count);
}

/* A long cycle may shrink the errors by more than a double resolves beside the neutral directions,
 * or enlarge them by more than it holds. */
double gs_rate_of_step(gs_cycle *cycle, double of_cycle, bool has_leaders, gs_arena *arena) {
    static const double WELL_RESOLVED = 1e-4;
    const gs_system *whole = &cycle->system;
    if (of_cycle >= (has_leaders ? 1e-9 : WELL_RESOLVED) && isfinite(of_cycle))
        return pow(of_cycle, 1 / (double)cycle->phases.count);
    if (gs_has_random_gains(whole) || has_leaders)
        return NAN;
    const gs_matrix none = gs_zeros(0, whole->size, arena);
    return rate_step_by_step(
        cycle,
        of_cycle < 1 ? gs_eigenspace_of_one(whole->a, gs_piled_rounding(whole), arena).basis : none,
        arena);
}
