#include "cli/cli.h"

int main(int count, char **arguments) {
    gs_invocation call = {0};
    gs_context context = {0};
    const bool ok =
        gs_parse_arguments(&call, count, arguments, &context) && gs_invoke(&call, &context);
    gs_arena_free(&call.arena);
    return gs_conclude(ok, &context);
}
