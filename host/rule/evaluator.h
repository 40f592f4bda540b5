/* Walks a rule's tree in double precision, for the reference. Every value is a vector here: a
 * scalar is the same at all coordinates. */
#ifndef GS_RULE_EVALUATOR_H
#define GS_RULE_EVALUATOR_H

#include "rule/rule.h"

typedef struct {
    double weight;
    double *y; /* [coordinate][message] */
} gs_delivered;

/* One agent at one step. */
typedef struct {
    double given, agent, degree, spoke;
    const double *data; /* [datum] */
    const double *x0;
    double *r, *r_next, *load; /* [coordinate], like x0 */
    const double *state;       /* [coordinate][state] */
    double *draw;              /* [coordinate][draw] */
    const double *sent;        /* [coordinate][message], like the next */
    double *heard;
    gs_delivered *links; /* those that delivered */
    int32_t link_count;
    /* Writes the gradient of the agent's cost at a point: on this step's batch, or on all samples.
     */
    void (*gradient)(const void *user, bool on_batch, const double *point, double *result);
    const void *user;
} gs_agent_values;

typedef double gs_best_values[GS_MAX_RANK];

/* Works out each term once, and reuses its value while that is valid: for a whole step if all
 * agents share the term, for one link if it holds y, and else for one agent. `clock` counts those
 * spans, and `found_at` says in which one a value was found. */
typedef struct {
    const gs_rule *rule;
    size_t dimension;
    gs_scope scope;
    const gs_agent_values *agent;
    const gs_delivered *link;
    uint64_t clock, step_began, agent_began, link_began;
    uint64_t *found_at;    /* [term] */
    double *value;         /* [term][coordinate] */
    gs_best_values **best; /* [term][coordinate], for each GS_LARGEST to work in */
} gs_evaluator;

/* Check the arena for failure. */
gs_evaluator gs_new_evaluator(const gs_rule *rule, int32_t dimension, gs_arena *arena);
void gs_begin_step(gs_evaluator *evaluator, const gs_constants *constants, const gs_config *config,
                   int64_t t);
/* Writes a stage's results for one agent, [coordinate][result]. They may replace its states. What
 * `send_if` gives is not among them, but comes after all the messages. */
void gs_evaluate(gs_evaluator *evaluator, gs_stage stage, const gs_agent_values *agent,
                 double *results);

#endif
