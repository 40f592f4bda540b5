#include "cuda/contenders.h"

#include "compile/nvrtc.h"
#include "cuda/runtime.h"
#include "cuda/sparse.h"

#include <stdio.h>

typedef struct {
    gs_code code;
    gs_kernel_kind kernel; /* a fused one, or GS_KERNEL_UPDATE for the sparse route */
    bool by_cusparse;
} contender;

/* From the likeliest to be quick. One with cuSPARSE follows its twin that gathers. */
static const contender CONTENDERS[GS_MOST_KERNELS] = {
    {GS_FOR_GRAPH, GS_KERNEL_REGISTERS},
    {GS_BUILT_IN, GS_KERNEL_RESIDENT},
    {GS_FOR_CHANNEL, GS_KERNEL_PACKED},
    {GS_FOR_CHANNEL, GS_KERNEL_WIDE},
    {GS_FOR_CHANNEL, GS_KERNEL_NARROW},
    {GS_FOR_CHANNEL, GS_KERNEL_UPDATE},
    {GS_FOR_CHANNEL, GS_KERNEL_UPDATE, .by_cusparse = true},
    {GS_BUILT_IN, GS_KERNEL_PACKED},
    {GS_BUILT_IN, GS_KERNEL_WIDE},
    {GS_BUILT_IN, GS_KERNEL_NARROW},
    {GS_BUILT_IN, GS_KERNEL_UPDATE},
    {GS_BUILT_IN, GS_KERNEL_UPDATE, .by_cusparse = true}};

/* A compile is worth it in a run that would otherwise last this long. On a core of 2 GHz, NVRTC
 * takes 7 s for the register kernel, which pays then if it is twice as fast, and 4 s for a channel,
 * which pays then if it is three times as fast. */
static const double WORTH_COMPILING_SECONDS[] = {[GS_FOR_GRAPH] = 14, [GS_FOR_CHANNEL] = 6};

static bool is_sparse(const contender *it) {
    return it->kernel == GS_KERNEL_UPDATE;
}

/* False only after an error. */
static bool fetch(gs_gpu_work *work, gs_code code, gs_effort effort, gs_context *context) {
    gs_code_slot *slot = &work->code[code];
    slot->kernels = gs_compiled_kernels(work->gpu, &slot->source, effort, &work->device, context);
    if (slot->kernels && work->device.keep_source)
        return gs_keep_gpu_source(&slot->source, &work->device, context);
    return slot->kernels || context->status == GS_OK;
}

/* The batch can do without this code, so a failure only ends the attempts to get it. */
static void try_to_fetch(gs_gpu_work *work, gs_code code, gs_effort effort) {
    gs_context why = {0};
    if (fetch(work, code, effort, &why))
        return;
    work->code[code].source.main = NULL;
    work->why_not_compiled = gs_format(&work->arena, "%s", why.error);
}

static bool write_source(gs_gpu_work *work, gs_code code, gs_context *context) {
    work->code[code].source = gs_gpu_source_of(&work->batch, code == GS_FOR_GRAPH, &work->arena);
    return !work->arena.failed || gs_no_memory(context);
}

/* There are no built-in kernels for a user's rule, or where gs_needs_own_kernel holds. And those
 * that there are may not load, as with a driver that is older than the build's toolkit. NVRTC makes
 * what is missing. */
static bool compile_as_needed(gs_gpu_work *work, const gs_context *built_in, gs_context *context) {
    gs_context why = {0};
    if (gs_find_nvrtc(gs_driver.major, &why) && write_source(work, GS_FOR_CHANNEL, &why) &&
        fetch(work, GS_FOR_CHANNEL, GS_NEEDED, &why))
        return true;
    if (why.status == GS_INTERRUPTED)
        gs_set_error(context, GS_INTERRUPTED, "%s", why.error);
    else if (built_in->status == GS_OK)
        gs_set_error(context, why.status, "the rule cannot be compiled for the GPU: %s", why.error);
    else
        gs_set_error(context, why.status, "%s; nor can they be compiled again: %s", built_in->error,
                     why.error);
    return false;
}

bool gs_get_code(gs_gpu_work *work, gs_context *context) {
    gs_context why = {0};
    if (!gs_needs_own_kernel(work->batch.problems))
        work->code[GS_BUILT_IN].kernels =
            gs_built_in_kernels(work->gpu, work->batch.problems->rule, work->batch.precision, &why);
    return work->code[GS_BUILT_IN].kernels || compile_as_needed(work, &why, context);
}

static bool can_run(gs_gpu_work *work, int index) {
    const contender *it = &CONTENDERS[index];
    const gs_gpu_kernels *kernels = work->code[it->code].kernels;
    const gs_route route = work->device.route;
    if (!kernels || !kernels->of[it->kernel])
        return false;
    if (!is_sparse(it))
        return route != GS_ROUTE_SPARSE &&
               gs_fit_tile(&work->shapes[index], it->kernel, &work->batch, &work->gpu->limits);
    return route != GS_ROUTE_FUSED && gs_may_add_up(work, it->by_cusparse);
}

