/* The sparse route, for graphs too large for shared memory. Each step draws, multiplies the CSR
 * matrix by the row-major block of all messages, and then updates and quantizes. */
#include "cuda/work.h"

#include <cusparse.h>
#include <stdlib.h>
#include <string.h>

struct gs_sparse {
    cusparseHandle_t handle;
    cusparseDnMatDescr_t messages, heard;
    cusparseSpMMAlg_t algorithm;
    struct {
        cusparseSpMatDescr_t matrix;
        size_t buffer_at; /* its own part of `buffer`, which keeps what preprocessing found */
    } * parts;
    char *buffer;
};

static const float ONE = 1, ZERO = 0;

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
#define PRODUCT(sparse, part)                                                                      \
    (sparse)->handle, CUSPARSE_OPERATION_NON_TRANSPOSE, CUSPARSE_OPERATION_NON_TRANSPOSE, &ONE,    \
        (sparse)->parts[part].matrix, (sparse)->messages, &ZERO, (sparse)->heard, CUDA_R_32F,      \
        (sparse)->algorithm

static size_t lanes_of(const gs_gpu_work *work) {
    return (size_t)work->batch.configs * (size_t)work->batch.realizations;
}

/* The values of a matrix whose common weight has been folded into alpha. */
static bool upload_ones(gs_gpu_work *work, const float **ones, gs_context *context) {
    size_t count = 1;
    for (int part = 0; part < work->batch.parts; part++)
        count = GS_MAX(count, (size_t)work->models[part].arcs);
    float *host = malloc(count * sizeof *host);
    for (size_t k = 0; host && k < count; k++)
        host[k] = 1;
    const bool ok = host ? gs_gpu_upload(work, ones, host, count * sizeof *host, context)
                         : gs_no_memory(context);
    free(host);
    return ok;
}

static bool describe(gs_gpu_work *work, gs_context *context) {
    struct gs_sparse *sparse = work->sparse;
    const int64_t nodes = work->models->nodes, lanes = (int64_t)lanes_of(work);
    const float *ones = NULL;
    bool ok =
        CUSPARSE(cusparseCreate(&sparse->handle)) &&
        CUSPARSE(cusparseSetStream(sparse->handle, work->stream)) &&
        CUSPARSE(cusparseCreateDnMat(&sparse->messages, nodes, lanes, lanes, work->launch.messages,
                                     CUDA_R_32F, CUSPARSE_ORDER_ROW)) &&
        CUSPARSE(cusparseCreateDnMat(&sparse->heard, nodes, lanes, lanes, work->launch.heard,
                                     CUDA_R_32F, CUSPARSE_ORDER_ROW)) &&
        (work->models->gain || upload_ones(work, &ones, context));
    size_t total = 0;
    for (int part = 0; ok && part < work->batch.parts; part++) {
        const gs_model *model = &work->uploaded[part];
        size_t size = 0;
        ok = CUSPARSE(cusparseCreateCsr(
                 &sparse->parts[part].matrix, nodes, nodes, model->arcs, (void *)model->first,
                 (void *)model->sender, (void *)(model->gain ? model->gain : ones),
                 CUSPARSE_INDEX_32I, CUSPARSE_INDEX_32I, CUSPARSE_INDEX_BASE_ZERO, CUDA_R_32F)) &&
             CUSPARSE(cusparseSpMM_bufferSize(PRODUCT(sparse, part), &size));
        sparse->parts[part].buffer_at = total;
        total += (size_t)gs_round_up((int64_t)size + 1, 256);
    }
    ok = ok && gs_gpu_allocate(work, &sparse->buffer, total, false, context);
    for (int part = 0;
         ok && part < work->batch.parts && sparse->algorithm == CUSPARSE_SPMM_CSR_ALG3; part++)
        ok = CUSPARSE(cusparseSpMM_preprocess(PRODUCT(sparse, part),
                                              sparse->buffer + sparse->parts[part].buffer_at));
    return ok;
}

bool gs_sparse_begin(gs_gpu_work *work, gs_context *context) {
    gs_launch *launch = &work->launch;
    const size_t block = (size_t)work->models->nodes * lanes_of(work) * sizeof(float);
    const size_t draws = (size_t)gs_draw_slots(&work->batch, work->models) *
                         (size_t)work->batch.realizations * sizeof(float);
    struct gs_sparse *sparse = work->sparse = gs_new(&work->arena, struct gs_sparse, 1);
    if (sparse)
        sparse->parts = gs_allocate(&work->arena, (size_t)work->batch.parts, sizeof *sparse->parts);
    if (!sparse || !sparse->parts)
        return gs_no_memory(context);
    /* ALG2 is made for row-major blocks, but its order of addition may change from run to run.
     * Integers do not mind; anything else takes ALG3, which is deterministic. */
    sparse->algorithm = work->models->quads ? CUSPARSE_SPMM_CSR_ALG2 : CUSPARSE_SPMM_CSR_ALG3;
    return gs_upload_models(work, context) &&
           gs_gpu_allocate(work, &launch->messages, block, false, context) &&
           gs_gpu_allocate(work, &launch->heard, block, false, context) &&
           gs_gpu_allocate(work, &launch->draws, draws, false, context) &&
           (work->models->features & GS_LOSSY || describe(work, context));
}

static bool add_neighbours(gs_gpu_work *work, size_t items, gs_context *context) {
    const struct gs_sparse *sparse = work->sparse;
    const int part = work->launch.part;
    if (work->models->features & GS_LOSSY)
        return gs_launch_items(work, GS_KERNEL_GATHER, items, context);
    /* Fresh memory, or another part's diverged sums, may hold NaN, and zero times NaN is NaN. */
    return (work->launch.step > 1 ||
            GS_CUDA(cudaMemsetAsync(work->launch.heard, 0, items * sizeof(float), work->stream))) &&
           CUSPARSE(
               cusparseSpMM(PRODUCT(sparse, part), sparse->buffer + sparse->parts[part].buffer_at));
}

bool gs_sparse_advance(gs_gpu_work *work, gs_context *context) {
    gs_launch *launch = &work->launch;
    const size_t items = (size_t)work->models->nodes * lanes_of(work);
    const size_t groups =
        (size_t)gs_ceil_div(work->models->nodes, 4) * (size_t)work->batch.realizations;
    for (launch->part = 0; launch->part < launch->parts; launch->part++)
        for (launch->step = 0; launch->step < launch->end_step; launch->step++)
            if (!gs_launch_items(work, GS_KERNEL_DRAW, groups, context) ||
                (launch->step && !add_neighbours(work, items, context)) ||
                !gs_launch_items(work, GS_KERNEL_UPDATE, items, context))
                return false;
    return true;
}

/* Nothing can be done about a failure to release, and the next call would report a dead device. */
void gs_sparse_end(gs_gpu_work *work) {
    const struct gs_sparse *sparse = work->sparse;
    for (int part = 0; sparse->parts && part < work->batch.parts; part++)
        if (sparse->parts[part].matrix)
            (void)cusparseDestroySpMat(sparse->parts[part].matrix);
    if (sparse->messages)
        (void)cusparseDestroyDnMat(sparse->messages);
    if (sparse->heard)
        (void)cusparseDestroyDnMat(sparse->heard);
    if (sparse->handle)
        (void)cusparseDestroy(sparse->handle);
}
