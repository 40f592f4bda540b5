/* Between the backend's host code, which is C, and its kernels. */
#ifndef GS_CUDA_LAUNCH_H
#define GS_CUDA_LAUNCH_H

#include "step/measure.h"

typedef enum {
    /* The fused route, by what one thread advances. */
    GS_KERNEL_REGISTERS, /* all agents of four configurations; see registers.cuh */
    GS_KERNEL_RESIDENT,  /* one agent of eight configurations; see resident.cuh */
    GS_KERNEL_PACKED,    /* some agents of eight configurations, with byte sums */
    GS_KERNEL_WIDE,      /* ... of four configurations, with float sums */
    GS_KERNEL_NARROW,    /* ... of one trajectory */
    /* The sparse route. */
    GS_KERNEL_DRAW,
    GS_KERNEL_POOL,
    GS_KERNEL_UPDATE,
    /* Both. */
    GS_KERNEL_TALLY,
    GS_KERNEL_MEASURE,
    GS_KERNEL_REDUCE,
    /* Only vectors have these. */
    GS_KERNEL_ESTIMATE,
    GS_KERNEL_COST_GAP,
    GS_KERNELS
} gs_kernel_kind;

#define GS_KERNEL_NAMES                                                                            \
    {                                                                                              \
        "gs_fused_registers", "gs_fused_resident", "gs_fused_packed", "gs_fused_wide",             \
            "gs_fused_narrow", "gs_sparse_draw", "gs_sparse_pool", "gs_sparse_update",             \
            "gs_tally_spans", "gs_measure", "gs_reduce", "gs_estimate_vectors", "gs_cost_gaps"     \
    }

/* Threads in a block. 576 is 36 agents by 16 threads, and two such blocks fill over half an SM. */
enum {
    GS_REGISTERS_THREADS = 64,
    GS_RESIDENT_THREADS = 576,
    GS_FUSED_THREADS = 512,
    GS_PLAIN_THREADS = 256
};
/* The most threads that share an agent, where each advances `k` trajectories. */
#define GS_LONGEST_ROW(k) ((k) == 1 ? 32 : 16)

/* A block of the fused route. The offsets are bytes into its shared memory, which starts with a
 * copy of the model. */
typedef struct {
    int32_t configs, realizations;
    int32_t depth, slots;  /* steps that are drawn at a time; draws in a step */
    uint32_t states;       /* [agent][state][lane] */
    uint32_t messages;     /* [buffer][node, and a zero][lane] */
    uint32_t coefficients; /* [step][coefficient][config] */
    uint32_t draws;        /* [step][slot][realization] */
    uint32_t bytes;
} gs_tile;

/* How the sparse route adds up the neighbours. */
typedef enum { GS_GATHER_FLOATS, GS_GATHER_BYTES, GS_BY_CUSPARSE } gs_summing;

/* Every kernel's one argument. A part's lane is realization * configs + config. The untyped arrays
 * are of the kernel's gs_scalar. */
typedef struct {
    const gs_model *models; /* [part] */
    uint32_t *marks;        /* [part][mark][lane] */
    void *state; /* [part][states, the memory of gs_lane, a delay's messages, then vectors'
                    scratch][lane] */
    size_t rows, memory_row, message_row, scratch_row;
    int32_t parts, configs, first, realizations, buffers;

    gs_window window;
    const int32_t *index_of; /* [config][coefficient], into a row of the window */
    int32_t row, end_row;
    int32_t most_arcs;

    gs_tile tile;

    gs_summing summing;
    int32_t part;   /* the sparse route takes one at a time */
    void *messages; /* [buffer][node][lane], which may be bytes */
    void *heard;    /* [node][lane], from cuSPARSE */
    void *draws;    /* [slot][realization] */

    gs_tally *tallies;  /* [part][span][lane]; for vectors, the coordinates' and then the agents'
                           cost gaps */
    gs_sample *samples; /* [part][config][realization] */
    gs_sums *sums;
    int32_t record, records;
} gs_launch;

#endif
