#include "cuda/sparse.h"

#include "cuda/product.h"
#include "cuda/runtime.h"

static size_t lanes_of(const gs_gpu_work *work) {
    return (size_t)work->batch.configs * (size_t)work->batch.realizations;
}

/* The scalars in one buffer of messages. */
static size_t block_scalars(const gs_gpu_work *work) {
    return gs_size_of(&work->batch).messages * lanes_of(work);
}

/* Links that fail or fade give every realization a matrix of its own, a sequence gives every step
 * one, a delay keeps its messages among the states, and bytes are quicker to gather. A thread
 * gathers its own vectors. */
static bool is_a_product(const gs_batch *batch) {
    return !gs_has_vectors(batch->problems) &&
           !(gs_features_of(batch) & (GS_LOSSY | GS_BY_LINK | GS_DELAYED | GS_BYTES | GS_SEQUENCE));
}

bool gs_may_add_up(const gs_gpu_work *work, bool by_cusparse) {
    if (!is_a_product(&work->batch))
        return !by_cusparse;
    if (gs_all_sums_exact(&work->batch))
        return true;
    return by_cusparse == (work->device.route == GS_ROUTE_SPARSE && gs_has_repeatable_product());
}

gs_summing gs_summing_of(const gs_batch *batch, bool by_cusparse) {
    const uint32_t features = gs_features_of(batch);
    if (by_cusparse)
        return GS_BY_CUSPARSE;
    if (features & GS_BYTES && !(features & (GS_LOSSY | GS_BY_LINK | GS_DELAYED)))
        return GS_GATHER_BYTES;
    return GS_GATHER_FLOATS;
}

static bool allocate_buffers(gs_gpu_work *work, gs_context *context) {
    const gs_batch *batch = &work->batch;
    const size_t scalar = gs_scalar_bytes(batch->precision),
                 message = gs_summing_of(batch, false) == GS_GATHER_BYTES ? 1 : scalar,
                 draws = (size_t)gs_draw_slots(batch) * (size_t)batch->realizations;
    if (!gs_gpu_allocate(work, &work->launch.draws, draws * scalar, false, context))
        return false;
    return gs_features_of(batch) & GS_DELAYED ||
           gs_gpu_allocate(work, &work->launch.messages, 2 * block_scalars(work) * message, false,
                           context);
}

bool gs_sparse_begin(gs_gpu_work *work, bool by_cusparse, gs_context *context) {
    if (!work->has_sparse_memory && !allocate_buffers(work, context))
        return false;
    work->has_sparse_memory = true;
    return !by_cusparse || work->product ||
           gs_product_begin(work, block_scalars(work) * gs_scalar_bytes(work->batch.precision),
                            gs_all_sums_exact(&work->batch), context);
}

static bool run_row(gs_gpu_work *work, const gs_gpu_kernels *kernels, const gs_tick *tick,
                    gs_context *context) {
    const gs_model *model = &work->models[work->launch.part];
    const size_t agents = (size_t)model->agents, realizations = (size_t)work->batch.realizations;
    const bool by_arc = work->launch.row > 0 && model->features & GS_ARC_DRAWS;
    return gs_launch_items(work, kernels->of[GS_KERNEL_DRAW],
                           ((agents + 3) / 4 + (by_arc ? (size_t)model->arcs : 0)) * realizations,
                           context) &&
           (!by_arc || model->features & GS_BY_LINK ||
            gs_launch_items(work, kernels->of[GS_KERNEL_POOL], agents * realizations, context)) &&
           (!work->launch.row || work->launch.summing != GS_BY_CUSPARSE ||
            gs_multiply_messages(work, tick->heard, context)) &&
           gs_launch_items(work, kernels->of[GS_KERNEL_UPDATE], agents * lanes_of(work), context);
}

bool gs_sparse_advance(gs_gpu_work *work, const gs_gpu_kernels *kernels, bool by_cusparse,
                       const gs_tick *ticks, gs_context *context) {
    gs_launch *launch = &work->launch;
    launch->summing = gs_summing_of(&work->batch, by_cusparse);
    for (launch->part = 0; launch->part < launch->parts; launch->part++) {
        if (work->models->features & GS_DELAYED)
            launch->messages =
                (char *)launch->state + (launch->part * launch->rows + launch->message_row) *
                                            lanes_of(work) * gs_scalar_bytes(work->batch.precision);
        for (launch->row = 0; launch->row < launch->end_row; launch->row++)
            if (!run_row(work, kernels, &ticks[launch->row], context))
                return false;
    }
    return true;
}
