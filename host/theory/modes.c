/* Takes a problem into its eigenbasis. */
#include "graph/graph.h"
#include "sweep/model.h"
#include "theory/moments.h"

#include <math.h>

gs_theory gs_theory_of(const gs_problem *problem) {
    const gs_channel *c = &problem->channel;
    const bool covered =
        gs_has_only(problem, GS_NOISE_KEYS GS_QUANTIZER_KEYS " monte_carlo.period ") &&
        problem->anchored_form && !problem->tracks && problem->weights->symmetric &&
        problem->graph->agents <= GS_MAX_THEORY_AGENTS &&
        (!c->bits || gs_starts_within(problem, c->low, c->high));
    if (!covered)
        return GS_NO_THEORY;
    return c->bits ? GS_APPROXIMATE_THEORY : GS_EXACT_THEORY;
}

/* The noise that reaches mode v is the sum over arcs of v_i w_ij n_ij. The modes' noises are
 * correlated, but the mean-square error is a trace and needs only their variances. */
static void project_mode(const gs_modes *modes, size_t mode) {
    const gs_problem *problem = modes->problem;
    const gs_graph *graph = problem->graph;
    const gs_channel *c = &problem->channel;
    const size_t n = (size_t)graph->agents;
    const double *v = modes->vectors + mode * n;
    double by_link = 0, by_sender = 0;
    for (size_t i = 0; i < n; i++) {
        double heard = 0, squares = 0;
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1]; arc++) {
            const double w = gs_weight(problem->weights, arc);
            heard += w * v[graph->sender[arc]];
            squares += w * w;
        }
        by_link += v[i] * v[i] * squares;
        by_sender += heard * heard;
        modes->drift[mode] +=
            v[i] * c->noise_mean * (c->noise_per == GS_PER_AGENT ? 1 : problem->weights->load[i]);
        modes->start[mode] += mode ? v[i] * (problem->initial[i] - modes->target) : 0;
        if (modes->leaks) {
            modes->leaks[i * n + mode] = heard * heard;
            modes->squares[mode * n + i] = v[i] * v[i];
        }
    }
    modes->noise[mode] = pow(c->noise_std, 2) * (c->noise_per == GS_PER_AGENT    ? 1
                                                 : c->noise_per == GS_PER_SENDER ? by_sender
                                                                                 : by_link);
}

/* Equal eigenvalues leave LAPACK a choice of vectors. The mean of their squares is the same for
 * all. */
static void average_equal_modes(const gs_modes *modes, size_t n) {
    for (size_t from = 1, to = 1; from < n; from = to) {
        while (to < n && modes->mu[to] - modes->mu[from] <= 1e-10)
            to++;
        for (size_t i = 0; i < n && to > from + 1; i++) {
            double sum = 0;
            for (size_t k = from; k < to; k++)
                sum += modes->squares[k * n + i];
            for (size_t k = from; k < to; k++)
                modes->squares[k * n + i] = sum / (double)(to - from);
        }
        to += to == from;
    }
}

bool gs_decompose(gs_modes *modes, const gs_problem *problem, gs_arena *arena) {
    const size_t n = (size_t)problem->graph->agents,
                 room = (size_t)gs_round_up((int64_t)n, GS_MODES_AT_ONCE);
    *modes = (gs_modes){.problem = problem,
                        .mu = gs_new(arena, double, room),
                        .start = gs_new(arena, double, room),
                        .noise = gs_new(arena, double, room),
                        .drift = gs_new(arena, double, room),
                        .vectors = gs_new(arena, double, n *n),
                        .squares = problem->channel.bits ? gs_new(arena, double, n *n) : NULL,
                        .leaks = problem->channel.bits ? gs_new(arena, double, n *n) : NULL,
                        .target = gs_target_at(problem, 0)};
    if (arena->failed ||
        !gs_find_modes(problem->graph, problem->weights, modes->mu, modes->vectors))
        return false;
    modes->mu[0] = 0;
    for (size_t mode = 0; mode < n; mode++)
        project_mode(modes, mode);
    if (modes->squares)
        average_equal_modes(modes, n);
    return true;
}
