#include "rule/scanner.h"

#include "base/limits.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"
#define LETTERS "_abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

static int characters(const char *text, size_t bytes) {
    int count = 0;
    for (size_t k = 0; k < bytes; k++)
        count += (text[k] & 0xC0) != 0x80;
    return count;
}

bool gs_point_at(const gs_source *source, int at, gs_context *context) {
    enum { SHOWN_BEFORE = 100, SHOWN_AFTER = 60 };
    int line = source->place.line, start = 0;
    for (int k = 0; k < at; k++)
        if (source->text[k] == '\n') {
            line++;
            start = k + 1;
        }
    const char *before = start || !source->place.before ? "" : source->place.before;
    const int column =
        characters(before, strlen(before)) + characters(source->text + start, (size_t)(at - start));
    if (source->place.line)
        gs_prefix_error(context, "%s:%d:%d: %s", source->path, line, column + 1, source->key);
    else
        gs_prefix_error(context, "%s: %s", source->path, source->key);
    if (column > SHOWN_BEFORE) {
        start = GS_MAX(start, at - SHOWN_BEFORE);
        before = "...";
    }
    const int end = at + (int)GS_MIN(strcspn(source->text + at, "\n"), SHOWN_AFTER);
    const char *quote = *before && !source->text[end] && strchr("\"'", before[strlen(before) - 1])
                            ? before + strlen(before) - 1
                            : "";
    gs_add_error_line(context, "    %s%.*s%s", before, end - start, source->text + start, quote);
    gs_add_error_line(context, "    %*s^",
                      characters(before, strlen(before)) +
                          characters(source->text + start, (size_t)(at - start)),
                      "");
    const char *percent = memchr(source->text + start, '%', (size_t)(at - start) + 1);
    if (percent && !strspn(percent + 1 + strspn(percent + 1, " "), "0123456789("))
        gs_add_error_line(context, "  `%%` gives a remainder; start a comment with #");
    return false;
}

bool gs_token_is(const gs_source *source, const gs_token *token, const char *text) {
    return (size_t)token->length == strlen(text) &&
           !strncmp(source->text + token->at, text, strlen(text));
}

static bool scan_number(const gs_source *source, gs_token *token, gs_context *context) {
    const char *start = source->text + token->at, *end = start + strspn(start, DIGITS);
    if (*end == '.')
        end += 1 + strspn(end + 1, DIGITS);
    const char *exponent =
        *end == 'e' || *end == 'E' ? end + 1 + (end[1] == '-' || end[1] == '+') : "";
    if (strspn(exponent, DIGITS))
        end = exponent + strspn(exponent, DIGITS);
    token->kind = GS_NUMERAL;
    token->length = (int)(end - start);
    if (*end == '.' || strspn(end, LETTERS))
        return gs_refuse_at(source, token->at + token->length, context,
                            "a number runs into other text; write a product with *, as in 2 * x");
    token->number = strtod(start, NULL);
    return isfinite(token->number) || gs_refuse_at(source, token->at, context,
                                                   "this number is too large; keep it below 1e308");
}

static bool scan_word(const gs_source *source, gs_token *token, gs_context *context) {
    const char *start = source->text + token->at, *end = start + strspn(start, LETTERS DIGITS);
    while (*end == '.' && strspn(end + 1, LETTERS))
        end += 1 + strspn(end + 1, LETTERS DIGITS);
    token->kind = GS_WORD;
    token->length = (int)(end - start);
    return token->length <= GS_MAX_NAME_BYTES ||
           gs_refuse_at(source, token->at, context,
                        "this name is longer than the limit of %d letters; shorten it",
                        GS_MAX_NAME_BYTES);
}

static bool scan_symbol(const gs_source *source, gs_token *token, gs_context *context) {
    /* What other languages write comes first, with its cure. */
    static const char *const symbols[][2] = {
        {"**", "write a power with ^"},
        {"&", "write `and`"},
        {"|", "write `or`, or abs(...)"},
        {"~=", "write !="},
        {".*", "write *"},
        {"./", "write /"},
        {".^", "write ^"},
        {"//", "start a comment with #, or write floor(a / b)"},
        {";", "write one statement a line, with nothing at its end"},
        {"?", "write if(condition, a, b)"},
        {"[", "every name is the agent's own, so it takes no index; reach the neighbours with "
              "`heard` or sum(y)"},
        {"+="},
        {"-="},
        {"*="},
        {"/="},
        {"<="},
        {">="},
        {"=="},
        {"!="},
        {"!", "write `not`"},
        {"+"},
        {"-"},
        {"*"},
        {"/"},
        {"%"},
        {"^"},
        {"<"},
        {">"},
        {"="},
        {"("},
        {")"},
        {","}};
    for (size_t k = 0; k < GS_COUNT(symbols); k++) {
        token->kind = GS_SYMBOL;
        token->length = (int)strlen(symbols[k][0]);
        if (gs_token_is(source, token, symbols[k][0]))
            return !symbols[k][1] ||
                   gs_refuse_at(source, token->at, context, "`%s` has no meaning here; %s",
                                symbols[k][0], symbols[k][1]);
    }
    return gs_refuse_at(source, token->at, context,
                        "this character has no meaning here; use plain ASCII names such as alpha, "
                        "and the signs + - * / ^");
}

bool gs_scan(const gs_source *source, gs_token *token, gs_context *context) {
    const char *at = source->text + token->at + token->length;
    at += strspn(at, " \t\r");
    if (*at == '#')
        at += strcspn(at, "\n");
    *token = (gs_token){*at ? GS_LINE_END : GS_END, (int)(at - source->text), *at == '\n'};
    if (!*at || *at == '\n')
        return true;
    if (strspn(at + (*at == '.'), DIGITS))
        return scan_number(source, token, context);
    return strspn(at, LETTERS) ? scan_word(source, token, context)
                               : scan_symbol(source, token, context);
}
