#include "compile/process.h"

#include "compile/cache.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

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

static void explain_failure(const gs_compile_command *command, const char *log_path, int status,
                            gs_context *context) {
    size_t size = 0;
    char *log = gs_load_file(log_path, &size);
    const char *cause = size ? log : "it gave no reason";
    if (strstr(cause, "error"))
        cause = strstr(cause, "error");
    gs_set_error(context, GS_FAILED, "%s %s (%.*s); %s", command->name,
                 status ? "failed" : "made no library", (int)GS_MIN(strcspn(cause, "\n"), 200),
                 cause, command->cure);
    free(log);
}

void *gs_run_compile(const gs_compile_command *command, const gs_device *device, size_t *size,
                     gs_context *context) {
    char log[PATH_MAX + 8];
    snprintf(log, sizeof log, "%s/log", command->folder);
    const watchdog dog = start_watchdog(command->folder);
    pid_t process = 0;
    int status = 0;
    const int error = start(command->words, -1, log, dog.process, &process);
    void *bytes = NULL;
    if (error)
        gs_set_error(context, GS_FAILED, "%s cannot start (%s); %s", command->name, strerror(error),
                     command->cure);
    else if (!wait_for(process, dog.process ? dog.process : process, device, &status))
        gs_set_error(context, GS_INTERRUPTED,
                     "stopped; finished work is kept, and the same command continues it");
    else if (status != 0 || !(bytes = gs_load_file(command->output, size)))
        explain_failure(command, log, status, context);
    dismiss_watchdog(dog);
    return bytes;
}
