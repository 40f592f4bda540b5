/* What theory says of a plan before anything runs, in words. */
#ifndef GS_THEORY_EXPLAIN_H
#define GS_THEORY_EXPLAIN_H

#include "sweep/plan.h"
#include "theory/subject.h"

/* Writes which conditions hold or fail, and why, and which theory applies; a sentence a line. */
void gs_explain(const gs_plan *plan, FILE *out);
/* For a subject that has no exact theory, or only a rate: a clause that says why. */
const char *gs_barrier_text(const gs_subject *subject, gs_arena *arena);

#endif
