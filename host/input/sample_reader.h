/* What the readers of the three kinds of sample files share. */
#ifndef GS_INPUT_SAMPLE_READER_H
#define GS_INPUT_SAMPLE_READER_H

#include "input/data.h"
#include "input/samples.h"

typedef struct {
    const gs_sample_file *from;
    const char *path;
    gs_data data;
    gs_dataset *samples;
    int32_t *line; /* [sample]: of a text, or the row of an array */
    gs_names groups;
    const char *label_names[2]; /* where the two labels are words */
    gs_arena scratch, *arena;
    gs_context *context;
} gs_sample_reader;

/* Checks the limits and the sweep's `dimension`, and then allocates. */
bool gs_make_room_for_samples(gs_sample_reader *in, int64_t count, int64_t dimension);
/* Puts a sample into the group that a cell names. */
bool gs_enter_group(gs_sample_reader *in, int32_t sample, const char *cell);
/* The column that a text such as "3" numbers, counted from 0; or -1. */
int32_t gs_numbered_column(const char *text);
/* Lists a matrix's or a table's columns other than some, of which any may be -1. */
int32_t gs_other_columns(int32_t columns, const int32_t taken[3], int32_t *others);

bool gs_is_libsvm(const char *text);
bool gs_read_libsvm(gs_sample_reader *in);
bool gs_read_sample_table(gs_sample_reader *in);
/* `data` has been opened, and holds either an array or the names of several. */
bool gs_read_sample_arrays(gs_sample_reader *in);

#endif
