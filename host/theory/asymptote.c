#include "theory/asymptote.h"

#include "theory/krylov.h"
#include "theory/neutral.h"

#include <math.h>
#include <string.h>

/* One step of a covariance, without some directions. The solver's vector is its lower triangle, and
 * one more number, which stays as it is and adds so many times `input`. Without an input it is 0.
 */
typedef struct {
    const gs_system *system;
    gs_projection without;
    gs_matrix input;
    gs_matrix covariance; /* to work in */
} covariance_step;

static size_t triangle_of(size_t size) {
    return size * (size + 1) / 2;
}

static void pack(gs_matrix covariance, double *vector) {
    for (size_t i = 0; i < covariance.rows; i++)
        memcpy(vector + triangle_of(i), gs_row_of(covariance, i), (i + 1) * sizeof *vector);
}

static void unpack(const double *vector, gs_matrix covariance) {
    for (size_t i = 0; i < covariance.rows; i++)
        for (size_t j = 0; j <= i; j++)
            gs_row_of(covariance, j)[i] = gs_row_of(covariance, i)[j] = vector[triangle_of(i) + j];
}

static void take_steps(const void *user, double *vector, int steps) {
    const covariance_step *step = user;
    const gs_matrix covariance = step->covariance;
    unpack(vector, covariance);
    for (int k = 0; k < steps; k++) {
        gs_carry(step->system, covariance);
        gs_add_scaled(covariance.at, vector[triangle_of(covariance.rows)], step->input.at,
                      step->input.rows * step->input.columns);
        gs_project(step->system, &step->without, covariance);
    }
    pack(covariance, vector);
}

/* Starts from the step's covariance, and leaves the eigenvector there. With an input, that is
 * scaled to take it once. Returns the eigenvalue. */
static double solve(const gs_solver *solver, const covariance_step *step, gs_arena *arena) {
    const size_t last = triangle_of(step->system->size);
    const gs_linear_map map = {.apply = take_steps,
                               .user = step,
                               .size = last + 1,
                               .most_restarts = solver->most_restarts,
                               .pace = solver->pace};
    double *vector = gs_new(arena, double, map.size);
    if (arena->failed)
        return NAN;
    pack(step->covariance, vector);
    vector[last] = step->input.rows > 0;
    const double eigenvalue = gs_leading_eigenvalue(&map, vector, arena);
    for (size_t k = 0; step->input.rows && k < last; k++)
        vector[k] /= vector[last];
    unpack(vector, step->covariance);
    return eigenvalue;
}

/* The solver starts from a covariance that has some of every direction. */
gs_rate gs_find_rate(const gs_solver *solver, gs_arena *arena) {
    const gs_system *system = solver->system;
    const gs_neutral neutral = gs_find_neutral(system, arena);
    gs_rate found = {.rate = 0, .neutral = neutral.basis.rows};
    if (!gs_has_random_gains(system)) {
        const gs_matrix rest = solver->has_leaders
                                   ? gs_eigenspace_of_one(gs_diagonal_blocks(system->a, arena),
                                                          gs_piled_rounding(system), arena)
                                         .rest
                                   : neutral.rest;
        found.rate = gs_spectral_radius(rest, arena);
    } else if (solver->has_leaders) {
        found.rate = NAN; /* the iteration cannot keep the blocks apart */
    } else if (found.neutral < system->size) {
        const covariance_step step = {.system = system,
                                      .without = {neutral.basis, neutral.basis},
                                      .covariance = gs_identity(system->size, arena)};
        found.rate = sqrt(solve(solver, &step, arena));
    }
    return found;
}

/* The states, split into a neutral part, which the mean step keeps, and a part that decays. */
typedef struct {
    const gs_solver *solver;
    gs_arena *arena;
    gs_projection neutral;
    gs_matrix keep, drop; /* the projections onto the two parts */
    gs_matrix feed;       /* what a step adds to the neutral part from itself */
    int depth;
    bool unsolved;
} split;

static bool make_split(split *it, size_t neutral_count) {
    const gs_system *system = it->solver->system;
    gs_arena *arena = it->arena;
    const gs_matrix identity = gs_identity(system->size, arena);
    it->keep = gs_zeros(system->size, system->size, arena);
    it->drop = identity;
    if (!neutral_count)
        return true;
    const gs_neutral right = gs_eigenspace_of_one(system->a, gs_piled_rounding(system), arena),
                     left = gs_eigenspace_of_one(gs_transposed(system->a, arena),
                                                 gs_piled_rounding(system), arena);
    if (right.basis.rows != neutral_count || left.basis.rows != neutral_count)
        return false;
    const gs_matrix columns = gs_transposed(right.basis, arena);
    const gs_matrix overlap = gs_product(left.basis, columns, arena);
    it->neutral =
        (gs_projection){right.basis, gs_product(gs_inverse(overlap, arena), left.basis, arena)};
    it->keep = gs_product(columns, it->neutral.measured_by, arena);
    it->drop = gs_minus(identity, it->keep, arena);
    it->feed = gs_minus(gs_product(system->a, it->keep, arena), it->keep, arena);
    it->depth = right.depth;
    return true;
}

