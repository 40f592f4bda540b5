/* The columns of summary.csv and curves.csv. docs/results.md says what each one means. */
#ifndef GS_REPORT_COLUMNS_H
#define GS_REPORT_COLUMNS_H

#include "report/findings.h"

typedef enum { GS_SUMMARY, GS_CURVES } gs_table_kind;

/* One table as it is being written. Start from the first three fields. */
typedef struct {
    const gs_plan *plan;
    gs_table_kind kind;
    FILE *file;
    bool has_tolerance;
    int keys[GS_MAX_KEYS], key_count; /* the sweep keys that have a column */
} gs_table_writer;

/* Chooses the columns, and writes their names. */
void gs_write_header(gs_table_writer *table);
/* Writes a configuration's line for one recorded time. The summary takes the last. */
void gs_write_line(const gs_table_writer *table, const gs_findings *findings, int record);

/* Writes a comma, and the cell of a sweep key in a configuration with these settings. */
void gs_write_key(FILE *file, const gs_plan *plan, int32_t config, const gs_settings *settings,
                  int key);

#endif
