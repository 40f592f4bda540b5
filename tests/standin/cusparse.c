/* The stand-in's cuSPARSE: CSR times a row-major block. */
#include "standin.h"

#include <stdlib.h>

#pragma GCC visibility push(default)
#include <cusparse.h>
#pragma GCC visibility pop

struct cusparseContext {
    cudaStream_t stream;
};

struct cusparseSpMatDescr {
    int64_t rows, columns, entries;
    const int32_t *first, *column;
    const void *value;
    cudaDataType type;
    const void *prepared; /* the buffer that preprocessing was given */
};

struct cusparseDnMatDescr {
    int64_t rows, columns, stride;
    void *value;
    cudaDataType type;
};

typedef struct {
    struct cusparseSpMatDescr a;
    struct cusparseDnMatDescr b, c;
    double alpha, beta;
} product;

static cusparseStatus_t invalid(const char *reason) {
    standin_reject(CUDA_ERROR_INVALID_VALUE, reason);
    return CUSPARSE_STATUS_INVALID_VALUE;
}

static int64_t words_of(cudaDataType type) {
    return type == CUDA_R_64F ? 2 : type == CUDA_R_32F;
}

static double entry(cudaDataType type, const void *array, int64_t index) {
    return type == CUDA_R_64F ? ((const double *)array)[index] : ((const float *)array)[index];
}

cusparseStatus_t cusparseGetProperty(libraryPropertyType type, int *value) {
    const long long version = standin_setting("STANDIN_CUSPARSE", 1207);
    *value = (int)(type == MAJOR_VERSION   ? version / 100
                   : type == MINOR_VERSION ? version % 100
                                           : 0);
    return CUSPARSE_STATUS_SUCCESS;
}

static bool on_device(const void *pointer, int64_t words) {
    standin_lock();
    const bool owned = (uintptr_t)pointer % 4 == 0 &&
                       standin_reach(pointer, 4 * (size_t)words, standin_device(), false);
    standin_unlock(CUDA_SUCCESS);
    return owned;
}

static void *create(size_t size) {
    standin_lock();
    standin_count_handle(1);
    standin_unlock(CUDA_SUCCESS);
    void *object = calloc(1, size);
    if (!object)
        abort();
    return object;
}

