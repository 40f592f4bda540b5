/* One agent of a tile, where its states are vectors. It offers what cpu/scalars.h does. */
#ifndef GS_CPU_VECTORS_H
#define GS_CPU_VECTORS_H

#include "cpu/tile.h"
#include "step/cost_gap.h"

enum { AGENT_ENTRIES = GS_LASTING_ROWS * GS_COORDINATES }; /* in a tile's memory */

GS_INLINE gs_vector_agent agent_of(const tile_step *tile, size_t agent, bool in_step) {
    return (gs_vector_agent){
        .lane = lane_of(tile, 0),
        .realization = counting_from(tile->first_realization),
        .agent = (int32_t)agent,
        .in_step = in_step,
        .lasting = tile->states + agent * AGENT_ENTRIES * VECTORS,
        .scratch = (gs_real *)tile->scratch,
        .own_messages = (gs_real *)tile->own,
        .sent = (gs_real *)tile->sent,
        .states_in_messages = in_step && gs_may_leave_states_in_messages(gs_features(&tile->step))};
}

GS_INLINE void start(const tile_step *tile, size_t agent) {
    gs_vector_agent own = agent_of(tile, agent, false);
    gs_start(&own);
}

GS_INLINE void send(tile_step *tile, size_t agent) {
    gs_vector_agent own = agent_of(tile, agent, false);
    gs_send(&own);
    if (gs_features(&tile->step) & GS_MAY_CLAMP)
        EACH_VECTOR (k)
            tile->reach[k] = gs_widen_reach(tile->reach[k], own.reach[k]);
}

/* Every other step takes the agents backwards, and so starts with those that are still cached. */
GS_INLINE void take_step(tile_step *tile, size_t first, size_t end) {
    for (size_t turn = 0; turn < end - first; turn++) {
        const size_t agent = tile->step.tick.t % 2 ? end - 1 - turn : first + turn;
        gs_vector_agent own = agent_of(tile, agent, true);
        gs_advance_memory(&own);
        gs_step(&own);
        if (!own.states_in_messages)
            send(tile, agent);
        else if (tile->ends_window)
            gs_take_states_from_messages(&own);
    }
}

/* Of one coordinate, over the agents; see step/measure.h. */
typedef struct {
    double pivot[LANES], sum[LANES], squares[LANES];
} coordinate_tally;
_Static_assert(sizeof(coordinate_tally) == GS_TALLY_DOUBLES * sizeof(double[LANES]),
               "the host makes room for these");

static void tally_agent(coordinate_tally *restrict tally, const gs_scalar *restrict estimate,
                        bool is_first) {
    for (int lane = 0; lane < LANES && is_first; lane++) {
        tally->pivot[lane] = estimate[lane];
        tally->sum[lane] = tally->squares[lane] = 0;
    }
    for (int lane = 0; lane < LANES; lane++) {
        const double apart = estimate[lane] - tally->pivot[lane];
        tally->sum[lane] += apart;
        tally->squares[lane] += apart * apart;
    }
}

static void add_cost_gaps(const gs_model *model, const gs_real *error, gs_sample *lanes) {
    for (int32_t agent = 0; agent < model->agents; agent++) {
        lane_values gap;
        if (!gs_is_measured(model, agent))
            continue;
        gs_find_cost_gap(model->vectors, agent, error, VECTORS, gap.vectors);
        for (int lane = 0; lane < LANES; lane++)
            lanes[lane].cost_gap += gap.of[lane];
    }
    for (int lane = 0; lane < LANES; lane++)
        lanes[lane].cost_gap /= model->honest;
}

GS_INLINE void measure_lanes(const tile_step *tile, const uint32_t *marks, gs_sample *lanes) {
    const gs_model *model = tile->step.model;
    const gs_vector_agent any = agent_of(tile, 0, false);
    coordinate_tally *tallies = (coordinate_tally *)gs_row_of_agent(&any, GS_SPARE_ROW + 1);
    for (int32_t agent = 0; agent < model->agents; agent++) {
        if (!gs_is_measured(model, agent))
            continue;
        gs_vector_agent own = agent_of(tile, (size_t)agent, false);
        gs_estimate(&own);
        GS_EACH_COORDINATE (c)
            tally_agent(&tallies[c], (const gs_scalar *)gs_in_row(&own, GS_ESTIMATE_ROW, c, 0),
                        agent == model->first_honest);
    }
    GS_EACH_COORDINATE (c) {
        const coordinate_tally *tally = &tallies[c];
        gs_scalar *error = (gs_scalar *)gs_in_row(&any, GS_SPARE_ROW, c, 0);
        for (int lane = 0; lane < LANES; lane++) {
            const gs_tally sums = {tally->sum[lane], tally->squares[lane]};
            const gs_sample sample = gs_sample_of(model, c, tally->pivot[lane], sums, marks + lane,
                                                  LANES, tile->step.tick.t + 1);
            if (GS_HAS_COST)
                error[lane] = (gs_scalar)(gs_mean_estimate(model, tally->pivot[lane], sums) -
                                          model->vectors->minimiser[c]);
            lanes[lane] = gs_join_coordinate(lanes[lane], sample, c);
        }
    }
    if (GS_HAS_COST)
        add_cost_gaps(model, gs_row_of_agent(&any, GS_SPARE_ROW), lanes);
}

#endif
