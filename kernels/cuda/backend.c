/* The CUDA backend's host side. */
#include "cuda/module.h"
#include "cuda/work.h"

#include <stdio.h>
#include <string.h>

enum { OLDEST_CAPABILITY = 75 };

/* What one multiprocessor is given in a launch, in additions: a few hundredths of a second at a
 * cautious guess, far below any display's watchdog. */
static const double LAUNCH_WORK = 4e8;

static bool probe(gs_device *device, gs_context *context) {
    int count = 0; /* left unwritten without a driver */
    const cudaError_t status = cudaGetDeviceCount(&count);
    if (status != cudaSuccess)
        return gs_fail(
            context, "%s",
            status == cudaErrorInsufficientDriver
                ? "the NVIDIA driver is missing, or is older than this build's CUDA runtime"
                : cudaGetErrorString(status));
    if (device->variant >= count)
        return gs_fail(context, "there is no GPU %d: this machine has %d, counted from 0",
                       device->variant, count);
    struct cudaDeviceProp gpu;
    if (!GS_CUDA(cudaGetDeviceProperties(&gpu, device->variant)))
        return false;
    if (10 * gpu.major + gpu.minor < OLDEST_CAPABILITY)
        return gs_fail(context, "%s has compute capability %d.%d, and 7.5 is needed", gpu.name,
                       gpu.major, gpu.minor);
    snprintf(device->hardware, sizeof device->hardware, "%.90s, sm_%d%d, %d SMs, %.1f GB", gpu.name,
             gpu.major, gpu.minor, gpu.multiProcessorCount, (double)gpu.totalGlobalMem / 1e9);
    return true;
}

/* As the sparse route needs, from the share of free memory that falls to one of two workers.
 * cuSPARSE and the update index a block with 32 bits. */
static int64_t capacity(const gs_device *device, const gs_batch *batch) {
    size_t available = 0, total = 0;
    if (cudaSetDevice(device->variant) != cudaSuccess ||
        cudaMemGetInfo(&available, &total) != cudaSuccess)
        return gs_batch_lanes(batch); /* `begin` meets the same failure, and reports it */
    const gs_problem *problem = batch->problems;
    const double nodes = gs_node_count(problem), arcs = problem->graph->arcs;
    const bool lossy = problem->channel.failure > 0 || problem->channel.fading > 0;
    const double per_lane =
        4 * ((double)gs_state_rows(problem) + 2 * nodes +
             (3 * nodes + (lossy ? arcs : 0)) / batch->configs) +
        2.0 * sizeof(gs_sample) +
        (double)sizeof(gs_sums) * batch->records / GS_MIN(batch->realizations, GS_BLOCK);
    return (int64_t)fmax(
        1, fmin(fmin(0.4 * (double)available / per_lane, (INT32_MAX - 1) / nodes), 1 << 18));
}

static void end(void *opaque) {
    gs_gpu_work *work = opaque;
    if (work->stream) /* see gs_sparse_end on the statuses here */
        (void)cudaStreamSynchronize(work->stream);
    if (work->sparse)
        gs_sparse_end(work);
    for (int k = 0; k < work->buffer_count; k++)
        (void)(work->buffers[k].pinned ? cudaFreeHost(work->buffers[k].memory)
                                       : cudaFree(work->buffers[k].memory));
    for (int k = 0; k < 2; k++)
        if (work->stages[k].finished)
            (void)cudaEventDestroy(work->stages[k].finished);
    if (work->stream)
        (void)cudaStreamDestroy(work->stream);
    gs_arena_free(&work->arena);
}

static bool open_device(gs_gpu_work *work, gs_context *context) {
    gs_gpu_limits *limits = &work->limits;
    return GS_CUDA(cudaSetDevice(work->ordinal)) &&
           GS_CUDA(cudaDeviceGetAttribute(&limits->multiprocessors, cudaDevAttrMultiProcessorCount,
                                          work->ordinal)) &&
           GS_CUDA(cudaDeviceGetAttribute(
               &limits->shared_bytes, cudaDevAttrMaxSharedMemoryPerBlockOptin, work->ordinal)) &&
           GS_CUDA(cudaDeviceGetAttribute(&limits->threads, cudaDevAttrMaxThreadsPerBlock,
                                          work->ordinal)) &&
           GS_CUDA(cudaStreamCreateWithFlags(&work->stream, cudaStreamNonBlocking));
}

