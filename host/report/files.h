/* The writers of a results folder's files, and what they share. */
#ifndef GS_REPORT_FILES_H
#define GS_REPORT_FILES_H

#include "report/output.h"

bool gs_write_tables(gs_output *output, gs_context *context);
bool gs_write_borders(gs_output *output, gs_context *context);
bool gs_write_samples(gs_output *output, gs_context *context);
bool gs_write_inputs(const gs_output *output, gs_context *context);
bool gs_write_states(gs_output *output, gs_context *context);
bool gs_write_record(const gs_output *output, gs_context *context);

/* cells.c. Writes a user's text as one CSV cell that no spreadsheet takes for a formula. */
void gs_write_cell(FILE *file, const char *text);
/* Writes a comma, and a number that reads back exactly; nothing more for NaN. */
void gs_write_real(FILE *file, double value);
/* Gives the progress callback its turn during a long task. False if it cancels. */
bool gs_go_on(gs_output *output, gs_context *context);

/* The same for a part of the theory that has so many pieces. */
gs_pace gs_pace_of_theory(gs_output *output, double total, gs_context *context);

#endif
