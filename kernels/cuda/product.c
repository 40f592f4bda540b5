#include "cuda/product.h"

#include "compile/nvidia.h"
#include "cuda/runtime.h"

#include <cusparse.h>
#include <stdlib.h>
#include <string.h>

/* CUDA 12 and 13 both have cuSPARSE 12. */
#define CUSPARSE_FILE "libcusparse.so.12"
#define CUSPARSE_CALLS(CALL)                                                                       \
    CALL(cusparseGetProperty)                                                                      \
    CALL(cusparseGetErrorString)                                                                   \
    CALL(cusparseCreate)                                                                           \
    CALL(cusparseDestroy)                                                                          \
    CALL(cusparseSetStream)                                                                        \
    CALL(cusparseCreateCsr)                                                                        \
    CALL(cusparseDestroySpMat)                                                                     \
    CALL(cusparseCreateDnMat)                                                                      \
    CALL(cusparseDestroyDnMat)                                                                     \
    CALL(cusparseSpMM_bufferSize)                                                                  \
    CALL(cusparseSpMM_preprocess)                                                                  \
    CALL(cusparseSpMM)
#define FIELD(name) __typeof__(name) *(name);
#define SYMBOL(name) {#name, &library.name},

static struct {
    CUSPARSE_CALLS(FIELD)
    int version;
} library;

/* CUDA 13's library also loads beside a driver for CUDA 12, but does not start there. */
static bool starts(void) {
    cusparseHandle_t handle = NULL;
    return library.cusparseCreate(&handle) == CUSPARSE_STATUS_SUCCESS &&
           library.cusparseDestroy(handle) == CUSPARSE_STATUS_SUCCESS;
}

static void open_library(void) {
    const gs_symbol calls[] = {CUSPARSE_CALLS(SYMBOL)};
    int major = 0, minor = 0;
    if (gs_find_symbols(gs_open_nvidia_library(CUSPARSE_FILE), calls, GS_COUNT(calls)) &&
        library.cusparseGetProperty(MAJOR_VERSION, &major) == CUSPARSE_STATUS_SUCCESS &&
        library.cusparseGetProperty(MINOR_VERSION, &minor) == CUSPARSE_STATUS_SUCCESS && starts())
        library.version = 100 * major + minor;
}

int gs_cusparse_version(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, open_library);
    return library.version;
}

/* ALG3 is meant to be deterministic. CUDA 13.0's release notes say that it is not, and do not say
 * since when; it was mended in CUDA 13.1, whose cuSPARSE is 12.7. */
bool gs_has_repeatable_product(void) {
    return gs_cusparse_version() >= 1207;
}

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
    size_t block_bytes;
};

static bool check(cusparseStatus_t status, const char *call, gs_context *context) {
    const bool lacks_memory =
        status == CUSPARSE_STATUS_ALLOC_FAILED || status == CUSPARSE_STATUS_INSUFFICIENT_RESOURCES;
    if (status != CUSPARSE_STATUS_SUCCESS)
        gs_set_error(context, lacks_memory ? GS_NO_MEMORY : GS_FAILED, "the GPU failed in %.*s: %s",
                     (int)strcspn(call, "("), call, library.cusparseGetErrorString(status));
    return status == CUSPARSE_STATUS_SUCCESS;
}

/* NOLINTNEXTLINE(bugprone-macro-parentheses): the call is a member's */
#define CUSPARSE(call) check(library.call, #call, context)
/* The arguments that sizing, preprocessing and running a product have in common. */
#define PRODUCT(product, part, buffer)                                                             \
    (product)->handle, CUSPARSE_OPERATION_NON_TRANSPOSE, CUSPARSE_OPERATION_NON_TRANSPOSE,         \
        &(product)->one, (product)->parts[part].matrix, (product)->messages[buffer],               \
        &(product)->zero, (product)->heard, (product)->type, (product)->algorithm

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
    const size_t block = product->block_bytes;
    const int64_t agents = work->models->agents,
                  columns = (int64_t)(block / gs_scalar_bytes(work->batch.precision)) / agents;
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

bool gs_product_begin(gs_gpu_work *work, size_t block_bytes, bool exact, gs_context *context) {
    const gs_batch *batch = &work->batch;
    if (!gs_cusparse_version())
        return gs_refuse(context, "no cuSPARSE (" CUSPARSE_FILE ") that works was found");
    struct gs_product *product = gs_new(&work->arena, struct gs_product, 1);
    void *parts = gs_allocate(&work->arena, (size_t)batch->parts, sizeof *product->parts);
    if (work->arena.failed)
        return gs_no_memory(context);
    /* ALG2 is the faster one, and adds in any order. */
    *product =
        (struct gs_product){.algorithm = exact ? CUSPARSE_SPMM_CSR_ALG2 : CUSPARSE_SPMM_CSR_ALG3,
                            .type = batch->precision == GS_DOUBLE ? CUDA_R_64F : CUDA_R_32F,
                            .one = gs_number_of(batch->precision, 1),
                            .parts = parts,
                            .block_bytes = block_bytes};
    work->product = product;
    if (describe(work, context))
        return true;
    gs_product_end(work);
    return false;
}

bool gs_multiply_messages(gs_gpu_work *work, int buffer, gs_context *context) {
    const struct gs_product *product = work->product;
    const int part = work->launch.part;
    /* Fresh memory, or another part's diverged sums, may hold NaN, and zero times NaN is NaN. */
    return (work->launch.row > 1 ||
            gs_gpu_clear(work, work->launch.heard, product->block_bytes, context)) &&
           CUSPARSE(cusparseSpMM(PRODUCT(product, part, buffer),
                                 product->buffer + product->parts[part].buffer_at));
}

/* Nothing can be done about a failure to release, and the next call would report a dead device. */
void gs_product_end(gs_gpu_work *work) {
    const struct gs_product *product = work->product;
    if (!product)
        return;
    for (int part = 0; part < work->batch.parts; part++)
        if (product->parts[part].matrix)
            (void)library.cusparseDestroySpMat(product->parts[part].matrix);
    const cusparseDnMatDescr_t blocks[] = {product->messages[0], product->messages[1],
                                           product->heard};
    for (size_t k = 0; k < GS_COUNT(blocks); k++)
        if (blocks[k])
            (void)library.cusparseDestroyDnMat(blocks[k]);
    if (product->handle)
        (void)library.cusparseDestroy(product->handle);
    work->product = NULL;
}
