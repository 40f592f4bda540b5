/* From tokens to syntax. Names mean nothing yet: that is the checker's business. */
#ifndef GS_RULE_PARSER_H
#define GS_RULE_PARSER_H

#include "rule/scanner.h"
#include "rule/tree.h"

typedef enum { GS_LITERAL, GS_NAME, GS_CALL, GS_OPERATOR, GS_ASSIGNMENT } gs_syntax_kind;

typedef struct gs_syntax {
    gs_syntax_kind kind;
    gs_operation operation; /* of an operator */
    int at, count;
    double number;
    const char *name; /* also of a call, and of what is assigned */
    const struct gs_syntax *operand[3];
    struct gs_syntax *next; /* statement */
    int from, to;           /* the whole of its text, where `at` is only its name or operator */
} gs_syntax;

/* Both return NULL after an error. `x += e` comes back as `x = x + (e)`. */
const gs_syntax *gs_parse_expression(const gs_source *source, gs_arena *arena, gs_context *context);
const gs_syntax *gs_parse_statements(const gs_source *source, gs_arena *arena, gs_context *context);

#endif
