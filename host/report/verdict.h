/* What a finished sweep has shown, and what a plan holds, in sentences. */
#ifndef GS_REPORT_VERDICT_H
#define GS_REPORT_VERDICT_H

#include "view/view.h"

/* A sentence a line: the theorem, the user's condition, and the best points with their doubts. */
void gs_write_verdict(gs_view *view, FILE *out);
/* Likewise, on divergence, saturation, rounding and theory. */
void gs_write_warnings(const gs_view *view, FILE *out);
/* The verdict on a folder. Its warnings become notes. `out` may be NULL. */
bool gs_write_outcome(const char *folder, FILE *out, gs_context *context);
/* What `gpusweep check` prints. Its warnings become notes. */
void gs_describe_plan(const gs_plan *plan, FILE *out, gs_context *context);

#endif
