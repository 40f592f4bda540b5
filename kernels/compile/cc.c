#include "compile/cc.h"

#include "compile/cache.h"
#include "compile/compiler.h"

#include <dlfcn.h>
#include <fenv.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* These follow whatever CC brings, and undo any fast math in it: the kernels rely on every
 * operation being rounded as it is written. -fno-tree-ter stops GCC from pulling the loads of an
 * unrolled sum to the front, where they would spill. */
static const char FLAGS[] =
    "-std=gnu11 -O2 -ftree-vectorize -fno-fast-math -fno-unsafe-math-optimizations "
    "-fno-finite-math-only -ffp-contract=off -fno-math-errno -fno-tree-ter -w -pipe -fPIC "
    "-shared " GS_SANITIZER_FLAGS;

/* Loading a library that was linked for fast math would make this thread flush subnormals. */
static void *open_library(const char *path) {
    fenv_t environment;
    fegetenv(&environment);
    void *library = dlopen(path, RTLD_NOW);
    fesetenv(&environment);
    return library;
}

/* Loads a copy of its own. The cache's file is never mapped, since a process on another machine
 * may replace or remove it, which over NFS would crash this one. */
static void *open_copy(const void *bytes, size_t size) {
    char path[PATH_MAX + 16], folder[PATH_MAX];
    const int file = memfd_create("gpusweep kernel", MFD_CLOEXEC);
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    void *library =
        file >= 0 && write(file, bytes, size) == (ssize_t)size ? open_library(path) : NULL;
    if (library)
        return library; /* the file stays open, so that no later library gets its path */
    if (file >= 0)
        close(file);
    if (!gs_make_scratch_folder(folder))
        return NULL;
    snprintf(path, sizeof path, "%s/kernel.so", folder);
    if (gs_write_file(folder, "kernel.so", bytes, size, &(gs_context){0}))
        library = open_library(path);
    gs_remove_folder(folder);
    return library;
}

static const void *load_and_try(const gs_kernel_order *order, const void *bytes, size_t size,
                                gs_context *context) {
    void *library = open_copy(bytes, size);
    const void *kernel = library ? dlsym(library, "gs_kernel") : NULL;
    const char *cause = kernel ? NULL : dlerror();
    if (!kernel)
        gs_set_error(context, GS_FAILED,
                     "compiled code cannot be loaded (%s); check CC, and point TMPDIR at a folder "
                     "that may hold programs",
                     cause ? cause : "it cannot be written");
    else if (order->is_sound(kernel, order->trusted))
        return kernel;
    else
        gs_set_error(context, GS_FAILED,
                     "the C compiler's code gets a known answer wrong, as it does under fast math; "
                     "name another compiler in CC, or unset it");
    return NULL;
}

static void *build(const gs_kernel_order *order, const gs_compiler *compiler,
                   const gs_device *device, size_t *size, gs_context *context) {
    char folder[PATH_MAX];
    if (!compiler->words) {
        gs_set_error(context, GS_FAILED,
                     "no C compiler was found (%.200s%scc, gcc, clang); " GS_COMPILER_CURE,
                     compiler->missing ? compiler->missing : "", compiler->missing ? ", " : "");
        return NULL;
    }
    if (!gs_make_compile_folder(folder, context))
        return NULL;
    gs_arena arena = {0};
    gs_compiler command = *compiler;
    gs_add_flags(&command, FLAGS, &arena);
    gs_add_flags(&command, order->flags, &arena);
    void *bytes = gs_write_source(&order->source, folder, "main.c", context)
                      ? gs_run_compiler(&command, folder, device, size, context)
                      : NULL;
    gs_remove_folder(folder);
    gs_arena_free(&arena);
    return bytes;
}

/* A kernel that this process has loaded, or has failed to compile. */
typedef struct known {
    struct known *next;
    char name[64];      /* its file in the cache */
    const void *kernel; /* NULL after a failure */
} known;

static const void *obtain(const gs_kernel_order *order, const gs_compiler *compiler,
                          const gs_device *device, const char *name, gs_context *context) {
    size_t size = 0;
    void *bytes = gs_cache_get(name, &size);
    const void *kernel = bytes ? load_and_try(order, bytes, size, &(gs_context){0}) : NULL;
    if (bytes && !kernel)
        gs_cache_forget(name);
    if (!kernel && order->effort != GS_IF_CACHED) {
        free(bytes);
        bytes = build(order, compiler, device, &size, context);
        kernel = bytes ? load_and_try(order, bytes, size, context) : NULL;
        if (kernel)
            gs_cache_put(name, bytes, size);
    }
    if (kernel && compiler->missing && compiler->words)
        gs_note(context,
                "warning: CC names %.200s, which is no program here, so %s is used; correct CC, or "
                "unset it",
                compiler->missing, compiler->word[0]);
    free(bytes);
    return kernel;
}

static const void *recall_or_obtain(const gs_kernel_order *order, const gs_compiler *compiler,
                                    const gs_device *device, const char *name,
                                    gs_context *context) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static known *all;
    pthread_mutex_lock(&lock);
    known *it = all;
    while (it && strcmp(it->name, name) != 0)
        it = it->next;
    const void *kernel = it ? it->kernel : NULL;
    if (!kernel && (!it || order->effort == GS_NEEDED))
        kernel = obtain(order, compiler, device, name, context);
    if (!it && (kernel || context->status == GS_FAILED) && (it = calloc(1, sizeof *it))) {
        snprintf(it->name, sizeof it->name, "%s", name);
        it->next = all;
        all = it;
    }
    if (it)
        it->kernel = kernel;
    pthread_mutex_unlock(&lock);
    return kernel;
}

const void *gs_load_compiled(const gs_kernel_order *order, const gs_device *device,
                             gs_context *context) {
    gs_arena arena = {0};
    const gs_compiler compiler = gs_find_compiler(&arena);
    const gs_source_name source = gs_name_source(
        &order->source, gs_format(&arena, "%s %s " GS_PROCESSOR, FLAGS, order->flags));
    /* A cluster's nodes may lack the compiler that filled the cache, so they take any one's
     * code. */
    const char *name = compiler.words ? gs_format(&arena, "%s-%016" PRIx64 ".so", source.text,
                                                  compiler.identity.low)
                                      : gs_format(&arena, "%s-*.so", source.text);
    const char *kept = gs_format(&arena, "%s/cpu-%.8s",
                                 device->keep_source ? device->keep_source : "", source.text);
    const void *kernel = NULL;
    if (!arena.failed || gs_no_memory(context))
        kernel = recall_or_obtain(order, &compiler, device, name, context);
    if (device->keep_source && !arena.failed && (kernel || order->effort != GS_IF_CACHED) &&
        !gs_write_source(&order->source, kept, "main.c", context))
        kernel = NULL;
    gs_arena_free(&arena);
    return kernel;
}
