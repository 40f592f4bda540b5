/* Takes a problem into its eigenbasis. */
#include "graph/graph.h"
#include "theory/moments.h"

#include <math.h>

gs_theory gs_theory_of(const gs_problem *problem) {
    const gs_channel *c = &problem->channel;
    if (problem->recursion == GS_TRACKING || problem->recursion == GS_RATIO || c->failure > 0 ||
        c->fading > 0 || c->air_amplitude > 0 || problem->graph->agents > GS_MAX_THEORY_AGENTS ||
        (c->bits && !gs_starts_within(problem, c->low, c->high)))
        return GS_NO_THEORY;
    return c->bits ? GS_APPROXIMATE_THEORY : GS_EXACT_THEORY;
}

/* The noise that reaches mode v is the sum over arcs of v_i w_ij n_ij. The modes' noises are
 * correlated, but the mean-square error is a trace and needs only their variances. */
static void project_mode(const gs_modes *modes, size_t mode) {
    const gs_problem *problem = modes->problem;
    const gs_graph *graph = problem->graph;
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
        modes->start[mode] += mode ? v[i] * (problem->initial[i] - modes->target) : 0;
        if (modes->leaks) {
            modes->leaks[i * n + mode] = heard * heard;
            modes->squares[mode * n + i] = v[i] * v[i];
        }
    }
    modes->noise[mode] =
        pow(problem->channel.noise_std, 2) * (problem->channel.per_sender ? by_sender : by_link);
}

bool gs_decompose(gs_modes *modes, const gs_problem *problem, gs_arena *arena) {
    const size_t n = (size_t)problem->graph->agents;
    *modes = (gs_modes){.problem = problem,
                        .mu = gs_new(arena, double, n),
                        .start = gs_new(arena, double, n),
                        .noise = gs_new(arena, double, n),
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
    return true;
}
