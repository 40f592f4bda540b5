/* A whole run: plan, devices, store, workers, tables and figures. */
#ifndef GS_ENGINE_RUN_H
#define GS_ENGINE_RUN_H

#include "engine/workers.h"

/* gs_run on a plan. `remote` may be NULL. */
bool gs_run_plan(const gs_plan *plan, const gs_options *options, const gs_remote *remote,
                 gs_context *context);
/* Writes the tables and figures from theory alone. */
bool gs_predict_plan(const gs_plan *plan, const gs_options *options, gs_context *context);
/* Joins the shards in `folders` into options->out. */
bool gs_merge(const char *const *folders, int count, const gs_options *options,
              gs_context *context);
/* The results folder of a sweep. */
const char *gs_output_folder(const gs_sweep *sweep, const gs_options *options, gs_arena *arena);
/* The same, unless a simulation has its store there: theory's tables then go into its theory/. */
const char *gs_theory_folder(const gs_sweep *sweep, const gs_options *options, gs_arena *arena);

#endif
