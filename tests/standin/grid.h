/* What a kernel asks of the grid that it runs in. Kernels that are compiled during a test link to
 * these. */
#ifndef STANDIN_GRID_H
#define STANDIN_GRID_H

#include <cuda_runtime_api.h>

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)
uint3 standin_thread_index(void);
uint3 standin_block_index(void);
/* NOLINTBEGIN(clang-diagnostic-return-type-c-linkage): dim3 is three integers in both languages */
dim3 standin_block_size(void);
dim3 standin_grid_size(void);
/* NOLINTEND(clang-diagnostic-return-type-c-linkage) */
void *standin_shared_memory(void);
void standin_barrier(void);
#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif
#endif
