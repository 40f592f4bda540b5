/* The extreme eigenvalues of a large graph, by ARPACK, or bounds where that would take too long. */
#include "graph/spectrum.h"

#include "address.h"

#include <arpack/arpack.h>
#include <math.h>
#include <string.h>

enum { BASIS = 24 };

/* The Chebyshev polynomial of L that stays within [-1, 1] on [calm - reach, calm + reach] and
 * grows on one side of it. The slowest modes of a large graph are nearly equal, and ARPACK
 * separates them far sooner after this stretch. */
typedef struct {
    const gs_graph *graph;
    const gs_weights *weights;
    double calm, reach;
    int degree;
    double *previous, *current; /* scratch */
} filter;

static double laplacian_row(const filter *f, const double *x, int32_t i) {
    const gs_graph *graph = f->graph;
    double sum = 0;
    for (int32_t arc = graph->first[i]; arc < graph->first[i + 1]; arc++)
        sum += gs_weight(f->weights, arc) * x[graph->sender[arc]];
    return f->weights->load[i] * x[i] - sum;
}

static void remove_mean(double *x, int32_t n) {
    double sum = 0;
    for (int32_t i = 0; i < n; i++)
        sum += x[i];
    for (int32_t i = 0; i < n; i++)
        x[i] -= sum / n;
}

static double rayleigh_quotient(const filter *f, double *x) {
    double energy = 0, norm = 0;
    remove_mean(x, f->graph->agents);
    for (int32_t i = 0; i < f->graph->agents; i++) {
        energy += x[i] * laplacian_row(f, x, i);
        norm += x[i] * x[i];
    }
    return energy / norm;
}

static void apply_filter(const filter *f, const double *x, double *y) {
    const int32_t n = f->graph->agents;
    double *previous = memset(f->previous, 0, (size_t)n * sizeof *x);
    double *current = memcpy(f->current, x, (size_t)n * sizeof *x);
    remove_mean(current, n);
    for (int k = 0; k < f->degree; k++) {
        const double scale = (k ? 2 : 1) / f->reach;
        for (int32_t i = 0; i < n; i++)
            previous[i] =
                scale * (f->calm * current[i] - laplacian_row(f, current, i)) - previous[i];
        double *swap = previous;
        previous = current;
        current = swap;
    }
    remove_mean(memcpy(y, current, (size_t)n * sizeof *y), n);
}

/* The eigenvalue of L whose mode the filter amplifies most; NaN if the budget runs out. */
static double dominant_mode(const filter *f) {
    const a_int n = f->graph->agents, work_size = BASIS * (BASIS + 8);
    const double cost = f->degree * (f->graph->arcs + 4.0 * n) + 4.0 * BASIS * n;
    if (8 * BASIS * cost > GS_SPECTRUM_BUDGET)
        return NAN;
    gs_arena arena = {0};
    double *residual = gs_new(&arena, double, (size_t)n),
           *vectors = gs_new(&arena, double, 3 * (size_t)n);
    double *basis = gs_new(&arena, double, (size_t)n *BASIS),
           *work = gs_new(&arena, double, work_size);
    double value = NAN, ritz[2];
    a_int request = 0, info = 1, select[BASIS] = {0}, at[11] = {0};
    a_int parameters[11] = {
        [0] = 1, [2] = (a_int)(GS_SPECTRUM_BUDGET / cost / (BASIS / 2.0)), [3] = 1, [6] = 1};
    for (int32_t i = 0; i < n && !arena.failed; i++)
        residual[i] = gs_random_real(0, 0, GS_DRAW_SEARCH, (uint64_t)i) - 0.5;
    /* An eigenvalue's error is about the square of its vector's. */
    const double tolerance = 1e-7;
    while (!arena.failed && request != 99) {
        dsaupd_c(&request, "I", n, "LA", 1, tolerance, residual, BASIS, basis, n, parameters, at,
                 vectors, work, work_size, &info);
        if (request == 1 || request == -1)
            apply_filter(f, vectors + at[0] - 1, vectors + at[1] - 1);
    }
    if (!arena.failed && info == 0 && parameters[4] > 0) {
        dseupd_c(1, "A", select, ritz, basis, n, 0, "I", n, "LA", 1, tolerance, residual, BASIS,
                 basis, n, parameters, at, vectors, work, work_size, &info);
        value = info == 0 ? rayleigh_quotient(f, basis) : NAN;
    }
    gs_arena_free(&arena);
    return value;
}

/* Hops from `root`; returns the farthest agent. They vary slowly, as the slowest mode does. */
static int32_t count_hops(const gs_graph *graph, int32_t root, double *hops, int32_t *queue) {
    int32_t end = 0;
    memset(hops, 0, (size_t)graph->agents * sizeof *hops);
    hops[queue[end++] = root] = 1;
    for (int32_t at = 0; at < end; at++)
        for (int32_t arc = graph->first[queue[at]]; arc < graph->first[queue[at] + 1]; arc++)
            if (hops[graph->sender[arc]] == 0)
                hops[queue[end++] = graph->sender[arc]] = hops[queue[at]] + 1;
    return queue[end - 1];
}

static void sparse_extremes(gs_spectrum *spectrum, filter *f, int32_t *queue) {
    const gs_graph *graph = f->graph;
    double ceiling = 0; /* Gershgorin's */
    for (int32_t i = 0; i < graph->agents; i++) {
        double radius = 0;
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1]; arc++)
            radius += fabs(gs_weight(f->weights, arc));
        ceiling = fmax(ceiling, f->weights->load[i] + radius);
    }
    count_hops(graph, count_hops(graph, 0, f->current, queue), f->current, queue);
    const double slow_bound = rayleigh_quotient(f, f->current);

    f->calm = ceiling / 4;
    f->reach = -ceiling / 4; /* negative: the filter grows upwards */
    f->degree = 1;
    const double fastest = dominant_mode(f), top = 1.01 * (isnan(fastest) ? ceiling : fastest);
    const double edge = fmin(fmax(2 * slow_bound, 1e-9 * top), top);
    f->calm = 1.01 * (top + edge) / 2;
    f->reach = f->calm - edge;
    f->degree = 1 + 2 * (int)fmin(sqrt(top / edge), 2000);
    if (edge > top / 4) { /* an expander needs no stretch */
        f->calm = f->reach = 2 * top;
        f->degree = 1;
    }
    const double slowest = dominant_mode(f);
    *spectrum = (gs_spectrum){
        isnan(slowest) ? slow_bound : slowest, isnan(fastest) ? ceiling : fastest, 0,
        !isnan(slowest) && (!isnan(fastest) || ceiling - 1 <= 1 - slowest), isnan(fastest)};
}

bool gs_find_spectrum(gs_spectrum *spectrum, const gs_graph *graph, const gs_weights *weights,
                      gs_context *context) {
    gs_arena arena = {0};
    const size_t n = (size_t)graph->agents;
    bool ok = true;
    if (n <= GS_DENSE_AGENTS) {
        ok = gs_dense_extremes(spectrum, graph, weights);
    } else {
        filter f = {graph, weights, .previous = gs_new(&arena, double, n),
                    .current = gs_new(&arena, double, n)};
        int32_t *queue = gs_new(&arena, int32_t, n);
        ok = !arena.failed;
        if (ok)
            sparse_extremes(spectrum, &f, queue);
    }
    gs_arena_free(&arena);
    if (!ok)
        return gs_no_memory(context);
    spectrum->rho = spectrum->exact ? fmax(fabs(1 - spectrum->slowest), fabs(1 - spectrum->fastest))
                                    : fmax(1 - spectrum->slowest, 0);
    return true;
}
