/* Adds up the neighbours with cuSPARSE: the CSR matrix times the row-major block of all messages.
 * The library is opened when it is first wanted, and the backend works without it. */
#ifndef GS_CUDA_PRODUCT_H
#define GS_CUDA_PRODUCT_H

#include "cuda/work.h"

/* 1207 for cuSPARSE 12.7; 0 if none was found that works. The thread must be using a GPU. */
int gs_cusparse_version(void);
/* Whether it has a product that adds in the same order every time. */
bool gs_has_repeatable_product(void);

/* After the models and the buffers of messages are on the device. `block_bytes` is the size of one
 * such buffer. `exact` says that the order of addition does not matter. */
bool gs_product_begin(gs_gpu_work *work, size_t block_bytes, bool exact, gs_context *context);
/* Multiplies one buffer of messages into launch.heard, for the part in launch.part. */
bool gs_multiply_messages(gs_gpu_work *work, int buffer, gs_context *context);
void gs_product_end(gs_gpu_work *work);

#endif
