/* The reference as a backend: one trajectory after another. */
#include "host_work.h"
#include "reference/reference.h"

#include <omp.h>
#include <stdio.h>

typedef struct {
    gs_host_work host;
    size_t agents;
    double *scratch; /* for each thread */
} reference_work;

static size_t doubles_per_lane(const gs_batch *batch) {
    return 2 * (size_t)batch->problems->graph->agents + 1;
}

static gs_trajectory trajectory_of(const reference_work *work, int64_t lane) {
    const gs_batch *batch = &work->host.batch;
    const int64_t row = lane / batch->realizations;
    double *x = (double *)work->host.state + (size_t)lane * doubles_per_lane(batch);
    const size_t scratch = (size_t)omp_get_thread_num() * GS_REF_SCRATCH_ARRAYS * work->agents;
    return (gs_trajectory){.problem = &batch->problems[row / batch->configs],
                           .stepsizes = &batch->stepsizes[row % batch->configs],
                           .realization = (uint32_t)(batch->first + lane % batch->realizations),
                           .x = x,
                           .second = x + work->agents,
                           .saturated = x + 2 * work->agents,
                           .scratch = work->scratch + scratch};
}

static bool probe(gs_device *device, gs_context *context) {
    (void)context;
    gs_host_describe(device, "scalar");
    return true;
}

static int64_t capacity(const gs_device *device, const gs_batch *batch) {
    return gs_host_capacity(device, (double)(doubles_per_lane(batch) * sizeof(double)));
}

static void *begin(const gs_device *device, const gs_batch *batch, gs_snapshot *snapshot,
                   gs_context *context) {
    const size_t doubles = (size_t)gs_batch_lanes(batch) * doubles_per_lane(batch);
    reference_work *work = gs_host_begin(sizeof *work, device, batch, doubles * sizeof(double));
    if (work) {
        work->agents = (size_t)batch->problems->graph->agents;
        work->scratch = gs_new(&work->host.arena, double,
                               work->agents *GS_REF_SCRATCH_ARRAYS *(size_t)device->threads);
    }
    if (!gs_host_began(work, context))
        return NULL;
    for (int64_t lane = 0; lane < gs_batch_lanes(batch); lane++) {
        const gs_trajectory trajectory = trajectory_of(work, lane);
        gs_reference_start(&trajectory);
    }
    *snapshot = (gs_snapshot){work->host.bytes, "reference"};
    return work;
}

static bool advance(void *opaque, int64_t t, int64_t steps, gs_context *context) {
    (void)context;
    const reference_work *work = opaque;
#pragma omp parallel for num_threads(work->host.threads)
    for (int64_t lane = 0; lane < gs_batch_lanes(&work->host.batch); lane++) {
        const gs_trajectory trajectory = trajectory_of(work, lane);
        for (int64_t step = 0; step < steps; step++)
            gs_reference_step(&trajectory, t + step);
    }
    return true;
}

static gs_sample measure(const gs_trajectory *trajectory, int64_t t) {
    const int32_t agents = trajectory->problem->graph->agents;
    double mean = 0, squares = 0;
    for (int32_t i = 0; i < agents; i++)
        mean += gs_reference_estimate(trajectory, i, t);
    mean /= agents;
    for (int32_t i = 0; i < agents; i++) {
        const double apart = gs_reference_estimate(trajectory, i, t) - mean;
        squares += apart * apart;
    }
    return (gs_sample){mean - gs_target_at(trajectory->problem, t), squares / agents,
                       *trajectory->saturated != 0};
}

static bool record(void *opaque, int64_t t, int index, gs_context *context) {
    (void)context;
    reference_work *work = opaque;
#pragma omp parallel for num_threads(work->host.threads)
    for (int64_t lane = 0; lane < gs_batch_lanes(&work->host.batch); lane++) {
        const gs_trajectory trajectory = trajectory_of(work, lane);
        work->host.samples[lane] = measure(&trajectory, t);
    }
    gs_host_add_samples(&work->host, index);
    return true;
}

const gs_backend gs_reference_backend = {"reference",    64,         probe,  capacity,
                                         begin,          advance,    record, gs_host_transfer,
                                         gs_host_finish, gs_host_end};
