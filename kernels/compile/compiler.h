/* The system's C compiler: finding it, and running it. */
#ifndef GS_COMPILE_COMPILER_H
#define GS_COMPILE_COMPILER_H

#include "backend.h"
#include "base/digest.h"

enum { GS_MAX_COMMAND_WORDS = 96 };

#define GS_COMPILER_CURE "install a C compiler (apt install gcc libc6-dev), or name one in CC"

typedef struct {
    const char *word[GS_MAX_COMMAND_WORDS]; /* its command; NULL follows the last */
    int words;                              /* 0: there is no compiler */
    gs_digest identity;  /* of the words, and of the size and date of each program among them */
    const char *missing; /* what CC says, if it names no program; else NULL */
} gs_compiler;

/* The one that CC names or, failing that, the first of cc, gcc and clang. It starts nothing. */
gs_compiler gs_find_compiler(gs_arena *arena);
/* Adds flags to its command. Spaces separate them. */
void gs_add_flags(gs_compiler *compiler, const char *flags, gs_arena *arena);
/* Compiles main.c in the scratch `folder`, and returns the library's bytes, malloc'd; or NULL. */
void *gs_run_compiler(const gs_compiler *compiler, const char *folder, const gs_device *device,
                      size_t *size, gs_context *context);

#endif
