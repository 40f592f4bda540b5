/* Compiles GPU kernels with NVRTC, which needs neither a GPU nor a driver. It is sought only when
 * it is wanted, and runs in a process of its own. GPUSWEEP_NVRTC names another copy of it. */
#ifndef GS_COMPILE_NVRTC_H
#define GS_COMPILE_NVRTC_H

#include "compile/source.h"

/* NVRTC's version, such as "12.8"; or NULL, and the error says what to install. A driver loads no
 * code from a later major version of CUDA than its own, `driver_major`, which is 0 without a
 * driver. The first call decides for the whole process. */
const char *gs_find_nvrtc(int driver_major, gs_context *context);
/* With `for_graph` it is the kernel of cuda/registers.cuh. Check the arena for failure. */
gs_kernel_source gs_gpu_source_of(const gs_batch *batch, bool for_graph, gs_arena *arena);

/* These need gs_find_nvrtc to have succeeded. An architecture is a number such as 75 or 120. */
gs_source_name gs_name_gpu_image(const gs_kernel_source *source, int architecture);
/* Machine code or, for a GPU that is newer than NVRTC, PTX; malloc'd. Without `compile` it only
 * looks in the cache, and NULL is then no error. The device's `go_on` can cancel a compile. */
void *gs_gpu_image(const gs_kernel_source *source, int architecture, bool compile,
                   const gs_device *device, gs_context *context);
/* Writes the source and its PTX into a folder of their own within the device's `keep_source`. */
bool gs_keep_gpu_source(const gs_kernel_source *source, const gs_device *device,
                        gs_context *context);

#endif
