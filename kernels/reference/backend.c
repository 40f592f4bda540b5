/* The reference as a backend: one trajectory after another. */
#include "host_work.h"
#include "reference/cost.h"
#include "reference/shake.h"
#include "step/lower.h"

#include <stdio.h>

typedef struct {
    gs_host_work host;
    size_t doubles;       /* of a trajectory */
    gs_scratch **scratch; /* [thread] */
    double *estimates;    /* [thread][element] */
    double *errors;       /* [thread][coordinate]: the mean estimate less the cost's minimiser */
    const gs_precision *shake_as;
    int64_t t, steps; /* of the call in progress */
} reference_work;

static gs_trajectory trajectory_of(const reference_work *work, int64_t lane, int thread) {
    const gs_batch *batch = &work->host.batch;
    const int64_t row = lane / batch->realizations;
    return gs_trajectory_in(
        (double *)work->host.state + (size_t)lane * work->doubles,
        &batch->problems[row / batch->configs], &batch->config[row % batch->configs],
        (uint32_t)(batch->first + lane % batch->realizations), work->scratch[thread]);
}

static bool probe(gs_device *device, gs_context *context) {
    (void)context;
    gs_host_describe(device, "scalar");
    return true;
}

static bool prepare(const gs_device *device, const gs_batch *batch, gs_context *context) {
    (void)device, (void)batch, (void)context;
    return true;
}

static int64_t capacity(const gs_device *device, const gs_batch *batch) {
    return gs_host_capacity(
        device, (double)(gs_trajectory_doubles(batch->problems, gs_most_union_arcs(batch)) *
                         sizeof(double)));
}

static void start_lane(void *opaque, int64_t lane, int thread) {
    const reference_work *work = opaque;
    const gs_trajectory trajectory = trajectory_of(work, lane, thread);
    gs_reference_start(&trajectory);
    if (work->shake_as)
        gs_shake(&trajectory, 0, *work->shake_as);
}

static void *begin(const gs_device *device, const gs_batch *batch, gs_dump *dump,
                   gs_context *context) {
    const size_t doubles = gs_trajectory_doubles(batch->problems, gs_most_union_arcs(batch)),
                 threads = (size_t)device->threads;
    reference_work *work = gs_host_begin(sizeof *work, device, batch,
                                         (size_t)gs_batch_lanes(batch) * doubles * sizeof(double));
    if (work) {
        gs_arena *arena = &work->host.arena;
        work->doubles = doubles;
        work->shake_as = device->shake_as;
        work->estimates = gs_new(arena, double, threads *gs_element_count(batch->problems));
        work->errors = gs_new(arena, double, threads *(size_t)batch->problems->dimension);
        work->scratch = gs_new(arena, gs_scratch *, threads);
        for (size_t k = 0; k < threads && !arena->failed; k++)
            work->scratch[k] = gs_new_scratch(batch->problems, gs_most_union_arcs(batch), arena);
    }
    if (!gs_host_began(work, context))
        return NULL;
    gs_for_each(work->host.pool, gs_batch_lanes(batch), start_lane, work);
    *dump = (gs_dump){work->host.bytes, "reference"};
    if (batch->kernel_name)
        snprintf(batch->kernel_name, GS_NAME_BYTES, "scalar");
    return work;
}

static void advance_lane(void *opaque, int64_t lane, int thread) {
    const reference_work *work = opaque;
    const gs_trajectory trajectory = trajectory_of(work, lane, thread);
    for (int64_t step = 0; step < work->steps; step++) {
        gs_reference_step(&trajectory, work->t + step);
        if (work->shake_as)
            gs_shake(&trajectory, work->t + step + 1, *work->shake_as);
    }
}

static bool advance(void *opaque, int64_t t, int64_t steps, gs_context *context) {
    (void)context;
    reference_work *work = opaque;
    work->t = t;
    work->steps = steps;
    gs_for_each(work->host.pool, gs_batch_lanes(&work->host.batch), advance_lane, work);
    return true;
}

static void measure_lane(void *opaque, int64_t lane, int thread) {
    const reference_work *work = opaque;
    const gs_trajectory trajectory = trajectory_of(work, lane, thread);
    const gs_problem *problem = trajectory.problem;
    const size_t agents = (size_t)problem->graph->agents, d = (size_t)problem->dimension;
    double *estimates = work->estimates + (size_t)thread * agents * d,
           *error = work->errors + (size_t)thread * d;
    const double honest = gs_honest_count(problem);
    double squares = 0, bias = 0, bias_sq = 0;
    gs_reference_estimate(&trajectory, work->t, estimates);
    for (size_t c = 0; c < d; c++) {
        double mean = 0;
        for (size_t i = 0; i < agents; i++)
            if (!gs_is_faulty(problem, (int32_t)i))
                mean += estimates[i * d + c];
        mean = *trajectory.sent_nan != 0 ? NAN : mean / honest;
        for (size_t i = 0; i < agents; i++)
            if (!gs_is_faulty(problem, (int32_t)i))
                squares += (estimates[i * d + c] - mean) * (estimates[i * d + c] - mean);
        bias = mean -
               (gs_seeks_agreement(problem) ? mean : gs_target_of(problem, work->t, (int32_t)c));
        bias_sq += bias * bias;
        if (problem->cost)
            error[c] = mean - problem->cost->minimiser[c];
    }
    work->host.samples[lane] = (gs_sample){
        .bias = d > 1 ? sqrt(bias_sq) : bias,
        .disagreement = squares / honest,
        .saturated = *trajectory.saturated != 0,
        .cost_gap = problem->cost ? gs_reference_cost_gap(problem, error) : 0,
        .broadcasts = trajectory.broadcasts ? *trajectory.broadcasts / (double)agents : 0};
}

static bool record(void *opaque, int64_t t, int index, gs_context *context) {
    (void)context;
    reference_work *work = opaque;
    work->t = t;
    gs_for_each(work->host.pool, gs_batch_lanes(&work->host.batch), measure_lane, work);
    gs_host_add_samples(&work->host, index);
    return true;
}

const gs_backend gs_reference_backend = {
    .name = "reference",
    .probe = probe,
    .prepare = prepare,
    .capacity = capacity,
    .begin = begin,
    .advance = advance,
    .record = record,
    .read_samples = gs_host_read_samples,
    .transfer = gs_host_transfer,
    .finish = gs_host_finish,
    .end = gs_host_end,
};
