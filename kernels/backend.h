/* A backend advances a batch of trajectories in lockstep and returns sums. It knows no files. */
#ifndef GS_BACKEND_H
#define GS_BACKEND_H

#include "base/base.h"
#include "extras.h"
#include "problem.h"
#include "sums.h"

typedef enum { GS_SINGLE, GS_DOUBLE } gs_precision;

/* Trajectories that advance together: one for each problem, configuration and realization. The
 * problems, or parts, are instances of one model, and must pass gs_can_share_batch. The
 * realizations are `realizations` in number, from number `first` on. */
typedef struct {
    const gs_problem *problems;
    int parts;
    const gs_config *config;
    int configs;
    int first, realizations;
    int records;
    /* [part][config][block][record]. What they hold at the start is added to. */
    gs_sums *sums;
    gs_precision precision;
    /* The agent updates that the whole run will make on this channel: in all, on this very graph,
     * and on graphs with as many agents. The first two say whether compiling for either would pay,
     * and the third whether timing a GPU's kernels would. */
    double channel_updates, graph_updates, size_updates;
    /* The runner fills these two from read_samples, where they are not NULL. */
    gs_sample *samples;        /* [part][config][realization], at the last recorded time */
    double *extras[GS_EXTRAS]; /* [part][config][block][record][its width], added to like `sums` */
    char *kernel_name;         /* NULL, or GS_NAME_BYTES to say what code the host ran */
} gs_batch;

enum { GS_NAME_BYTES = 96, GS_HARDWARE_BYTES = 160 };

typedef enum { GS_ROUTE_AUTO, GS_ROUTE_FUSED, GS_ROUTE_SPARSE } gs_route;
/* When a kernel is compiled for its channel and graph. A user's rule is always compiled. */
typedef enum { GS_WHERE_IT_PAYS, GS_ALWAYS, GS_NEVER } gs_specialising;

/* Where a backend runs: some of the CPU's threads, or one GPU. */
typedef struct {
    const struct gs_backend *backend;
    int threads;
    int variant; /* the instruction set, or the GPU's ordinal */
    gs_route route;
    gs_specialising specialise;
    const char *keep_source; /* a folder for generated code, or NULL */
    char hardware[GS_HARDWARE_BYTES];
    /* For the reference alone: see reference/shake.h. */
    const gs_precision *shake_as;
    /* Asked now and then during a compile, on the thread that waits for it. False cancels it. May
     * be NULL. */
    bool (*go_on)(void *user);
    void *user;
    int multiprocessors; /* of a GPU */
    /* 0 lets a GPU time its kernels and keep the quickest. Otherwise it runs only the one with this
     * number (see gs_timed_kernel), on every piece of a batch that suits it. */
    int only_kernel;
} gs_device;

/* One of the kernels that a GPU has for a batch. */
typedef struct {
    char name[GS_NAME_BYTES];
    int number;          /* for gs_device.only_kernel */
    double step_seconds; /* the least that a step of the batch has taken; 0 if it has not run */
    int64_t steps_made;  /* in this work */
    int registers, local_bytes; /* of a thread; local memory is where registers spill to */
} gs_timed_kernel;

enum { GS_MOST_KERNELS = 12 };

typedef struct {
    gs_timed_kernel kernel[GS_MOST_KERNELS];
    int count;
    int chosen;   /* the index of the quickest so far */
    bool settled; /* nothing more will be timed or compiled for this batch */
    /* Empty, unless a compile was tried and failed. */
    char why_not_compiled[sizeof(gs_context){0}.error];
} gs_kernel_choice;

/* Something about a GPU or its software, for `gpusweep devices` and for reports. */
typedef struct {
    const char *name;
    char text[sizeof(gs_context){0}.error];
} gs_fact;

enum { GS_MOST_FACTS = 8 };

/* The memory of a batch in progress, as opaque bytes for checkpoints. */
typedef struct {
    size_t bytes;
    char layout[32]; /* a checkpoint fits any work that gives the same text here */
} gs_dump;

/* All of a GPU's kernels keep their states alike. */
#define GS_GPU_LAYOUT "cuda"

typedef struct gs_backend {
    const char *name;

    /* Fills in `hardware`, or says why `variant` cannot be used. The status GS_BAD_INPUT means that
     * the machine has no such device at all, and any other that it has one that is unusable. */
    bool (*probe)(gs_device *device, gs_context *context);
    /* Gets the code for a batch, or says why it cannot be had. */
    bool (*prepare)(const gs_device *device, const gs_batch *batch, gs_context *context);
    /* How many trajectories of the batch the device can take at once; at least 1. */
    int64_t (*capacity)(const gs_device *device, const gs_batch *batch);
    /* Returns the work at t = 0, or NULL; after GS_NO_MEMORY a smaller batch may succeed. */
    void *(*begin)(const gs_device *device, const gs_batch *batch, gs_dump *dump,
                   gs_context *context);
    bool (*advance)(void *work, int64_t t, int64_t steps, gs_context *context);
    bool (*record)(void *work, int64_t t, int record, gs_context *context);
    /* Copies out what the last `record` measured, [part][config][realization]. */
    bool (*read_samples)(void *work, gs_sample *samples, gs_context *context);
    /* Copies the dump out of the work or, with `restore`, into it. */
    bool (*transfer)(void *work, void *bytes, bool restore, gs_context *context);
    /* Writes the batch's sums, which no other call touches. */
    bool (*finish)(void *work, gs_context *context);
    void (*end)(void *work);

    /* Only a GPU has the rest. */
    /* Gives back what it kept from one batch for the next. */
    void (*release)(void);
    /* What the work has found out about its kernels so far. */
    void (*read_choice)(void *work, gs_kernel_choice *choice);
    /* For a device that has passed its probe. Returns how many facts it wrote. */
    int (*list_facts)(const gs_device *device, gs_fact facts[GS_MOST_FACTS]);
} gs_backend;

static inline bool gs_is_gpu(const gs_device *device) {
    return device->multiprocessors > 0;
}

static inline int64_t gs_batch_lanes(const gs_batch *batch) {
    return (int64_t)batch->parts * batch->configs * batch->realizations;
}

static inline size_t gs_batch_sums(const gs_batch *batch) {
    return (size_t)batch->parts * (size_t)batch->configs *
           (size_t)gs_blocks(batch->first, batch->realizations) * (size_t)batch->records;
}

static inline size_t gs_extra_bytes(const gs_batch *batch, int extra) {
    return gs_batch_sums(batch) * (size_t)gs_extras[extra].width * sizeof(double);
}

#endif
