/* Which kernel runs a batch: one that was built in, or one that is compiled for it. */
#ifndef GS_CPU_CODE_H
#define GS_CPU_CODE_H

#include "cpu/cpu.h"
#include "cpu/kernel.h"

/* NULL only for a user's rule that cannot be compiled; the error says what to install. */
const gs_cpu_kernel *gs_cpu_kernel_for(const gs_device *device, const gs_batch *batch,
                                       gs_context *context);

#endif
