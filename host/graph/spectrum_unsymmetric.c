/* The largest modulus among the eigenvalues of a large map that is not symmetric, by ARPACK's
 * Arnoldi method on a power of it. The power sets the largest moduli apart from the crowd below
 * them. */
#include "address.h"
#include "graph/spectrum.h"

#include <arpack/arpack.h>
#include <math.h>
#include <string.h>

enum { BASIS = 48, WANTED = 4, APPLICATIONS = 600 };

/* Takes step t, divides, and returns the length. */
static double multiply(const gs_periodic_map *map, int64_t t, double *x, double divisor) {
    double squares = 0;
    map->step(map->user, t % map->period, x);
    for (size_t i = 0; i < map->size; i++) {
        x[i] /= divisor;
        squares += x[i] * x[i];
    }
    return sqrt(squares);
}

/* The rate at which a vector shrinks once its fast parts are gone. */
static double rough_rate(const gs_periodic_map *map, double *x) {
    const int64_t steps = gs_round_up(5LL * map->least_power, map->period);
    double length = 1, logarithm = 0;
    for (int64_t t = 0; t < 2 * steps && length > GS_ALL_BUT_NOTHING; t++) {
        length = multiply(map, t, x, length);
        logarithm += t < steps ? 0 : log(length);
    }
    return length > GS_ALL_BUT_NOTHING ? exp(logarithm / (double)steps) : 0;
}

/* The largest modulus of (map / divisor)^power, from the start in `residual`. */
static double largest_modulus(const gs_periodic_map *map, double divisor, int64_t power,
                              double *residual, gs_arena *arena) {
    const a_int n = (a_int)map->size, work_size = 3 * BASIS * (BASIS + 2);
    double *vectors = gs_new(arena, double, 3 * (size_t)n),
           *basis = gs_new(arena, double, (size_t)n *BASIS),
           *work = gs_new(arena, double, work_size);
    a_int request = 0, info = 1, at[14] = {0},
          parameters[11] = {[0] = 1, [2] = APPLICATIONS / (BASIS - WANTED), [3] = 1, [6] = 1};
    while (!arena->failed && request != 99) {
        dnaupd_c(&request, "I", n, "LM", WANTED, 1e-10, residual, BASIS, basis, n, parameters, at,
                 vectors, work, work_size, &info);
        if (request != 1 && request != -1)
            continue;
        double *y = memcpy(vectors + at[1] - 1, vectors + at[0] - 1, (size_t)n * sizeof *y);
        for (int64_t t = 0; t < power; t++)
            if (!isfinite(multiply(map, t, y, divisor)))
                return NAN;
    }
    double largest = NAN, bound = 0;
    for (int k = 0; !arena->failed && (info == 0 || info == 1) && k < BASIS; k++) {
        const double modulus = hypot(work[at[5] - 1 + k], work[at[6] - 1 + k]);
        if (!(modulus <= largest)) {
            largest = modulus;
            bound = work[at[7] - 1 + k];
        }
    }
    return bound <= 1e-7 * largest ? largest : NAN;
}

double gs_rate_of_map(const gs_periodic_map *map) {
    const double affordable =
        GS_SPECTRUM_BUDGET / APPLICATIONS / (map->cost + 4.0 * (double)map->size) - BASIS / 8.0;
    gs_arena arena = {0};
    double *start = affordable >= (double)map->period ? gs_new(&arena, double, map->size) : NULL,
           rate = NAN;
    if (start) {
        for (size_t i = 0; i < map->size; i++)
            start[i] = gs_random_real(0, 0, GS_DRAW_SEARCH, i) - 0.5;
        const double rough = rough_rate(map, start);
        const int64_t power = gs_round_up(
            (int64_t)fmin(fmax(map->least_power, 2 / fabs(1 - rough)), affordable), map->period);
        rate = rough > 1e-9 ? rough * pow(largest_modulus(map, rough, power, start, &arena),
                                          1 / (double)power)
                            : rough;
    }
    gs_arena_free(&arena);
    return rate;
}