static void enter(gs_gpu_work *work) {
    work->entered = 0;
    for (int k = 0; k < GS_MOST_KERNELS; k++)
        work->entered |= (uint32_t)can_run(work, k) << k;
    const uint32_t only = work->device.only_kernel ? 1U << (work->device.only_kernel - 1) : 0;
    if (work->entered & only)
        work->entered = only;
}

/* Takes what the cache has, or with --specialise always compiles at once. */
static bool look_for_special_code(gs_gpu_work *work, gs_context *context) {
    const gs_device *device = &work->device;
    gs_shape shape;
    if (device->specialise == GS_NEVER || !gs_find_nvrtc(gs_driver.major, &(gs_context){0}))
        return true;
    const bool wanted[] = {
        [GS_FOR_GRAPH] = device->route != GS_ROUTE_SPARSE &&
                         gs_fit_tile(&shape, GS_KERNEL_REGISTERS, &work->batch, &work->gpu->limits),
        [GS_FOR_CHANNEL] = !work->code[GS_FOR_CHANNEL].kernels};
    for (gs_code code = GS_FOR_GRAPH; code <= GS_FOR_CHANNEL; code++) {
        if (!wanted[code])
            continue;
        if (!write_source(work, code, context))
            return false;
        try_to_fetch(work, code, device->specialise == GS_ALWAYS ? GS_NEEDED : GS_IF_CACHED);
    }
    return true;
}

bool gs_enter_contenders(gs_gpu_work *work, gs_context *context) {
    work->kind = gs_kind_of(&work->batch);
    GS_DIGEST_REALS(&work->kind, work->gpu->ordinal);
    if (!look_for_special_code(work, context))
        return false;
    enter(work);
    if (work->entered)
        return true;
    if (!gs_may_fuse(work->batch.problems))
        return gs_refuse(
            context,
            "vectors, costs, compressors and send_if have no fused kernel; leave --route out");
    return gs_refuse(context,
                     "a trajectory of %d agents does not fit this GPU's %d bytes of shared "
                     "memory; use --route sparse",
                     work->batch.problems->graph->agents, work->gpu->limits.shared_bytes);
}

/* What is known of the contenders at one moment. */
typedef struct {
    gs_timings timings;
    uint32_t usable; /* the entered ones, less those that could not be set up */
    int quickest, next_to_time;
} standings;

static double steps_of(const gs_batch *batch, double updates) {
    return updates / (double)gs_batch_lanes(batch) / batch->problems->graph->agents;
}

/* A general kernel is not timed beside its twin that is compiled for the channel. cuSPARSE is slow
 * to load, so it is timed only where the sparse route has shown a chance. */
static bool is_worth_timing(const standings *now, int index) {
    const contender *it = &CONTENDERS[index];
    for (int k = 0; k < index; k++) {
        if (!(now->usable >> k & 1) || CONTENDERS[k].kernel != it->kernel)
            continue;
        if (CONTENDERS[k].code != it->code)
            return false;
        if (now->timings.of[k].windows < GS_WINDOWS_FOR_SPEED ||
            gs_is_outrun(&now->timings, now->usable, k))
            return false;
    }
    return true;
}

static standings standings_of(const gs_gpu_work *work) {
    const gs_batch *batch = &work->batch;
    standings now = {.timings = gs_recall_timings(work->kind), .usable = work->entered};
    for (int k = 0; k < GS_MOST_KERNELS; k++)
        if (now.timings.of[k].failed && now.usable != 1U << k)
            now.usable &= ~(1U << k);
    uint32_t worth_timing = 0;
    for (int k = 0; k < GS_MOST_KERNELS; k++)
        if (now.usable >> k & 1 && is_worth_timing(&now, k))
            worth_timing |= 1U << k;
    now.quickest = gs_quickest(&now.timings, now.usable);
    now.next_to_time =
        gs_next_to_time(&now.timings, worth_timing, steps_of(batch, batch->size_updates));
    return now;
}

/* Whether compiling this code would pay, which is known once the timing is done. */
static bool pays_to_compile(const gs_gpu_work *work, const standings *now, gs_code code) {
    const gs_batch *batch = &work->batch;
    const gs_code_slot *slot = &work->code[code];
    if (!slot->source.main || slot->kernels || work->device.only_kernel ||
        now->next_to_time != GS_NO_CONTENDER)
        return false;
    /* The register and resident kernels have their channel as a constant already. */
    if (code == GS_FOR_CHANNEL && CONTENDERS[now->quickest].kernel <= GS_KERNEL_RESIDENT)
        return false;
    const double updates = code == GS_FOR_GRAPH ? batch->graph_updates : batch->channel_updates;
    return steps_of(batch, updates) * now->timings.of[now->quickest].step_seconds >
           WORTH_COMPILING_SECONDS[code];
}

