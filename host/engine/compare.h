/* What `verify` and `bench` compare: the backends of this machine, on a slice of a sweep. */
#ifndef GS_COMPARE_H
#define GS_COMPARE_H

#include "engine/chunks.h"
#include "engine/devices.h"

enum { GS_SLICE_CONFIGS = 512, GS_SLICE_RECORDS = 3, GS_MAX_CANDIDATES = 3 * GS_MAX_DEVICES + 8 };

typedef struct {
    gs_device device;
    char name[48];
} gs_candidate;

/* The place of the CPU's widest code among the candidates, after the reference. */
enum { GS_WIDEST_CPU = 1 };

/* Whether it is the first of a GPU's three candidates, which chooses its route as a run does. */
static inline bool gs_is_gpu_on_auto(const gs_candidate *candidate) {
    return gs_is_gpu(&candidate->device) && candidate->device.route == GS_ROUTE_AUTO;
}

/* The reference, the CPU's instruction sets from the widest (or only the one in use), then each
 * GPU three times: free to choose its route, on the fused one, and on the sparse one. Returns how
 * many; `absent` says why there is no GPU. */
int gs_list_candidates(gs_candidate *candidates, const gs_options *options, bool every_isa,
                       gs_context *absent);

typedef struct {
    gs_batch batch;
    gs_config config[GS_SLICE_CONFIGS];
    int64_t times[GS_SLICE_RECORDS];
} gs_slice;

/* Single, unless the family asks for double alone. */
static inline gs_precision gs_first_precision(const gs_family *family) {
    return family->settings.precision == GS_ONLY_DOUBLE ? GS_DOUBLE : GS_SINGLE;
}

/* Takes configurations evenly from a family, and cuts realizations, then steps, until about
 * `updates` agent updates are left.  */
void gs_cut_slice(gs_slice *slice, const gs_plan *plan, const gs_family *family, int configs,
                  int realizations, double updates);
/* Keeps the slice's trajectories, and gives it the steps for about `updates`. */
void gs_cut_steps(gs_slice *slice, double updates);
double gs_slice_updates(const gs_slice *slice);

/* The chunks in which a run would take every configuration of a family from `stored` realizations
 * to `wanted`. Free them whether or not this succeeds. */
bool gs_chunks_of_family(gs_chunks *chunks, const gs_plan *plan, const gs_family *family,
                         gs_job_size size, gs_precision precision, int64_t stored, int64_t wanted,
                         gs_context *context);

/* Runs a batch that has no sums of its own until its GPU has chosen a kernel, as in a real run, or
 * until its last step. */
bool gs_let_gpu_choose(const gs_device *device, gs_batch batch, gs_kernel_choice *choice,
                       gs_context *context);

/* After a run has failed: whether that only means that the device cannot take this batch, as where
 * a route does not suit it or a rule has no compiler. The context then keeps just the reason. */
bool gs_is_unsuited(const gs_device *device, const gs_batch *batch, gs_context *context);

/* Whether a fast backend must reproduce the CPU's bits on a batch, on the sparse route or off
 * it. */
bool gs_must_be_identical(bool sparse, const gs_batch *batch);

#endif
