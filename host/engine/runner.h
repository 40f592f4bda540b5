/* Takes one batch from t = 0 to its last recorded time on one device, or on its standby. */
#ifndef GS_RUNNER_H
#define GS_RUNNER_H

#include "engine/standby.h"

typedef struct {
    /* Told of more agent updates several times a second; a negative number is work that a
     * checkpoint spared. False stops the batch. */
    bool (*progress)(void *user, double updates);
    bool (*save)(void *user, const void *checkpoint, size_t size,
                 gs_context *context); /* or NULL */
    void *user;
    double interval;        /* seconds between checkpoints */
    const void *checkpoint; /* of the same batch, to go on from; or NULL */
    size_t size;
    gs_standby *standby; /* or NULL */
    /* Told what has made the updates of each piece that ends or is stopped; may be NULL. */
    bool (*ran)(void *user, const gs_device *device, const char *kernel, double updates,
                gs_context *context);
} gs_watch;

/* A batch that is too large for the device runs in pieces, with the same result.
 * `times` has batch->records entries. `watch` may be NULL. */
bool gs_run_batch(const gs_device *device, const gs_batch *batch, const int64_t *times,
                  const gs_watch *watch, gs_context *context);

/* Runs a batch that starts at realization 0 and has no sums of its own, and merges its blocks
 * into `totals`, [part][config][record]. */
bool gs_run_totals(const gs_device *device, gs_batch batch, const int64_t *times, gs_sums *totals,
                   const gs_watch *watch, gs_context *context);

/* As much of a batch as the device would take first. */
gs_batch gs_first_piece(const gs_device *device, const gs_batch *batch);

#endif
