/* The CUDA backend's host side. */
#include "cuda/contenders.h"
#include "cuda/module.h"
#include "cuda/probe.h"
#include "cuda/product.h"
#include "cuda/runtime.h"

#include <string.h>

/* A work that has only its arena, batch, device and GPU; or NULL. */
static gs_gpu_work *new_work(const gs_device *device, const gs_batch *batch, gs_context *context) {
    gs_arena arena = {0};
    gs_gpu *gpu = gs_use_gpu(device->variant, context);
    if (!gpu)
        return NULL;
    gs_gpu_work *work = gs_new(&arena, gs_gpu_work, 1);
    if (!work)
        return (void)gs_no_memory(context), NULL;
    *work = (gs_gpu_work){.arena = arena, .batch = *batch, .device = *device, .gpu = gpu};
    return work;
}

/* Nothing can be done about a failure to release, and the next call would report a dead device. */
static void end(void *opaque) {
    gs_gpu_work *work = opaque;
    if (work->stream)
        (void)gs_driver.cuStreamSynchronize(work->stream);
    gs_product_end(work);
    gs_gpu_return(work);
    CUevent events[] = {work->started, work->windows[0].finished, work->windows[1].finished};
    for (size_t k = 0; k < GS_COUNT(events); k++)
        if (events[k])
            (void)gs_driver.cuEventDestroy(events[k]);
    if (work->stream)
        (void)gs_driver.cuStreamDestroy(work->stream);
    gs_arena_free(&work->arena);
}

static bool prepare(const gs_device *device, const gs_batch *batch, gs_context *context) {
    gs_gpu_work *work = new_work(device, batch, context);
    const bool ok = work && gs_get_code(work, context);
    if (work)
        end(work);
    return ok;
}

/* Of one trajectory; see gs_launch. */
static size_t tallies_of(const gs_problem *problem) {
    const int32_t agents = problem->graph->agents;
    return (size_t)(gs_has_vectors(problem) ? problem->dimension + agents
                                            : gs_ceil_div(agents, GS_MEASURED_SPAN));
}

/* The memory is what the sparse route needs, from the share of free memory that falls to one of two
 * workers. cuSPARSE and the update index a block with 32 bits. */
static int64_t capacity(const gs_device *device, const gs_batch *batch) {
    size_t available = 0, total = 0;
    const gs_gpu *gpu = gs_use_gpu(device->variant, &(gs_context){0});
    if (!gpu || gs_driver.cuMemGetInfo(&available, &total) != CUDA_SUCCESS)
        return gs_batch_lanes(batch); /* `begin` meets the same failure, and reports it */
    const gs_trajectory_size size = gs_size_of(batch);
    const double scalars =
        (double)(size.states + size.memory + (size.buffers + 1) * size.messages) +
        (double)size.scratch * batch->problems->graph->agents +
        (double)gs_draw_slots(batch) / batch->configs;
    const double per_lane =
        scalars * (double)gs_scalar_bytes(batch->precision) + 2.0 * sizeof(gs_sample) +
        (double)(tallies_of(batch->problems) * sizeof(gs_tally)) +
        (double)sizeof(gs_sums) * batch->records / GS_MIN(batch->realizations, GS_BLOCK);
    available += gs_gpu_spare_bytes(gpu);
    const double by_memory =
        fmin(0.4 * (double)available / per_lane, (INT32_MAX - 1) / (double)size.messages);
    return (int64_t)fmax(1, fmin(by_memory, (double)gs_lanes_in_a_step(batch, &gpu->limits)));
}

