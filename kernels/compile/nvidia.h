/* Finds NVIDIA's libraries while the program runs, so that it needs none of them to start. */
#ifndef GS_COMPILE_NVIDIA_H
#define GS_COMPILE_NVIDIA_H

#include "base/base.h"

#define GS_DRIVER_FILE "libcuda.so.1"

/* Opens a library such as libnvrtc.so.12, or returns NULL. It asks the system's loader, then looks
 * where pip's NVIDIA packages put it, and then in the usual folders of a toolkit. */
void *gs_open_nvidia_library(const char *file);

/* A function to look up. `pointer` is the address of a pointer to it. */
typedef struct {
    const char *name;
    void *pointer;
} gs_symbol;

/* False if the library is NULL, or lacks one of them. */
bool gs_find_symbols(void *library, const gs_symbol *symbols, size_t count);

#endif
