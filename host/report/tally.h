/* The outcomes of a sweep, and the user's condition held against them, in sentences. */
#ifndef GS_REPORT_TALLY_H
#define GS_REPORT_TALLY_H

#include "view/view.h"

#include <stdio.h>

void gs_write_tally(const gs_view *view, FILE *out);
/* For each method or variant that has a condition. */
void gs_write_claims(gs_view *view, FILE *out);
/* A warning, where the simulated errors hide what theory shows. */
void gs_write_misleading_samples(const gs_view *view, FILE *out);

#endif
