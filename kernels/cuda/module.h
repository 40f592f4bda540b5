/* The CUDA backend is a module, so that the program and the library need not carry its kernels. */
#ifndef GS_MODULE_H
#define GS_MODULE_H

#include "backend.h"

#define GS_MODULE_FILE "gpusweep_cuda.so"
#define GS_MODULE_SYMBOL "gs_cuda_backend"

extern GS_API const gs_backend gs_cuda_backend;

#endif
