/* rho of a large graph whose weights are not symmetric, by ARPACK's Arnoldi method on a power of
 * W - 11'/N. The power sets the largest moduli apart from the crowd below them. */
#include "address.h"
#include "graph/spectrum.h"

#include <arpack/arpack.h>
#include <math.h>
#include <string.h>

enum { BASIS = 48, WANTED = 4, TRIAL_STEPS = 200, APPLICATIONS = 600 };

typedef struct {
    const gs_graph *graph;
    const gs_weights *weights;
    const double *outflow;
    double *spare;
} mixing_matrix;

/* Replaces x by (W - 11'/N) x / divisor, and returns its length. */
static double multiply(const mixing_matrix *w, double *x, double divisor) {
    const gs_graph *graph = w->graph;
    double mean = 0, squares = 0;
    for (int32_t i = 0; i < graph->agents; i++)
        mean += x[i] / graph->agents;
    for (int32_t i = 0; i < graph->agents; i++) {
        double sum = (1 - w->outflow[i]) * x[i] - mean;
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1]; arc++)
            sum += gs_weight(w->weights, arc) * x[graph->sender[arc]];
        w->spare[i] = sum / divisor;
        squares += w->spare[i] * w->spare[i];
    }
    memcpy(x, w->spare, (size_t)graph->agents * sizeof *x);
    return sqrt(squares);
}

/* The rate at which a vector shrinks once its fast parts are gone. */
static double rough_rho(const mixing_matrix *w, double *x) {
    double length = 1, logarithm = 0;
    for (int step = 0; step < 2 * TRIAL_STEPS && length > 0; step++) {
        length = multiply(w, x, length);
        logarithm += step < TRIAL_STEPS ? 0 : log(length);
    }
    return length > 0 ? exp(logarithm / TRIAL_STEPS) : 0;
}

/* The largest modulus of ((W - 11'/N) / divisor)^power, from the start in `residual`. */
static double largest_modulus(const mixing_matrix *w, double divisor, int power, double *residual,
                              gs_arena *arena) {
    const a_int n = w->graph->agents, work_size = 3 * BASIS * (BASIS + 2);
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
        for (int k = 0; k < power; k++)
            multiply(w, y, divisor);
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

double gs_sparse_unsymmetric_rho(const gs_graph *graph, const gs_weights *weights,
                                 const double *outflow) {
    const size_t n = (size_t)graph->agents;
    const double affordable =
        GS_SPECTRUM_BUDGET / APPLICATIONS / (graph->arcs + 4.0 * graph->agents) - BASIS / 8.0;
    gs_arena arena = {0};
    const mixing_matrix w = {graph, weights, outflow, gs_new(&arena, double, n)};
    double *start = gs_new(&arena, double, n), rho = NAN;
    if (!arena.failed && affordable >= 1) {
        for (size_t i = 0; i < n; i++)
            start[i] = gs_random_real(0, 0, GS_DRAW_SEARCH, i) - 0.5;
        const double rough = rough_rho(&w, start);
        const int power = (int)fmin(fmax(40, 2 / fabs(1 - rough)), affordable);
        rho = rough > 1e-9
                  ? rough * pow(largest_modulus(&w, rough, power, start, &arena), 1.0 / power)
                  : rough;
    }
    gs_arena_free(&arena);
    return rho;
}