static bool set_windows(gs_gpu_work *work, gs_context *context) {
    gs_window placed;
    const size_t bytes = gs_place_window(&work->filler, &placed, NULL, work->filler.most_steps);
    for (gs_window_buffer *window = work->windows; window < work->windows + 2; window++)
        if (!gs_gpu_allocate(work, &window->pinned, bytes, true, context) ||
            !gs_gpu_allocate(work, &window->device, bytes, false, context) ||
            !GS_CUDA(cuEventCreate(&window->finished, CU_EVENT_BLOCKING_SYNC)))
            return false;
    return GS_CUDA(cuEventCreate(&work->started, CU_EVENT_DEFAULT));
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
    return gs_gpu_clear(work, launch->marks, work->state_bytes, context) &&
           gs_gpu_allocate(work, &launch->tallies,
                           lanes * tallies_of(batch->problems) * sizeof(gs_tally), false,
                           context) &&
           gs_gpu_allocate(work, &launch->samples, lanes * sizeof(gs_sample), false, context) &&
           gs_gpu_allocate(work, &work->pinned_sums, work->sums_bytes, true, context) &&
           gs_gpu_upload(work, &launch->sums, batch->sums, work->sums_bytes, context) &&
           gs_gpu_upload(work, &launch->index_of, coefficients->index_of,
                         (size_t)batch->configs * (size_t)coefficients->per_config *
                             sizeof(int32_t),
                         context);
}

static gs_launch launch_for(const gs_batch *batch) {
    const gs_trajectory_size size = gs_size_of(batch);
    const size_t message_row = size.states + size.memory;
    const size_t kept_messages = batch->problems->channel.delay ? size.buffers * size.messages : 0;
    const size_t scratch_row = message_row + kept_messages;
    return (gs_launch){.rows = scratch_row + size.scratch * (size_t)batch->problems->graph->agents,
                       .scratch_row = scratch_row,
                       .memory_row = size.states,
                       .message_row = message_row,
                       .parts = batch->parts,
                       .configs = batch->configs,
                       .first = batch->first,
                       .realizations = batch->realizations,
                       .buffers = (int32_t)size.buffers,
                       .most_arcs = gs_most_arcs(batch),
                       .records = batch->records};
}

static void *begin(const gs_device *device, const gs_batch *batch, gs_dump *dump,
                   gs_context *context) {
    gs_gpu_work *work = new_work(device, batch, context);
    if (!work)
        return NULL;
    work->launch = launch_for(batch);
    work->models = gs_lower(batch, &work->arena);
    work->uploaded = gs_new(&work->arena, gs_model, (size_t)batch->parts);
    if (!(gs_filler_init(&work->filler, &work->batch, 1, &work->arena) || gs_no_memory(context)) ||
        !gs_get_code(work, context) || !gs_enter_contenders(work, context) ||
        !GS_CUDA(cuStreamCreate(&work->stream, CU_STREAM_NON_BLOCKING)) ||
        !gs_upload_models(work, context) || !set_windows(work, context) ||
        !set_state(work, context)) {
        end(work);
        return NULL;
    }
    *dump = (gs_dump){work->sums_bytes + work->state_bytes, GS_GPU_LAYOUT};
    return work;
}

/* Waits until the GPU is idle, runs the window alone on it, and enters its time. */
static bool time_window(gs_gpu_work *work, const gs_window_order *order, const gs_tick *ticks,
                        CUevent finished, gs_context *context) {
    float milliseconds = 0;
    const bool ok =
        GS_CUDA(cuCtxSynchronize()) && GS_CUDA(cuEventRecord(work->started, work->stream)) &&
        gs_launch_window(work, order, ticks, context) &&
        GS_CUDA(cuEventRecord(finished, work->stream)) && GS_CUDA(cuEventSynchronize(finished)) &&
        GS_CUDA(cuEventElapsedTime(&milliseconds, work->started, finished));
    if (ok)
        gs_enter_time(work->kind, order->contender, 1e-3 * milliseconds / order->steps);
    return ok;
}

static bool run_window(gs_gpu_work *work, int64_t t, const gs_window_order *order,
                       gs_context *context) {
    gs_window_buffer *window = &work->windows[work->latest_window ^= 1];
    const int steps = order->steps;
    gs_window host;
    if (!GS_CUDA(cuEventSynchronize(window->finished))) /* the buffer's last window */
        return false;
    const size_t bytes = gs_place_window(&work->filler, &host, window->pinned, steps);
    gs_place_window(&work->filler, &work->launch.window, window->device, steps);
    gs_fill_window(&work->filler, &host, t, steps);
    for (int row = 0; row <= steps; row += GS_STEPS_AT_ONCE)
        gs_fill_coefficients(&work->filler, &host, t, steps, row, 0);
    work->launch.end_row = steps + 1;
    work->has_run = true;
    if (!GS_CUDA(cuMemcpyHtoDAsync(gs_device_address(window->device), window->pinned, bytes,
                                   work->stream)))
        return false;
    pthread_mutex_lock(&work->gpu->launching);
    const bool ok = order->timed ? time_window(work, order, host.ticks, window->finished, context)
                                 : gs_launch_window(work, order, host.ticks, context) &&
                                       GS_CUDA(cuEventRecord(window->finished, work->stream));
    pthread_mutex_unlock(&work->gpu->launching);
    return ok;
}

