/* Files of samples, each of which is some features and a label. docs/costs.md has the rules. */
#ifndef GS_INPUT_SAMPLES_H
#define GS_INPUT_SAMPLES_H

#include "graph/graph.h"

/* What a sweep says about such a file. */
typedef struct {
    gs_data_file file; /* its `columns` are the features */
    const char *label; /* a column's heading or number, or an array's name; NULL for the default */
    const char *group; /* likewise, for what names each sample's agent; or NULL */
    int32_t dimension; /* 0 where the file decides it */
    bool has_two_labels; /* which then become -1 and 1 */
} gs_sample_file;

typedef struct {
    int32_t count, dimension;
    double *features; /* [sample][coordinate] */
    double *labels;
    /* With a `group`: its distinct values, and each sample's among them. */
    const char **group_names;
    int32_t groups, *group;
    const char *layout; /* how the file was understood, in words */
} gs_dataset;

/* The result is in the arena. */
bool gs_read_samples(gs_dataset *samples, const gs_sample_file *from, gs_arena *arena,
                     gs_context *context);

/* Refuses so many samples if the limits or the memory do not allow them. */
bool gs_check_sample_count(double count, double dimension, gs_context *context);
/* About the memory that they take: as they were read, shared out, and as the kernels hold them. */
double gs_sample_bytes(double count, double dimension);

/* Finds the agent that each group stands for, into `agent`, [group]. */
bool gs_match_groups(const gs_dataset *samples, const gs_network *network, int32_t *agent,
                     gs_context *context);

#endif
