/* The stand-in itself: a lenient one would prove nothing. */
#include "cuda/driver.h"
#include "cuda/launch.h"
#include "support.h"

typedef struct {
    CUstream stream;
    CUdeviceptr memory;
} session;

static void use_device(int ordinal) {
    CUcontext context = NULL;
    CU_ASSERT(!gs_driver.cuDevicePrimaryCtxRetain(&context, ordinal) &&
              !gs_driver.cuCtxSetCurrent(context));
}

static session open_session(void) {
    session it = {0};
    gs_context context = {0};
    if (!gs_open_driver(&context))
        skip_suite(context.error);
    use_device(0);
    CU_ASSERT(!gs_driver.cuStreamCreate(&it.stream, CU_STREAM_NON_BLOCKING) &&
              !gs_driver.cuMemAlloc(&it.memory, 4 * sizeof(float)));
    return it;
}

static void close_session(session it) {
    CU_ASSERT(!gs_driver.cuMemFree(it.memory) && !gs_driver.cuStreamDestroy(it.stream));
}

TEST(strictness, work_waits_and_fresh_memory_is_poisoned) {
    const session it = open_session();
    float host[4] = {0};
    CU_ASSERT(!gs_driver.cuMemcpyDtoHAsync(host, it.memory, sizeof host, it.stream) &&
              host[0] == 0);
    CU_ASSERT(!gs_driver.cuStreamSynchronize(it.stream) && isnan(host[0]));
    close_session(it);
}

static CUresult launch(CUfunction kernel, unsigned threads, unsigned shared, CUstream stream) {
    void *arguments[] = {&(gs_launch){0}};
    return gs_driver.cuLaunchKernel(kernel, 1, 1, 1, threads, 1, 1, shared, stream, arguments,
                                    NULL);
}

TEST(strictness, bad_calls_are_rejected) {
    const session it = open_session();
    float host[5] = {0};
    CUmodule module = NULL;
    CUfunction kernel = NULL;
    const char *ptx = gs_format(test_arena(),
                                ".version 8.0 .entry gs_reduce(.param .align 8 .b8 launch[%zu]) "
                                ".maxntid 256, 1, 1 { ret; }",
                                sizeof(gs_launch));
    CU_ASSERT_FATAL(!gs_driver.cuModuleLoadData(&module, ptx) &&
                    !gs_driver.cuModuleGetFunction(&kernel, module, "gs_reduce"));
    CU_ASSERT(gs_driver.cuMemcpyHtoDAsync(gs_device_address(host), host, 4, it.stream));
    CU_ASSERT(gs_driver.cuMemcpyHtoDAsync(it.memory, host, sizeof host, it.stream));
    CU_ASSERT(gs_driver.cuMemFreeHost(host));
    CU_ASSERT(!launch(kernel, 256, 48 << 10, it.stream));
    CU_ASSERT(launch(kernel, 257, 0, it.stream));
    CU_ASSERT(launch(kernel, 32, 49 << 10, it.stream));
    CU_ASSERT(launch(kernel, 32, 0, NULL));
    use_device(1);
    CU_ASSERT(launch(kernel, 32, 0, it.stream) && gs_driver.cuMemFree(it.memory));
    use_device(0);
    close_session(it);
}
