/* A strict stand-in for NVIDIA's driver, and for the cuSPARSE calls that the backend makes. With
 * its folder in LD_LIBRARY_PATH, the very module that is installed runs on it, and tests/ptx
 * executes the kernels' PTX.
 *
 * It rejects launches beyond the device's limits, memory of the wrong kind or device, code that the
 * driver could not load, and bad descriptors. It runs nothing until a stream is waited for, and
 * aborts at exit if anything was left allocated.
 *
 * The environment describes the machine; the defaults are in brackets.
 *   STANDIN_DEVICES (2), STANDIN_SMS (2), STANDIN_ARCHITECTURE (75)
 *   STANDIN_SHARED (65536)       bytes for a block
 *   STANDIN_MEMORY (1 GB)        what a device reports as free; STANDIN_REAL_MEMORY is what it has
 *   STANDIN_DRIVER               the CUDA that the driver supports, as in 12020 (the toolkit's)
 *   STANDIN_JIT (1)              0: the driver is too old for any PTX, and loads only machine code
 *   STANDIN_WATCHDOG (0)         milliseconds after which a display's watchdog ends a kernel
 *   STANDIN_CUSPARSE (1207)      its version; 0: it does not start
 * These make things go wrong:
 *   STANDIN_BUSY (0)             1: another process has the GPU to itself
 *   STANDIN_FAULT_AT (0)         the launch that kills the device
 *   STANDIN_EDIT                 a script for `sed -E`, which all PTX passes through
 * Its clock follows a script, and so says nothing of any real GPU:
 *   STANDIN_CLOCK                picoseconds for an agent's update in each kernel (1), as in
 *                                "fused_narrow=400 compiled_fused_narrow=90 cusparse=50 other=700";
 *                                "arc=5" adds that for each arc, and "first=1e11" for each kernel's
 *                                first launch
 *   STANDIN_DRY_LANES            the kernels of a batch with so many trajectories or more are only
 *                                timed, and not executed
 * With STANDIN_COUNT it prints its allocations, and its longest launch, at exit. */
#ifndef STANDIN_H
#define STANDIN_H

#include "cuda/driver.h"
#include "cuda/launch.h"
#include "ptx/ptx.h"

#define STANDIN_EXPORT __attribute__((visibility("default")))

/* The stand-in's NVRTC puts this line before PTX that is to pass for machine code. */
#define STANDIN_MACHINE_CODE "// machine code for sm_"

enum { MAX_DEVICES = 32 };

/* devices.c */
STANDIN_EXPORT long long standin_setting(const char *name, long long usual);
/* The device of this thread's context, or -1. */
STANDIN_EXPORT int standin_device(void);
/* Says why on standard error, and returns the status. */
STANDIN_EXPORT CUresult standin_reject(CUresult status, const char *reason);
STANDIN_EXPORT void standin_lock(void);
STANDIN_EXPORT CUresult standin_unlock(CUresult status);

/* All the rest need the lock. */

/* memory.c. Counts handles, so that one that is never destroyed is noticed. */
STANDIN_EXPORT void standin_count_handle(int change);
/* ptx_reach, for a library that cannot see it. */
STANDIN_EXPORT void *standin_reach(const void *pointer, size_t bytes, int device, bool writing);

/* stream.c. The queue keeps a copy of `data`. A task that does not return CUDA_SUCCESS kills its
 * device. `seconds` is its time on the script's clock. */
typedef CUresult (*standin_task)(void *data, int device);
STANDIN_EXPORT CUresult standin_enqueue(CUstream stream, standin_task run, const void *data,
                                        size_t size, double seconds);
/* Runs everything that is queued on this thread's device, and returns that device's state. */
CUresult standin_drain_all(void);

/* code.c */
struct CUfunc_st {
    const ptx_function *kernel;
    const char *name; /* without gs_ */
    int device;
    bool compiled; /* by NVRTC */
    bool has_run;
    int shared_bytes; /* the most that a launch may ask for */
};

#endif
