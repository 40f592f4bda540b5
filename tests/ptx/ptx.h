/* A small, strict interpreter of PTX, the code that nvcc and NVRTC emit for NVIDIA's GPUs.
 *
 * It knows the instructions that gpusweep's kernels compile to, and refuses any other. It also
 * refuses float arithmetic that ptxas would be free to contract. While it runs, these are errors:
 *   - an access that is out of bounds, misaligned, or to another device's memory;
 *   - a value that nothing has written, once it decides a branch or an address, or is stored to
 *     global memory;
 *   - a barrier that not all threads of a block reach together;
 *   - a race: two threads touch one byte, one of them writes, and no barrier lies between. Nothing
 *     orders the threads of different blocks. Atomics do not race with each other.
 *
 * Only one thread of the host may be inside it at a time. */
#ifndef PTX_H
#define PTX_H

#include "base/base.h"

typedef struct ptx_module ptx_module;
typedef struct ptx_function ptx_function;

/* NULL, with the line and the cause, for what it does not know. */
ptx_module *ptx_load(const char *text, gs_context *context);
void ptx_unload(ptx_module *module);
/* NULL if the module has no such kernel. */
const ptx_function *ptx_find_kernel(const ptx_module *module, const char *name);
/* The size of a kernel's one argument. */
size_t ptx_argument_bytes(const ptx_function *kernel);

typedef struct {
    const ptx_function *kernel;
    unsigned grid[2], block[2];
    size_t shared_bytes;
    const void *argument;
    int device;
} ptx_launch;

/* Whether the block is within the kernel's launch bounds. */
bool ptx_may_launch(const ptx_launch *launch);
bool ptx_run(const ptx_launch *launch, gs_context *context);

/* Global memory, filled with NaN. Its addresses are not valid on the host. */
uint64_t ptx_allocate(size_t bytes, int device);
/* Returns the allocation's size, or 0 if `address` does not start one. */
size_t ptx_free(uint64_t address);
/* Where the host finds so many bytes of one allocation on this device, or NULL. With `writing`
 * they count as written. */
void *ptx_reach(uint64_t address, size_t bytes, int device, bool writing);

#endif
