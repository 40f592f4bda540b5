#include "cuda/shape.h"

#include "step/lower.h"

enum { MAX_DEPTH = 16, DRAWS_BYTES = 12 << 10, COMFORTABLE_BYTES = 48 << 10 };

int64_t gs_draw_slots(const gs_batch *batch, const gs_model *models) {
    int64_t arcs = 0;
    for (int part = 0; part < batch->parts && models->features & GS_LOSSY; part++)
        arcs = GS_MAX(arcs, models[part].arcs);
    return gs_round_up(models->nodes, 4) * models->fields + arcs;
}

static int per_thread(gs_kernel kernel) {
    return kernel <= GS_KERNEL_PACKED ? 8 : kernel == GS_KERNEL_WIDE ? 4 : 1;
}

/* Returns the bytes, which may be far more than the tile's fields can hold. */
static int64_t lay_out(gs_shape *shape, const gs_batch *batch, int64_t nodes, int64_t slots) {
    gs_tile *tile = &shape->tile;
    const int64_t lanes = (int64_t)tile->configs * tile->realizations;
    const int64_t each = per_thread(shape->kernel), stepsizes = 2 * each * GS_LONGEST_ROW(each);
    const int64_t per_step = 4 * (slots * tile->realizations + stepsizes);
    tile->depth = (int32_t)GS_MAX(1, GS_MIN(MAX_DEPTH, DRAWS_BYTES / per_step));
    tile->slots = (int32_t)slots;
    const int64_t sizes[] = {
        sizeof(gs_model), shape->kernel == GS_KERNEL_RESIDENT ? 0 : 4 * nodes * lanes,
        2 * (nodes + 1) * lanes * (each == 8 ? 1 : 4), 4 * stepsizes * tile->depth,
        4 * slots * tile->depth * tile->realizations};
    uint32_t *const ends[] = {&tile->states, &tile->messages, &tile->stepsizes, &tile->draws,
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
static bool fit_kernel(gs_shape *shape, gs_kernel kernel, const gs_batch *batch,
                       const gs_model *models, const gs_gpu_limits *limits) {
    const bool resident =
        kernel == GS_KERNEL_RESIDENT; /* which needs a row of threads for each node */
    const int threads = GS_MIN(limits->threads, resident ? GS_RESIDENT_THREADS : GS_FUSED_THREADS),
              k = per_thread(kernel);
    const int lanes =
        k * GS_LONGEST_ROW(k) / (resident && GS_LONGEST_ROW(k) * models->nodes > threads ? 2 : 1);
    if (resident && lanes / k * models->nodes > threads)
        return false;
    const int64_t slots = gs_draw_slots(batch, models);
    *shape = (gs_shape){.kernel = kernel,
                        .tile.configs = (int32_t)GS_MIN(lanes, gs_round_up(batch->configs, k))};
    gs_tile *tile = &shape->tile;
    tile->realizations = GS_MIN(batch->realizations, lanes / tile->configs);
    for (;;) {
        const int64_t bytes = lay_out(shape, batch, models->nodes, slots);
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
    shape->height = (unsigned)gs_ceil_div(models->nodes,
                                          gs_ceil_div(models->nodes, threads / (int)shape->width));
    return true;
}

bool gs_fit_tile(gs_shape *shape, const gs_batch *batch, const gs_model *models,
                 const gs_gpu_limits *limits) {
    const bool bytes = models->quads && batch->configs > 4;
    bool plain = bytes && models->features == GS_QUANTIZED;
    for (int part = 0; part < batch->parts && plain; part++)
        plain = gs_fits_bytes(&models[part]);
    return (plain && fit_kernel(shape, GS_KERNEL_RESIDENT, batch, models, limits)) ||
           (bytes && fit_kernel(shape, GS_KERNEL_PACKED, batch, models, limits)) ||
           (batch->configs > 2 && fit_kernel(shape, GS_KERNEL_WIDE, batch, models, limits)) ||
           fit_kernel(shape, GS_KERNEL_NARROW, batch, models, limits);
}
