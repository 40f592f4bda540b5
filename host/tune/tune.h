/* `gpusweep tune`: tunes each variant of a sweep, and writes tuned.toml. */
#ifndef GS_TUNE_TUNE_H
#define GS_TUNE_TUNE_H

#include "sweep/plan.h"

bool gs_is_objective(const char *name);
/* `objective` is "anytime", "final", "rate" or NULL. The result goes to `out` before the folder can
 * fail, so that it is never lost. */
bool gs_tune_plan(const gs_plan *plan, const gs_options *options, const char *objective,
                  bool unconstrained, FILE *out, gs_context *context);

#endif
