/* rho of a graph that changes.
 *
 * Every step here takes the mean out of what it gives. That removes the eigenvalue 1, whether the
 * rows of W sum to 1 or its columns, and keeps the rest from drowning in that one's rounding over a
 * long cycle.
 *
 * On a graph with leaders, the links between its strong components are left out, for the reason
 * that gs_diagonal_blocks gives. The eigenvalue 1 then belongs to one component, whose mean is
 * taken out. */
#include "base/vectorised.h"
#include "graph/links.h"
#include "graph/matrix.h"
#include "graph/spectrum.h"

#include <math.h>
#include <string.h>

/* Whole rows are worked on at once, which is so many times quicker for each number. */
enum { LEAD_OF_ROWS = 4 };

typedef struct {
    const gs_sequence *sequence;
    bool by_columns;
    size_t agents;
    int32_t *label, closed; /* [agent]: its component; the one with the eigenvalue 1 */
    size_t in_closed;
    double *spare[4]; /* each for a matrix like those that are mixed */
} mixer;

/* Replaces x, which has a row for each agent, by (I - 11'/N) W x. */
GS_VECTORISED static void mix(const mixer *it, int64_t snapshot, gs_matrix x) {
    const gs_graph *graph = it->sequence->snapshots[snapshot].graph;
    const gs_weights *weights = it->sequence->snapshots[snapshot].weights;
    const double *outflow = it->by_columns ? weights->given : weights->load;
    const size_t n = x.columns;
    double *restrict mean = memset(it->spare[1], 0, n * sizeof *mean);
    for (int32_t i = 0; i < graph->agents; i++) {
        double *restrict row = it->spare[0] + (size_t)i * n;
        const double *own = gs_row_of(x, (size_t)i), kept = 1 - outflow[i];
#pragma omp simd
        for (size_t c = 0; c < n; c++)
            row[c] = kept * own[c];
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1]; arc++) {
            if (it->label[graph->sender[arc]] != it->label[i])
                continue;
            const double *heard = gs_row_of(x, (size_t)graph->sender[arc]),
                         weight = gs_weight(weights, arc);
#pragma omp simd
            for (size_t c = 0; c < n; c++)
                row[c] += weight * heard[c];
        }
        if (it->label[i] != it->closed)
            continue;
#pragma omp simd
        for (size_t c = 0; c < n; c++)
            mean[c] += row[c];
    }
    for (size_t i = 0; i < x.rows; i++) {
        const double share = it->label[i] == it->closed ? 1 / (double)it->in_closed : 0;
#pragma omp simd
        for (size_t c = 0; c < n; c++)
            x.at[i * n + c] = it->spare[0][i * n + c] - share * mean[c];
    }
}

static void step_cycle(const void *user, int64_t t, double *vector) {
    const mixer *it = user;
    mix(it, t / it->sequence->hold, (gs_matrix){it->agents, 1, vector});
}

/* The product is scaled back after each step, since a long one would underflow. */
static double rho_of_product(const mixer *it, int64_t period, gs_arena *arena) {
    const gs_matrix product = gs_identity(it->agents, arena);
    double logarithm = 0;
    for (int64_t t = 0; t < period && !arena->failed; t++) {
        mix(it, t / it->sequence->hold, product);
        const double length = gs_length(product);
        if (length <= GS_ALL_BUT_NOTHING)
            return 0;
        logarithm += log(length);
        for (size_t k = 0; k < it->agents * it->agents; k++)
            product.at[k] *= 1 / length;
    }
    return exp((logarithm + log(gs_spectral_radius(product, arena))) / (double)period);
}

/* Replaces a matrix p by the mean of V p' V' over the snapshots, where V is what one does while it
 * lasts. */
static void step_covariance(const void *user, int64_t t, double *vector) {
    (void)t;
    const mixer *it = user;
    const size_t n = it->agents;
    const gs_matrix own = {n, n, it->spare[2]};
    double *mean = memset(it->spare[3], 0, n * n * sizeof *mean);
    for (int32_t k = 0; k < it->sequence->count; k++) {
        memcpy(own.at, vector, n * n * sizeof *vector);
        for (int64_t step = 0; step < it->sequence->hold; step++)
            mix(it, k, own);
        for (size_t i = 0; i < n; i++)
            for (size_t j = 0; j < i; j++) {
                const double lower = own.at[i * n + j];
                own.at[i * n + j] = own.at[j * n + i];
                own.at[j * n + i] = lower;
            }
        for (int64_t step = 0; step < it->sequence->hold; step++)
            mix(it, k, own);
        gs_add_scaled(mean, 1.0 / it->sequence->count, own.at, n * n);
    }
    memcpy(vector, mean, n * n * sizeof *vector);
}

