/* Compiles a CPU kernel with the system's C compiler: CC, or else cc, gcc or clang. */
#ifndef GS_COMPILE_CC_H
#define GS_COMPILE_CC_H

#include "compile/source.h"

/* The address of the source's gs_kernel, which lasts as long as the process. Without `compile` it
 * only looks in the cache, and NULL is then no error. `keep_source` is a folder, or NULL. */
const void *gs_load_compiled(const gs_kernel_source *source, const char *flags, bool compile,
                             const char *keep_source, gs_context *context);

#endif
