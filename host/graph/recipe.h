/* The [graph] table of a sweep, for one configuration. */
#ifndef GS_RECIPE_H
#define GS_RECIPE_H

#include <stdbool.h>
#include <stdint.h>

/* A key's plain list. A list of names has NaN for a text, and the digits of a number. */
typedef struct gs_list {
    int64_t count;
    const double *reals;
    const char **texts;
    int64_t width; /* of a list of rows, whose numbers follow each other here; else 0 */
    const struct gs_list *members; /* of a table of lists, whose names are `texts`; else NULL */
} gs_list;

/* A data file, and what the sweep says about its layout. */
typedef struct {
    const char *path;
    const char *variable; /* in a .mat or .npz file */
    gs_list columns;
    int64_t skip_rows; /* -1: tell from the content */
} gs_data_file;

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
    GS_HYPERCUBE,
    GS_BARBELL,
    GS_EXPONENTIAL,
    GS_ONE_PEER,
    GS_FILE,
    GS_POSITIONS
} gs_graph_kind;

typedef enum { GS_IN_CYCLE, GS_AT_RANDOM } gs_snapshot_order;

typedef enum {
    GS_FORMAT_AUTO,
    GS_EDGE_LIST,
    GS_MATRIX,
    GS_MATRIX_MARKET,
    GS_GRAPHML,
    GS_GML,
    GS_ADJACENCY_LIST,
    GS_METIS,
    GS_PAJEK,
    GS_DIMACS,
    GS_NODE_LINK,
    GS_EDGE_INDEX
} gs_graph_format;

typedef enum {
    GS_EQUAL,
    GS_METROPOLIS,
    GS_MAX_DEGREE,
    GS_LOCAL_DEGREE,
    GS_BEST_CONSTANT,
    GS_FILE_WEIGHTS,
    GS_OPTIMAL,
    GS_ROW_STOCHASTIC,
    GS_COLUMN_STOCHASTIC
} gs_weight_rule;

typedef struct {
    int kind, format, weights;
    int64_t agents, rows, attachments, instances;
    double link_probability, radius, radius_km, degree, rewiring;
    gs_data_file file;
    /* Of a graph that changes. */
    int64_t snapshots, hold;
    gs_list time; /* its column */
    double window;
    int order; /* a gs_snapshot_order */

    bool directed, largest_component;
    bool direction_given; /* as true or as false */
} gs_recipe;

static inline bool gs_is_random(const gs_recipe *recipe) {
    return recipe->kind <= GS_SCALE_FREE;
}

static inline bool gs_is_directed(const gs_recipe *recipe) {
    return recipe->directed || recipe->kind == GS_EXPONENTIAL || recipe->kind == GS_ONE_PEER;
}

#endif
