/* libgpusweep: load a sweep, set keys, run it, read the rows.
 *
 * The library prints nothing and never exits. A call that can fail takes a gs_context, returns
 * false or NULL, and leaves the cause in the context. Run one sweep at a time in a process. */
#ifndef GPUSWEEP_H
#define GPUSWEEP_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GS_API __attribute__((visibility("default")))

typedef enum {
    GS_OK,
    GS_BAD_INPUT,  /* a file, key or option is wrong; nothing was written */
    GS_FAILED,     /* the disk, the store or a device failed; finished work is kept */
    GS_NO_MEMORY,  /* an allocation failed; finished work is kept */
    GS_INTERRUPTED /* the progress callback cancelled; run again to continue */
} gs_status;

/* Start from `gs_context context = {0}`. */
typedef struct {
    gs_status status;
    char error[1024];                           /* what went wrong, and the cure */
    void (*note)(const char *line, void *user); /* optional: remarks and warnings */
    void *user;                                 /* passed to `note` and to `progress` */
} gs_context;

typedef struct {
    double done, total; /* agent updates that this run has made, and has to make */
    double seconds;
    /* While theory is worked out: the configurations, or later the points of the boundary, that are
     * done and that there are, and the time that they have taken. Otherwise 0. */
    double theory_done, theory_total, theory_seconds;
} gs_progress;

/* Start from `gs_options options = {0}`: zero is the default of every field. */
typedef struct {
    const char *out;     /* the results folder; default results/<the sweep file's stem> */
    const char *backend; /* "auto", "cuda", "cpu" or "reference" */
    const char *devices; /* GPUs, as "0,2" or "all"; default the first */
    const char *route;   /* the CUDA route: "auto", "fused" or "sparse" */
    const char *isa;     /* the CPU's code: "auto", "avx512", "avx2" or "portable" */
    int threads;
    int shard, shards; /* run only part `shard` (from 0) of `shards` */
    int batch;         /* the most trajectories in a batch */
    double checkpoint; /* seconds between checkpoints of a long batch; default 45 */
    bool no_figures;   /* write neither figures/ nor report.html */
    /* Called on the caller's thread about ten times a second. Return false to cancel. */
    bool (*progress)(const gs_progress *progress, void *user);
    const char *specialise; /* compile for the channel and the graph: "auto", "always" or "never" */
    const char *keep_source; /* a folder for the generated source and PTX */
    void *reserved[6];       /* keeps the size of this struct as fields are added */
} gs_options;

typedef struct gs_sweep gs_sweep;
typedef struct gs_rows gs_rows;

GS_API const char *gs_version(void);

/* Reads a sweep file. Free the result with gs_sweep_free. */
GS_API gs_sweep *gs_sweep_load(const char *path, gs_context *context);
/* The same from text, as if it were the file `path`: that names the results, and relative paths
 * start from its folder. */
GS_API gs_sweep *gs_sweep_parse(const char *path, const char *text, gs_context *context);
/* Sets a dotted key to a TOML value, as --set does: gs_sweep_set(s, "eta.scale", "[0.1, 0.3]", c).
 * After a failure the sweep is as it was. */
GS_API bool gs_sweep_set(gs_sweep *sweep, const char *key, const char *value, gs_context *context);
GS_API void gs_sweep_free(gs_sweep *sweep);

/* Simulates what the results folder does not hold yet, and writes its tables and figures.
 * `options` may be NULL. */
GS_API bool gs_run(const gs_sweep *sweep, const gs_options *options, gs_context *context);

/* The same tables and figures from theory alone. Where the folder holds a simulation's
 * results.sqlite, they go into theory/ within it, and the simulation's stay. */
GS_API bool gs_run_theory(const gs_sweep *sweep, const gs_options *options, gs_context *context);
/* Draws a folder's figures and report again. `settings` is NULL, or a list that NULL ends, of
 * texts such as "figures.style=paper". */
GS_API bool gs_redraw(const char *folder, const char *const *settings, gs_context *context);

/* These three return what the command would print, or NULL. Free it with gs_text_free. */
GS_API char *gs_check(const gs_sweep *sweep, gs_context *context);
/* Writes tuned.toml into the results folder. `objective` is "anytime", "final", "rate" or NULL. */
GS_API char *gs_tune(const gs_sweep *sweep, const gs_options *options, const char *objective,
                     bool unconstrained, gs_context *context);
/* The verdict on a results folder. Its warnings go to the context's `note`. */
GS_API char *gs_outcome(const char *folder, gs_context *context);
GS_API void gs_text_free(char *text);

/* Reads summary.csv of a results folder. Free the result with gs_rows_free. */
GS_API gs_rows *gs_rows_load(const char *folder, gs_context *context);
GS_API size_t gs_rows_count(const gs_rows *rows);
/* A cell's text, owned by `rows`: "" where the column does not apply or does not exist. */
GS_API const char *gs_rows_text(const gs_rows *rows, size_t row, const char *column);
/* A cell's number, or NaN. */
GS_API double gs_rows_number(const gs_rows *rows, size_t row, const char *column);
GS_API void gs_rows_free(gs_rows *rows);

#ifdef __cplusplus
}
#endif
#endif
