#include "compile/compiler.h"

#include "compile/process.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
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

void *gs_run_compiler(const gs_compiler *compiler, const char *folder, const gs_device *device,
                      size_t *size, gs_context *context) {
    gs_arena arena = {0};
    const char *library = gs_format(&arena, "%s/kernel.so", folder);
    const char *const files[OWN_WORDS] = {"-I", folder,  gs_format(&arena, "%s/main.c", folder),
                                          "-o", library, "-lm"};
    gs_compiler whole = *compiler;
    memcpy((void *)(whole.word + whole.words), (const void *)files, sizeof files);
    const gs_compile_command command = {
        .words = whole.word,
        .folder = folder,
        .output = library,
        .name = gs_format(&arena, "the C compiler %.200s", whole.word[0]),
        .cure = GS_COMPILER_CURE};
    void *bytes = gs_run_compile(&command, device, size, context);
    gs_arena_free(&arena);
    return bytes;
}
