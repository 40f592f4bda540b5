/* A sweep made ready to run: its axes multiplied out, its graphs built, its input checked.
 *
 * A point is one value on every axis of one variant. Configuration number c is instance
 * c % instances of point c / instances. Points that differ only in their stepsizes and parameters
 * form a family, and run together. */
#ifndef GS_SWEEP_PLAN_H
#define GS_SWEEP_PLAN_H

#include "base/digest.h"
#include "graph/graph.h"
#include "sweep/model.h"
#include "sweep/sweep.h"
#include "target.h"

/* A sweep without [[variant]] has one, without a name. */
typedef struct {
    gs_layer layer;         /* the whole file, with the variant's own keys over it */
    bool used[GS_MAX_KEYS]; /* the key applies to some point */
    int axes[GS_MAX_KEYS], axis_count;
    int32_t first_point, point_count;
    int32_t *choices; /* [point][axis] */
} gs_variant;

/* What the host knows about one instance of a family, beside its gs_problem. */
typedef struct {
    const gs_network *network;
    const gs_spectrum *spectrum;
    gs_digest
        content; /* of all that the problem was built from, but for its model keys and its rule */
    int32_t inputs; /* numbers the distinct sets of graph, initial values, generated samples and
                       drawn faults */
    bool starts_in_range;
    const char *initial_layout, *readings_layout,
        *samples_layout;                     /* how their files were understood; or NULL */
    const struct gs_agent_data *agents_file; /* or NULL */
} gs_setup;

typedef struct {
    const gs_variant *variant;
    gs_settings settings; /* of its first point */
    gs_model_keys model;
    gs_problem *problems; /* [instance] */
    gs_setup *setups;     /* [instance] */
    int32_t *points, point_count;
    const int64_t *times;
    int records;
} gs_family;

typedef struct {
    int32_t family, variant;
    const gs_method *method;
    gs_config config;
} gs_point;

typedef struct {
    gs_arena arena;
    const gs_sweep *sweep;
    gs_key_table keys;      /* the sweep's, and its rules' parameters */
    bool used[GS_MAX_KEYS]; /* in some variant */
    gs_variant *variants;
    gs_point *points;
    gs_family *families;
    int32_t variant_count, point_count, family_count, instances, configs;
    bool has_own_rule; /* one that is not built in */
    uint64_t in_ranks; /* the parameters that a rank of largest() or smallest() leads to */
} gs_plan;

/* Borrows the sweep. Free the plan whether or not this succeeds. */
bool gs_make_plan(gs_plan *plan, const gs_sweep *sweep, gs_context *context);
void gs_plan_free(gs_plan *plan);

/* Which of a key's values a point has. */
int32_t gs_choice_at(const gs_plan *plan, int32_t point, int key);
void gs_point_settings(const gs_plan *plan, int32_t point, gs_settings *settings);
/* Whether a key is an axis of some variant. */
bool gs_is_axis(const gs_plan *plan, int key);
/* The shard that a configuration belongs to. */
int gs_shard_of(const gs_plan *plan, int32_t config, int shards);
/* The agent updates of the whole sweep. */
double gs_plan_updates(const gs_plan *plan);

/* Whether the sweep's defaults may be written out. Rules and variants bring defaults of their own,
 * which must not be written over. */
static inline bool gs_has_plain_defaults(const gs_plan *plan) {
    return !plan->has_own_rule && !plan->sweep->variant_count;
}

/* Only the built-in methods come with their kernels, and only for the plainer problems. */
static inline bool gs_needs_compiler(const gs_family *family) {
    return family->settings.method->traits->own_rule || gs_needs_own_kernel(family->problems);
}

static inline const gs_point *gs_point_of(const gs_plan *plan, int32_t config) {
    return &plan->points[config / plan->instances];
}

static inline const gs_family *gs_family_of(const gs_plan *plan, int32_t config) {
    return &plan->families[gs_point_of(plan, config)->family];
}

static inline const gs_problem *gs_problem_of(const gs_plan *plan, int32_t config) {
    return &gs_family_of(plan, config)->problems[config % plan->instances];
}

static inline const gs_setup *gs_setup_of(const gs_plan *plan, int32_t config) {
    return &gs_family_of(plan, config)->setups[config % plan->instances];
}

/* A problem with the model that some settings have: their channel, reference and restarts. It
 * points to their parameters. */
gs_problem gs_problem_with(const gs_problem *problem, const gs_settings *settings);

/* 0, then `per_decade` times a decade counted down from `last`. NULL if memory runs out. */
int64_t *gs_record_times(int64_t last, int per_decade, int *count, gs_arena *arena);
/* Uniform initial values, as instance `instance` of these settings draws them. */
double *gs_draw_initial(const gs_settings *settings, size_t count, uint32_t instance,
                        gs_arena *arena);
/* Why rho, mu_2 or mu_n is not known. */
const char *gs_why_spectrum_lacks(const gs_problem *problem);
/* Whether the sweep has [initial]. */
bool gs_gives_initial(const gs_settings *settings);
bool gs_draws_initial(const gs_settings *settings);

#endif
