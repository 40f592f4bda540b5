/* toml++ 3.3 recurses without bound on dotted keys, and mishandles a header that starts with
 * "[[[". Text pasted from a document also gets a plainer message here than it would there. */
#include "base/limits.h"
#include "toml/toml.h"

#include <string.h>

/* Returns the end of the string that opens at `at`, counting its lines. */
static const char *skip_string(const char *at, int *line) {
    const char quote = *at;
    const bool multiline = at[1] == quote && at[2] == quote;
    for (at += multiline ? 3 : 1; *at; at++) {
        if (*at == '\n' && !multiline)
            return at - 1;
        if (quote == '"' && *at == '\\' && at[1] && at[1] != '\n')
            at++;
        else if (*at == quote && !multiline)
            return at;
        else if (*at == quote && at[1] == quote && at[2] == quote && at[3] != quote)
            return at + 2;
        *line += *at == '\n';
    }
    return at - 1;
}

static bool is_bad_header(const char *at) {
    if (*at != '[')
        return false;
    at += at[1] == '[' ? 2 : 1;
    return at[strspn(at, " \t")] == '[';
}

bool gs_toml_guard(const char *path, const char *text, gs_context *context) {
    int line = 1, depth = 0, dots = 0;
    bool line_start = true;
    for (const char *at = text; *at; at++) {
        if (line_start && depth == 0 && is_bad_header(at))
            return gs_refuse(context,
                             "%s:%d: a table's header has one pair of brackets, as in "
                             "[graph], and only [[variant]] has two; remove the others",
                             path, line);
        if ((unsigned char)*at >= 0x80)
            return gs_refuse(context,
                             "%s:%d: a typographic quote, dash, space or letter stands "
                             "outside a string; retype the line in plain ASCII",
                             path, line);
        if (*at == '"' || *at == '\'')
            at = skip_string(at, &line);
        else if (*at == '#')
            at += strcspn(at, "\n") - 1;
        else if (strchr("[]{}.,=\n", *at)) {
            depth += (*at == '[' || *at == '{') - (depth > 0 && (*at == ']' || *at == '}'));
            dots = *at == '.' ? dots + 1 : 0;
            line += *at == '\n';
        }
        line_start = *at == '\n' || (line_start && (*at == ' ' || *at == '\t'));
        if (depth > GS_MAX_NESTING || dots > GS_MAX_NESTING)
            return gs_refuse(context,
                             "%s:%d: nested deeper than the limit of %d levels; no key "
                             "needs more than three",
                             path, line, GS_MAX_NESTING);
    }
    return true;
}
