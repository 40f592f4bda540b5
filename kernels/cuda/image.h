/* The kernels of one built-in method in one precision, as machine code and as PTX. */
#ifndef GS_CUDA_IMAGE_H
#define GS_CUDA_IMAGE_H

#include "backend.h"

typedef struct {
    uint64_t rule; /* as in gs_cpu_kernel */
    gs_precision precision;
    const void *fatbin;
} gs_built_in_image;

#endif
