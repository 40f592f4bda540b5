/* From the store, or from theory, to all the files of a results folder. */
#ifndef GS_ENGINE_PUBLISH_H
#define GS_ENGINE_PUBLISH_H

#include "report/output.h"

bool gs_publish(gs_output *output, gs_context *context);
/* The tables of what is finished so far. They are brief if whole curves might outlast `seconds`. */
bool gs_publish_interim(gs_output *output, double seconds, gs_context *context);
/* Draws figures/ and report.html again. `settings` are assignments to [figures]. */
bool gs_draw_again(const char *folder, const char *const *settings, int count, gs_context *context);

#endif
