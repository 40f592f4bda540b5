#include "input/unpackers.h"

#include "base/modules.h"

#include <dlfcn.h>

#define MODULE "gpusweep_unpackers.so"

const gs_unpackers *gs_load_unpackers(const char *path, gs_context *context) {
    char place[PATH_MAX];
    const bool found = gs_find_module(MODULE, place);
    void *module = found ? dlopen(place, RTLD_NOW) : NULL;
    const gs_unpackers *calls = module ? dlsym(module, "gs_unpacker_calls") : NULL;
    if (!calls)
        gs_set_error(context, GS_FAILED,
                     "cannot read %s without " MODULE " (%s); install gpusweep again, or save the "
                     "array as CSV",
                     path, found ? dlerror() : "it is not beside the program");
    return calls;
}
