/* The source of a specialised kernel. All but a few constants and the rule is the hand-written
 * files of kernels/, which the program carries. */
#ifndef GS_COMPILE_SOURCE_H
#define GS_COMPILE_SOURCE_H

#include "backend.h"
#include "base/embedded.h"

/* The build makes this list. */
extern const gs_embedded gs_kernel_files[];

typedef struct {
    const char *main; /* constants, and the #include of a kernel */
    const char *rule; /* the header "rule.h"; empty for the anchored step */
} gs_kernel_source;

/* `kernel` is the file to include, and `constants` any further lines. Check the arena for failure.
 */
gs_kernel_source gs_kernel_source_of(const gs_batch *batch, const char *kernel,
                                     const char *constants, gs_arena *arena);

/* How much a caller wants compiled code. */
typedef enum {
    GS_IF_CACHED,   /* a compile would not pay; NULL is then no error */
    GS_IF_POSSIBLE, /* compile, unless that has already failed in this process */
    GS_NEEDED
} gs_effort;

/* Names all that a compile depends on, as 32 hexadecimal digits. */
typedef struct {
    char text[33];
} gs_source_name;

gs_source_name gs_name_source(const gs_kernel_source *source, const char *options);
/* Writes the main file, the rule and every header into a folder, where they compile as they are. */
bool gs_write_source(const gs_kernel_source *source, const char *folder, const char *main_name,
                     gs_context *context);
/* Writes a file, and makes the folders above it. */
bool gs_write_file(const char *folder, const char *name, const void *bytes, size_t size,
                   gs_context *context);

#endif