static double rate_of_small_map(const gs_periodic_map *map, gs_arena *arena) {
    const gs_matrix images = gs_identity(map->size, arena);
    for (size_t k = 0; k < images.rows; k++)
        map->step(map->user, 0, gs_row_of(images, k));
    return gs_spectral_radius(images, arena);
}

static bool make_room(mixer *it, size_t columns, gs_arena *arena) {
    for (size_t k = 0; k < GS_COUNT(it->spare); k++)
        it->spare[k] = gs_new(arena, double, it->agents *columns);
    return !arena->failed;
}

static double rho_in_random_order(mixer *it, double cost_of_all, gs_arena *arena) {
    const gs_periodic_map map = {.step = step_covariance,
                                 .user = it,
                                 .size = it->agents * it->agents,
                                 .period = 1,
                                 .cost = 2 * cost_of_all * (double)it->agents / LEAD_OF_ROWS,
                                 .least_power = 2};
    if (map.cost * GS_LEAST_MAP_SIZE > GS_SPECTRUM_BUDGET || it->agents > GS_DENSE_AGENTS ||
        !make_room(it, it->agents, arena))
        return NAN;
    const double of_square =
        map.size > GS_LEAST_MAP_SIZE ? gs_rate_of_map(&map) : rate_of_small_map(&map, arena);
    /* What is left may be mere rounding, whose root for each held step would be far from 0. */
    if (of_square < pow(1e3 * GS_ALL_BUT_NOTHING, 2))
        return it->sequence->hold > 1 ? NAN : 0;
    return pow(of_square, 0.5 / (double)it->sequence->hold);
}

static double rho_of_cycle(mixer *it, double cost_of_all, gs_arena *arena) {
    const int64_t period = it->sequence->count * it->sequence->hold;
    if (it->agents > GS_DENSE_AGENTS) {
        const gs_periodic_map map = {.step = step_cycle,
                                     .user = it,
                                     .size = it->agents,
                                     .period = period,
                                     .cost = cost_of_all / (double)period,
                                     .least_power = 40};
        return make_room(it, 1, arena) ? gs_rate_of_map(&map) : NAN;
    }
    const bool affordable = cost_of_all * (double)it->agents / LEAD_OF_ROWS <= GS_SPECTRUM_BUDGET;
    return affordable && make_room(it, it->agents, arena) ? rho_of_product(it, period, arena) : NAN;
}

/* The closed component hears no other or, where the columns sum to 1, is heard by none. Tarjan's
 * algorithm labels a component after all that it hears, so that is the first or the last. */
static bool find_closed(mixer *it, const gs_graph *united, gs_arena *arena) {
    it->label = gs_new(arena, int32_t, it->agents);
    const int32_t count = it->label ? gs_label_components(united, it->label) : -1;
    it->closed = it->by_columns ? count - 1 : 0;
    for (size_t i = 0; count > 0 && i < it->agents; i++)
        it->in_closed += it->label[i] == it->closed;
    return count > 0;
}

double gs_rho_of_sequence(const gs_sequence *sequence, const gs_graph *united, bool by_columns) {
    mixer it = {.sequence = sequence,
                .by_columns = by_columns,
                .agents = (size_t)sequence->snapshots->graph->agents};
    double cost_of_all = 0; /* of taking one vector through every snapshot */
    for (int32_t k = 0; k < sequence->count; k++)
        cost_of_all +=
            (double)sequence->hold * (sequence->snapshots[k].graph->arcs + 3.0 * (double)it.agents);
    gs_arena arena = {0};
    const double rho =
        find_closed(&it, united, &arena)
            ? (sequence->random ? rho_in_random_order : rho_of_cycle)(&it, cost_of_all, &arena)
            : NAN;
    const bool failed = arena.failed;
    gs_arena_free(&arena);
    return failed ? NAN : rho;
}
