/* Modules hold the libraries that few runs need, and that would slow every start. */
#ifndef GS_BASE_MODULES_H
#define GS_BASE_MODULES_H

#include <limits.h>
#include <stdbool.h>

/* Looks beside the library or module that holds this code, beside the program, and where `cmake
 * --install` puts modules. */
bool gs_find_module(const char *file, char path[PATH_MAX]);

#endif
