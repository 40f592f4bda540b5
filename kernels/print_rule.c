/* A tool of the build: prints a rule file as a method's header, so that a built-in rule needs no
 * compiler at run time. Usage: print_rule RULE.toml HEADER.h */
#include "compile/cache.h"
#include "rule/file.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

int main(int count, char **arguments) {
    static gs_rule_file file;
    gs_context context = {.error = "usage: print_rule RULE.toml HEADER.h"};
    gs_arena arena = {0};
    gs_names parameters = {0};
    size_t size = 0;
    char *text = count == 3 ? gs_load_file(arguments[1], &size) : NULL;
    const bool read = text &&
                      gs_open_rule_file(&file, arguments[1], text, &parameters, &arena, &context) &&
                      gs_check_rule_file(&file, (gs_vocabulary){&parameters}, &arena, &context);
    FILE *header = read ? fopen(arguments[2], "w") : NULL;
    if (header)
        fprintf(header, "#define GS_RULE_DIGEST %#" PRIx64 "ULL\n%s", file.rule.digest.low,
                file.rule.code);
    else
        fprintf(stderr, "%s\n", context.error);
    free(text);
    gs_names_free(&parameters);
    gs_arena_free(&arena);
    return !header || fclose(header) != 0;
}
