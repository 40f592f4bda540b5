/* A batch as the CPU holds it.
 *
 * A tile is four vectors of trajectories that walk the graph together. Its lanes are either
 * configurations of one realization, which share their draws, or realizations of one
 * configuration, which share their stepsizes. Tiles that need the same draws form a row. */
#ifndef GS_CPU_WORK_H
#define GS_CPU_WORK_H

#include "cpu/adder.h"
#include "host_work.h"
#include "step/lower.h"

typedef struct gs_cpu_work gs_cpu_work;

/* Some tiles of one part, over some rows of the window and some nodes. */
typedef struct {
    int part;
    int first_tile, end_tile;
    int first_step, end_step; /* rows of the window; row 0 only makes the first messages */
    int32_t first_node, end_node;
} gs_cpu_task;

/* kernel.c, for one instruction set. */
typedef struct {
    int width;
    void (*advance)(const gs_cpu_work *work, const gs_cpu_task *task, float *scratch);
    void (*measure)(const gs_cpu_work *work, int part, int tile, bool passes, double residual,
                    gs_sample *lanes);
    /* Runs independent FMAs, and returns how many lanes of them. */
    double (*spin)(float *sink);
} gs_cpu_kernel;

extern const gs_cpu_kernel gs_kernel_avx512, gs_kernel_avx2, gs_kernel_portable;

/* The kernel for a gs_isa, or NULL where the processor lacks it. */
const gs_cpu_kernel *gs_kernel_for(int isa);
/* The backend's `begin`, on a given kernel. */
void *gs_cpu_begin(const gs_cpu_kernel *kernel, const gs_device *device, const gs_batch *batch,
                   gs_snapshot *snapshot, gs_context *context);

struct gs_cpu_work {
    gs_host_work host;
    const gs_cpu_kernel *kernel;
    gs_model *models;
    gs_adder *adders; /* [part], or NULL where messages are floats */
    gs_schedules schedules;
    gs_window window;
    int window_steps;
    float *lane_stepsizes; /* [column][row of the window][alpha, ratio][lane] */

    bool lanes_are_configs;
    int lanes, rows, columns; /* of a tile; tiles of a part */
    size_t tile_floats;       /* [saturated, then states, then means over passes][lane] */
    char *messages;           /* [tile][parity of t][node] */
    size_t message_bytes;
    bool primed;

    /* Draws are made `depth` steps and `chunk` nodes at a time, into a thread's scratch. */
    int depth;
    int32_t chunk;
    size_t slots, scratch_floats;
    float *scratch;
};

static inline size_t gs_tile_index(const gs_cpu_work *work, int part, int tile) {
    return (size_t)part * (size_t)work->rows * (size_t)work->columns + (size_t)tile;
}

static inline float *gs_tile_memory(const gs_cpu_work *work, int part, int tile) {
    return (float *)work->host.state + gs_tile_index(work, part, tile) * work->tile_floats;
}

#endif
