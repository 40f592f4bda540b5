/* Each step draws, adds up the neighbours, and then updates and sends. cuSPARSE does the adding, as
 * the CSR matrix times the row-major block of all messages, wherever its results repeat. Otherwise
 * the update gathers the messages itself, in the CPU's order. */
#include "cuda/sparse.h"

#include "cuda/runtime.h"

#include <cusparse.h>
#include <stdlib.h>
#include <string.h>

struct gs_product {
    cusparseHandle_t handle;
    cusparseDnMatDescr_t messages[2], heard;
    cusparseSpMMAlg_t algorithm;
    cudaDataType type;
    gs_number one, zero;
    struct {
        cusparseSpMatDescr_t matrix;
        size_t buffer_at; /* its own part of `buffer`, which keeps what preprocessing found */
    } * parts;
    char *buffer;
};

static bool check(cusparseStatus_t status, const char *call, gs_context *context) {
    if (status != CUSPARSE_STATUS_SUCCESS)
        gs_set_error(
            context,
            status == CUSPARSE_STATUS_ALLOC_FAILED ||
                    status == CUSPARSE_STATUS_INSUFFICIENT_RESOURCES
                ? GS_NO_MEMORY
                : GS_FAILED,
            "the GPU failed in %.*s: %s; finished work is kept: run again, or use --backend cpu",
            (int)strcspn(call, "("), call, cusparseGetErrorString(status));
    return status == CUSPARSE_STATUS_SUCCESS;
}

#define CUSPARSE(call) check(call, #call, context)
/* The arguments that sizing, preprocessing and running a product have in common. */
#define PRODUCT(product, part, buffer)                                                             \
    (product)->handle, CUSPARSE_OPERATION_NON_TRANSPOSE, CUSPARSE_OPERATION_NON_TRANSPOSE,         \
        &(product)->one, (product)->parts[part].matrix, (product)->messages[buffer],               \
        &(product)->zero, (product)->heard, (product)->type, (product)->algorithm

static size_t lanes_of(const gs_gpu_work *work) {
    return (size_t)work->batch.configs * (size_t)work->batch.realizations;
}

/* The scalars in one buffer of messages. */
static size_t block_scalars(const gs_gpu_work *work) {
    return (size_t)work->models->agents * (size_t)gs_message_count(work->batch.problems) *
           lanes_of(work);
}

/* The values of a matrix whose common weight is applied elsewhere. */
static bool upload_ones(gs_gpu_work *work, const void **ones, gs_context *context) {
    const gs_precision precision = work->batch.precision;
    const size_t count = (size_t)GS_MAX(work->launch.most_arcs, 1);
    void *host = calloc(count, gs_scalar_bytes(precision));
    for (size_t k = 0; host && k < count; k++)
        gs_set_entry(precision, host, k, 1);
    const bool ok =
        host ? gs_gpu_upload(work, (void *)ones, host, count * gs_scalar_bytes(precision), context)
             : gs_no_memory(context);
    free(host);
    return ok;
}

/* An agent's messages lie side by side, so they are one row of the dense blocks. */
static bool describe(gs_gpu_work *work, gs_context *context) {
    struct gs_product *product = work->product;
    const int64_t agents = work->models->agents, columns = (int64_t)block_scalars(work) / agents;
    const size_t block = block_scalars(work) * gs_scalar_bytes(work->batch.precision);
    const void *ones = NULL;
    bool ok =
        gs_gpu_allocate(work, &work->launch.heard, block, false, context) &&
        CUSPARSE(cusparseCreate(&product->handle)) &&
        CUSPARSE(cusparseSetStream(product->handle, work->stream)) &&
        CUSPARSE(cusparseCreateDnMat(&product->heard, agents, columns, columns, work->launch.heard,
                                     product->type, CUSPARSE_ORDER_ROW)) &&
        (work->models->gain || upload_ones(work, &ones, context));
    for (size_t k = 0; ok && k < 2; k++)
        ok = CUSPARSE(cusparseCreateDnMat(&product->messages[k], agents, columns, columns,
                                          (char *)work->launch.messages + k * block, product->type,
                                          CUSPARSE_ORDER_ROW));
    size_t total = 0;
    for (int part = 0; ok && part < work->batch.parts; part++) {
        const gs_model *model = &work->uploaded[part];
        size_t size = 0;
        ok = CUSPARSE(cusparseCreateCsr(&product->parts[part].matrix, agents, agents, model->arcs,
                                        (void *)model->first, (void *)model->sender,
                                        (void *)(model->gain ? model->gain : ones),
                                        CUSPARSE_INDEX_32I, CUSPARSE_INDEX_32I,
                                        CUSPARSE_INDEX_BASE_ZERO, product->type)) &&
             CUSPARSE(cusparseSpMM_bufferSize(PRODUCT(product, part, 0), &size));
        product->parts[part].buffer_at = total;
        total += (size_t)gs_round_up((int64_t)size + 1, 256);
    }
    ok = ok && gs_gpu_allocate(work, &product->buffer, total, false, context);
    for (int part = 0;
         ok && part < work->batch.parts && product->algorithm == CUSPARSE_SPMM_CSR_ALG3; part++)
        ok = CUSPARSE(cusparseSpMM_preprocess(PRODUCT(product, part, 0),
                                              product->buffer + product->parts[part].buffer_at));
    return ok;
}

