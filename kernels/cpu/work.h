/* A batch in progress on the CPU. */
#ifndef GS_CPU_WORK_H
#define GS_CPU_WORK_H

#include "cpu/kernel.h"
#include "host_work.h"
#include "step/window.h"

typedef struct {
    gs_host_work host;
    const gs_cpu_kernel *kernel;
    gs_cpu_batch tiled;
    gs_window_filler filler;
    int lanes;     /* of a tile */
    char *scratch; /* [thread] */
    size_t scratch_bytes;
} gs_cpu_work;

/* Whether tiles of so many lanes waste less with configurations in them than with realizations. */
bool gs_lanes_are_configs(const gs_batch *batch, int lanes);
/* The backend's `begin`, on a given kernel. */
void *gs_cpu_begin(const gs_cpu_kernel *kernel, const gs_device *device, const gs_batch *batch,
                   gs_dump *dump, gs_context *context);

#endif