/* A contender is timed only once there are enough steps before the next recorded time. */
static gs_window_order order_from(const gs_gpu_work *work, const standings *now,
                                  int64_t available) {
    const gs_batch *batch = &work->batch;
    const int64_t usual_gap = (int64_t)batch->problems->constants.iterations / batch->records,
                  room = work->filler.most_steps;
    if (now->next_to_time != GS_NO_CONTENDER) {
        const int64_t steps =
            GS_MIN(gs_steps_to_time(&now->timings.of[now->next_to_time], usual_gap), room);
        if (steps <= available)
            return (gs_window_order){
                .contender = now->next_to_time, .steps = (int)steps, .timed = true};
    }
    const int64_t steps = GS_MIN(gs_steps_to_launch(&now->timings.of[now->quickest]), room);
    return (gs_window_order){.contender = now->quickest, .steps = (int)GS_MIN(steps, available)};
}

bool gs_order_window(gs_gpu_work *work, int64_t available, gs_window_order *order,
                     gs_context *context) {
    standings now = standings_of(work);
    for (gs_code code = GS_FOR_GRAPH; code <= GS_FOR_CHANNEL; code++)
        if (pays_to_compile(work, &now, code)) {
            try_to_fetch(work, code, GS_IF_POSSIBLE);
            enter(work);
            now = standings_of(work);
            break;
        }
    for (;;) {
        gs_context why = {0};
        *order = order_from(work, &now, available);
        const contender *it = &CONTENDERS[order->contender];
        if (!is_sparse(it) || gs_sparse_begin(work, it->by_cusparse, &why))
            return true;
        if (now.usable == 1U << order->contender) {
            gs_set_error(context, why.status, "%s", why.error);
            return false;
        }
        gs_enter_failure(work->kind, order->contender);
        now = standings_of(work);
    }
}

bool gs_launch_window(gs_gpu_work *work, const gs_window_order *order, const gs_tick *ticks,
                      gs_context *context) {
    const contender *it = &CONTENDERS[order->contender];
    const gs_gpu_kernels *kernels = work->code[it->code].kernels;
    work->steps_made[order->contender] += order->steps;
    if (is_sparse(it))
        return gs_sparse_advance(work, kernels, it->by_cusparse, ticks, context);
    return gs_launch_tiles(work, kernels->of[it->kernel], &work->shapes[order->contender], context);
}

static void name_contender(const gs_gpu_work *work, int index, char name[GS_NAME_BYTES]) {
    static const char *const kernels[GS_KERNELS] = GS_KERNEL_NAMES;
    static const char *const codes[GS_CODES] = {[GS_FOR_GRAPH] = "compiled for the graph",
                                                [GS_FOR_CHANNEL] = "compiled for the channel",
                                                [GS_BUILT_IN] = "built in"};
    static const char *const sums[] = {[GS_GATHER_FLOATS] = "gathering floats",
                                       [GS_GATHER_BYTES] = "gathering bytes",
                                       [GS_BY_CUSPARSE] = "with cuSPARSE"};
    const contender *it = &CONTENDERS[index];
    const gs_tile *tile = &work->shapes[index].tile;
    if (is_sparse(it))
        snprintf(name, GS_NAME_BYTES, "sparse, %s, %s",
                 sums[gs_summing_of(&work->batch, it->by_cusparse)], codes[it->code]);
    else
        snprintf(name, GS_NAME_BYTES, "fused, %s kernel, %s, tiles of %d x %d",
                 kernels[it->kernel] + strlen("gs_fused_"), codes[it->code], tile->configs,
                 tile->realizations);
}

void gs_read_choice(const gs_gpu_work *work, gs_kernel_choice *choice) {
    const standings now = standings_of(work);
    *choice = (gs_kernel_choice){.settled = now.next_to_time == GS_NO_CONTENDER &&
                                            !pays_to_compile(work, &now, GS_FOR_GRAPH) &&
                                            !pays_to_compile(work, &now, GS_FOR_CHANNEL)};
    if (work->why_not_compiled)
        snprintf(choice->why_not_compiled, sizeof choice->why_not_compiled, "%s",
                 work->why_not_compiled);
    for (int k = 0; k < GS_MOST_KERNELS; k++) {
        if (!(now.usable >> k & 1) && !work->steps_made[k])
            continue;
        if (k == now.quickest)
            choice->chosen = choice->count;
        gs_timed_kernel *kernel = &choice->kernel[choice->count++];
        CUfunction function = work->code[CONTENDERS[k].code].kernels->of[CONTENDERS[k].kernel];
        kernel->number = k + 1;
        kernel->step_seconds = now.timings.of[k].step_seconds;
        kernel->steps_made = work->steps_made[k];
        name_contender(work, k, kernel->name);
        /* These two only inform, so a failure leaves them 0. */
        (void)gs_driver.cuFuncGetAttribute(&kernel->registers, CU_FUNC_ATTRIBUTE_NUM_REGS,
                                           function);
        (void)gs_driver.cuFuncGetAttribute(&kernel->local_bytes, CU_FUNC_ATTRIBUTE_LOCAL_SIZE_BYTES,
                                           function);
    }
}
