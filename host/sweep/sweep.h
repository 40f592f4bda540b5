/* A sweep: the values that a file and --set gave to the keys. */
#ifndef GS_SWEEP_H
#define GS_SWEEP_H

#include "sweep/keys.h"
#include "sweep/toml.h"

#include <stdio.h>

typedef struct {
    double real;
    int64_t integer;  /* also a boolean, or the index of a choice */
    const char *text; /* as tables show it */
    const char *path; /* a file's absolute path */
    gs_list list;
} gs_value;

typedef struct {
    const gs_value *values;
    int32_t count; /* 0: not given */
    bool axis;
    const char *origin; /* "file:line" or "--set" */
    const char *table;  /* the origin of the key's table, or NULL where that is absent */
} gs_binding;

struct gs_sweep {
    gs_arena arena;
    const char *path, *folder, *stem;
    gs_binding binding[GS_MAX_KEYS];
};

/* A sweep from text, as if it were the file `path`. */
gs_sweep *gs_sweep_parse(const char *path, const char *text, gs_context *context);
/* Applies "KEY=VALUE". */
bool gs_sweep_assign(gs_sweep *sweep, const char *assignment, gs_context *context);

/* Checks a TOML node against a key, and makes its values. For sweep.c. */
bool gs_bind(gs_sweep *sweep, int index, const gs_toml *node, const char *origin,
             gs_context *context);

/* Whether a key applies, given the keys above it. */
bool gs_applies(const gs_sweep *sweep, int index, const gs_settings *settings);
/* Stores value number `choice` of a key, or its default; zero if it does not apply. */
void gs_apply(const gs_sweep *sweep, int index, int32_t choice, gs_settings *settings);
/* Puts "file:line: key" before the context's error, and returns false. */
bool gs_blame(const gs_sweep *sweep, const char *key, gs_context *context);
const gs_binding *gs_binding_of(const gs_sweep *sweep, const char *key);

/* A scalar as tables show it. The text may live in `digits`. */
const char *gs_value_text(const gs_key *key, const gs_value *value, gs_digits *digits);
/* Whether a key that was not given has a default worth writing down, and what it is. */
bool gs_default_value(const gs_key *key, gs_value *value);
/* Writes a sweep file with absolute paths, and with the defaults of the keys marked in `used`. */
void gs_sweep_write(const gs_sweep *sweep, const bool *used, FILE *file);

#endif
