/* With P = I - 11'/N and a link's a = e_i - e_j, W - 11'/N is P - sum w a a'. DSDP minimises s
 * where both s I - (W - 11'/N) and s I + (W - 11'/N) are positive semidefinite. */
#include "graph/optimal.h"

#include <dsdp/dsdp5.h>
#include <math.h>

/* Far coarser than what another BLAS could change, and far finer than what moves rho. */
enum { WEIGHT_BITS = 16 };

/* DSDP keeps pointers to all of this. Its variables count from 1: the links' weights, then s. */
typedef struct {
    int agents, links;
    int (*ends)[2];
    double *projector; /* P's lower triangle, by rows */
    double *solution;
} program;

static bool pose(DSDP solver, const program *p) {
    static const double difference[] = {1, -1};
    const int n = p->agents, s = p->links + 1;
    SDPCone cone = NULL;
    int error = DSDPCreateSDPCone(solver, 2, &cone);
    for (int block = 0; block < 2 && !error; block++) {
        const double sign = block ? 1 : -1;
        error = SDPConeSetBlockSize(cone, block, n) ||
                SDPConeSetADenseVecMat(cone, block, 0, n, sign, p->projector, n * (n + 1) / 2) ||
                SDPConeSetIdentity(cone, block, s, n, -1);
        for (int link = 0; link < p->links && !error; link++)
            error = SDPConeSetARankOneMat(cone, block, link + 1, n, sign, 0, p->ends[link],
                                          difference, 2);
    }
    /* No weights and s = 2 are strictly feasible. */
    return !(error || DSDPSetDualObjective(solver, s, -1) || DSDPSetY0(solver, s, 2) ||
             DSDPSetR0(solver, 0) || DSDPSetGapTolerance(solver, 1e-7));
}

static bool solve(const program *p) {
    DSDP solver = NULL;
    double gap = 1;
    if (DSDPCreate(p->links + 1, &solver))
        return false;
    const bool ok = pose(solver, p) && !DSDPSetup(solver) && !DSDPSolve(solver) &&
                    !DSDPGetDualityGap(solver, &gap) &&
                    !DSDPGetY(solver, p->solution, p->links + 1);
    DSDPDestroy(solver);
    return ok && gap < 1e-4;
}

bool gs_find_optimal_weights(const gs_graph *graph, double *of_arc, gs_context *context) {
    const int n = graph->agents, links = gs_link_count(graph);
    if (n > GS_MAX_OPTIMAL_AGENTS || links > GS_MAX_OPTIMAL_LINKS)
        return gs_refuse(context,
                         "%d agents and %d links are beyond the limit of %d agents and %s links "
                         "for \"optimal\"; choose \"best_constant\" or \"metropolis\"",
                         n, links, GS_MAX_OPTIMAL_AGENTS, gs_count_text(GS_MAX_OPTIMAL_LINKS).text);
    gs_arena arena = {0};
    const program p = {n, links, gs_allocate(&arena, (size_t)links, sizeof *p.ends),
                       gs_new(&arena, double, (size_t)n *(n + 1) / 2),
                       gs_new(&arena, double, (size_t)links + 1)};
    int32_t *link = gs_new(&arena, int32_t, (size_t)graph->arcs);
    bool ok = !arena.failed || gs_no_memory(context);
    if (ok)
        gs_number_links(graph, link);
    for (int i = 0, at = 0; ok && i < n; i++) {
        for (int j = 0; j <= i; j++)
            p.projector[at++] = (i == j) - 1.0 / n;
        for (int32_t arc = graph->first[i]; arc < graph->first[i + 1]; arc++)
            p.ends[link[arc]][i > graph->sender[arc]] = i;
    }
    ok =
        ok &&
        (solve(&p) ||
         gs_refuse(context,
                   "the solver found no optimal weights for this graph; choose \"best_constant\""));
    for (int32_t arc = 0; ok && arc < graph->arcs; arc++)
        of_arc[arc] = ldexp(round(ldexp(p.solution[link[arc]], WEIGHT_BITS)), -WEIGHT_BITS) + 0;
    gs_arena_free(&arena);
    return ok;
}
