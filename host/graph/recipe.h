/* The [graph] table of a sweep, for one configuration. */
#ifndef GS_RECIPE_H
#define GS_RECIPE_H

#include <stdbool.h>
#include <stdint.h>

/* A key's plain list. */
typedef struct {
    int64_t count;
    const double *reals;
    const char **texts;
} gs_list;

/* Each enumeration is in the order of its names in sweep/keys.c. Random kinds come first. */
typedef enum {
    GS_ERDOS_RENYI,
    GS_GEOMETRIC,
    GS_REGULAR,
    GS_SMALL_WORLD,
    GS_SCALE_FREE,
    GS_RING,
    GS_PATH,
    GS_STAR,
    GS_COMPLETE,
    GS_GRID,
    GS_TORUS,
    GS_FILE,
    GS_POSITIONS
} gs_graph_kind;

typedef enum {
    GS_FORMAT_AUTO,
    GS_EDGE_LIST,
    GS_MATRIX,
    GS_MATRIX_MARKET,
    GS_GRAPHML,
    GS_GML
} gs_graph_format;

typedef enum {
    GS_EQUAL,
    GS_METROPOLIS,
    GS_MAX_DEGREE,
    GS_LOCAL_DEGREE,
    GS_BEST_CONSTANT,
    GS_FILE_WEIGHTS,
    GS_PUSH_WEIGHTS /* push_sum's own; not a value of graph.weights */
} gs_weight_rule;

typedef struct {
    int kind, format, weights;
    int64_t agents, rows, attachments, instances;
    int64_t skip_rows; /* -1: tell from the content */
    double link_probability, radius, degree, rewiring;
    const char *file;
    gs_list columns;
    bool directed, largest_component;
} gs_recipe;

static inline bool gs_is_random(const gs_recipe *recipe) {
    return recipe->kind <= GS_SCALE_FREE;
}

#endif