/* With no steps it still runs row 0, which makes the first states. */
static bool advance(void *opaque, int64_t t, int64_t steps, gs_context *context) {
    gs_gpu_work *work = opaque;
    const int64_t end_time = t + steps;
    do {
        gs_window_order order;
        if (!gs_order_window(work, end_time - t, &order, context) ||
            !run_window(work, t, &order, context))
            return false;
        t += order.steps;
    } while (t < end_time);
    return true;
}

/* Runs those of the kernels that there are. */
static bool launch_measurement(gs_gpu_work *work, const gs_gpu_kernels *kernels,
                               gs_context *context) {
    const gs_batch *batch = &work->batch;
    const gs_problem *problem = batch->problems;
    const size_t lanes = (size_t)gs_batch_lanes(batch), agents = (size_t)problem->graph->agents;
    const struct {
        gs_kernel_kind kind;
        size_t items;
    } order[] = {{GS_KERNEL_ESTIMATE, lanes * agents},
                 {GS_KERNEL_TALLY, lanes * (gs_has_vectors(problem) ? (size_t)problem->dimension
                                                                    : tallies_of(problem))},
                 {GS_KERNEL_COST_GAP, lanes * agents},
                 {GS_KERNEL_MEASURE, lanes},
                 {GS_KERNEL_REDUCE, gs_batch_sums(batch) / (size_t)batch->records}};
    for (size_t k = 0; k < GS_COUNT(order); k++)
        if (kernels->of[order[k].kind] &&
            !gs_launch_items(work, kernels->of[order[k].kind], order[k].items, context))
            return false;
    return true;
}

static bool move_targets(const gs_gpu_work *work, int64_t t, gs_context *context) {
    const gs_batch *batch = &work->batch;
    for (int part = 0; part < batch->parts; part++) {
        double *residuals = work->models[part].residuals;
        gs_find_residuals(&batch->problems[part], batch->precision, t, residuals);
        if (!gs_gpu_copy(work, work->uploaded[part].residuals, residuals,
                         (size_t)batch->problems->dimension * sizeof *residuals, true, context))
            return false;
    }
    return true;
}

/* The estimates read the last row of the window that ran last. */
static bool record(void *opaque, int64_t t, int index, gs_context *context) {
    gs_gpu_work *work = opaque;
    const gs_batch *batch = &work->batch;
    work->launch.record = index;
    if ((!work->has_run && !advance(work, t, 0, context)) ||
        (gs_target_may_move(batch->problems) && !move_targets(work, t, context)))
        return false;
    const gs_gpu_kernels *compiled = work->code[GS_FOR_CHANNEL].kernels,
                         *kernels = compiled ? compiled : work->code[GS_BUILT_IN].kernels;
    pthread_mutex_lock(&work->gpu->launching);
    const bool ok = launch_measurement(work, kernels, context);
    pthread_mutex_unlock(&work->gpu->launching);
    return ok;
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

static void release(void) {
    gs_gpu_release();
    gs_forget_timings();
}

static void read_choice(void *work, gs_kernel_choice *choice) {
    gs_read_choice(work, choice);
}

const gs_backend gs_cuda_backend = {
    .name = "cuda",
    .probe = gs_probe_gpu,
    .prepare = prepare,
    .capacity = capacity,
    .begin = begin,
    .advance = advance,
    .record = record,
    .read_samples = read_samples,
    .transfer = transfer,
    .finish = finish,
    .end = end,
    .release = release,
    .read_choice = read_choice,
    .list_facts = gs_list_gpu_facts,
};
