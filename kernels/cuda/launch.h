/* Between the backend's host code, which is C, and its kernels. */
#ifndef GS_LAUNCH_H
#define GS_LAUNCH_H

#include "step/model.h"
#include "sums.h"

typedef enum {
    /* The fused route, by what one thread advances of one node. */
    GS_KERNEL_RESIDENT, /* eight configurations, in registers; see resident.cuh */
    GS_KERNEL_PACKED,   /* eight configurations with byte sums */
    GS_KERNEL_WIDE,     /* four configurations with float sums */
    GS_KERNEL_NARROW,   /* one trajectory */
    /* The sparse route, around cuSPARSE's product. */
    GS_KERNEL_DRAW,
    GS_KERNEL_GATHER,
    GS_KERNEL_UPDATE,
    /* Both. */
    GS_KERNEL_START,
    GS_KERNEL_MEASURE,
    GS_KERNEL_REDUCE,
    GS_KERNELS
} gs_kernel;

/* Threads in a block. 576 is 36 agents by 16 threads, and two such blocks fill over half an SM. */
enum { GS_RESIDENT_THREADS = 576, GS_FUSED_THREADS = 512, GS_PLAIN_THREADS = 256 };
/* The most threads that share a node, where each advances `k` trajectories. */
#define GS_LONGEST_ROW(k) ((k) == 1 ? 32 : 16)

/* A block of the fused route. The offsets are bytes into its shared memory, which starts with a
 * copy of the model. */
typedef struct {
    int32_t configs, realizations;
    int32_t depth, slots; /* steps that are drawn at a time; draws in a step */
    uint32_t states;      /* [node][lane] */
    uint32_t messages;    /* [parity of t][node, and a zero][lane] */
    uint32_t stepsizes;   /* [step][alpha, ratio][config] */
    uint32_t draws;       /* [step][slot][realization] */
    uint32_t bytes;
} gs_tile;

/* Every kernel's one argument. A part's lane is realization * configs + config. */
typedef struct {
    const gs_model *models; /* [part] */
    float *state;           /* [part][saturated, then states, then means over passes][lane] */
    int32_t parts, rows, configs, first, realizations;

    /* A gs_window, and the rows of it to run. */
    const gs_tick *ticks;
    const float *stepsizes;
    const gs_frame *frames;
    const float *anchors, *drifts;
    const int32_t *alpha_of, *eta_of;
    int32_t schedules, step, end_step;

    gs_tile tile;

    int32_t part;            /* the sparse route takes one at a time */
    float *messages, *heard; /* [node][lane] */
    float *draws;            /* [slot][realization] */

    gs_sample *samples; /* [part][lane] */
    gs_sums *sums;
    double residual; /* with GS_MOVING */
    int32_t record, records;
    bool passes;
} gs_launch;

#ifdef __cplusplus
extern "C"
#endif
    const void *
    gs_kernel_address(gs_kernel kernel);

#endif
