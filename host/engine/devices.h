/* Which backend runs, and on what. */
#ifndef GS_DEVICES_H
#define GS_DEVICES_H

#include "engine/standby.h"
#include "sweep/plan.h"

enum { GS_MAX_DEVICES = 32 };

/* Do not copy it, since it points into itself. */
typedef struct {
    gs_device device[GS_MAX_DEVICES];
    int count;
    gs_standby *standby; /* NULL, unless "auto" has chosen GPUs */
    gs_standby standby_storage;
} gs_devices;

/* Follows the options' backend, devices, route, isa and threads. With "auto" and no GPU, a note
 * says why the CPU is used. */
bool gs_choose_devices(gs_devices *chosen, const gs_options *options, gs_context *context);
gs_device gs_reference_device(const gs_options *options);

typedef enum {
    GS_RULE_READY,
    GS_RULE_NEEDS_REFERENCE, /* with a warning */
    GS_RULE_STOPPED          /* with an error: it was cancelled, or --backend cuda cannot run it */
} gs_readiness;

/* Compiles a user's rule for a batch, while the options' progress callback may cancel. */
gs_readiness gs_prepare_rule(const gs_devices *devices, const gs_batch *batch,
                             const gs_method *method, const gs_options *options,
                             gs_context *context);
/* Refuses names and numbers that no machine could accept, without looking for a GPU. */
bool gs_check_options(const gs_options *options, gs_context *context);
/* Gives back the memory that they keep between batches. */
void gs_release_devices(const gs_devices *devices);
int gs_thread_count(const gs_options *options);

#endif
