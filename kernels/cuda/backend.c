/* The CUDA backend's host side. */
#include "cuda/code.h"
#include "cuda/module.h"
#include "cuda/runtime.h"
#include "cuda/sparse.h"

#include <stdio.h>
#include <string.h>

enum { OLDEST_CAPABILITY = 75, PROBED_BYTES = 1 << 16 };

/* Far below any display's watchdog, and far above the cost of a launch. */
static const double LAUNCH_SECONDS = 0.03;

/* A GPU that is busy, full or without a kernel image shows it only once it is really used. */
static cudaError_t try_device(int ordinal) {
    gs_gpu_kernels kernels;
    struct cudaFuncAttributes attributes;
    void *memory = NULL;
    gs_built_in_kernels(&kernels, NULL, GS_SINGLE);
    cudaError_t status = cudaSetDevice(ordinal);
    status = status ? status : cudaMalloc(&memory, PROBED_BYTES);
    status = status ? status : cudaFree(memory);
    status = status ? status : cudaFuncGetAttributes(&attributes, kernels.of[GS_KERNEL_NARROW]);
    (void)cudaGetLastError();
    return status;
}

static bool probe(gs_device *device, gs_context *context) {
    int count = 0; /* left unwritten without a driver */
    cudaError_t status = cudaGetDeviceCount(&count);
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
    status = try_device(device->variant);
    if (status != cudaSuccess)
        return gs_fail(context, "GPU %d (%s) cannot run now: %s", device->variant, gpu.name,
                       cudaGetErrorString(status));
    snprintf(device->hardware, sizeof device->hardware, "%.90s, sm_%d%d, %d SMs, %.1f GB", gpu.name,
             gpu.major, gpu.minor, gpu.multiProcessorCount, (double)gpu.totalGlobalMem / 1e9);
    return true;
}

static bool prepare(const gs_device *device, const gs_batch *batch, gs_context *context) {
    (void)device;
    gs_gpu_kernels kernels;
    return gs_built_in_kernels(&kernels, batch->problems->rule, batch->precision) ||
           gs_can_compile_for_gpu(context);
}

/* As the sparse route needs, from the share of free memory that falls to one of two workers.
 * cuSPARSE and the update index a block with 32 bits. */
static int64_t capacity(const gs_device *device, const gs_batch *batch) {
    size_t available = 0, total = 0;
    if (cudaSetDevice(device->variant) != cudaSuccess ||
        cudaMemGetInfo(&available, &total) != cudaSuccess)
        return gs_batch_lanes(batch); /* `begin` meets the same failure, and reports it */
    const gs_trajectory_size size = gs_size_of(batch);
    const double scalars =
        (double)(size.states + size.link_memory + (size.buffers + 1) * size.messages) +
        (double)gs_draw_slots(batch) / batch->configs;
    const double per_lane =
        scalars * (double)gs_scalar_bytes(batch->precision) + 3.0 * sizeof(gs_sample) +
        (double)sizeof(gs_sums) * batch->records / GS_MIN(batch->realizations, GS_BLOCK);
    available += gs_gpu_spare_bytes(device->variant);
    return (int64_t)fmax(
        1, fmin(fmin(0.4 * (double)available / per_lane, (INT32_MAX - 1) / (double)size.messages),
                1 << 18));
}

static void end(void *opaque) {
    gs_gpu_work *work = opaque;
    if (work->stream) /* see gs_sparse_end on the statuses here */
        (void)cudaStreamSynchronize(work->stream);
    gs_sparse_end(work);
    gs_gpu_return(work);
    for (const gs_window_buffer *window = work->windows; window < work->windows + 2; window++) {
        if (window->started)
            (void)cudaEventDestroy(window->started);
        if (window->finished)
            (void)cudaEventDestroy(window->finished);
    }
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
    const gs_batch *batch = &work->batch;
    const bool fits =
        route != GS_ROUTE_SPARSE && gs_fit_tile(&work->shape, batch, &work->kernels, &work->limits);
    if (!fits && route == GS_ROUTE_FUSED)
        return gs_refuse(context,
                         "a trajectory of %d agents does not fit this GPU's %d bytes of shared "
                         "memory; use --route sparse",
                         batch->problems->graph->agents, work->limits.shared_bytes);
    const double sparse = gs_step_seconds(NULL, batch, &work->limits),
                 fused = fits ? gs_step_seconds(&work->shape, batch, &work->limits) : INFINITY;
    work->sparse = route != GS_ROUTE_FUSED && sparse < fused;
    work->window_steps = (int)fmax(
        1, fmin(work->filler.most_steps, LAUNCH_SECONDS / 4 / (work->sparse ? sparse : fused)));
    work->launch.tile = work->shape.tile;
    /* The device's most, not this tile's: another worker may be launching the same kernel. */
    return work->sparse || GS_CUDA(cudaFuncSetAttribute(work->kernels.of[work->shape.kernel],
                                                        cudaFuncAttributeMaxDynamicSharedMemorySize,
                                                        work->limits.shared_bytes));
}

