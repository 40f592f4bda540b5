/* A strict stand-in for the CUDA runtime and for the cuSPARSE calls that the backend makes.
 *
 * It implements the toolkit's own headers. It rejects launches beyond the device's limits,
 * pointers of the wrong kind or device, and bad descriptors; fills fresh memory with NaN; runs
 * nothing until a stream is waited for; and aborts at exit if anything was left allocated.
 *
 * The environment describes the machine:
 *   STANDIN_DEVICES (2), STANDIN_SMS (2), STANDIN_SHARED (65536 bytes a block),
 *   STANDIN_MEMORY (what a device reports as free), STANDIN_REAL_MEMORY (what it really has),
 *   STANDIN_FAULT_AT (the launch that kills the device), STANDIN_REFUSE (the error of a GPU that is
 *   busy, 46, or has no kernel image, 209), STANDIN_CUSPARSE (its version, 1207),
 *   STANDIN_STEP_MICROSECONDS (what a step seems to take).
 * With STANDIN_COUNT it prints its allocations and its longest window at exit.
 *
 * Its NVRTC is the host's C++ compiler. */
#ifndef STANDIN_H
#define STANDIN_H

#include "cuda/launch.h"
#include "grid.h"

#include <cuda_runtime_api.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    void (*kernel)(gs_launch);
    gs_launch argument;
    dim3 grid, block;
    size_t shared_bytes;
} standin_grid;

enum { STANDIN_MAX_THREADS = 1024 };

/* grid.c. False if the threads of a block disagree about a barrier. */
bool standin_run_grid(const standin_grid *grid);

/* memory.c. All but the lock itself need the lock. */
void standin_lock(void);
cudaError_t standin_unlock(cudaError_t status);
long long standin_setting(const char *name, long long usual);
int standin_device(void);
cudaError_t standin_reject(cudaError_t status, const char *reason);
/* Counts handles, so that one that is never destroyed is noticed. */
void standin_count_handle(int change);
enum { STANDIN_PINNED = -1, STANDIN_ELSEWHERE = -2 };
/* The device whose one allocation holds all these bytes, or one of the two above. */
int standin_owner(const void *pointer, size_t bytes);
/* Under ASan, device memory is out of bounds except while the device runs. */
void standin_expose_memory(bool exposed);

/* stream.c. The queue keeps a copy of `data`. */
cudaError_t standin_enqueue(cudaStream_t stream, bool (*run)(void *data), const void *data,
                            size_t size);
/* Runs everything that is queued on any stream. */
void standin_drain_all(void);

#ifdef __cplusplus
}
#endif
#endif
