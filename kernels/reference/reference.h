/* The judge: the equations of docs/methods.md and docs/channel.md in scalar double precision. It
 * takes the same random words as the fast backends and shares none of their arithmetic. */
#ifndef GS_REFERENCE_REFERENCE_H
#define GS_REFERENCE_REFERENCE_H

#include "backend.h"
#include "rule/evaluator.h"
#include "target.h"

extern const gs_backend gs_reference_backend;

/* What one thread needs beside a trajectory's own memory. */
typedef struct {
    gs_evaluator evaluator;
    gs_agent_values values; /* with room for the agent at hand */
    double *outgoing;       /* [node] of that agent, and then its `send_if` */
    double *reception;      /* [node]: the noise that is added to its weighted sum as a whole */
    int32_t *order;         /* [coordinate], for the compressor */
    double *noise;          /* [node]: a sender's */
    bool *asleep;           /* [agent] */
    int32_t *link;          /* [arc]: gs_number_links, for the graph `numbered` */
    const gs_graph *numbered;
} gs_scratch;

typedef struct {
    const gs_problem *problem;
    const gs_config *config;
    uint32_t realization;
    double *saturated, *sent_nan; /* flags */
    double *broadcasts;           /* of all agents so far; only with `send_if` */
    double *state;                /* [element][state] */
    double *messages;             /* [t % (delay + 1)][node, then each agent's `send_if`] */
    double *link_memory;          /* [arc of the union][down, has delivered, then its messages] */
    gs_scratch *scratch;
} gs_trajectory;

/* Of the messages at one step. */
static inline size_t gs_buffer_doubles(const gs_problem *problem) {
    return (size_t)problem->graph->agents *
           (size_t)(gs_node_count(problem) + gs_may_stay_silent(problem));
}

/* For problems of this model with up to `arcs` arcs. Check the arena for failure. */
gs_scratch *gs_new_scratch(const gs_problem *problem, int32_t arcs, gs_arena *arena);
size_t gs_trajectory_doubles(const gs_problem *problem, int32_t arcs);
/* A trajectory in so many zeroed doubles. */
gs_trajectory gs_trajectory_in(double *memory, const gs_problem *problem, const gs_config *config,
                               uint32_t realization, gs_scratch *scratch);

void gs_reference_start(const gs_trajectory *trajectory);
/* From t to t + 1. */
void gs_reference_step(const gs_trajectory *trajectory, int64_t t);
/* Fills `estimates`, [element]. */
void gs_reference_estimate(const gs_trajectory *trajectory, int64_t t, double *estimates);

#endif