static bool set_windows(gs_gpu_work *work, gs_context *context) {
    gs_window placed;
    const size_t bytes = gs_place_window(&work->filler, &placed, NULL, work->filler.most_steps);
    for (gs_window_buffer *window = work->windows; window < work->windows + 2; window++)
        if (!gs_gpu_allocate(work, &window->pinned, bytes, true, context) ||
            !gs_gpu_allocate(work, &window->device, bytes, false, context) ||
            !GS_CUDA(cudaEventCreateWithFlags(&window->started, cudaEventDefault)) ||
            !GS_CUDA(cudaEventCreateWithFlags(&window->finished, cudaEventBlockingSync)))
            return false;
    return true;
}

static size_t tally_count(const gs_batch *batch) {
    return (size_t)(gs_batch_lanes(batch) *
                    gs_ceil_div(batch->problems->graph->agents, GS_MEASURED_SPAN));
}

static bool set_state(gs_gpu_work *work, gs_context *context) {
    const gs_batch *batch = &work->batch;
    const gs_coefficients *coefficients = &work->filler.coefficients;
    gs_launch *launch = &work->launch;
    const size_t lanes = (size_t)gs_batch_lanes(batch),
                 mark_bytes =
                     (size_t)gs_round_up((int64_t)(lanes * GS_MARKS * sizeof(uint32_t)), 256);
    work->state_bytes = mark_bytes + lanes * launch->rows * gs_scalar_bytes(batch->precision);
    work->sums_bytes = gs_batch_sums(batch) * sizeof(gs_sums);
    if (!gs_gpu_allocate(work, &launch->marks, work->state_bytes, false, context))
        return false;
    launch->state = (char *)launch->marks + mark_bytes;
    return GS_CUDA(cudaMemsetAsync(launch->marks, 0, work->state_bytes, work->stream)) &&
           gs_gpu_allocate(work, &launch->tallies, tally_count(batch) * sizeof(gs_tally), false,
                           context) &&
           gs_gpu_allocate(work, &launch->samples, lanes * sizeof(gs_sample), false, context) &&
           gs_gpu_allocate(work, &work->pinned_sums, work->sums_bytes, true, context) &&
           gs_gpu_upload(work, &launch->sums, batch->sums, work->sums_bytes, context) &&
           gs_gpu_upload(work, &launch->index_of, coefficients->index_of,
                         (size_t)batch->configs * (size_t)coefficients->per_config *
                             sizeof(int32_t),
                         context);
}

static void name_kernel(const gs_gpu_work *work, char *name) {
    static const char *const kernels[GS_KERNELS] = GS_KERNEL_NAMES;
    static const char *const sums[] = {[GS_GATHER_FLOATS] = "gathering floats",
                                       [GS_GATHER_BYTES] = "gathering bytes",
                                       [GS_BY_CUSPARSE] = "with cuSPARSE"};
    if (work->sparse)
        snprintf(name, GS_NAME_BYTES, "sparse, %s", sums[work->launch.summing]);
    else
        snprintf(name, GS_NAME_BYTES, "fused, %s kernel, tiles of %d x %d",
                 kernels[work->shape.kernel] + strlen("gs_fused_"), work->shape.tile.configs,
                 work->shape.tile.realizations);
}

static void *begin(const gs_device *device, const gs_batch *batch, gs_snapshot *snapshot,
                   gs_context *context) {
    gs_arena arena = {0};
    gs_gpu_work *work = gs_new(&arena, gs_gpu_work, 1);
    if (!work)
        return (void)gs_no_memory(context), NULL;
    const gs_trajectory_size size = gs_size_of(batch);
    const size_t message_row = size.states + size.link_memory;
    *work = (gs_gpu_work){
        .arena = arena,
        .batch = *batch,
        .ordinal = device->variant,
        .launch = {.rows = message_row +
                           (batch->problems->channel.delay ? size.buffers * size.messages : 0),
                   .memory_row = size.states,
                   .message_row = message_row,
                   .parts = batch->parts,
                   .configs = batch->configs,
                   .first = batch->first,
                   .realizations = batch->realizations,
                   .buffers = (int32_t)size.buffers,
                   .most_arcs = gs_most_arcs(batch),
                   .records = batch->records}};
    work->models = gs_lower(batch, &work->arena);
    work->uploaded = gs_new(&work->arena, gs_model, (size_t)batch->parts);
    if (!(gs_filler_init(&work->filler, &work->batch, 1, &work->arena) || gs_no_memory(context)) ||
        !open_device(work, context) ||
        !gs_gpu_kernels_for(&work->kernels, device, batch, &work->limits, context) ||
        !choose_route(work, device->route, context) || !gs_upload_models(work, context) ||
        !set_windows(work, context) || !set_state(work, context) ||
        (work->sparse && !gs_sparse_begin(work, context))) {
        end(work);
        return NULL;
    }
    *snapshot = (gs_snapshot){work->sums_bytes + work->state_bytes, "cuda"};
    if (batch->kernel_name)
        name_kernel(work, batch->kernel_name);
    return work;
}

