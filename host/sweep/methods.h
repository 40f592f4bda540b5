/* Turns the methods and formulas that a sweep names into checked rules and trees. */
#ifndef GS_SWEEP_METHODS_H
#define GS_SWEEP_METHODS_H

#include "base/embedded.h"
#include "sweep/layer.h"

/* The files of methods/, which the program carries. */
extern const gs_embedded gs_shipped_rules[];

/* The text of a shipped method; or NULL, and the error has the nearest name. */
const char *gs_shipped_text(const char *name, gs_context *context);
/* Gives the layers values of their own, with `method` and `formula` filled in, and adds the rules'
 * parameters to the keys. */
bool gs_resolve_texts(gs_layer *const *layers, int count, gs_key_table *keys, gs_arena *arena,
                      gs_context *context);

/* The anchored step as a rule, in the arena; or NULL. With `in_full` it also follows a moving
 * reference and keeps within the amplitude over the air. Both cost time. */
gs_rule_file *gs_open_anchored_rule(bool in_full, gs_arena *arena, gs_context *context);

#endif
