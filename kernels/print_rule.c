/* A tool of the build: prints a rule file as a method's header, so that a built-in rule needs no
 * compiler at run time. Host code, which cannot include that header, gets the rule's digest from a
 * second one. Usage: print_rule RULE.toml HEADER.h DIGEST.h */
#include "compile/cache.h"
#include "rule/file.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static bool write_header(const char *path, const gs_rule *rule, const char *code) {
    FILE *header = fopen(path, "w");
    if (!header) {
        perror(path);
        return false;
    }
    fprintf(header, "#define GS_RULE_DIGEST %#" PRIx64 "ULL\n%s", rule->digest.low, code);
    return fclose(header) == 0;
}

int main(int count, char **arguments) {
    static gs_rule_file file;
    gs_context context = {.error = "usage: print_rule RULE.toml HEADER.h DIGEST.h"};
    gs_arena arena = {0};
    gs_names parameters = {0};
    size_t size = 0;
    char *text = count == 4 ? gs_load_file(arguments[1], &size) : NULL;
    const bool read = text &&
                      gs_open_rule_file(&file, arguments[1], text, &parameters, &arena, &context) &&
                      gs_check_rule_file(&file, (gs_vocabulary){&parameters}, &arena, &context);
    const bool written = read && write_header(arguments[2], &file.rule, file.rule.code) &&
                         write_header(arguments[3], &file.rule, "");
    if (!read)
        fprintf(stderr, "%s\n", context.error);
    free(text);
    gs_names_free(&parameters);
    gs_arena_free(&arena);
    return !written;
}
