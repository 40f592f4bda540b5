/* The keys of a sweep file. One table drives parsing, --set, axes, messages and the resolved file.
 */
#ifndef GS_KEYS_H
#define GS_KEYS_H

#include "graph/recipe.h"
#include "problem.h"

typedef enum {
    GS_AAC,
    GS_PAC,
    GS_LINEAR,
    GS_LEAKAGE,
    GS_DYNAMIC,
    GS_MONTE_CARLO,
    GS_PUSH_SUM,
    GS_METHODS
} gs_method;

extern const char *const gs_method_names[];

/* One value for every key. A key that does not apply is zero. */
typedef struct {
    const char *title;
    int method;
    int64_t seed, iterations, realizations;
    double tolerance;
    gs_recipe graph;
    struct {
        gs_list range, values;
        const char *file;
    } initial;
    struct {
        int64_t bits;
        gs_list range;
    } quantizer;
    struct {
        int kind, per;
        double std, growth;
    } noise;
    struct {
        double failure, fading;
    } links;
    struct {
        double amplitude, noise_std;
    } over_the_air;
    struct {
        const char *file;
        int64_t hold;
        double slope, amplitude, period;
    } reference;
    struct {
        int64_t period;
    } monte_carlo;
    gs_schedule alpha, eta;
    struct {
        bool states;
        int64_t points_per_decade;
    } output;
} gs_settings;

typedef enum {
    GS_REAL,
    GS_INTEGER,
    GS_BOOLEAN,
    GS_CHOICE,
    GS_TEXT,
    GS_FILE_NAME, /* scalars */
    GS_RANGE,
    GS_REALS,
    GS_TEXT_PAIR
} gs_key_type;

enum {
    GS_REQUIRED = 1,  /* wherever it applies */
    GS_FIXED = 2,     /* cannot be an axis */
    GS_ABOVE = 4,     /* the lower bound is excluded */
    GS_SWITCHED = 16, /* applies only where its table is present */
    GS_STEPSIZE = 32
};

typedef struct {
    const char *name;
    size_t offset; /* in gs_settings */
    gs_key_type type;
    unsigned flags;
    double low, high, fallback; /* bounds; the default of a number or a choice */
    /* Looks only at keys above this one. NULL: it always applies. */
    bool (*applies)(const gs_settings *settings);
    const char *help;
    const char *const *choices;
} gs_key;

enum { GS_MAX_KEYS = 64 };

extern const gs_key gs_keys[];
extern const int gs_key_count;

/* The index of a dotted name, or -1. */
int gs_key_index(const char *name);

#endif
