#include "cuda/shape.h"

#include "compile/graph.h"
#include "step/lower.h"

enum { MAX_DEPTH = 16, DRAWS_BYTES = 12 << 10, COMFORTABLE_BYTES = 48 << 10 };
/* A multiprocessor issues so many threads' instructions a clock; a thread has 255 registers. */
enum { ISSUE_WIDTH = 128, MOST_STATES_IN_REGISTERS = 36 };

static int coefficient_count(const gs_problem *problem) {
    return problem->rule ? GS_MAX(problem->rule->coefficients, 1) : 2;
}

int64_t gs_draw_slots(const gs_batch *batch) {
    const gs_fields fields = gs_batch_fields(batch, gs_features_of(batch));
    return gs_round_up(batch->problems->graph->agents, 4) * gs_message_count(batch->problems) *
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

bool gs_suits_registers(const gs_batch *batch, const gs_gpu_limits *limits) {
    return can_pack(batch) && gs_can_print_graph(batch) &&
           !(gs_features_of(batch) & GS_ARC_DRAWS) &&
           gs_size_of(batch).states <= MOST_STATES_IN_REGISTERS &&
           coefficient_count(batch->problems) <= 4 && batch->configs >= 96 &&
           gs_batch_lanes(batch) / 4 >= (int64_t)ISSUE_WIDTH * limits->multiprocessors;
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

bool gs_fit_tile(gs_shape *shape, const gs_batch *batch, const gs_gpu_kernels *kernels,
                 const gs_gpu_limits *limits) {
    const bool bytes = can_pack(batch) && batch->configs > 4;
    bool plain = bytes && gs_features_of(batch) == (GS_QUANTIZED | GS_BYTES);
    for (int part = 0; part < batch->parts && plain; part++)
        plain = gs_fits_bytes(&batch->problems[part]);
    return (kernels->of[GS_KERNEL_REGISTERS] && fit_registers(shape, batch, limits)) ||
           (kernels->of[GS_KERNEL_RESIDENT] && plain &&
            fit_kernel(shape, GS_KERNEL_RESIDENT, batch, limits)) ||
           (kernels->of[GS_KERNEL_PACKED] && bytes &&
            fit_kernel(shape, GS_KERNEL_PACKED, batch, limits)) ||
           (kernels->of[GS_KERNEL_WIDE] && batch->configs > 2 &&
            fit_kernel(shape, GS_KERNEL_WIDE, batch, limits)) ||
           fit_kernel(shape, GS_KERNEL_NARROW, batch, limits);
}

double gs_step_seconds(const gs_shape *shape, const gs_batch *batch, const gs_gpu_limits *limits) {
    const double clock = 1.4e9, launch = 5e-6;
    const double latency = 4; /* how many threads it takes to keep one issue slot busy */
    const gs_trajectory_size size = gs_size_of(batch);
    const uint32_t features = gs_features_of(batch);
    const double arcs = (double)gs_most_arcs(batch) * gs_message_count(batch->problems);
    const double draws = 60.0 * (double)size.messages + (features & GS_ARC_DRAWS ? 150 * arcs : 0);
    const double steps =
        20.0 * (double)size.states + arcs * (features & GS_BY_LINK                    ? 20
                                             : shape && per_thread(shape->kernel) > 1 ? 1.5
                                                                                      : 5);
    if (!shape) /* three launches, and every operand comes from global memory */
        return batch->parts *
               (3 * launch + batch->realizations * (draws + 3 * steps * batch->configs) /
                                 (clock * ISSUE_WIDTH * limits->multiprocessors));
    const double blocks =
        (double)gs_ceil_div((int64_t)shape->blocks * batch->parts, limits->multiprocessors);
    const double together =
        fmin(fmin(blocks, 16), floor((double)limits->shared_bytes / shape->tile.bytes));
    const double issued = fmin(ISSUE_WIDTH, together * shape->width * shape->height / latency);
    return blocks * shape->tile.realizations * (draws + steps * shape->tile.configs) /
           (clock * issued);
}