static bool choose_route(gs_gpu_work *work, gs_route route, gs_context *context) {
    const bool fits = route != GS_ROUTE_SPARSE &&
                      gs_fit_tile(&work->shape, &work->batch, work->models, &work->limits);
    if (!fits && route == GS_ROUTE_FUSED)
        return gs_refuse(context,
                         "a trajectory of %d agents does not fit this GPU's %d bytes of shared "
                         "memory; use --route sparse",
                         work->batch.problems->graph->agents, work->limits.shared_bytes);
    if (!fits)
        return gs_sparse_begin(work, context);
    work->launch.tile = work->shape.tile;
    /* The device's most, not this tile's: another worker may be launching the same kernel. */
    return gs_upload_models(work, context) &&
           GS_CUDA(cudaFuncSetAttribute(gs_kernel_address(work->shape.kernel),
                                        cudaFuncAttributeMaxDynamicSharedMemorySize,
                                        work->limits.shared_bytes));
}

static bool set_stages(gs_gpu_work *work, gs_context *context) {
    const gs_batch *batch = &work->batch;
    const gs_model *model = work->models;
    const double by_arc = model->features & (GS_LOSSY | GS_ARC_NOISE)
                              ? 100.0 * model->arcs / GS_MIN(batch->configs, 32)
                              : 0;
    const double per_lane = model->arcs + 20.0 * model->nodes + by_arc;
    const double per_multiprocessor =
        fmax((double)gs_batch_lanes(batch) / work->limits.multiprocessors, work->sparse ? 0 : 1);
    work->window_steps = (int)fmax(1, fmin(gs_window_steps(model, &work->schedules),
                                           LAUNCH_WORK / (per_lane * per_multiprocessor)));
    gs_window window;
    const size_t bytes =
        gs_window_place(&window, NULL, model, &work->schedules, work->window_steps);
    for (gs_stage *stage = work->stages; stage < work->stages + 2; stage++)
        if (!gs_gpu_allocate(work, &stage->pinned, bytes, true, context) ||
            !gs_gpu_allocate(work, &stage->device, bytes, false, context) ||
            !GS_CUDA(cudaEventCreateWithFlags(&stage->finished,
                                              cudaEventBlockingSync | cudaEventDisableTiming)))
            return false;
    return true;
}

static bool set_state(gs_gpu_work *work, gs_context *context) {
    const gs_batch *batch = &work->batch;
    gs_launch *launch = &work->launch;
    const size_t lanes = (size_t)gs_batch_lanes(batch),
                 indices = (size_t)batch->configs * sizeof(int32_t);
    work->state_bytes = lanes * (1 + (size_t)launch->rows) * sizeof(float);
    work->sums_bytes = gs_batch_sums(batch) * sizeof(gs_sums);
    return gs_gpu_allocate(work, &launch->state, work->state_bytes, false, context) &&
           gs_gpu_allocate(work, &launch->samples, lanes * sizeof(gs_sample), false, context) &&
           gs_gpu_allocate(work, &work->pinned_sums, work->sums_bytes, true, context) &&
           gs_gpu_upload(work, &launch->sums, batch->sums, work->sums_bytes, context) &&
           gs_gpu_upload(work, &launch->alpha_of, work->schedules.alpha_of, indices, context) &&
           gs_gpu_upload(work, &launch->eta_of, work->schedules.eta_of, indices, context) &&
           gs_launch_items(work, GS_KERNEL_START, work->state_bytes / sizeof(float), context);
}

