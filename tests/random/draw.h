/* Seeded random sweeps. They are drawn by walking the product's own table of keys. */
#ifndef TEST_RANDOM_DRAW_H
#define TEST_RANDOM_DRAW_H

#include "../unit/support.h"

typedef struct {
    int seed;
    gs_arena arena;
    gs_sweep *sweep;
    gs_plan plan;
    const char *text; /* of the sweep and its rule, for a failure's message */
    /* What later keys must fit. */
    int agents;
    int dimension;
    bool reads_files, has_cost;
    double low, high; /* of the initial values */
    const char *rules;
    int rule_count;
} drawn_sweep;

/* A sweep that gpusweep accepts, and that is small enough for the reference. */
void draw_sweep(drawn_sweep *drawn, int seed);
void free_drawn(drawn_sweep *drawn);
/* Whether values can be drawn for a key. */
bool has_generator(const gs_key *key);
/* One value for it, as TOML. */
const char *draw_value(drawn_sweep *drawn, const gs_key *key);

/* rules.c. The text of a rule file, with the parameters p and q. */
const char *draw_rule(gs_arena *arena, bool has_data);

/* linear_rules.c. Likewise, with the parameter p alone. */
const char *draw_linear_rule(gs_arena *arena, bool has_data);

static inline bool chance(double share) {
    return pick(1000000) < 1000000 * share;
}

#define ONE_OF(list) ((list)[pick(GS_COUNT(list))])

#endif