/* ALG3 is meant to be deterministic. CUDA 13.0's release notes say that it is not, and do not say
 * since when; it was mended in CUDA 13.1, whose cuSPARSE is 12.7. */
static bool has_repeatable_product(void) {
    int major = 0, minor = 0;
    return cusparseGetProperty(MAJOR_VERSION, &major) == CUSPARSE_STATUS_SUCCESS &&
           cusparseGetProperty(MINOR_VERSION, &minor) == CUSPARSE_STATUS_SUCCESS &&
           100 * major + minor >= 1207;
}

bool gs_sparse_begin(gs_gpu_work *work, gs_context *context) {
    gs_launch *launch = &work->launch;
    const gs_batch *batch = &work->batch;
    const uint32_t features = work->models->features;
    const size_t scalar = gs_scalar_bytes(batch->precision);
    bool exact = true; /* then the order of addition does not matter, and the faster ALG2 will do */
    for (int part = 0; part < batch->parts; part++)
        exact &= gs_sums_exactly(&batch->problems[part], batch->precision);
    launch->summing = features & (GS_LOSSY | GS_BY_LINK | GS_DELAYED) ? GS_GATHER_FLOATS
                      : features & GS_BYTES                           ? GS_GATHER_BYTES
                      : exact || has_repeatable_product()             ? GS_BY_CUSPARSE
                                                                      : GS_GATHER_FLOATS;
    if (!gs_gpu_allocate(work, &launch->draws,
                         (size_t)gs_draw_slots(batch) * (size_t)batch->realizations * scalar, false,
                         context) ||
        (!(features & GS_DELAYED) &&
         !gs_gpu_allocate(work, &launch->messages,
                          2 * block_scalars(work) *
                              (launch->summing == GS_GATHER_BYTES ? 1 : scalar),
                          false, context)))
        return false;
    if (launch->summing != GS_BY_CUSPARSE)
        return true;
    work->product = gs_new(&work->arena, struct gs_product, 1);
    void *parts = gs_allocate(&work->arena, (size_t)batch->parts, sizeof *work->product->parts);
    if (work->arena.failed)
        return gs_no_memory(context);
    *work->product =
        (struct gs_product){.algorithm = exact ? CUSPARSE_SPMM_CSR_ALG2 : CUSPARSE_SPMM_CSR_ALG3,
                            .type = batch->precision == GS_DOUBLE ? CUDA_R_64F : CUDA_R_32F,
                            .one = gs_number_of(batch->precision, 1),
                            .parts = parts};
    return describe(work, context);
}

static bool multiply(gs_gpu_work *work, int buffer, gs_context *context) {
    const struct gs_product *product = work->product;
    const int part = work->launch.part;
    /* Fresh memory, or another part's diverged sums, may hold NaN, and zero times NaN is NaN. */
    return (work->launch.row > 1 ||
            GS_CUDA(cudaMemsetAsync(work->launch.heard, 0,
                                    block_scalars(work) * gs_scalar_bytes(work->batch.precision),
                                    work->stream))) &&
           CUSPARSE(cusparseSpMM(PRODUCT(product, part, buffer),
                                 product->buffer + product->parts[part].buffer_at));
}

static bool run_row(gs_gpu_work *work, const gs_tick *tick, gs_context *context) {
    const gs_model *model = &work->models[work->launch.part];
    const size_t agents = (size_t)model->agents, realizations = (size_t)work->batch.realizations;
    const bool by_arc = work->launch.row > 0 && model->features & GS_ARC_DRAWS;
    return gs_launch_items(work, GS_KERNEL_DRAW,
                           ((agents + 3) / 4 + (by_arc ? (size_t)model->arcs : 0)) * realizations,
                           context) &&
           (!by_arc || model->features & GS_BY_LINK ||
            gs_launch_items(work, GS_KERNEL_POOL, agents * realizations, context)) &&
           (!work->launch.row || !work->product || multiply(work, tick->heard, context)) &&
           gs_launch_items(work, GS_KERNEL_UPDATE, agents * lanes_of(work), context);
}

bool gs_sparse_advance(gs_gpu_work *work, const gs_tick *ticks, gs_context *context) {
    gs_launch *launch = &work->launch;
    for (launch->part = 0; launch->part < launch->parts; launch->part++) {
        if (work->models->features & GS_DELAYED)
            launch->messages =
                (char *)launch->state + (launch->part * launch->rows + launch->message_row) *
                                            lanes_of(work) * gs_scalar_bytes(work->batch.precision);
        for (launch->row = 0; launch->row < launch->end_row; launch->row++)
            if (!run_row(work, &ticks[launch->row], context))
                return false;
    }
    return true;
}

/* Nothing can be done about a failure to release, and the next call would report a dead device. */
void gs_sparse_end(gs_gpu_work *work) {
    const struct gs_product *product = work->product;
    if (!product)
        return;
    for (int part = 0; product->parts && part < work->batch.parts; part++)
        if (product->parts[part].matrix)
            (void)cusparseDestroySpMat(product->parts[part].matrix);
    const cusparseDnMatDescr_t blocks[] = {product->messages[0], product->messages[1],
                                           product->heard};
    for (size_t k = 0; k < GS_COUNT(blocks); k++)
        if (blocks[k])
            (void)cusparseDestroyDnMat(blocks[k]);
    if (product->handle)
        (void)cusparseDestroy(product->handle);
}
