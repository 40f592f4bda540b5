/* The stages of gs_make_plan, in their order. */
#ifndef GS_SWEEP_STAGES_H
#define GS_SWEEP_STAGES_H

#include "sweep/plan.h"

/* points.c: multiplies the axes out. */
bool gs_list_points(gs_plan *plan, gs_context *context);
/* families.c: groups the points, and checks the keys of each. */
bool gs_form_families(gs_plan *plan, gs_context *context);
/* warnings.c: of keys without an effect, and the like. It refuses a misspelt parameter. */
bool gs_warn_of_keys(const gs_plan *plan, gs_context *context);
/* setups.c: builds or reads the graphs, weights and values. */
bool gs_build_setups(gs_plan *plan, gs_context *context);
/* formulas.c: evaluates the formulas, to see that they can be. */
bool gs_try_formulas(gs_plan *plan, gs_context *context);
/* warnings.c: of what shows only in the finished problems. */
void gs_warn_of_problems(const gs_plan *plan, gs_context *context);

/* combinations.c: refuses missing keys, and keys that make no sense together. */
bool gs_check_settings(const gs_layer *layer, const gs_settings *settings, gs_context *context);
/* The same for what shows only once the graph and the values are there. */
bool gs_check_problem(const gs_layer *layer, const gs_settings *settings, const gs_problem *problem,
                      gs_context *context);
/* Refuses too many coordinates in all. */
bool gs_check_elements(const gs_layer *layer, const gs_settings *settings, int32_t agents,
                       int32_t dimension, gs_context *context);
/* The key that gave the initial values. */
const char *gs_initial_key(const gs_settings *settings);
/* Refuses a plan that would take so many bytes, if they are too many. */
bool gs_check_plan_memory(const gs_plan *plan, double bytes, gs_context *context);

#endif
