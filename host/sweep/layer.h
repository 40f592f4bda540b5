/* A layer holds the values given to the keys: by a whole file, by one [[variant]], or by both. */
#ifndef GS_SWEEP_LAYER_H
#define GS_SWEEP_LAYER_H

#include "sweep/keys.h"

typedef struct {
    double real;
    int64_t integer;  /* also a boolean, or the index of a choice */
    const char *text; /* as tables show it; NULL for a number */
    const char *path; /* a file's absolute path */
    gs_list list;
    const gs_source *source; /* of a formula */
    /* A plan fills these in. */
    const gs_formula *formula;
    const gs_method *method;
} gs_value;

typedef struct {
    const gs_value *values;
    int32_t count; /* 0: not given */
    bool axis, geometric;
    bool removed, table_removed; /* by a variant */
    const char *origin;          /* "file:line" or "--set" */
    const char *table;           /* the origin of the key's table, or NULL where that is absent */
    uint64_t names;              /* in a plan: the parameters that its formulas name */
} gs_binding;

typedef struct {
    const gs_key_table *keys;
    const char *name;   /* of a variant; else NULL */
    const char *origin; /* the file, or the variant's place in it */
    gs_binding binding[GS_MAX_KEYS];
} gs_layer;

const gs_binding *gs_binding_of(const gs_layer *layer, const char *key);
/* Puts "file:line: key" before the context's error, and returns false. */
bool gs_blame(const gs_layer *layer, const char *key, gs_context *context);
/* Forgets the keys that key `index` replaces. */
void gs_clear_rivals(gs_layer *layer, int index);
/* Lays a variant's keys over a copy of the rest of the file. */
void gs_lay_over(gs_layer *layer, const gs_layer *variant);

/* The parameters that `named` leads to, themselves included. */
uint64_t gs_follow_parameters(const gs_layer *layer, const gs_method *method, uint64_t named);
/* Those that the target leads to. */
uint64_t gs_parameters_of_target(const gs_layer *layer, const gs_method *method);
/* Whether a key applies, given the keys above it. */
bool gs_applies(const gs_layer *layer, int index, const gs_settings *settings);
/* Value number `choice` of a key, or else its default. False if it has neither, or does not
 * apply. */
bool gs_value_in(const gs_layer *layer, int index, int32_t choice, const gs_settings *settings,
                 gs_value *value);
/* Stores that value in the settings. */
void gs_apply(const gs_layer *layer, int index, int32_t choice, gs_settings *settings);
/* Whether a key that was not given has a default worth writing down, and what it is. */
bool gs_default_value(const gs_key *key, gs_value *value);
/* A scalar as tables show it. The text may live in `digits`. */
const char *gs_value_text(const gs_key *key, const gs_value *value, gs_digits *digits);
/* A numeric key's value in the settings; NaN for another type. */
double gs_setting_number(const gs_key *key, const gs_settings *settings);

#endif
