/* The writers of a results folder's files, and what they share. */
#ifndef GS_REPORT_FILES_H
#define GS_REPORT_FILES_H

#include "backend.h"
#include "report/output.h"
#include "view/errors.h"

bool gs_write_tables(gs_output *output, gs_context *context);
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

/* summary.c */
typedef struct {
    const gs_plan *plan;
    FILE *file;
    int keys[GS_MAX_KEYS], key_count; /* the columns that are sweep keys */
    int error_columns;
} gs_summary;

/* One configuration, as far as it is known. */
typedef struct {
    int32_t config;
    const gs_errors *curve;    /* [record] */
    const gs_sums *last;       /* NULL from theory alone */
    const gs_moments *moments; /* the last record's; NULL without theory */
    gs_precision precision;
} gs_summary_row;

/* Start from the first two fields. */
void gs_begin_summary(gs_summary *out);
void gs_add_to_summary(const gs_summary *out, const gs_summary_row *row);
/* What an agent has broadcast by t, on average; NaN without a quantizer. */
double gs_bits_sent(const gs_problem *problem, int64_t t);

#endif
