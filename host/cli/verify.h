/* What the two halves of `gpusweep verify` share. */
#ifndef GS_CLI_VERIFY_H
#define GS_CLI_VERIFY_H

#include "engine/compare.h"
#include "engine/yardstick.h"

/* The place of the CPU's widest code among the candidates, after the reference. */
enum { GS_WIDEST_CPU = 1 };

typedef struct {
    const gs_plan *plan;
    const gs_options *options;
    gs_candidate candidates[GS_MAX_CANDIDATES];
    int count;
    gs_devices in_use;
    FILE *out; /* for the family at hand */
    int mismatches, decided_by_rounding;
    gs_context *context;
} gs_verifier;

/* verify_slices.c. Runs a slice of every instance on every candidate, against the reference.
 * `updates` is about the most that the slices may have together. */
bool gs_verify_slices(gs_verifier *check, const gs_family *family, double updates);
/* verify_jobs.c. Runs the first steps of the very jobs that the sweep would hand out, on the device
 * that would run them, against the CPU's general kernel on one instance at a time. */
bool gs_verify_jobs(gs_verifier *check, const gs_family *family);

/* After a run has failed: whether that only means that the device cannot take this batch, as where
 * a route does not suit it or a rule has no compiler. The context then keeps just the reason. */
static inline bool gs_is_unsuited(const gs_device *device, const gs_batch *batch,
                                  gs_context *context) {
    if (context->status != GS_BAD_INPUT &&
        device->backend->prepare(device, batch, &(gs_context){0}))
        return false;
    context->status = GS_OK;
    return true;
}

static inline bool gs_may_run_in(const gs_family *family, gs_precision precision) {
    return family->settings.precision != (precision == GS_SINGLE ? GS_ONLY_DOUBLE : GS_ONLY_SINGLE);
}

#endif
