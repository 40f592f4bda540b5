/* What a method needs that is the same for all agents, such as its stepsizes, for many
 * configurations at once. Equal expressions are worked out once: a 37 x 37 grid has 74. */
#ifndef GS_STEP_COEFFICIENTS_H
#define GS_STEP_COEFFICIENTS_H

#include "problem.h"

/* So many steps are evaluated side by side. */
enum { GS_STEPS_AT_ONCE = 32 };

typedef struct {
    gs_tree tree; /* all the expressions, with no name left but t */
    int per_config;
    int32_t distinct;
    /* [distinct]. One coefficient's values in neighbouring configurations lie side by side. */
    gs_term *term;
    int32_t *index_of; /* [config][coefficient] */
    bool quick;
} gs_coefficients;

typedef double gs_step_values[GS_STEPS_AT_ONCE];

/* Gathers the coefficients of `rule` or, without one, alpha and eta. With `quick`, power-law
 * stepsizes and every exp go through a vectorised exp, which costs the last few bits of a double.
 * False if memory runs out. */
bool gs_coefficients_init(gs_coefficients *coefficients, const gs_rule *rule,
                          const gs_constants *constants, const gs_config *config, int configs,
                          bool quick, gs_arena *arena);
/* Fills `values`, [the tree's term], for the steps from t on. */
void gs_evaluate_coefficients(const gs_coefficients *coefficients, int64_t t,
                              gs_step_values *values);

#endif
