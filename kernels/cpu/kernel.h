/* Between the CPU backend and its kernels, which may be compiled while it runs.
 *
 * A tile is four vectors of trajectories that walk the graph together. Its lanes are either
 * configurations of one realization, which share their draws, or realizations of one
 * configuration, which share their coefficients. Tiles that need the same draws form a row. */
#ifndef GS_CPU_KERNEL_H
#define GS_CPU_KERNEL_H

#include "step/measure.h"

enum {
    GS_ANSWERS = 10,
    GS_TALLY_DOUBLES = 3,
    GS_MAX_LANES = 64,       /* of a tile */
    GS_CACHED_AGENTS = 20000 /* the tile of a larger graph fits no cache */
};

/* In single bytes, the offsets of a large graph would not fit 32 bits. A processor multiplies an
 * index by 8 at no cost. */
enum { GS_QUAD_STEP = 8 };

/* How the general kernel adds up the levels of every agent's neighbours. A term is the offset of
 * some levels within a tile's buffer of messages. That buffer holds the agents' levels, then a
 * zero for padding, and then the sums of shared pairs (step/pairs.h). */
typedef struct {
    /* On a small dense graph: `pair` has two offsets of 32 bits for each pair to add first, and
     * `eight` has eight offsets of 16 bits for each agent. Otherwise these are NULL. */
    uint64_t (*eight)[2];
    uint64_t *pair;
    int32_t pairs;
    /* For any graph: the model's quads, with offsets in steps of GS_QUAD_STEP bytes. */
    gs_quad *quads;
    /* Where most agents have one quad: the agent of each quad that is not its agent's first.
     * Otherwise NULL. */
    int32_t *owner;
} gs_adder;

/* A batch as the CPU holds it. The untyped arrays are of the kernel's gs_scalar. */
typedef struct {
    const gs_model *models; /* [part] */
    const gs_adder *adders; /* [part], with GS_BYTES */
    gs_window window;
    int window_steps;
    int last_row;            /* of the latest window; -1 until the first messages are sent */
    const int32_t *index_of; /* [config][coefficient], into a row of the window */
    void *lane_coefficients; /* [column][row of the window][coefficient][lane] */
    int configs, first, realizations;

    bool lanes_are_configs;
    int rows, columns; /* the tiles of a part */
    /* [tile][a row for each mark, then [agent][state], then the memory of gs_lane][lane] */
    char *tiles;
    char *messages; /* [tile][buffer][node] */
    size_t tile_bytes, message_bytes, buffers;

    /* Draws are made `depth` steps and `chunk` agents at a time, into a thread's scratch. */
    int depth;
    int32_t chunk, chunk_arcs;
    size_t slots, kept_slots;
    /* Those draws take so much of the scratch. An agent's scratch rows follow, and then
     * GS_TALLY_DOUBLES for each coordinate and lane. */
    size_t draw_bytes;
} gs_cpu_batch;

/* Some tiles of one part, over some rows of the window and some agents. */
typedef struct {
    int part;
    int first_tile, end_tile;
    int first_step, end_step; /* rows of the window */
    int32_t first_agent, end_agent;
} gs_cpu_task;

/* kernel.c, for one method, precision and instruction set. */
typedef struct {
    int width, lanes; /* of a vector, and of a tile */
    uint64_t rule;    /* the low half of its digest; 0 for the anchored step */
    /* Copies some rows of the window's coefficients into lane_coefficients. */
    void (*spread)(const gs_cpu_batch *batch, int first_row, int end_row);
    void (*advance)(const gs_cpu_batch *batch, const gs_cpu_task *task, void *scratch);
    /* After `row` of the window. */
    void (*measure)(const gs_cpu_batch *batch, int part, int tile, int row, void *scratch,
                    gs_sample *lanes);
    /* Runs independent FMAs, and returns how many lanes of them. */
    double (*spin)(float *sink);
    /* Works out GS_ANSWERS numbers that every sound kernel of its precision gets to the bit. */
    void (*answer)(double one, double *answers);
} gs_cpu_kernel;

static inline size_t gs_tile_index(const gs_cpu_batch *batch, int part, int tile) {
    return (size_t)part * (size_t)batch->rows * (size_t)batch->columns + (size_t)tile;
}

#endif
