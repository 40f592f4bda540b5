/* The keys of a sweep file. One table drives parsing, --set, axes, messages and the resolved
 * file. */
#ifndef GS_SWEEP_KEYS_H
#define GS_SWEEP_KEYS_H

#include "graph/recipe.h"
#include "problem.h"
#include "rule/file.h"
#include "sweep/traits.h"

/* NULL ends each list. */
extern const char *const gs_weight_names[];
extern const char *const gs_precision_names[];
extern const char *const gs_quantity_names[];
extern const char *const gs_loss_names[];
extern const char *const gs_horizontal_names[];

typedef enum { GS_AUTO_PRECISION, GS_ONLY_SINGLE, GS_ONLY_DOUBLE } gs_precision_choice;
typedef enum { GS_CHEAP_THEORY, GS_ALL_THEORY, GS_WITHOUT_THEORY } gs_theory_choice;
typedef enum {
    GS_SHOW_AUTO,
    GS_SHOW_ACE,
    GS_SHOW_RMS,
    GS_SHOW_MSE,
    GS_SHOW_BIAS,
    GS_SHOW_DISAGREEMENT,
    GS_SHOW_COST_GAP,
    /* The rest have one value for a whole run, and so only a map shows them. */
    GS_SHOW_OUTCOME,
    GS_SHOW_RATE,
    GS_SHOW_RATE_THEORY,
    GS_SHOW_STEPS
} gs_quantity;
typedef enum { GS_BY_LOG_TIME, GS_BY_TIME, GS_BY_BITS, GS_BY_MESSAGES } gs_horizontal;

/* The [figures] table. */
typedef struct {
    int style; /* 1: for a paper */
    int quantity, x;
    gs_list curves, map;
    const char *along;
    gs_list range;
    gs_list labels; /* a name, its label, and so on */
} gs_figure_settings;

/* One value for every key. A key that does not apply is zero. */
typedef struct {
    const char *title;
    const gs_method *method;
    int64_t seed, iterations, realizations;
    int64_t dimension; /* 0: the samples or the initial values decide it */
    double tolerance, relative_sem;
    int precision, theory;
    const gs_formula *condition, *target;
    gs_recipe graph;
    struct {
        gs_list range, values;
        gs_data_file file;
    } initial;
    struct {
        int kind;
        gs_data_file file;
        gs_list label;
        const char *split;
        bool standardise;
        int64_t samples, batch;
        double ridge, condition_number, heterogeneity;
    } cost;
    struct {
        int kind;
        int64_t keep, levels;
        double spacing;
    } compressor;
    struct {
        int64_t bits;
        gs_list range;
        int rounding;
    } quantizer;
    struct {
        int kind, per;
        const gs_formula *formula;
        double std, growth, mean;
    } noise;
    struct {
        double asleep;
        gs_data_file file;
        gs_list id, data;
        int64_t faulty;
        const gs_formula *fault;
    } agents;
    struct {
        double failure, fading, burst;
        bool one_way, gossip;
        int on_loss;
        int64_t delay;
    } links;
    struct {
        double amplitude, noise_std;
    } over_the_air;
    struct {
        gs_data_file file;
        int64_t hold;
        double slope, amplitude, period;
    } reference;
    struct {
        int64_t period;
    } monte_carlo;
    gs_schedule alpha, eta;
    struct {
        bool states, samples;
        int64_t points_per_decade;
    } output;
    gs_figure_settings figures;
    gs_parameter parameters[GS_MAX_PARAMETERS];

    bool has_reference;            /* the sweep gives some key of that table */
    bool has_cost, has_compressor; /* the sweep has these tables */
} gs_settings;

typedef enum {
    /* Scalars, which can be axes. */
    GS_REAL,
    GS_INTEGER,
    GS_BOOLEAN,
    GS_CHOICE,
    GS_TEXT,
    GS_FILE_NAME,
    GS_METHOD_NAME,
    GS_FORMULA,
    GS_NUMBER_OR_FORMULA,
    /* Lists. */
    GS_RANGE,
    GS_REALS,
    GS_NAMES,
    GS_LABELS,
    GS_NAMED_LISTS
} gs_key_type;

enum {
    GS_REQUIRED = 1,  /* wherever it applies */
    GS_FIXED = 2,     /* cannot be an axis */
    GS_ABOVE = 4,     /* the lower bound is excluded */
    GS_SHARED = 8,    /* by all variants */
    GS_SWITCHED = 16, /* applies only where its table is present */
    GS_STEPSIZE = 32, /* may differ within a batch; it reaches the store's key through gs_config */
    /* A key with neither of the next two flags is part of the model. Its value goes into the
     * store's key, and it rules out all theory that does not list it; see sweep/model.h. */
    GS_BY_CONTENT = 64, /* the store's key has what it gives, such as a graph, and not its value */
    GS_INCIDENTAL = 128 /* it changes nothing that a realization does or records */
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

enum { GS_MAX_KEYS = 160 };

/* The fixed keys, then from gs_first_parameter on a row for each of `parameters`. */
typedef struct {
    gs_key row[GS_MAX_KEYS];
    int count;
    gs_names parameters;
} gs_key_table;

extern const int gs_first_parameter;

/* Free the table's `parameters` afterwards. */
void gs_init_keys(gs_key_table *keys);
/* Gives a row to each parameter that has none yet. */
void gs_add_parameter_rows(gs_key_table *keys, gs_arena *arena);
/* The index of a dotted name, or -1. */
int gs_key_index(const gs_key_table *keys, const char *name);
/* Whether two keys are alternatives, so that a later one replaces an earlier one. */
bool gs_are_rivals(const gs_key *one, const gs_key *other);
bool gs_is_in_table(const char *key, const char *table);

/* Whether a method has this schedule: GS_ALPHA or GS_ETA. */
bool gs_has_schedule(const gs_method *method, gs_operation schedule);
/* Whether the agents follow [reference]. */
bool gs_tracks(const gs_settings *settings);
/* What the kernels take of the settings. It points to their parameters. */
gs_config gs_config_of(const gs_settings *settings);
/* The sweep's condition, or else its rule's; or NULL. */
const gs_formula *gs_condition_of(const gs_settings *settings);
/* Likewise. */
const gs_formula *gs_target_formula_of(const gs_settings *settings);

#endif
