/* Cuts the text of a rule or a formula into tokens, and points at mistakes in it. */
#ifndef GS_RULE_SCANNER_H
#define GS_RULE_SCANNER_H

#include "toml/toml.h"

typedef enum { GS_END, GS_LINE_END, GS_NUMERAL, GS_WORD, GS_SYMBOL } gs_token_kind;

typedef struct {
    gs_token_kind kind;
    int at, length; /* in the text */
    double number;
} gs_token;

/* Some text, and where it stands in its file. */
typedef struct {
    const char *text, *path, *key;
    gs_toml_place place;
} gs_source;

/* Reads the token after `*token`, which starts as {0}. A word may hold dots, as heard.x does. */
bool gs_scan(const gs_source *source, gs_token *token, gs_context *context);
bool gs_token_is(const gs_source *source, const gs_token *token, const char *text);
/* Adds the file, line, column and key to the context's error, and the line with a mark under
 * `at`. Returns false. */
bool gs_point_at(const gs_source *source, int at, gs_context *context);

#define gs_refuse_at(source, at, context, ...)                                                     \
    (gs_set_error(context, GS_BAD_INPUT, __VA_ARGS__), gs_point_at(source, at, context), false)

#endif
