#include "cuda/shape.h"

#include "compile/graph.h"
#include "step/lower.h"

enum { MAX_DEPTH = 16, DRAWS_BYTES = 12 << 10, COMFORTABLE_BYTES = 48 << 10 };
enum { WARP_THREADS = 32 };
/* A thread has 255 registers, and holds four trajectories. */
enum { MOST_STATES_IN_REGISTERS = 36 };

static int coefficient_count(const gs_problem *problem) {
    return problem->rule ? GS_MAX(problem->rule->coefficients, 1) : 2;
}

int64_t gs_draw_slots(const gs_batch *batch) {
    const gs_fields fields = gs_batch_fields(batch, gs_features_of(batch));
    return gs_round_up(batch->problems->graph->agents, 4) * gs_node_count(batch->problems) *
               fields.per_node +
           (int64_t)fields.planes * gs_most_arcs(batch);
}

static int per_thread(gs_kernel_kind kernel) {
    return kernel == GS_KERNEL_RESIDENT || kernel == GS_KERNEL_PACKED ? 8
           : kernel == GS_KERNEL_NARROW                               ? 1
                                                                      : 4;
}

/* Returns the bytes, which may be far more than the tile's fields can hold. */
static int64_t lay_out(gs_shape *shape, const gs_batch *batch, int64_t slots) {
    gs_tile *tile = &shape->tile;
    const gs_trajectory_size size = gs_size_of(batch);
    /* Whether its states and messages are in shared memory. */
    const bool shares = shape->kernel != GS_KERNEL_REGISTERS;
    const int64_t lanes = shares ? (int64_t)tile->configs * tile->realizations : 0,
                  scalar = (int64_t)gs_scalar_bytes(batch->precision);
    const int64_t each = per_thread(shape->kernel),
                  coefficients =
                      shares ? coefficient_count(batch->problems) * each * GS_LONGEST_ROW(each) : 2;
    tile->depth = (int32_t)GS_MAX(
        1, GS_MIN(shares ? MAX_DEPTH : 14,
                  /* NOLINTNEXTLINE(*DivideZero): a tile has draws or coefficients */
                  DRAWS_BYTES / (scalar * (slots * tile->realizations + coefficients))));
    tile->slots = (int32_t)slots;
    const int64_t sizes[] = {
        sizeof(gs_model),
        shape->kernel == GS_KERNEL_RESIDENT ? 0 : scalar * (int64_t)size.states * lanes,
        (int64_t)(size.buffers * (size.messages + 1)) * lanes * (each == 8 ? 1 : scalar),
        scalar * coefficients * tile->depth, scalar * slots * tile->depth * tile->realizations};
    uint32_t *const ends[] = {&tile->states, &tile->messages, &tile->coefficients, &tile->draws,
                              &tile->bytes};
    int64_t bytes = 0;
    for (size_t k = 0; k < GS_COUNT(sizes); k++) {
        bytes += gs_round_up(sizes[k], 16);
        *ends[k] = (uint32_t)bytes;
    }
    shape->blocks = (unsigned)(gs_ceil_div(batch->configs, tile->configs) *
                               gs_ceil_div(batch->realizations, tile->realizations));
    return bytes;
}

/* Starts from the longest row, and shrinks the tile until it fits and until there are
 * two blocks for every multiprocessor. */
static bool fit_kernel(gs_shape *shape, gs_kernel_kind kernel, const gs_batch *batch,
                       const gs_gpu_limits *limits) {
    const bool resident =
        kernel == GS_KERNEL_RESIDENT; /* which needs a row of threads for each agent */
    const int64_t agents = batch->problems->graph->agents, slots = gs_draw_slots(batch);
    const int threads = GS_MIN(limits->threads, resident ? GS_RESIDENT_THREADS : GS_FUSED_THREADS),
              k = per_thread(kernel);
    const int lanes =
        k * GS_LONGEST_ROW(k) / (resident && GS_LONGEST_ROW(k) * agents > threads ? 2 : 1);
    if (resident && lanes / k * agents > threads)
        return false;
    *shape = (gs_shape){.kernel = kernel,
                        .tile.configs = (int32_t)GS_MIN(lanes, gs_round_up(batch->configs, k))};
    gs_tile *tile = &shape->tile;
    tile->realizations = GS_MIN(batch->realizations, lanes / tile->configs);
    for (;;) {
        const int64_t bytes = lay_out(shape, batch, slots);
        const bool spread = (int64_t)shape->blocks * batch->parts >= 2L * limits->multiprocessors;
        if (spread && bytes <= GS_MIN(limits->shared_bytes, COMFORTABLE_BYTES))
            break;
        if (tile->realizations > 1)
            tile->realizations /= 2;
        else if (tile->configs > k)
            tile->configs = (int32_t)gs_round_up(tile->configs / 2, k);
        else if (bytes > limits->shared_bytes || (!spread && k > 1))
            return false;
        else
            break;
    }
    shape->width = (unsigned)(tile->configs / k * tile->realizations);
    shape->height = (unsigned)gs_ceil_div(agents, gs_ceil_div(agents, threads / (int)shape->width));
    return true;
}

