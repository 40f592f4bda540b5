/* Runs a compiler so that it can be cancelled, and leaves nothing behind. */
#ifndef GS_COMPILE_PROCESS_H
#define GS_COMPILE_PROCESS_H

#include "backend.h"

typedef struct {
    const char *const *words; /* NULL follows the last */
    const char *folder;       /* a scratch folder; if this process dies meanwhile, it is removed */
    const char *output;       /* the file that the compiler makes */
    const char *name, *cure;  /* for errors, as in "the C compiler cc" and "install one" */
} gs_compile_command;

/* Returns the output's bytes, malloc'd and with a zero after them; or NULL. The device's `go_on`
 * can cancel it. */
void *gs_run_compile(const gs_compile_command *command, const gs_device *device, size_t *size,
                     gs_context *context);

#endif
