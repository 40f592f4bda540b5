#include "compile/cc.h"

#include "compile/cache.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

/* With contraction off the bits do not depend on the compiler, so it is no part of the cache's key.
 * GCC's `ter` would pull an unrolled sum's loads to the front, and spill them. */
static const char FLAGS[] = "-std=gnu11 -O2 -ftree-vectorize -ffp-contract=off -fno-math-errno "
                            "-fno-tree-ter -w -pipe -fPIC -shared -I.";
static const char CURE[] = "install a C compiler (apt install gcc libc6-dev), or name one in CC";

typedef struct loaded {
    struct loaded *next;
    gs_source_name name;
    const void *kernel;
} loaded;

/* Returns 0 or an errno. The compiler has a process group of its own, so that Ctrl-C reaches only
 * the run, and is not mistaken for a broken compiler. */
static int start_compiler(char *command, const char *folder, pid_t *process) {
    char *arguments[64] = {NULL}, *rest = NULL;
    size_t count = 0;
    for (char *word = strtok_r(command, " ", &rest); word && count + 1 < GS_COUNT(arguments);
         word = strtok_r(NULL, " ", &rest))
        arguments[count++] = word;
    if (!count)
        return ENOENT;
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    posix_spawn_file_actions_init(&actions);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    posix_spawn_file_actions_addchdir_np(&actions, folder);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "log", O_WRONLY | O_CREAT, 0600);
    posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
    const int error =
        posix_spawnp(process, arguments[0], &actions, &attributes, arguments, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

/* Returns the library's bytes, malloc'd. A compiler that failed leaves none. */
static void *run_compiler(const char *folder, const char *flags, size_t *size,
                          gs_context *context) {
    const char *named = getenv("CC"), *const usual[] = {"cc", "gcc", "clang"};
    const bool chosen = named && *named;
    char text[PATH_MAX + 512];
    pid_t process = 0;
    int error = ENOENT;
    for (size_t k = 0; error && k < (chosen ? 1 : GS_COUNT(usual)); k++) {
        snprintf(text, sizeof text, "%s %s %s main.c -o kernel.so -lm", chosen ? named : usual[k],
                 FLAGS, flags);
        error = start_compiler(text, folder, &process);
    }
    if (error)
        return (void)gs_fail(context, "no C compiler could be started (%s: %s); %s",
                             chosen ? named : "cc", strerror(error), CURE),
               NULL;
    while (waitpid(process, NULL, 0) < 0 && errno == EINTR)
        continue;
    snprintf(text, sizeof text, "%s/kernel.so", folder);
    char *bytes = gs_load_file(text, size);
    if (*size)
        return bytes;
    free(bytes);
    snprintf(text, sizeof text, "%s/log", folder);
    char *log = gs_load_file(text, size);
    const char *cause = !log ? "" : strstr(log, "error") ? strstr(log, "error") : log;
    gs_set_error(context, GS_FAILED, "the C compiler does not work here (%.*s); %s",
                 *cause ? (int)GS_MIN(strcspn(cause, "\n"), 200) : 20,
                 *cause ? cause : "it made no library", CURE);
    free(log);
    return NULL;
}

static void *build(const gs_kernel_source *source, const char *flags, size_t *size,
                   gs_context *context) {
    char folder[PATH_MAX];
    if (!gs_make_scratch_folder(folder))
        return (void)gs_fail(
                   context,
                   "there is no folder to compile in (%s); point TMPDIR at one that can be written",
                   strerror(errno)),
               NULL;
    void *bytes = gs_write_source(source, folder, "main.c", context)
                      ? run_compiler(folder, flags, size, context)
                      : NULL;
    gs_remove_folder(folder);
    return bytes;
}

/* For a cache that forbids execution, or cannot be written. The file stays open, so that no later
 * library gets its path. */
static void *open_from_memory(const void *bytes, size_t size) {
    char path[64];
    const int file = memfd_create("gpusweep kernel", MFD_CLOEXEC);
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    return file >= 0 && write(file, bytes, size) == (ssize_t)size ? dlopen(path, RTLD_NOW) : NULL;
}

static const void *obtain(const gs_kernel_source *source, const char *flags, const char *name,
                          bool compile, gs_context *context) {
    char path[PATH_MAX];
    size_t size = 0;
    void *bytes = gs_cache_get(name, &size, path);
    bool cached = bytes != NULL;
    if (!bytes && compile && (bytes = build(source, flags, &size, context))) {
        size_t kept = 0;
        gs_cache_put(name, bytes, size);
        void *again = gs_cache_get(name, &kept, path);
        cached = again != NULL;
        free(again);
    }
    if (!bytes)
        return NULL;
    void *library = cached ? dlopen(path, RTLD_NOW) : NULL;
    library = library ? library : open_from_memory(bytes, size);
    free(bytes);
    const void *kernel = library ? dlsym(library, "gs_kernel") : NULL;
    if (!kernel)
        gs_set_error(context, GS_FAILED,
                     "compiled code cannot be loaded (%s); point XDG_CACHE_HOME at a folder that "
                     "may hold programs",
                     dlerror());
    return kernel;
}

const void *gs_load_compiled(const gs_kernel_source *source, const char *flags, bool compile,
                             const char *keep_source, gs_context *context) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static loaded *all;
    char text[PATH_MAX];
    snprintf(text, sizeof text, "%s %s " GS_PROCESSOR, FLAGS, flags);
    const gs_source_name name = gs_name_source(source, text);
    pthread_mutex_lock(&lock);
    loaded *it = all;
    while (it && strcmp(it->name.text, name.text) != 0)
        it = it->next;
    snprintf(text, sizeof text, "%s.so", name.text);
    const void *kernel = it ? it->kernel : obtain(source, flags, text, compile, context);
    if (kernel && !it && (it = malloc(sizeof *it))) {
        *it = (loaded){all, name, kernel};
        all = it;
    }
    pthread_mutex_unlock(&lock);
    if (!keep_source || !(kernel || compile))
        return kernel;
    snprintf(text, sizeof text, "%s/cpu-%.8s", keep_source, name.text);
    return gs_write_source(source, text, "main.c", context) ? kernel : NULL;
}
