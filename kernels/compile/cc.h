/* Gets a CPU kernel for some source: from this process, from the cache, or from the C compiler. */
#ifndef GS_COMPILE_CC_H
#define GS_COMPILE_CC_H

#include "compile/source.h"

typedef struct {
    gs_kernel_source source;
    const char *flags; /* for its instruction set */
    gs_effort effort;
    /* Tries a kernel on a known answer, which the `trusted` kernel gives. One that fails is neither
     * used nor cached. */
    bool (*is_sound)(const void *kernel, const void *trusted);
    const void *trusted;
} gs_kernel_order;

/* The address of the source's gs_kernel, which lasts as long as the process; or NULL. */
const void *gs_load_compiled(const gs_kernel_order *order, const gs_device *device,
                             gs_context *context);

#endif