static bool can_pack(const gs_batch *batch) {
    return gs_packs_levels(batch) && gs_message_count(batch->problems) == 1;
}

/* The kernel must have at least a warp for every multiprocessor. */
static bool suits_registers(const gs_batch *batch, const gs_gpu_limits *limits) {
    return can_pack(batch) && gs_can_print_graph(batch) &&
           !(gs_features_of(batch) & GS_ARC_DRAWS) &&
           gs_size_of(batch).states <= MOST_STATES_IN_REGISTERS &&
           coefficient_count(batch->problems) <= 4 && batch->configs >= 96 &&
           gs_batch_lanes(batch) / 4 >= (int64_t)WARP_THREADS * limits->multiprocessors;
}

static bool fit_registers(gs_shape *shape, const gs_batch *batch, const gs_gpu_limits *limits) {
    const int64_t wide = 4L * GS_REGISTERS_THREADS;
    const unsigned width = gs_round_up(batch->configs, wide / 2) < gs_round_up(batch->configs, wide)
                               ? GS_REGISTERS_THREADS / 2
                               : GS_REGISTERS_THREADS;
    *shape =
        (gs_shape){GS_KERNEL_REGISTERS, {(int32_t)(4 * width), 1}, .width = width, .height = 1};
    /* Each step's draws have three constants of every agent after them. */
    return lay_out(shape, batch,
                   gs_draw_slots(batch) + 3 * gs_round_up(batch->problems->graph->agents, 4)) <=
           limits->shared_bytes;
}

static bool suits_resident(const gs_batch *batch) {
    bool plain = gs_features_of(batch) == (GS_QUANTIZED | GS_BYTES);
    for (int part = 0; part < batch->parts && plain; part++)
        plain = gs_fits_bytes(&batch->problems[part]);
    return plain;
}

bool gs_fit_tile(gs_shape *shape, gs_kernel_kind kernel, const gs_batch *batch,
                 const gs_gpu_limits *limits) {
    const bool packs = can_pack(batch) && batch->configs > 4;
    switch (kernel) {
    case GS_KERNEL_REGISTERS:
        return suits_registers(batch, limits) && fit_registers(shape, batch, limits);
    case GS_KERNEL_RESIDENT:
        return packs && suits_resident(batch) && fit_kernel(shape, kernel, batch, limits);
    case GS_KERNEL_PACKED:
        return packs && fit_kernel(shape, kernel, batch, limits);
    case GS_KERNEL_WIDE:
        return batch->configs > 2 && fit_kernel(shape, kernel, batch, limits);
    default:
        return fit_kernel(shape, kernel, batch, limits);
    }
}

/* Later launches are sized by the clock, but the first step must be bounded before anything has
 * been timed. Work is counted in messages that are read from global memory. A multiprocessor with
 * 5 GB/s reads ARCS_IN_A_STEP of them in 0.03 s, or in 0.2 s if each takes a transfer of its own. A
 * watchdog waits for two seconds. Without one, only a prompt Ctrl-C limits a step. */
int64_t gs_lanes_in_a_step(const gs_batch *batch, const gs_gpu_limits *limits) {
    enum { ARCS_IN_A_STEP = 1 << 25, WITHOUT_WATCHDOG = 8, ARCS_A_STATE = 16, ARCS_A_DRAW = 8 };
    const double arcs = (double)gs_most_arcs(batch) * gs_node_count(batch->problems);
    double work = arcs + ARCS_A_STATE * (double)gs_size_of(batch).states *
                             gs_update_work(batch->problems) / batch->problems->dimension;
    if (gs_features_of(batch) & (GS_ARC_DRAWS | GS_BY_LINK))
        work += ARCS_A_DRAW * arcs;
    if (batch->precision == GS_DOUBLE) /* twice the bytes, and slower arithmetic */
        work *= 2 + limits->double_slowdown / 16.0;
    const double allowed = (double)ARCS_IN_A_STEP * (limits->has_watchdog ? 1 : WITHOUT_WATCHDOG) *
                           limits->multiprocessors;
    return (int64_t)fmax(1, allowed / work);
}
