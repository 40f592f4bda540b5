#include "theory/neutral.h"

#include <math.h>

/* A step that moves a direction by less than this leaves it fixed. The margin for rounding grows
 * with the entries only so far: beyond, a slow direction would pass for a fixed one, whereas a
 * fixed one that is missed only makes the rate 1, which decides nothing. */
static double negligible_motion(gs_matrix a) {
    return 1e-13 * fmin(fmax(gs_largest_gain(a), 1), 100);
}

static gs_matrix fixed_by(gs_matrix a, double rounding, gs_arena *arena) {
    return gs_null_space(gs_minus(a, gs_identity(a.rows, arena), arena),
                         rounding * negligible_motion(a), arena);
}

/* The part of a span in which `variance`, a covariance, has nothing but rounding. */
static gs_matrix calm_part(gs_matrix span, gs_matrix variance, gs_arena *arena) {
    const gs_matrix within = gs_sandwich(span, variance, arena);
    return gs_product(gs_null_space(within, 1e-13 * gs_largest_gain(variance), arena), span, arena);
}

/* a (I - basis' basis) */
static gs_matrix blind_to(gs_matrix a, gs_matrix basis, gs_arena *arena) {
    const gs_matrix seen = gs_product(a, gs_transposed(basis, arena), arena);
    return gs_minus(a, gs_product(seen, basis, arena), arena);
}

static void take_out(gs_neutral *neutral, gs_matrix found, gs_arena *arena) {
    const gs_matrix half = gs_transposed(blind_to(neutral->rest, found, arena), arena);
    neutral->rest = gs_transposed(blind_to(half, found, arena), arena);
    neutral->basis = gs_stacked(found, neutral->basis, arena);
    neutral->depth++;
}

/* What is taken out gets the eigenvalue 0, and so is not found again. */
gs_neutral gs_eigenspace_of_one(gs_matrix a, double rounding, gs_arena *arena) {
    gs_neutral neutral = {.basis = {.columns = a.rows}, .rest = a};
    for (gs_matrix found; (found = fixed_by(neutral.rest, rounding, arena)).rows;)
        take_out(&neutral, found, arena);
    return neutral;
}

/* What the mean step leaves fixed or, with `conserved`, conserves, and no jolt disturbs. */
static gs_matrix next_neutral(const gs_system *system, const gs_neutral *so_far, bool conserved,
                              gs_arena *arena) {
    const gs_matrix by_mean =
        fixed_by(conserved ? gs_transposed(so_far->rest, arena) : so_far->rest,
                 gs_piled_rounding(system), arena);
    if (!by_mean.rows)
        return by_mean;
    const gs_matrix others = blind_to(gs_identity(system->size, arena), so_far->basis, arena);
    return calm_part(by_mean, gs_jolted(system, others, !conserved, arena), arena);
}

gs_neutral gs_find_neutral(const gs_system *system, gs_arena *arena) {
    if (!gs_has_random_gains(system))
        return gs_eigenspace_of_one(system->a, gs_piled_rounding(system), arena);
    gs_neutral neutral = {.basis = {.columns = system->size}, .rest = system->a};
    for (;;) {
        gs_matrix found = next_neutral(system, &neutral, false, arena);
        if (!found.rows)
            found = next_neutral(system, &neutral, true, arena);
        if (!found.rows)
            return neutral;
        take_out(&neutral, found, arena);
    }
}

gs_matrix gs_certain_sums(const gs_system *system, gs_matrix covariance, gs_arena *arena) {
    const gs_matrix sources[] = {gs_jolted(system, gs_identity(system->size, arena), false, arena),
                                 gs_kicks(system, gs_zeros(system->size, 1, arena), 0, arena),
                                 covariance};
    gs_matrix sums = fixed_by(gs_transposed(system->a, arena), 1, arena);
    for (size_t k = 0; k < GS_COUNT(sources); k++)
        sums = calm_part(sums, sources[k], arena);
    return sums;
}
