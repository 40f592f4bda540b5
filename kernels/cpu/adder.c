#include "cpu/adder.h"

#include "step/lower.h"
#include "step/pairs.h"

enum { TERMS = 8 };

_Static_assert((GS_MAX_AGENTS + 1ULL) * GS_MAX_MESSAGES * GS_MAX_LANES / GS_QUAD_STEP <= UINT32_MAX,
               "the offset of any agent's levels must fit a quad");

/* On a small dense graph, shared pairs can leave every agent with at most eight terms. The kernel
 * then needs no loop over neighbours. This lists those terms, or leaves the adder as it is. */
static void list_eights(gs_adder *adder, const gs_graph *graph, uint64_t agent_bytes,
                        gs_arena *arena) {
    gs_pairs shared;
    gs_list_hearers(&shared, graph);
    if (!gs_share_pairs(&shared, TERMS, 1))
        return;
    adder->pairs = shared.pairs;
    adder->pair = gs_new(arena, uint64_t, (size_t)shared.pairs);
    /* The kernel sums one agent ahead, so the list has a spare entry at its end. */
    adder->eight = gs_allocate(arena, (size_t)graph->agents + 1, sizeof *adder->eight);
    for (int32_t k = 0; k < shared.pairs && !arena->failed; k++)
        adder->pair[k] = (uint64_t)shared.pair[k][0] * agent_bytes |
                         (uint64_t)shared.pair[k][1] * agent_bytes << 32;
    for (int32_t i = 0; i < graph->agents && !arena->failed; i++)
        for (int32_t term = 0, symbol = 0; term < TERMS; term++, symbol++) {
            while (symbol < shared.symbols && !(shared.hearers[symbol] >> i & 1))
                symbol++;
            adder->eight[i][term / 4] |=
                (uint64_t)(symbol < shared.symbols ? symbol : graph->agents) * agent_bytes
                << 16 * (term % 4);
        }
}

/* Lists the agent that each quad belongs to, leaving out every agent's first. Returns NULL where
 * the list would not pay, or where a hub's sum might overflow a byte. */
static int32_t *list_owners(const gs_model *model, gs_arena *arena) {
    const int32_t *first = model->first_quad, further = first[model->agents] - model->agents;
    if (model->agents > GS_CACHED_AGENTS || further > model->agents)
        return NULL;
    int32_t *owner = gs_new(arena, int32_t, (size_t)further + 1);
    for (int32_t agent = 0, k = 0; owner && agent < model->agents; agent++) {
        const int32_t quads = first[agent + 1] - first[agent];
        if (quads < 1 || quads > model->quads_per_run)
            return NULL;
        for (int32_t quad = 1; quad < quads; quad++)
            owner[k++] = agent;
    }
    return owner;
}

gs_adder gs_adder_for(const gs_problem *problem, const gs_model *model, uint32_t agent_bytes,
                      bool share, gs_arena *arena) {
    gs_adder adder = {0};
    if (share && gs_message_count(problem) == 1 && model->agents <= GS_SMALL_GRAPH &&
        model->arcs > 4 * model->agents && gs_fits_bytes(problem))
        list_eights(&adder, problem->graph, agent_bytes, arena);
    adder.owner = list_owners(model, arena);
    const int32_t count = model->first_quad[model->agents];
    adder.quads = gs_new(arena, gs_quad, (size_t)count);
    for (int32_t k = 0; adder.quads && k < count; k++)
        for (int term = 0; term < 4; term++)
            adder.quads[k].sender[term] =
                model->quads[k].sender[term] * (agent_bytes / GS_QUAD_STEP);
    return adder;
}
