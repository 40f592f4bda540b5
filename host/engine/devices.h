/* Which backend runs, and on what. */
#ifndef GS_DEVICES_H
#define GS_DEVICES_H

#include "backend.h"
#include "sweep/plan.h"

enum { GS_MAX_DEVICES = 32 };

typedef struct {
    gs_device device[GS_MAX_DEVICES];
    int count;
} gs_devices;

/* Follows the options' backend, devices, route, isa and threads. With "auto" and no GPU, a note
 * says why the CPU is used. `plan` may be NULL. */
bool gs_choose_devices(gs_devices *chosen, const gs_plan *plan, const gs_options *options,
                       gs_context *context);
/* Compiles a user's rule for a batch, while the options' progress callback may cancel. False with
 * a warning if `method` must run on the reference instead; false with an error if it is
 * cancelled. */
bool gs_prepare_rule(const gs_device *device, const gs_batch *batch, const gs_method *method,
                     const gs_options *options, gs_context *context);
/* Refuses names and numbers that no machine could accept, without looking for a GPU. */
bool gs_check_options(const gs_options *options, gs_context *context);
/* Gives back the memory that they keep between batches. */
void gs_release_devices(const gs_devices *devices);
bool gs_is_gpu(const gs_device *device);
int gs_thread_count(const gs_options *options);

#endif
