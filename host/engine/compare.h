/* What `verify` and `bench` compare: the backends of this machine, on a slice of a sweep. */
#ifndef GS_COMPARE_H
#define GS_COMPARE_H

#include "engine/devices.h"
#include "sweep/plan.h"

enum { GS_SLICE_CONFIGS = 512, GS_SLICE_RECORDS = 3, GS_MAX_CANDIDATES = 2 * GS_MAX_DEVICES + 8 };

typedef struct {
    gs_device device;
    char name[48];
} gs_candidate;

/* The reference, the CPU's instruction sets from the widest (or only the one in use), then both
 * routes of each GPU. Returns how many; `absent` says why there is no GPU. */
int gs_list_candidates(gs_candidate *candidates, const gs_options *options, bool every_isa,
                       gs_context *absent);

typedef struct {
    gs_batch batch;
    gs_config config[GS_SLICE_CONFIGS];
    int64_t times[GS_SLICE_RECORDS];
} gs_slice;

/* Takes configurations evenly from a family, and cuts realizations, then steps, until about
 * `updates` agent updates are left.  */
void gs_cut_slice(gs_slice *slice, const gs_plan *plan, const gs_family *family, int configs,
                  int realizations, double updates);
double gs_slice_updates(const gs_slice *slice);

/* Whether a fast backend must reproduce the CPU's bits on a batch, on the sparse route or off
 * it. */
bool gs_must_be_identical(bool sparse, const gs_batch *batch);

#endif