/* Without random gains, each round doubles the steps that have been added up. */
static gs_matrix piled_by_doubling(split *it, gs_matrix input) {
    enum { MOST_ROUNDS = 60 };
    gs_arena *arena = it->arena;
    const gs_matrix sum = gs_sandwich(it->drop, input, arena),
                    power = gs_product(it->solver->system->a, it->drop, arena);
    for (int round = 0; gs_largest_gain(power) > 1e-9 && !it->unsolved; round++) {
        gs_arena scratch = {0};
        const gs_matrix later = gs_sandwich(power, sum, &scratch),
                        square = gs_product(power, power, &scratch);
        if (!scratch.failed) {
            gs_add_scaled(sum.at, 1, later.at, sum.rows * sum.columns);
            gs_overwrite(power, square);
        }
        arena->failed |= scratch.failed;
        it->unsolved = arena->failed || round == MOST_ROUNDS || !gs_keep_going(it->solver->pace, 0);
        gs_arena_free(&scratch);
    }
    return sum;
}

/* The covariance at which the decaying part settles, if every step adds `input`. That is the
 * eigenvector of a covariance_step for the eigenvalue 1. */
static gs_matrix piled_up(split *it, gs_matrix input) {
    const gs_system *system = it->solver->system;
    const double length = gs_length(input);
    if (length == 0)
        return input;
    if (!gs_has_random_gains(system))
        return piled_by_doubling(it, input);
    const covariance_step step = {.system = system,
                                  .without = it->neutral,
                                  .input = gs_scaled(input, 1 / length, it->arena),
                                  .covariance = gs_zeros(system->size, system->size, it->arena)};
    it->unsolved |= !(fabs(solve(it->solver, &step, it->arena) - 1) < 1e-6);
    return gs_scaled(step.covariance, length, it->arena);
}

/* The total variance of `through` times states with this covariance; 0 if rounding can explain it.
 */
static double seen_variance(const split *it, gs_matrix through, gs_matrix covariance) {
    const double variance = gs_trace(gs_sandwich(through, covariance, it->arena));
    const double gain =
        gs_largest_gain(it->solver->system->error_a) * fmax(1, gs_largest_gain(it->keep));
    return variance > 1e-12 * gain * gain * gs_trace(covariance) ? variance : 0;
}

/* Rounding can explain an error up to `slack`, and surely not one that is so many times more. */
static const double CLEARLY_MORE = 1000;

/* What moves the neutral part. */
typedef struct {
    gs_matrix drift;           /* the mean's change in a step */
    gs_matrix lasting, so_far; /* the covariance that each step adds for ever; all the other */
    double slack;              /* of the mean */
} neutral_motion;

/* Whether the errors see it move for ever. NaN if that is not clear. */
static double growth_of(const split *it, const neutral_motion *motion) {
    const gs_system *system = it->solver->system;
    gs_arena *arena = it->arena;
    const double slack = motion->slack * gs_largest_gain(system->error_a);
    gs_matrix through = gs_product(system->error_a, it->keep, arena);
    double growth = 0;
    for (int level = 0; level < it->depth; level++) {
        const double drift = gs_length(gs_product(through, motion->drift, arena));
        if (drift > CLEARLY_MORE * slack || seen_variance(it, through, motion->lasting) > 0 ||
            (level && seen_variance(it, through, motion->so_far) > 0))
            return INFINITY;
        growth = drift > slack ? NAN : growth;
        through = gs_product(through, it->feed, arena);
    }
    return growth;
}

static gs_matrix outer_square(gs_matrix column, gs_arena *arena) {
    return gs_product(column, gs_transposed(column, arena), arena);
}

/* Whether a jolt scales with a neutral part that varies or drifts. The two parts then feed each
 * other, and the limit below, which treats them one after the other, does not hold. */
static bool feeds_back(const split *it, const neutral_motion *motion) {
    const gs_system *system = it->solver->system;
    gs_arena *arena = it->arena;
    if (!it->depth || !gs_has_random_gains(system))
        return false;
    gs_matrix moving = gs_plus(motion->lasting, motion->so_far, arena);
    if (gs_length(motion->drift) > motion->slack)
        moving = gs_plus(moving, outer_square(motion->drift, arena), arena);
    const double gain = gs_largest_gain(it->keep),
                 all_jolts =
                     gs_trace(gs_jolted(system, gs_identity(system->size, arena), false, arena));
    const double negligible = 1e-12 * gain * gain * all_jolts * gs_trace(moving);
    moving = gs_sandwich(it->keep, moving, arena);
    for (int level = 0; level < it->depth; level++) {
        if (gs_trace(gs_jolted(system, moving, false, arena)) > negligible)
            return true;
        moving = gs_sandwich(it->feed, moving, arena);
    }
    return false;
}

