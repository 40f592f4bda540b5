/* The binary formats, and what they share. */
#ifndef GS_INPUT_ARRAYS_H
#define GS_INPUT_ARRAYS_H

#include "input/data.h"
#include "input/decode.h"

/* Each fills in the data's array. */
bool gs_read_mat(gs_data *data, const gs_bytes_read *file, gs_context *context);
bool gs_read_npy(gs_data *data, const gs_bytes_read *file, gs_context *context);
bool gs_read_npz(gs_data *data, const gs_bytes_read *file, gs_context *context);

/* Numbers as a file stores them. */
typedef struct {
    const void *bytes;
    int64_t count;
    char kind; /* 'f', 'i' or 'u' */
    int size;
    bool swapped;
} gs_stored;

double gs_stored_at(const gs_stored *numbers, int64_t index);
/* Refuses so many numbers if the limits or the memory do not allow them. */
bool gs_check_array_size(const gs_data *data, double count, gs_context *context);
bool gs_take_dense(gs_data *data, const gs_stored *numbers, int64_t rows, int64_t columns,
                   bool by_columns, gs_context *context);
/* An array of three dimensions, as square layers. Where all three are equally long, the layers
 * follow the first, or with `along_last` the last. */
bool gs_take_layers(gs_data *data, const gs_stored *numbers, const int64_t side[3], bool by_columns,
                    bool along_last, gs_context *context);
/* Entry k is in line `outer`[k] or, if `compressed`, in the line whose run of `outer` holds k.
 * Lines are rows, unless `by_columns`. The array's size must be set. */
bool gs_take_sparse(gs_data *data, const gs_stored *outer, const gs_stored *inner,
                    const gs_stored *values, bool compressed, bool by_columns, gs_context *context);
/* Which of a file's arrays to read: the one that `variable` names, or the only one; else -1. */
int gs_choose_variable(gs_data *data, const char *const *names, int count, gs_context *context);

enum { GS_MAX_VARIABLES = 256 };

#endif