static bool launch_fused(gs_gpu_work *work, gs_context *context) {
    const gs_shape *shape = &work->shape;
    const dim3 grid = {shape->blocks, (unsigned)work->batch.parts, 1},
               block = {shape->width, shape->height, 1};
    void *arguments[] = {&work->launch};
    work->launch.kernel = shape->kernel;
    return GS_CUDA(cudaLaunchKernel(work->kernels.of[shape->kernel], grid, block, arguments,
                                    shape->tile.bytes, work->stream));
}

/* Waits until a buffer's last window has run, and sizes the next ones by the time that it took. */
static bool reclaim(gs_gpu_work *work, gs_window_buffer *window, gs_context *context) {
    float milliseconds = 0;
    if (!GS_CUDA(cudaEventSynchronize(window->finished)) ||
        (window->steps &&
         !GS_CUDA(cudaEventElapsedTime(&milliseconds, window->started, window->finished))))
        return false;
    const double fitting = window->steps * LAUNCH_SECONDS / fmax(1e-3 * milliseconds, 1e-6);
    const bool telling = milliseconds > 1; /* a shorter time is mostly the launch itself */
    if (window->steps && (telling || fitting > work->window_steps))
        work->window_steps =
            (int)fmax(1, fmin(fitting, GS_MIN(4 * work->window_steps, work->filler.most_steps)));
    return true;
}

/* Runs up to `steps`, and returns how many; -1 after an error. */
static int run_window(gs_gpu_work *work, int64_t t, int64_t steps, gs_context *context) {
    gs_window_buffer *window = &work->windows[work->turn ^= 1];
    gs_window host;
    if (!reclaim(work, window, context))
        return -1;
    window->steps = (int)GS_MIN(steps, work->window_steps);
    const size_t bytes = gs_place_window(&work->filler, &host, window->pinned, window->steps);
    gs_place_window(&work->filler, &work->launch.window, window->device, window->steps);
    gs_fill_window(&work->filler, &host, t, window->steps);
    for (int row = 0; row <= window->steps; row += GS_STEPS_AT_ONCE)
        gs_fill_coefficients(&work->filler, &host, t, window->steps, row, 0);
    work->launch.end_row = window->steps + 1;
    work->has_run = true;
    return GS_CUDA(cudaMemcpyAsync(window->device, window->pinned, bytes, cudaMemcpyHostToDevice,
                                   work->stream)) &&
                   GS_CUDA(cudaEventRecord(window->started, work->stream)) &&
                   (work->sparse ? gs_sparse_advance(work, host.ticks, context)
                                 : launch_fused(work, context)) &&
                   GS_CUDA(cudaEventRecord(window->finished, work->stream))
               ? window->steps
               : -1;
}

static bool advance(void *work, int64_t t, int64_t steps, gs_context *context) {
    for (int64_t done = 0, more = 0; done < steps; done += more)
        if ((more = run_window(work, t + done, steps - done, context)) < 0)
            return false;
    return true;
}

/* The estimates read the last row of the window that ran last. */
static bool record(void *opaque, int64_t t, int index, gs_context *context) {
    gs_gpu_work *work = opaque;
    const gs_batch *batch = &work->batch;
    work->launch.record = index;
    work->launch.residual =
        batch->problems->tracks ? gs_centre_at(batch->problems, batch->precision, t).residual : 0;
    return (work->has_run || run_window(work, t, 0, context) == 0) &&
           gs_launch_items(work, GS_KERNEL_TALLY, tally_count(batch), context) &&
           gs_launch_items(work, GS_KERNEL_MEASURE, (size_t)gs_batch_lanes(batch), context) &&
           gs_launch_items(work, GS_KERNEL_REDUCE, gs_batch_sums(batch) / (size_t)batch->records,
                           context);
}

static bool transfer(void *opaque, void *bytes, bool restore, gs_context *context) {
    gs_gpu_work *work = opaque;
    work->has_run &= !restore;
    return gs_gpu_copy(work, work->launch.sums, bytes, work->sums_bytes, restore, context) &&
           gs_gpu_copy(work, work->launch.marks, (char *)bytes + work->sums_bytes,
                       work->state_bytes, restore, context);
}

static bool read_samples(void *opaque, gs_sample *samples, gs_context *context) {
    const gs_gpu_work *work = opaque;
    return gs_gpu_copy(work, work->launch.samples, samples,
                       (size_t)gs_batch_lanes(&work->batch) * sizeof *samples, false, context);
}

static bool finish(void *opaque, gs_context *context) {
    const gs_gpu_work *work = opaque;
    if (!gs_gpu_copy(work, work->launch.sums, work->pinned_sums, work->sums_bytes, false, context))
        return false;
    memcpy(work->batch.sums, work->pinned_sums, work->sums_bytes);
    return true;
}

const gs_backend gs_cuda_backend = {
    .name = "cuda",
    .probe = probe,
    .prepare = prepare,
    .capacity = capacity,
    .begin = begin,
    .advance = advance,
    .record = record,
    .read_samples = read_samples,
    .transfer = transfer,
    .finish = finish,
    .end = end,
    .release = gs_gpu_release,
};
