/* A sweep: the values that a file and --set gave to the keys. */
#ifndef GS_SWEEP_SWEEP_H
#define GS_SWEEP_SWEEP_H

#include "sweep/layer.h"

#include <stdio.h>

struct gs_sweep {
    gs_arena arena;
    const char *path, *folder, *stem;
    gs_key_table keys;
    gs_layer base;
    gs_layer *variants; /* each with its own keys alone */
    int variant_count;
};

/* A sweep that can be changed on its own. It borrows the other's values. */
gs_sweep *gs_copy_sweep(const gs_sweep *sweep, gs_context *context);
/* Applies "KEY=VALUE". */
bool gs_sweep_assign(gs_sweep *sweep, const char *assignment, gs_context *context);
/* gs_sweep_set, in the base or in one of the variants. */
bool gs_set_in_layer(gs_sweep *sweep, gs_layer *layer, const char *name, const char *value,
                     gs_context *context);
/* Reads the [figures] table, which needs no plan. */
gs_figure_settings gs_figure_settings_of(const gs_sweep *sweep);

/* Writes a sweep file with absolute paths. It keeps every key that was given, even one without an
 * effect, since another may name it. `defaults` is NULL, or marks the keys whose default is written
 * out where they were not given. */
void gs_sweep_write(const gs_sweep *sweep, const bool *defaults, FILE *file);

#endif