/* The covariance that the neutral part has from the start, and gets while the rest settles. */
static gs_matrix gathered(split *it, const gs_spread *start, gs_matrix settled_mean) {
    const gs_system *system = it->solver->system;
    gs_arena *arena = it->arena;
    if (!it->depth || !gs_has_random_gains(system))
        return start->covariance;
    const gs_matrix reach = gs_jolted(system, gs_identity(system->size, arena), false, arena);
    const double gain = gs_length(it->neutral.measured_by);
    if (gs_trace(gs_sandwich(it->neutral.measured_by, reach, arena)) <=
        1e-13 * gain * gain * gs_trace(reach))
        return start->covariance;
    const gs_matrix away = outer_square(gs_minus(start->mean, settled_mean, arena), arena);
    const gs_matrix all_steps = piled_up(it, gs_plus(start->covariance, away, arena));
    return gs_plus(start->covariance, gs_jolted(system, all_steps, false, arena), arena);
}

/* The errors may vanish after every whole cycle, and yet come back within it. This takes the
 * settled states once round, and returns the largest level on the way. */
static double level_within_cycle(const split *it, gs_spread settled, double slack) {
    const gs_phases *phases = it->solver->system->phases;
    double level = 0;
    bool doubtful = false;
    for (int64_t phase = 0; phase < phases->count && !it->arena->failed; phase++) {
        const gs_system *step = phases->at(phases->user, phase);
        gs_arena scratch = {0};
        split brief = *it;
        brief.arena = &scratch;
        const double bias = gs_length(gs_plus(gs_product(step->error_a, settled.mean, &scratch),
                                              step->error_b, &scratch)),
                     bias_slack = slack * fmax(1, gs_largest_gain(step->error_a));
        level = fmax(level, (bias > CLEARLY_MORE * bias_slack ? bias * bias : 0) +
                                seen_variance(&brief, step->error_a, settled.covariance));
        doubtful |= bias > (double)(phase + 2) * bias_slack;
        gs_advance_within(step, &settled, slack);
        it->arena->failed |= scratch.failed;
        gs_arena_free(&scratch);
    }
    return level == 0 && doubtful ? NAN : level;
}

gs_limit gs_find_limit(const gs_solver *solver, const gs_rate *rate, const gs_spread *start,
                       gs_scales scales, gs_arena *arena) {
    const gs_system *system = solver->system;
    split it = {.solver = solver, .arena = arena};
    if (!make_split(&it, rate->neutral))
        return (gs_limit){.level = NAN};

    /* The mean keeps its neutral part, and the rest settles where the step leaves it fixed. */
    const gs_matrix lack = gs_minus(gs_identity(system->size, arena), system->a, arena);
    const gs_matrix response = gs_inverse(gs_plus(lack, it.keep, arena), arena);
    const gs_matrix mean =
        gs_plus(gs_product(it.keep, start->mean, arena),
                gs_product(response, gs_product(it.drop, system->b, arena), arena), arena);
    const double size = fmax(scales.values, fmax(gs_length(start->mean), gs_length(mean)));
    const double slack = 0x1p-49 * gs_piled_rounding(system) * size *
                         fmax(1, gs_largest_gain(response)) * fmax(1, gs_largest_gain(system->a)) *
                         fmax(1, gs_largest_gain(it.keep));

    const gs_matrix kicks = gs_kicks(system, mean, slack, arena), settled = piled_up(&it, kicks);
    const gs_matrix push = gs_minus(system->b, gs_product(lack, start->mean, arena), arena);
    const neutral_motion motion = {
        .drift = gs_product(it.keep, push, arena),
        .lasting = gs_plus(kicks, gs_jolted(system, settled, false, arena), arena),
        .so_far = gathered(&it, start, mean),
        .slack = slack};
    if (it.unsolved || !isfinite(slack) || feeds_back(&it, &motion))
        return (gs_limit){.level = NAN, .unsolved = it.unsolved};

    const gs_matrix errors = system->error_a;
    const double bias = gs_length(gs_plus(gs_product(errors, mean, arena), system->error_b, arena)),
                 bias_slack = slack * fmax(1, gs_largest_gain(errors));
    const bool biased = bias > CLEARLY_MORE * bias_slack,
               too_coarse =
                   bias_slack > 1e-7 * (scales.errors > 1e-14 * size ? scales.errors : size),
               doubtful = !biased && (bias > bias_slack || too_coarse);
    gs_limit limit = {.level =
                          growth_of(&it, &motion) + (biased ? bias * bias : 0) +
                          seen_variance(&it, errors, settled) +
                          seen_variance(&it, gs_product(errors, it.keep, arena), motion.so_far),
                      .doubt = doubtful ? pow(fmax(bias, bias_slack), 2) : 0};
    if (system->phases && limit.level == 0)
        limit.level = level_within_cycle(
            &it,
            (gs_spread){mean, gs_plus(settled, gs_sandwich(it.keep, motion.so_far, arena), arena)},
            slack);
    return limit;
}