static void *begin(const gs_device *device, const gs_batch *batch, gs_snapshot *snapshot,
                   gs_context *context) {
    gs_arena arena = {0};
    gs_gpu_work *work = gs_new(&arena, gs_gpu_work, 1);
    if (!work)
        return (void)gs_no_memory(context), NULL;
    *work = (gs_gpu_work){.arena = arena, .batch = *batch, .ordinal = device->variant};
    work->models = gs_lower(batch, &work->arena);
    work->uploaded = gs_new(&work->arena, gs_model, (size_t)batch->parts);
    const bool lowered =
        gs_schedules_init(&work->schedules, batch->stepsizes, batch->configs, &work->arena);
    work->launch = (gs_launch){.parts = batch->parts,
                               .rows = (int32_t)gs_state_rows(batch->problems),
                               .configs = batch->configs,
                               .first = batch->first,
                               .realizations = batch->realizations,
                               .schedules = work->schedules.count,
                               .records = batch->records};
    if (!(lowered || gs_no_memory(context)) || !open_device(work, context) ||
        !choose_route(work, device->route, context) || !set_stages(work, context) ||
        !set_state(work, context)) {
        end(work);
        return NULL;
    }
    *snapshot = (gs_snapshot){work->sums_bytes + work->state_bytes, "cuda"};
    return work;
}

static bool launch_fused(gs_gpu_work *work, gs_context *context) {
    const gs_shape *shape = &work->shape;
    const dim3 grid = {shape->blocks, (unsigned)work->batch.parts, 1},
               block = {shape->width, shape->height, 1};
    void *arguments[] = {&work->launch};
    return GS_CUDA(cudaLaunchKernel(gs_kernel_address(shape->kernel), grid, block, arguments,
                                    shape->tile.bytes, work->stream));
}

static bool run_window(gs_gpu_work *work, int64_t t, int steps, gs_context *context) {
    const gs_stage *stage = &work->stages[work->turn ^= 1];
    gs_launch *launch = &work->launch;
    gs_window host, device;
    if (!GS_CUDA(cudaEventSynchronize(stage->finished)))
        return false;
    const size_t bytes =
        gs_window_place(&host, stage->pinned, work->models, &work->schedules, steps);
    gs_window_place(&device, stage->device, work->models, &work->schedules, steps);
    gs_window_fill(&host, work->batch.problems, work->models, t, steps);
    for (int row = 0; row <= steps; row++)
        gs_window_fill_row(&host, &work->schedules, t, row);
    launch->ticks = device.ticks;
    launch->stepsizes = device.stepsizes;
    launch->frames = device.frames;
    launch->anchors = device.anchors;
    launch->drifts = device.drifts;
    launch->end_step = steps + 1;
    return GS_CUDA(cudaMemcpyAsync(stage->device, stage->pinned, bytes, cudaMemcpyHostToDevice,
                                   work->stream)) &&
           (work->sparse ? gs_sparse_advance(work, context) : launch_fused(work, context)) &&
           GS_CUDA(cudaEventRecord(stage->finished, work->stream));
}

static bool advance(void *opaque, int64_t t, int64_t steps, gs_context *context) {
    gs_gpu_work *work = opaque;
    for (const int64_t last = t + steps; t < last; t += work->window_steps)
        if (!run_window(work, t, (int)GS_MIN(work->window_steps, last - t), context))
            return false;
    return true;
}

static bool record(void *opaque, int64_t t, int index, gs_context *context) {
    gs_gpu_work *work = opaque;
    const gs_batch *batch = &work->batch;
    work->launch.record = index;
    work->launch.passes = gs_averages_passes(batch->problems, t);
    work->launch.residual =
        work->models->features & GS_MOVING ? gs_residual_at(batch->problems, work->models, t) : 0;
    return gs_launch_items(work, GS_KERNEL_MEASURE, (size_t)gs_batch_lanes(batch), context) &&
           gs_launch_items(work, GS_KERNEL_REDUCE, gs_batch_sums(batch) / (size_t)batch->records,
                           context);
}

static bool transfer(void *opaque, void *bytes, bool restore, gs_context *context) {
    const gs_gpu_work *work = opaque;
    return gs_gpu_copy(work, work->launch.sums, bytes, work->sums_bytes, restore, context) &&
           gs_gpu_copy(work, work->launch.state, (char *)bytes + work->sums_bytes,
                       work->state_bytes, restore, context);
}

static bool finish(void *opaque, gs_context *context) {
    const gs_gpu_work *work = opaque;
    if (!gs_gpu_copy(work, work->launch.sums, work->pinned_sums, work->sums_bytes, false, context))
        return false;
    memcpy(work->batch.sums, work->pinned_sums, work->sums_bytes);
    return true;
}

const gs_backend gs_cuda_backend = {"cuda",  32,     probe,    capacity, begin,
                                    advance, record, transfer, finish,   end};
