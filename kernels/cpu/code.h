/* Which kernel runs a batch: one that was built in, or one that is compiled for it. */
#ifndef GS_CPU_CODE_H
#define GS_CPU_CODE_H

#include "cpu/cpu.h"
#include "cpu/kernel.h"

/* NULL if a user's rule cannot be compiled, where the error says what to install, or if the
 * device's owner cancels a compile. */
const gs_cpu_kernel *gs_cpu_kernel_for(const gs_device *device, const gs_batch *batch,
                                       gs_context *context);

#endif
