/* Walks a rule's tree in double precision, for the reference. */
#ifndef GS_RULE_EVALUATOR_H
#define GS_RULE_EVALUATOR_H

#include "rule/rule.h"

typedef struct {
    double weight, y[GS_MAX_MESSAGES];
} gs_delivered;

/* One agent at one step. */
typedef struct {
    double x0, r, r_next, given, agent, degree, load;
    double state[GS_MAX_STATES], draw[GS_MAX_PRIVATE_DRAWS], sent[GS_MAX_MESSAGES],
        heard[GS_MAX_MESSAGES];
    const gs_delivered *links; /* those that delivered */
    int32_t link_count;
} gs_agent_values;

/* Works out each term once, and reuses its value while that is valid: for a whole step if all
 * agents share the term, for one link if it holds y, and else for one agent. `clock` counts those
 * spans, and `found_at` says in which one a value was found. Start from zeroed memory. */
typedef struct {
    const gs_rule *rule;
    gs_scope scope;
    const gs_agent_values *agent;
    const gs_delivered *link;
    uint64_t clock, step_began, agent_began, link_began;
    uint64_t found_at[GS_MAX_TERMS];
    double value[GS_MAX_TERMS];
} gs_evaluator;

void gs_begin_step(gs_evaluator *evaluator, const gs_rule *rule, const gs_constants *constants,
                   const gs_config *config, int64_t t);
/* Writes a stage's results for one agent. */
void gs_evaluate(gs_evaluator *evaluator, gs_stage stage, const gs_agent_values *agent,
                 double *results);

#endif
