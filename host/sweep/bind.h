/* From a TOML value to a key's checked values: one, a list, or a from/to/count axis. */
#ifndef GS_SWEEP_BIND_H
#define GS_SWEEP_BIND_H

#include "sweep/layer.h"

/* TOML holds only Unicode, so a byte of a file's name that is not UTF-8 is written as this private
 * character plus the byte. */
enum { GS_RAW_BYTE = 0xF700 };

typedef struct {
    gs_arena *arena;
    const char *path, *folder; /* of the sweep file */
    bool typed;                /* the value comes from --set */
} gs_binder;

/* Leaves the binding's `origin` and `table` alone. */
bool gs_bind(const gs_binder *from, const gs_key *key, const gs_toml *node, gs_binding *binding,
             gs_context *context);

#endif