static cusparseStatus_t destroy(const void *object) {
    standin_lock();
    standin_count_handle(-1);
    standin_unlock(CUDA_SUCCESS);
    free((void *)object);
    return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseCreate(cusparseHandle_t *handle) {
    if (!standin_setting("STANDIN_CUSPARSE", 1207))
        return CUSPARSE_STATUS_NOT_INITIALIZED;
    *handle = create(sizeof **handle);
    return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseSetStream(cusparseHandle_t handle, cudaStream_t streamId) {
    handle->stream = streamId;
    return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseDestroy(cusparseHandle_t handle) {
    return destroy(handle);
}
cusparseStatus_t cusparseDestroySpMat(cusparseConstSpMatDescr_t spMatDescr) {
    return destroy(spMatDescr);
}
cusparseStatus_t cusparseDestroyDnMat(cusparseConstDnMatDescr_t dnMatDescr) {
    return destroy(dnMatDescr);
}

const char *cusparseGetErrorString(cusparseStatus_t status) {
    return status == CUSPARSE_STATUS_EXECUTION_FAILED ? "execution failed"
                                                      : "rejected by the stand-in";
}

cusparseStatus_t cusparseCreateCsr(cusparseSpMatDescr_t *spMatDescr, int64_t rows, int64_t cols,
                                   int64_t nnz, void *csrRowOffsets, void *csrColInd,
                                   void *csrValues, cusparseIndexType_t csrRowOffsetsType,
                                   cusparseIndexType_t csrColIndType, cusparseIndexBase_t idxBase,
                                   cudaDataType valueType) {
    if (csrRowOffsetsType != CUSPARSE_INDEX_32I || csrColIndType != CUSPARSE_INDEX_32I ||
        idxBase != CUSPARSE_INDEX_BASE_ZERO || !words_of(valueType) || nnz > rows * cols ||
        !on_device(csrRowOffsets, rows + 1) || !on_device(csrColInd, nnz) ||
        !on_device(csrValues, nnz * words_of(valueType)))
        return invalid("a CSR matrix of other types, or not on the device");
    *spMatDescr = create(sizeof **spMatDescr);
    **spMatDescr = (struct cusparseSpMatDescr){rows,      cols,      nnz,       csrRowOffsets,
                                               csrColInd, csrValues, valueType, NULL};
    return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseCreateDnMat(cusparseDnMatDescr_t *dnMatDescr, int64_t rows, int64_t cols,
                                     int64_t ld, void *values, cudaDataType valueType,
                                     cusparseOrder_t order) {
    if (order != CUSPARSE_ORDER_ROW || !words_of(valueType) || ld < cols ||
        !on_device(values, ((rows - 1) * ld + cols) * words_of(valueType)))
        return invalid("a dense matrix of another layout, or not on the device");
    *dnMatDescr = create(sizeof **dnMatDescr);
    **dnMatDescr = (struct cusparseDnMatDescr){rows, cols, ld, values, valueType};
    return CUSPARSE_STATUS_SUCCESS;
}

#define PRODUCT_PARAMETERS                                                                         \
    cusparseHandle_t handle, cusparseOperation_t opA, cusparseOperation_t opB, const void *alpha,  \
        cusparseConstSpMatDescr_t matA, cusparseConstDnMatDescr_t matB, const void *beta,          \
        cusparseDnMatDescr_t matC, cudaDataType computeType, cusparseSpMMAlg_t alg
#define PRODUCT_ARGUMENTS handle, opA, opB, alpha, matA, matB, beta, matC, computeType, alg

cusparseStatus_t cusparseSpMM_bufferSize(PRODUCT_PARAMETERS, size_t *bufferSize) {
    if (!handle || opA != CUSPARSE_OPERATION_NON_TRANSPOSE || opB != opA ||
        computeType != matA->type || computeType != matB->type || computeType != matC->type ||
        (alg != CUSPARSE_SPMM_CSR_ALG2 && alg != CUSPARSE_SPMM_CSR_ALG3) || on_device(alpha, 1) ||
        on_device(beta, 1))
        return invalid("a product of another kind, or with its scalars on the device");
    if (alg == CUSPARSE_SPMM_CSR_ALG3 && standin_setting("STANDIN_CUSPARSE", 1207) < 1207)
        return invalid("ALG3 in a version where it does not repeat");
    if (matA->columns != matB->rows || matA->rows != matC->rows || matB->columns != matC->columns ||
        matB->value == matC->value)
        return invalid("a product whose shapes differ, or that is in place");
    *bufferSize = 4 * (size_t)(alg == CUSPARSE_SPMM_CSR_ALG3 ? matA->entries : 1);
    return CUSPARSE_STATUS_SUCCESS;
}

static bool is_ready(PRODUCT_PARAMETERS, const void *buffer) {
    size_t size = 0;
    return cusparseSpMM_bufferSize(PRODUCT_ARGUMENTS, &size) == CUSPARSE_STATUS_SUCCESS &&
           (uintptr_t)buffer % 128 == 0 && on_device(buffer, (int64_t)size / 4);
}

cusparseStatus_t cusparseSpMM_preprocess(PRODUCT_PARAMETERS, void *externalBuffer) {
    ((struct cusparseSpMatDescr *)matA)->prepared = externalBuffer;
    return is_ready(PRODUCT_ARGUMENTS, externalBuffer) ? CUSPARSE_STATUS_SUCCESS
                                                       : invalid("a buffer that is too small");
}

/* It adds backwards, since the real one's order is not the CPU's either. */
static CUresult multiply(void *data, int device) {
    product *p = data;
    const size_t scalar = 4 * (size_t)words_of(p->c.type), entries = (size_t)p->a.entries;
    p->a.first = standin_reach(p->a.first, 4 * (size_t)(p->a.rows + 1), device, false);
    p->a.column = standin_reach(p->a.column, 4 * entries, device, false);
    p->a.value = standin_reach(p->a.value, scalar * entries, device, false);
    p->b.value =
        standin_reach(p->b.value, scalar * (size_t)(p->b.rows * p->b.stride), device, false);
    p->c.value =
        standin_reach(p->c.value, scalar * (size_t)(p->c.rows * p->c.stride), device, true);
    if (!p->a.first || !p->a.column || !p->a.value || !p->b.value || !p->c.value)
        return standin_reject(CUDA_ERROR_ILLEGAL_ADDRESS, "a product whose memory has been freed");
    bool valid = p->a.first[0] == 0 && p->a.first[p->a.rows] == p->a.entries;
    for (int64_t k = 0; k < p->a.entries; k++)
        valid &= p->a.column[k] >= 0 && p->a.column[k] < p->a.columns;
    for (int64_t row = 0; valid && row < p->c.rows; row++)
        for (int64_t lane = 0; lane < p->c.columns; lane++) {
            const cudaDataType type = p->c.type;
            const int64_t at = row * p->c.stride + lane;
            double sum = 0;
            for (int32_t k = p->a.first[row + 1]; k-- > p->a.first[row];)
                sum += entry(type, p->a.value, k) *
                       entry(type, p->b.value, p->a.column[k] * p->b.stride + lane);
            sum = p->alpha * sum + p->beta * entry(type, p->c.value, at);
            if (type == CUDA_R_64F)
                ((double *)p->c.value)[at] = sum;
            else
                ((float *)p->c.value)[at] = (float)sum;
        }
    return valid ? CUDA_SUCCESS
                 : standin_reject(CUDA_ERROR_ILLEGAL_ADDRESS, "a matrix that is not CSR");
}

cusparseStatus_t cusparseSpMM(PRODUCT_PARAMETERS, void *externalBuffer) {
    if (!is_ready(PRODUCT_ARGUMENTS, externalBuffer) ||
        (matA->prepared && matA->prepared != externalBuffer))
        return invalid("a buffer that is too small, or is not the one that was prepared");
    const product p = {*matA, *matB, *matC, entry(computeType, alpha, 0),
                       entry(computeType, beta, 0)};
    standin_lock();
    return standin_unlock(standin_enqueue(handle->stream, multiply, &p, sizeof p, 0)) ==
                   CUDA_SUCCESS
               ? CUSPARSE_STATUS_SUCCESS
               : CUSPARSE_STATUS_EXECUTION_FAILED;
}
