/* Files as people save them. Every input file comes in through here. */
#ifndef GS_INPUT_DECODE_H
#define GS_INPUT_DECODE_H

#include "base/base.h"

/* Start from {0}, and free it whether or not reading succeeds. */
typedef struct {
    char *bytes;
    size_t size;
} gs_bytes_read;

/* A file's bytes, unpacked if gzip packed them. The limit holds for what is unpacked. */
bool gs_read_bytes(gs_bytes_read *file, const char *path, size_t max_bytes, gs_context *context);
void gs_free_bytes(gs_bytes_read *file);

/* A file as UTF-8 with "\n" line ends and no byte-order mark, in the arena; or NULL. */
char *gs_read_text(const char *path, size_t max_bytes, gs_arena *arena, gs_context *context);
/* The same for bytes in memory. `path` only names them in messages. */
char *gs_decode(const char *path, const char *bytes, size_t size, gs_arena *arena,
                gs_context *context);

#endif
