/* TOML as a tree of plain C. Only toml.cpp sees toml++. */
#ifndef GS_TOML_H
#define GS_TOML_H

#ifdef __cplusplus
extern "C" {
#endif

#include "base/base.h"

typedef enum {
    GS_TOML_INTEGER,
    GS_TOML_REAL,
    GS_TOML_BOOLEAN,
    GS_TOML_TEXT,
    GS_TOML_DATE,
    GS_TOML_LIST,
    GS_TOML_TABLE
} gs_toml_kind;

/* Where a text's first character stands. */
typedef struct {
    int line;           /* 0 if it comes from no file */
    const char *before; /* the rest of that line, up to it */
} gs_toml_place;

typedef struct gs_toml {
    gs_toml_kind kind;
    int line;
    const char *key; /* in its table */
    const char *text;
    gs_toml_place place;
    double real;     /* of integers too */
    int64_t integer; /* of booleans too */
    struct gs_toml *items;
    size_t count;
} gs_toml;

/* Refuses what would make the parser overflow its stack or misbehave. */
bool gs_toml_guard(const char *path, const char *text, gs_context *context);
/* Guards, then parses. */
bool gs_toml_parse(gs_toml *root, const char *path, const char *text, gs_arena *arena,
                   gs_context *context);

#ifdef __cplusplus
}
#endif
#endif
