/* A sweep made ready to run: its axes multiplied out, its graphs built, its input checked.
 *
 * A point is one value on every axis. Configuration number c is instance c % instances of point
 * c / instances. Points that differ only in their stepsizes form a family, and run together. */
#ifndef GS_PLAN_H
#define GS_PLAN_H

#include "base/digest.h"
#include "graph/graph.h"
#include "sweep/sweep.h"

/* What the host knows about one instance of a family, beside its gs_problem. */
typedef struct {
    const gs_network *network;
    const gs_spectrum *spectrum;
    gs_digest digest; /* of the problem's whole content */
    int32_t inputs;   /* numbers the distinct pairs of graph and initial values */
    bool starts_in_range;
} gs_scene;

typedef struct {
    gs_settings settings; /* of its first point */
    gs_problem *problems; /* [instance] */
    gs_scene *scenes;     /* [instance] */
    int32_t *points, point_count;
    int64_t *times;
    int records;
} gs_family;

typedef struct {
    int32_t family;
    gs_method method;
    gs_stepsizes stepsizes;
} gs_point;

typedef struct {
    gs_arena arena;
    const gs_sweep *sweep;
    bool used[GS_MAX_KEYS]; /* the key applies to some point */
    int axes[GS_MAX_KEYS], axis_count;
    int32_t *choices; /* [point][axis] */
    gs_point *points;
    gs_family *families;
    int32_t point_count, family_count, instances, configs;
} gs_plan;

/* Borrows the sweep. Free the plan whether or not this succeeds. */
bool gs_make_plan(gs_plan *plan, const gs_sweep *sweep, gs_context *context);
void gs_plan_free(gs_plan *plan);

void gs_point_settings(const gs_plan *plan, int32_t point, gs_settings *settings);
/* A key's value at a point as tables show it; "" where it does not apply. */
const char *gs_point_text(const gs_plan *plan, int32_t point, const gs_settings *settings, int key,
                          gs_digits *digits);
/* Names a configuration's result: all that determines it, but the number of realizations. */
gs_digest gs_config_key(const gs_plan *plan, int32_t config, int precision);
/* Names a whole sweep by all that determines its tables. */
gs_digest gs_plan_digest(const gs_plan *plan, int precision);
/* The agent updates of the whole sweep. */
double gs_plan_updates(const gs_plan *plan);
/* 0, then `per_decade` times a decade counted down from `last`. NULL if memory runs out. */
int64_t *gs_record_times(int64_t last, int per_decade, int *count, gs_arena *arena);
/* Uniform initial values, as instance `instance` of these settings draws them. */
double *gs_draw_initial(const gs_settings *settings, int32_t agents, uint32_t instance,
                        gs_arena *arena);
bool gs_draws_initial(const gs_settings *settings);

/* The stages of gs_make_plan. */
bool gs_check_settings(const gs_sweep *sweep, const gs_settings *settings, gs_context *context);
bool gs_check_plan_memory(const gs_plan *plan, double bytes, gs_context *context);
bool gs_build_scenes(gs_plan *plan, gs_context *context);

static inline const gs_point *gs_point_of(const gs_plan *plan, int32_t config) {
    return &plan->points[config / plan->instances];
}

static inline const gs_family *gs_family_of(const gs_plan *plan, int32_t config) {
    return &plan->families[gs_point_of(plan, config)->family];
}

#endif
