#include "compile/compiler.h"

#include "compile/cache.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

/* The words that gs_run_compiler adds, and the final NULL. */
enum { OWN_WORDS = 8 };

static bool is_program(const char *path, struct stat *status) {
    return stat(path, status) == 0 && S_ISREG(status->st_mode) && access(path, X_OK) == 0;
}

/* Looks for a program as a shell would. */
static bool find_program(const char *name, struct stat *status, gs_arena *arena) {
    const char *path = getenv("PATH");
    if (strchr(name, '/'))
        return is_program(name, status);
    for (path = path ? path : "/bin:/usr/bin";; path++) {
        const int length = (int)strcspn(path, ":");
        if (is_program(gs_format(arena, "%.*s%s%s", length, path, length ? "/" : "", name), status))
            return true;
        path += length;
        if (!*path)
            return false;
    }
}

void gs_add_flags(gs_compiler *compiler, const char *flags, gs_arena *arena) {
    for (flags += strspn(flags, " \t"); *flags; flags += strspn(flags, " \t")) {
        const int length = (int)strcspn(flags, " \t");
        if (compiler->words < GS_MAX_COMMAND_WORDS - OWN_WORDS)
            compiler->word[compiler->words++] = gs_format(arena, "%.*s", length, flags);
        flags += length;
    }
}

/* A command such as "ccache gcc -m64". It has no words if its first is no program. */
static gs_compiler compiler_named(const char *command, gs_arena *arena) {
    gs_compiler compiler = {0};
    struct stat status;
    if (strchr(command, '/') && is_program(command, &status)) /* its path may hold spaces */
        compiler.word[compiler.words++] = gs_format(arena, "%s", command);
    else
        gs_add_flags(&compiler, command, arena);
    for (int k = 0; k < compiler.words; k++) {
        gs_digest_text(&compiler.identity, compiler.word[k]);
        if (find_program(compiler.word[k], &status, arena))
            GS_DIGEST_REALS(&compiler.identity, status.st_size, status.st_mtim.tv_sec,
                            status.st_mtim.tv_nsec);
        else if (k == 0)
            return (gs_compiler){0};
    }
    return compiler;
}

gs_compiler gs_find_compiler(gs_arena *arena) {
    static const char *const usual[] = {"cc", "gcc", "clang"};
    const char *named = getenv("CC");
    gs_compiler compiler = compiler_named(named ? named : "", arena);
    const bool missing = named && *named && !compiler.words;
    for (size_t k = 0; k < GS_COUNT(usual) && !compiler.words; k++)
        compiler = compiler_named(usual[k], arena);
    compiler.missing = missing ? named : NULL;
    return compiler;
}

/* Starts a program in the process group `group`, or with 0 in a new one. Ctrl-C then reaches only
 * the run, and is not mistaken for a broken compiler. Returns 0 or an errno. */
static int start(const char *const *words, int input, const char *output, pid_t group,
                 pid_t *process) {
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    posix_spawn_file_actions_init(&actions);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    posix_spawnattr_setpgroup(&attributes, group);
    if (input >= 0)
        posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    else
        posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, output, O_WRONLY | O_CREAT, 0600);
    posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
    const int error =
        posix_spawnp(process, words[0], &actions, &attributes, (char *const *)words, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

/* A shell that leads the compiler's process group, and waits on a pipe from this process. The pipe
 * closes however this process dies, even by SIGKILL. The shell then clears up. */
typedef struct {
    pid_t process; /* 0 if it could not start */
    int pipe;
} watchdog;

static watchdog start_watchdog(const char *folder) {
    static const char script[] = "read line; trap '' TERM; kill 0; command -p rm -rf -- \"$0\"";
    int ends[2];
    watchdog dog = {.pipe = -1};
    if (pipe2(ends, O_CLOEXEC) != 0)
        return dog;
    dog.pipe = ends[1];
    if (start((const char *[]){"/bin/sh", "-c", script, folder, NULL}, ends[0], "/dev/null", 0,
              &dog.process) != 0)
        dog.process = 0;
    close(ends[0]);
    return dog;
}

static void end_process(pid_t process) {
    kill(process, SIGKILL);
    while (waitpid(process, NULL, 0) < 0 && errno == EINTR)
        continue;
}

static void dismiss_watchdog(watchdog dog) {
    if (dog.process)
        end_process(dog.process);
    if (dog.pipe >= 0)
        close(dog.pipe);
}

/* False if the device's owner cancels. A host that ignores SIGCHLD never learns the status, which
 * then stays as it was. */
static bool wait_for(pid_t process, pid_t group, const gs_device *device, int *status) {
    enum { NAP_NANOSECONDS = 5000000, NAPS_BETWEEN_QUESTIONS = 10 };
    for (int naps = 1; waitpid(process, status, WNOHANG) == 0; naps++) {
        nanosleep(&(struct timespec){.tv_nsec = NAP_NANOSECONDS}, NULL);
        if (naps % NAPS_BETWEEN_QUESTIONS == 0 && device->go_on && !device->go_on(device->user)) {
            kill(-group, SIGTERM);
            end_process(process);
            return false;
        }
    }
    return true;
}

static void explain_failure(const char *name, const char *log_path, int status,
                            gs_context *context) {
    size_t size = 0;
    char *log = gs_load_file(log_path, &size);
    const char *cause = size ? log : "it gave no reason";
    if (strstr(cause, "error"))
        cause = strstr(cause, "error");
    gs_set_error(context, GS_FAILED, "the C compiler %.200s %s (%.*s); " GS_COMPILER_CURE, name,
                 status ? "failed" : "made no library", (int)GS_MIN(strcspn(cause, "\n"), 200),
                 cause);
    free(log);
}

void *gs_run_compiler(const gs_compiler *compiler, const char *folder, const gs_device *device,
                      size_t *size, gs_context *context) {
    gs_arena arena = {0};
    const char *library = gs_format(&arena, "%s/kernel.so", folder),
               *log = gs_format(&arena, "%s/log", folder);
    const char *const files[OWN_WORDS] = {"-I", folder,  gs_format(&arena, "%s/main.c", folder),
                                          "-o", library, "-lm"};
    gs_compiler command = *compiler;
    memcpy((void *)(command.word + command.words), (const void *)files, sizeof files);
    const watchdog dog = start_watchdog(folder);
    pid_t process = 0;
    int status = 0;
    const int error = start(command.word, -1, log, dog.process, &process);
    void *bytes = NULL;
    if (error)
        gs_set_error(context, GS_FAILED,
                     "the C compiler %.200s cannot start (%s); " GS_COMPILER_CURE, command.word[0],
                     strerror(error));
    else if (!wait_for(process, dog.process ? dog.process : process, device, &status))
        gs_set_error(context, GS_INTERRUPTED,
                     "stopped; finished work is kept, and the same command continues it");
    else if (status != 0 || !(bytes = gs_load_file(library, size)))
        explain_failure(command.word[0], log, status, context);
    dismiss_watchdog(dog);
    gs_arena_free(&arena);
    return bytes;
}
